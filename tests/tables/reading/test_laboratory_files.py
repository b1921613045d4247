"""Certificates and exports: negative grades, codes, and rows that are not samples."""

import numpy as np
import pytest

from orestat.errors import InputError
from tests.public_data import shared

GOLD = [0.42, 0.17, 1.35, 0.88, 0.29, 2.6, 0.51, 0.07, 0.94, 0.33, 1.12, 0.61]
SAMPLES = "".join(f"S{4100 + at},{gold},{37 + 3 * at}\n" for at, gold in enumerate(GOLD))


def column(reading, name):
    return next(each for each in reading.columns if each.name == name)


def warned(reading):
    return {each.code: each.message for each in reading.warnings}


def one_column(name, *more):
    return f"id,{name}\n" + "".join(f"{at},{v}\n" for at, v in enumerate([*GOLD, *more], 50))


@pytest.mark.parametrize("name", ["Ag (g/t)", "Cu_ICP", "Pb", "Mn", "result"])
@pytest.mark.parametrize(
    ("option", "extra", "warning"),
    [
        ("keep", [-0.05, -0.05, -1], "negative_values"),
        ("limit", [0.025, 0.025, 0.5], "censored_values"),
        ("missing", [], "negatives_missing"),
    ],
)
def test_negative_grades(read, name, option, extra, warning):
    reading = read(one_column(name, -0.05, -0.05, -1, -999), negative=option)
    assert column(reading, name).mean == pytest.approx(np.mean(GOLD + extra))
    assert "lines 14, 15, 16" in warned(reading)[warning]
    assert ("negative_values" in warned(reading)) == (option == "keep")


@pytest.mark.parametrize("option", ["limit", "missing"])
def test_the_option_touches_only_grades(read, option):
    names = "E_local,N_local,RL,Dip,Incl angle,Au_residual,xb,Au"
    rows = "".join(",".join([str(v)] * 8) + "\n" for v in [*GOLD, -0.5, -0.5])
    reading = read(f"{names}\n{rows}", negative=option)
    assert [each.name for each in reading.columns if each.min != -0.5] == ["Au"]


@pytest.mark.parametrize("code", ["-666", "-7777", "-4321.5", "-50000", "-9"])
def test_a_code_is_no_detection_limit(read, code):
    text = one_column("Au", -0.01, code, -99, -9966699)
    assert f"missing={code}." in warned(read(text))["possible_missing_code"]
    with pytest.raises(InputError, match=f"has {code} in line 15.*missing={code},"):
        read(text, negative="limit")
    reading = read(text, negative="limit", missing=(code,))
    assert column(reading, "Au").mean == pytest.approx(np.mean([*GOLD, 0.005]))
    assert set(warned(reading)) == {"censored_values"}


@pytest.mark.parametrize(
    ("name", "more", "doubted"),
    [
        ("RL", [-1234], "-1234"),
        ("RL", [-3.5, -2.25], None),
        ("Au", [777], "777"),
        ("Au", [123456], "123456"),
        ("Au", [312.4], None),
        ("Dip", [-90], None),
    ],
)
def test_a_value_far_from_the_others_is_doubted(read, name, more, doubted):
    message = warned(read(one_column(name, *more))).get("possible_missing_code")
    assert message is None if doubted is None else f"has {doubted} in 1 " in message


def test_a_warning_quotes_the_file(read):
    text = "z\n" + "".join(f"{z}\n" for z in (-80, -90, -99.9000015258789, -110, -120))
    assert "has -99.9000015258789 in" in warned(read(text))["possible_missing_code"]


def test_copper_creek_has_negative_limits(read):
    reading = read(shared("data/copper-creek/assay.csv").read_bytes())
    gold = column(reading, "Au_ppm")
    assert (reading.rows, gold.valid, round(gold.mean, 7)) == (67_321, 7_196, 0.0338125)


@pytest.mark.parametrize(
    ("above", "below", "lines"),
    [
        (
            "Probe,Au,Cu\nEinheit,g/t,ppm\nNachweisgrenze,0.005,2\nObergrenze,10,10000\n",
            "",
            "2, 3, 4",
        ),
        ("Sample,Au,Cu\n,FA50,4A/OE\n,0.01,1\n", "", "2, 3"),
        ("Amostra,Au,Cu\nLimite inferior:,0.013,1.5\n", "", "2"),
        (
            "Analyte Symbol,Au,Cu\nDetection Limit,0.003,0.7\nAnalysis Method,FA-AA,ICP\n",
            "",
            "2, 3",
        ),
        ("Sample,Au,Cu\n1,2,3\n", "", "2"),
        ("Sample,Au,Cu\n", "Qualitätskontrolle,,\nG912-3,2.09,5100\nS4103,0.9,45\n", "14, 15, 16"),
        ("Sample,Au,Cu\n", "\nS4101,0.18,41\nS4107-R,0.06,60\nOxK119,3.6,7\n", "15, 16, 17"),
        ("Sample,Au,Cu\n", "*Std OREAS 45,9.1,700\n*Blk BLANK,<0.01,<1\n", "14, 15"),
        ("Sample,Au,Cu\nSTD-G308,6.6,12\n", "", "2"),
        ("Sample,Au,Cu\n", "Detection limit,0.01,1\n", "14"),
    ],
)
def test_rows_that_are_not_samples(read, above, below, lines):
    reading = read(above + SAMPLES + below)
    assert column(reading, "Au").values.tolist() == GOLD
    assert any(f" {lines}" in message for message in warned(reading).values())


@pytest.mark.parametrize(
    ("above", "below", "extra"),
    [
        ("Sample,Au,Cu\nS1,0.01,1\n", "", 1),
        ("Sample,Au,Cu\nOutcrop,0.37,52\n", "", 1),
        ("Sample,Au,Cu\n", "\nX-41,0.3,5\nX-42,0.3,5\nX-43,0.3,5\n", 3),
        ("Sample,Au,Cu\n", "Grab7,0.3,5\n", 1),
        ("Hole,Au,Cu\n", "S4101,0.3,5\nS4102,0.3,5\n", 2),
        ("Hole,From,To\nOld,1,2\n", "", 1),
    ],
)
def test_samples_that_only_look_odd_are_kept(read, above, below, extra):
    assert read(above + SAMPLES + below).rows == len(GOLD) + extra


def test_a_first_row_of_one_two_three_can_be_a_sample(read):
    assert read("x,y,Au\n1,2,3\n4,5,6\n2,7,1\n3,1,2\n5,3,4\n7,2,5\n6,6,1\n2,2,2\n1,4,3\n").rows == 9


def test_a_packages_rows_under_the_names(read):
    blocks = "".join(f"{5 + 10 * at},5,{gold}\n" for at, gold in enumerate(GOLD))
    reading = read(f"xworld,yworld,au\nDescription,,gold\nDefault value,,-1\n{blocks}")
    assert column(reading, "au").values.tolist() == GOLD


def test_an_exploration_report_with_commas(read):
    rows = "".join(f"D,{line}\n" for line in SAMPLES.split())
    reading = read(f"H0002,Version,3\nH1000,Sample,Au,Cu\nH1001,,ppm,ppm\nH1003,,0.01,1\n{rows}EOF")
    assert [each.name for each in reading.columns] == ["Sample", "Au", "Cu"]
    assert column(reading, "Au").values.tolist() == GOLD
    assert "lines 1, 3, 4, 17" in warned(reading)["notes_skipped"]


def test_label_rows_narrower_than_the_data(read):
    rows = "".join(f"Core,{line}\n" for line in SAMPLES.split())
    reading = read(f"Analyte,Au,Cu\nUnits,ppm,ppm\n{rows}")
    assert column(reading, "Au").values.tolist() == GOLD
    with pytest.raises(InputError, match="decimal comma"):
        read("Element:,Au,Cu\nUnits:,ppm,ppm\n" + SAMPLES.replace(".", ","))


@pytest.mark.parametrize(
    ("rows", "gold"),
    [("1 2  7\n2 3 0.5 \n3 4 1.5 8", [np.nan, 0.5, 1.5]), ("1  2 3   7\n2 3  0.5 6", [3, 0.5])],
)
def test_one_space_between_cells(read, rows, gold):
    np.testing.assert_array_equal(column(read(f"x y Au Cu\n{rows}\n"), "Au").values, gold)


def test_similar_labels(read):
    reading = read("hole,rock,Au\nDH 1,Fresh,1\ndh1,Oxide,2\nDH2,fresh,3\nDH3,Oxide2,3\n")
    (warning,) = reading.warnings
    assert "'DH 1' and 'dh1'." in warning.by_column["hole"]
    assert "'Fresh' and 'fresh'." in warning.by_column["rock"]


def test_warnings_of_one_kind_are_one(read):
    names = [f"E{at}_ppm" for at in range(31)]
    (warning,) = read(",".join(names) + "\n" + "1.5," * 30 + "2\n" + "<1," * 30 + "<2\n").warnings
    assert list(warning.by_column) == names
    assert all(f"'{name}'" in warning.message for name in names)


@pytest.mark.parametrize("layout", [(2, 1, 0), (None, None, 0, 1, 2)])
@pytest.mark.parametrize("about", ["1,2,3", "No.,a,b\n1,2,3", "LOD,0.003,0.7"])
def test_rows_that_are_not_samples_wherever_the_columns_stand(read, layout, about):
    lines = f"Sample,Au,Cu\n{about}\n{SAMPLES}STD-G308,6.6,12".split("\n")
    rows = [["" if at is None else line.split(",")[at] for at in layout] for line in lines]
    assert column(read("\n".join(map(",".join, rows))), "Au").values.tolist() == GOLD
