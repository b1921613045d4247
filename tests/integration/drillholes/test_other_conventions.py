"""Tables from other packages are read rightly, or refused with an option that settles them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.drillholes import public_drilling, uploaded
from tests.serving import codes

ROUTE, CHECKS = "drillholes/composites", "drillholes/checks"
FILES = Path(__file__).parents[2] / "faults/drillholes"
COLLAR, ASSAY = "Hole,East,North,RL\nA1,1000,5000,400\n", "Hole,From,To,Au\nA1,0,100,1\n"


def tables(api, collar=COLLAR, assay=ASSAY, survey=None, **options):
    request = {"collar": uploaded(api, collar, "collar")}
    request["assay"] = uploaded(api, assay, "assay", ["Au"], **options)
    return request | ({"survey": uploaded(api, survey, "survey")} if survey else {})


def case(api, name, **options):
    names = ("collar", "assay", "survey")
    return tables(
        api, *((FILES / f"{name}_{table}.csv").read_bytes() for table in names), **options
    )


def stating(request, table, **options):
    return request | {table: request[table] | options}


def last_point(result, hole="A1"):
    rows = pd.DataFrame(result["table"])
    return pytest.approx(rows[rows["hole"] == hole][["x", "y", "z"]].iloc[-1].tolist(), abs=0.01)


def findings(api, request):
    table = api.run(CHECKS, request)["table"]
    return dict(zip(zip(table["code"], table["hole"], strict=True), table["message"], strict=True))


def test_one_closely_surveyed_hole_does_not_turn_the_others_up(api):
    result = api.run(ROUTE, case(api, "dip_vote"))
    assert last_point(result, "D1") == [1025, 5000, 356.7]
    assert result["summary"]["upward_holes"] == 1


@pytest.mark.parametrize("dips", [[-60, 60], [-60, -50, 30, 20, -70], [30, 45, -40]])
def test_holes_that_disagree_on_the_sign_are_refused(api, dips):
    holes, zeros = [f"A{at + 1}" for at in range(len(dips))], [0] * len(dips)
    collar = {"hole": holes, "x": zeros, "y": zeros, "z": zeros, "azimuth": zeros, "dip": dips}
    request = tables(api) | {"collar": collar}
    assert api.refused(ROUTE, request)["code"] == "mixed_dip_signs"
    result = api.run(ROUTE, stating(request, "collar", down="negative"))
    assert result["table"]["z"] == pytest.approx([50 * np.sin(np.radians(dips[0]))])


def test_depths_in_feet_beside_collars_in_metres(api):
    result = api.run(ROUTE, case(api, "feet_and_metres"))
    assert last_point(result) == [1022.86, 5000, 360.41]
    assert result["table"]["to"] == [30.48, 60.96]
    assert result["provenance"]["defaults"]["/length_unit"] == "m"
    assert codes(result) == {"units_converted"}


@pytest.mark.parametrize(
    ("collar", "assay", "unit", "z"),
    [
        ("X (ft),Y (ft),Z (ft)", "mFrom,mTo,Au", "ft", 400 - 50 / 0.3048),
        ("mE,mN,mRL", "From [feet],To,Au", "m", 400 - 15.24),
        ("East_m,North_m,Elev_ft", "From_m,To_m,Au", "m", 121.92 - 50),
        ("East_m,North_m,RL", "From,To,Au\n,ft,ft,ppm", "m", 400 - 15.24),
        ("East,North,RL", "From_m,To_m,Au", "m", 350),
        ("East_ft,North_ft,RL", "From,To,Au", "ft", 350),
        ("East,North,RL", "From,To,Au", None, 350),
    ],
)
def test_a_heading_is_believed(api, collar, assay, unit, z):
    request = tables(api, f"Hole,{collar}\nA1,1000,5000,400", f"Hole,{assay}\nA1,0,100,1")
    result = api.run(ROUTE, request)
    assert last_point(result) == [1000, 5000, z]
    assert result["provenance"]["defaults"].get("/length_unit") == unit


def test_a_length_with_no_unit_among_two_units_is_asked_for(api):
    survey = "Hole,Depth,Azimuth,Dip\nA1,0,0,-90\nA1,100,0,-90\n"
    request = tables(api, assay="Hole,From_ft,To_ft,Au\nA1,0,100,1\n", survey=survey)
    assert "length_unit_assumed" in codes(api.run(ROUTE, request))
    request["length_unit"] = "m"
    assert "`survey.depth_unit`" in api.refused(ROUTE, request)["detail"]
    assert ("mixed_units", "A1") in findings(api, request)
    settled = api.run(ROUTE, stating(request, "survey", depth_unit="ft"))
    assert last_point(settled) == [1000, 5000, 384.76]
    contradicted = case(api, "feet_and_metres") | {"length_unit": "ft"}
    assert api.refused(ROUTE, contradicted)["code"] == "mixed_units"


def test_an_uploads_unit_counts_as_a_heading(api):
    request = tables(api, "Hole,East_m,North_m,RL\nA1,1000,5000,400", length_unit="ft")
    assert last_point(api.run(ROUTE, request)) == [1000, 5000, 384.76]


@pytest.mark.parametrize(
    ("name", "angles", "point"),
    [
        ("inclination_from_vertical", "from_vertical", [1000.62, 5000.62, 350.01]),
        ("azimuth_and_dip_swapped", "swapped", [1017.68, 5017.68, 356.7]),
    ],
)
def test_angles_of_another_kind_are_refused_until_named(api, name, angles, point):
    request = case(api, name)
    refusal = api.refused(ROUTE, request)
    assert refusal["code"] == "doubtful_angles"
    assert f'"{angles}"' in refusal["detail"]
    assert ("doubtful_angles", "A1") in findings(api, request)
    assert last_point(api.run(ROUTE, stating(request, "survey", angles=angles))) == point
    assert last_point(api.run(ROUTE, stating(request, "survey", angles="from_horizontal"))) != point


EAST = [1025, 5000, 356.7]


@pytest.mark.parametrize(
    ("heading", "cells", "angles", "point"),
    [
        ("Azimuth,Dip", "1.5708,-1.0472", "radians", EAST),
        ("Azimuth,Dip", "0,-1.571", "radians", [1000, 5000, 350]),
        ("Azimuth,Inclination", "90,30", "from_vertical", EAST),
        ("Azimuth,Dip", "0,0", "from_vertical", [1000, 5000, 350]),
        ("Azimuth,Dip", "-60,270", "swapped", [975, 5000, 356.7]),
        ("Azimuth,Dip", "60,270", "swapped", [975, 5000, 356.7]),
        ("Azimuth,Dip", "90,-1.0472", "dip_radians", EAST),
        ("Azimuth,Dip", "1.5708,-60", "azimuth_radians", EAST),
        ("Azimuth,Dip", "4.71,-60", "azimuth_radians", [975, 4999.94, 356.7]),
        ("Azimuth,Inclination", "90,150", "from_vertical_up", EAST),
        ("Azimuth,Zenith", "90,150", "from_vertical_up", EAST),
        ("Azimuth,Dip", "0,180", "from_vertical_up", [1000, 5000, 350]),
        ("Azimuth,Inclination", "90,-2", "from_vertical", [1001.745, 5000, 350.03]),
        ("Azimuth,Inclination", "90,-30", None, [1043.3, 5000, 375]),
        ("Azimuth,Dip", "2.5,-60", None, [1001.09, 5024.98, 356.7]),
        ("Azimuth (rad),Dip (rad)", "1.5708,-1.0472", None, EAST),
        ("Azimuth,Zenith", "90,30", None, EAST),
        ("Azimuth,Inclination from vertical", "90,30", None, EAST),
        ("Azimuth,Inclination", "90,60", None, EAST),
        ("Azimuth,Dip", "-270,-60", None, EAST),
        ("Azimuth,Dip", "90,0", None, [1050, 5000, 400]),
        ("Azimuth,Dip", "999,-90", None, [1000, 5000, 350]),
    ],
)
def test_angles(api, heading, cells, angles, point):
    request = tables(api, survey=f"Hole,Depth,{heading}\nA1,0,{cells}\n")
    if angles:
        assert f'"{angles}"' in api.refused(ROUTE, request)["detail"]
    assert last_point(api.run(ROUTE, stating(request, "survey", angles=angles))) == point


def test_an_azimuth_of_999_is_no_direction(api):
    request = tables(api, survey="Hole,Depth,Azimuth,Dip\nA1,0,90,-60\nA1,30,999,-60\n")
    assert api.refused(ROUTE, request)["code"] == "invalid_azimuth"
    assert last_point(api.run(ROUTE, request | {"invalid_angles": "drop"})) == EAST


def test_a_collars_direction_is_held_against_its_survey(api):
    survey = "Hole,Depth,Azimuth,Dip\nA1,0,90,-60\n"
    for cells, found in (("270,-60", True), ("0,0", True), ("93,61", False)):
        collar = f"Hole,East,North,RL,Azimuth,Dip\nA1,1000,5000,400,{cells}\n"
        request = tables(api, collar, survey=survey)
        request["collar"]["columns"] |= {"azimuth": "Azimuth", "dip": "Dip"}
        assert (("collar_direction", "A1") in findings(api, request)) == found
        assert last_point(api.run(ROUTE, request)) == EAST


def test_a_hole_whose_survey_is_misspelt_is_not_taken_as_vertical(api):
    request = tables(api, survey="Hole,Depth,Azimuth,Dip\na-01,0,90,-60\n")
    assert api.refused(ROUTE, request)["code"] == "no_collar"
    other = tables(api, survey="Hole,Depth,Azimuth,Dip\nA1,0,90,-60\nB7,0,90,-60\n")
    assert last_point(api.run(ROUTE, other)) == EAST


def test_collars_in_degrees_are_refused(api):
    request = tables(api, "Hole,Longitude,Latitude,RL\nA1,121.47,-30.75,400\n")
    assert "longitude and latitude" in api.refused(ROUTE, request)["detail"]
    assert last_point(api.run(ROUTE, request | {"length_unit": "m"})) == [121.47, -30.75, 350]


def test_a_collar_at_zero(api):
    request = case(api, "collar_at_zero")
    (message,) = findings(api, request).values()
    assert "7,017,861 from the middle of the others" in message
    assert api.refused(ROUTE, request)["code"] == "stray_collar"
    result = api.run(ROUTE, request | {"stray_collars": "drop"})
    assert (result["table"]["hole"], codes(result)) == (["A1", "A2", "A4", "A5"], {"stray_collar"})


@pytest.mark.parametrize(
    ("point", "words", "refused"),
    [
        ("7000020,500020,400", "swapped", True),
        ("50002,7000020,400", "449,998 from", True),
        ("500020,7000020,0", "coordinate of 0", True),
        ("503020,7000020,400", "2,970 from", False),
    ],
)
def test_a_collar_far_from_the_rest(api, point, words, refused):
    collar = (FILES / "collar_at_zero_collar.csv").read_text().replace("A3,0,0,0", f"A3,{point}")
    request = case(api, "collar_at_zero") | {"collar": uploaded(api, collar, "collar")}
    assert words in findings(api, request)["stray_collar", "A3"]
    assert api.send_json(ROUTE, request).status_code == (422 if refused else 200)


@pytest.mark.parametrize("deposit", ["babbitt", "copper-creek", "tom", "wolfpass"])
def test_public_drilling_raises_no_false_doubt(api, deposit):
    counts = api.run(CHECKS, public_drilling(api, deposit, []))["summary"]["counts"]
    doubts = ("doubtful_angles", "mixed_dip_signs", "mixed_units", "invalid_azimuth")
    assert [counts[code] for code in doubts] == [0, 0, 0, 0]


def test_standards_and_blanks_are_not_core(api):
    for options, gold in (({}, 0.7), ({"controls": "keep"}, 2.2202)):
        request = case(api, "controls_in_assays", **options) | {"length": 10}
        assert api.run(ROUTE, request)["table"]["Au"] == pytest.approx([gold])


@pytest.mark.parametrize("write", [pd.DataFrame.to_excel, pd.DataFrame.to_parquet])
@pytest.mark.parametrize(("options", "gold"), [({}, 0.7), ({"controls": "keep"}, 2.2202)])
def test_standards_are_left_out_of_any_format(api, write, options, gold):
    write(pd.read_csv(FILES / "controls_in_assays_assay.csv"), file := io.BytesIO(), index=False)
    request = case(api, "controls_in_assays") | {"length": 10}
    request["assay"]["dataset"] = uploaded(api, file.getvalue(), "assay", **options)["dataset"]
    assert api.run(ROUTE, request)["table"]["Au"] == pytest.approx([gold])


def test_enddepth_is_the_holes_depth(api):
    request = case(api, "enddepth") | {"length": 10, "unassayed": 0}
    assert request["collar"]["columns"]["depth"] == "ENDDEPTH"
    gold = api.run(ROUTE, request)["table"]["Au"]
    assert (len(gold), np.mean(gold)) == (10, 0.8)


def test_a_bench_below_the_sea_is_not_a_missing_grade(api):
    content = (FILES / "negative_bench.csv").read_bytes()
    dataset = api.post("/v1/datasets?negative=missing", content=content).json()
    columns = {name: name for name in ("x", "y", "z", "dx", "dy", "dz", "density")}
    request = {"blocks": {"dataset": dataset["id"], "columns": columns}, "grades": {"Au": "g/t"}}
    table = api.run("resources/table", request | {"by": ["BENCH"]})["table"]
    assert table["BENCH"] == ["-20", "0", "40", "60", "80", "100", None]


def test_swapped_angles_with_positive_dips(api):
    cells = ["60,45"] * 2 + ["90,0"] * 6
    rows = "".join(f"A{at + 1},{1000 + at},5000,400,{pair}\n" for at, pair in enumerate(cells))
    request = tables(api, f"Hole,East,North,RL,Azimuth,Dip\n{rows}")
    request["collar"]["columns"] |= {"azimuth": "Azimuth", "dip": "Dip"}
    assert '"swapped"' in api.refused(ROUTE, request)["detail"]
    result = api.run(ROUTE, stating(request, "collar", angles="swapped"))
    assert last_point(result) == [1017.68, 5017.68, 356.7]


def test_one_negative_inclination_does_not_make_a_well_level(api):
    request = tables(
        api, survey="Hole,MD,Azimuth,Inclination\nA1,0,45,0\nA1,60,45,-0.1\nA1,90,45,2"
    )
    assert '"from_vertical"' in api.refused(ROUTE, request)["detail"]
    result = api.run(ROUTE, stating(request, "survey", angles="from_vertical"))
    assert last_point(result) == [1000.026, 5000.026, 350]


def named(api, collar, assay):
    """Tables whose columns are named in the request, whatever the upload suggests."""
    request = tables(api, f"Hole,{collar}", f"Hole,{assay}")
    for table, text, fields in (("collar", collar, "xyz"), ("assay", assay, ("from", "to"))):
        headings = text.split("\n")[0].split(",")
        request[table]["columns"] = {"hole": "Hole", **dict(zip(fields, headings, strict=False))}
    return request


@pytest.mark.parametrize(
    ("depths", "metres"),
    [
        ("From ('),To (')", 0.3048),
        ("De (pi),A (pi)", 0.3048),
        ("De_pieds,A_pieds", 0.3048),
        ("From_cm,To_cm", 0.01),
        ("From [in],To [in]", 0.0254),
        ("From in m,To in m", 1),
    ],
)
def test_depths_in_other_units(api, depths, metres):
    request = named(api, "East_m,North_m,RL\nA1,1000,5000,400", f"{depths},Au\nA1,0,100,1")
    assert last_point(api.run(ROUTE, request)) == [1000, 5000, 400 - 50 * metres]


@pytest.mark.parametrize(
    ("collar", "assay"),
    [
        ("East_km,North_km,RL\nA1,1,5,400", "From_m,To_m,Au\nA1,0,100,1"),
        ("East,North,RL\nA1,1000,5000,400", "From_cm,To_cm,Au\nA1,0,10000,1"),
    ],
)
def test_no_column_is_taken_to_share_kilometres_or_centimetres(api, collar, assay):
    request = named(api, collar, assay)
    assert "`length_unit`" in api.refused(ROUTE, request)["detail"]
    assert last_point(api.run(ROUTE, request | {"length_unit": "m"})) == [1000, 5000, 350]


@pytest.mark.parametrize("length", [None, 1, 2, 5])
def test_a_skipped_standard_is_not_barren_core(api, length):
    result = api.run(ROUTE, case(api, "controls_in_assays") | {"length": length})["table"]
    assert np.average(result["Au"], weights=result["Au_length"]) == pytest.approx(0.7)
    assert sum(result["Au_length"]) == pytest.approx(6)


@pytest.mark.parametrize("length", [None, 1, 2])
@pytest.mark.parametrize(("depths", "metres"), [("From;To", 1), ("De (pi);A (pi)", 0.3048)])
def test_a_long_gap_beside_a_standard_stays_barren(api, length, depths, metres):
    rows = "7;0;2,5;1;core\n7;1;1,5;9;STD\n7;2,5;4,5;9;CRM\n7;20;22;3;core\n8;0;9;0;Blank\n"
    request = tables(api, "Hole,East_m,North_m,RL\n7,0,0,0", f"Hole;{depths};Au;QC\n{rows}")
    request["assay"]["columns"] |= dict(zip(("from", "to"), depths.split(";"), strict=True))
    result = api.run(ROUTE, request | {"length": length})["table"]
    assert sum(result["Au_length"]) == pytest.approx(20 * metres)
    assert np.average(result["Au"], weights=result["Au_length"]) == pytest.approx(8.5 / 20)


def test_a_depth_that_is_left_out_is_the_suggested_one(api):
    request = case(api, "enddepth") | {"length": 10, "unassayed": 0}
    del request["collar"]["columns"]["depth"]
    result = api.run(ROUTE, request)
    assert (len(result["table"]["Au"]), np.mean(result["table"]["Au"])) == (10, 0.8)
    assert result["provenance"]["defaults"]["/collar/columns/depth"] == "ENDDEPTH"
    request["collar"]["columns"]["depth"] = None
    assert len(api.run(ROUTE, request)["table"]["Au"]) == 4


def test_a_suggested_depth_that_the_assays_contradict_is_left(api):
    collar = "Hole,East,North,RL,Depth\nA1,0,0,400,12\nA2,50,0,400,300\n"
    request = tables(api, collar, f"{ASSAY}A2,0,100,1\n") | {"length": 100}
    del request["collar"]["columns"]["depth"]
    result = api.run(ROUTE, request)
    assert result["table"]["Au"] == [1, 1]
    assert "/collar/columns/depth" not in result["provenance"]["defaults"]


@pytest.mark.parametrize(
    ("origin", "others", "refused"),
    [
        ((1000, 1000), [(0, 0, 400)], False),
        ((1000, 1000), [(0, 0, 0)], True),
        ((500_000, 7_000_000), [(0, 0, 400)], True),
        ((500_000, 7_000_000), [(650_000, 7_000_000, 400), (650_050, 7_000_030, 400)], False),
        ((500_000, 7_000_000), [(650_000, 7_000_000, 400)], True),
        ((500_000, 7_000_000), [(1000, 5000, 400), (1050, 5000, 400)], True),
    ],
)
def test_real_holes_apart_from_the_rest_are_used(api, origin, others, refused):
    points = [*others, *((origin[0] + 10 * at, origin[1], 400) for at in range(8))]
    rows = "".join(f"A{at + 1},{x},{y},{z}\n" for at, (x, y, z) in enumerate(points))
    request = tables(api, f"Hole,East,North,RL\n{rows}")
    if refused:
        assert api.refused(ROUTE, request)["code"] == "stray_collar"
    else:
        result = api.run(ROUTE, request)
        assert last_point(result) == [*others[0][:2], 350]
        assert "stray_collar" in codes(result)
