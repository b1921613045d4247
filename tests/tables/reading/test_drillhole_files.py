"""Rows and headings as drillhole databases export them."""

import pytest

from orestat.errors import InputError


def assays(heading, labels):
    rows = "".join(f"A,{at},{at + 1},{at + 0.5},{label}\n" for at, label in enumerate(labels))
    return f"Hole,From,To,Au,{heading}\n{rows}"


@pytest.mark.parametrize(
    ("heading", "ordinary", "mark", "is_control"),
    [
        ("QAQC_Type", "regular", "standard", True),
        ("SAMPLETYPE", "HCORE", "BLK", True),
        ("QC", "", "Coarse blank", True),
        ("Sample ID", "S100", "STD-7", True),
        ("Sample", "S100", "OREAS 45e", True),
        ("Category", "ORIG", "CRM_G308-2", True),
        ("StandardID", "", "G308-2", True),
        ("Is_Blank", "N", "Y", True),
        ("Tipo de muestra", "original", "Estándar", True),
        ("STYPE", "Core", "STD", True),
        ("Sample_Method", "DD", "BLANK", True),
        ("Probentyp", "Kern", "Standard", True),
        ("Probentyp", "Kern", "Blindprobe", True),
        ("Type d'échantillon", "Carotte", "Étalon", True),
        ("Type", "Core", "BLK", True),
        ("Type", "SST", "ST", False),
        ("Type", "Standard", "Blank", True),
        ("Type", "Standard", "Half core", False),
        ("Sample", "BLK-100", "BLK-101", False),
        ("Comments", "", "standard core", False),
        ("Colour", "GRY", "BLK", False),
        ("Rock type", "AND", "BLK", False),
    ],
)
def test_marked_rows(read, heading, ordinary, mark, is_control):
    text = assays(heading, [ordinary, ordinary, mark, ordinary, ordinary])
    reading = read(text)
    assert reading.lines.tolist() == ([2, 3, 5, 6] if is_control else [2, 3, 4, 5, 6])
    assert any("line 4." in warning.message for warning in reading.warnings) == is_control
    assert read(text, controls="keep").rows == 5


def test_a_certificates_controls_can_be_kept(read):
    text = "Sample,Au\nS1,0.3\nS2,0.7\nS3,1.1\nS4,0.2\nSTD-9,6.6\n"
    assert (read(text).rows, read(text, controls="keep").rows) == (4, 5)


@pytest.mark.parametrize("holes", [["# 3", "A", "# 3"], ["# 1", "# 2", "# 3A"], ["A", "#3", "B"]])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_numbered_hole_is_not_a_comment(read, holes, delimiter):
    rows = "".join(f"{hole},{at},{at + 1},0.5\n" for at, hole in enumerate(holes))
    text = f"# 3 holes\nHole,From,To,Au\n{rows}# old values,7,8,9\n"
    assert read(text.replace(",", delimiter)).columns[0].text.to_pylist() == holes


def test_full_width_digits_are_digits(read):
    gold = read("x,Au\n1,１２．５\n2,＜０.２\n3,10²\n4,7\n").columns[1]
    assert (gold.max, gold.min, gold.censored, gold.unreadable) == (12.5, 0.1, 1, 1)


def test_a_very_long_certificate_loses_its_standards_too(read):
    rows = "".join(f"S{at},0.5\n" for at in range(20_001))
    assert read(f"Sample,Au\n{rows}STD-9,6.6\n").rows == 20_001


def test_a_row_of_numbers_that_is_commented_out_stays_out(read):
    assert read("x,y,Au\n1,2,0.5\n# 3,4,9\n5,6,0.7\n").rows == 2


@pytest.mark.parametrize("name", ["ENDDEPTH", "LENGTH", "End_Depth (m)", "Hole_Length", "EOH"])
def test_a_collars_depth(read, name):
    assert read(f"BHID,X,Y,Z,{name}\nA,1,2,3,100\nB,4,5,6,80\n").suggested["depth"] == name


def test_a_samples_length_is_no_collars_depth(read):
    rows = "".join(f"A,1,2,{at},2,0.5\n" for at in range(4))
    assert "depth" not in read(f"BHID,X,Y,Z,LENGTH,Au\n{rows}").suggested


@pytest.mark.parametrize("name", ["BENCH", "LEVEL", "Mine level", "Banco"])
@pytest.mark.parametrize("option", [None, "limit", "missing"])
def test_a_bench_is_not_a_grade(read, name, option):
    rows = "".join(f"{at**2},{level}\n" for at, level in enumerate([-5, -5, 5, 15, 25.5]))
    reading = read(f"x,{name}\n{rows}", negative=option)
    assert (reading.columns[1].min, reading.columns[1].valid) == (-5, 5)
    assert "value" not in reading.suggested


def test_st_and_bl_together_are_controls(read):
    assert read(assays("SampType", ["HC", "HC", "ST", "HC", "BL"])).lines.tolist() == [2, 3, 5]


@pytest.mark.parametrize(
    ("heading", "ordinary", "mark"),
    [
        ("Sample_Type", "Composite", "Standard"),
        ("Type", "SST", "BLK"),
        ("SampType", "HC", "ST"),
        ("SampleID", "A01-001", "BLK01-001"),
    ],
)
def test_a_mark_that_may_be_core_is_asked_about(read, heading, ordinary, mark):
    text = assays(heading, [ordinary, ordinary, mark, ordinary, mark])
    with pytest.raises(InputError, match=r"lines 4, 6.*controls=skip.*controls=keep"):
        read(text)
    assert (read(text, controls="skip").rows, read(text, controls="keep").rows) == (3, 5)


def test_a_column_of_controls_settles_a_rock_code(read):
    text = assays("Type,QAQC", ["SST,", "BLK,", "SST,", ",CRM", "SST,"])
    assert read(text).lines.tolist() == [2, 3, 4, 6]


def test_samples_named_for_their_holes_are_core(read):
    holes = ["A01", "A02", "A03", "BLK-01", "STD02"]
    rows = "".join(f"{hole},0,1,0.5,{hole.replace('-', '')}-001\n" for hole in holes)
    reading = read(f"Hole,From,To,Au,SampleID\n{rows}STD02,1,2,9,STD-7\n")
    assert reading.lines.tolist() == [2, 3, 4, 5, 6]


@pytest.mark.parametrize("name", ["# DH 3", "# DDH 12", "# 3 bis", "# A"])
@pytest.mark.parametrize("pattern", ["#BC", "B#C", "BC#", "#", "###"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_hole_named_with_a_mark_is_not_a_comment(read, name, pattern, delimiter):
    holes = [name if letter == "#" else letter for letter in pattern]
    rows = "".join(f"{hole},{at},{at + 1},0.5\n" for at, hole in enumerate(holes))
    reading = read(f"Hole,From,To,Au\n{rows}".replace(",", delimiter))
    assert (reading.columns[0].name, reading.columns[0].text.to_pylist()) == ("Hole", holes)


@pytest.mark.parametrize("label", ["# DH1", "# DH7", "# old DH1", "# 3", "# Total", "// X"])
def test_a_hole_that_is_commented_out_stays_out(read, label):
    assert read(f"Hole,From,To,Au\nDH1,0,1,1\n{label},1,2,9\n3,0,1,1\n").lines.tolist() == [2, 4]


@pytest.mark.parametrize("coordinates", ["x,y,z", "EAST,NORTH,RL", "XC,YC,ZC"])
def test_micromines_sizes_beside_any_coordinates(read, coordinates):
    suggested = read(f"_X,_Y,_Z,{coordinates},Au\n5,5,5,105,205,305,1\n").suggested
    found = [suggested[field] for field in ("x", "y", "z", "dx", "dy", "dz")]
    assert found == [*coordinates.split(","), "_X", "_Y", "_Z"]
    assert read("_X,_Y,_Z,Au\n5,6,7,1\n").suggested["x"] == "_X"
