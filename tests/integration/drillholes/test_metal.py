"""With no option set, compositing neither loses metal nor spreads it over waste."""

import numpy as np
import pandas as pd
import pytest

from tests.drillholes import public_drilling, public_file, uploaded
from tests.serving import codes, column

ROUTE = "drillholes/composites"
COLLAR = {"hole": ["A", "B"], "x": [0, 50], "y": [0, 0], "z": [0, 0], "dip": [-90, -90]}


def listed(rows, *grades):
    """A table of assays from rows of hole, from, to and each grade."""
    holes, starts, ends, *values = map(list, zip(*rows, strict=True))
    named = dict(zip(grades, values, strict=True))
    return {"hole": holes, "from": starts, "to": ends, "grades": named}


def composites(api, assay, **options):
    return api.run(ROUTE, {"collar": COLLAR, "assay": assay} | options)


def test_a_thin_vein_keeps_its_grade(api):
    assay = listed([("A", 0, 4.5, 0.1), ("A", 4.5, 5.1, 40), ("A", 5.1, 9.1, 0.1)], "Au")
    geology = {key: assay[key] for key in ("hole", "from", "to")} | {"domain": ["w", "vein", "w"]}
    table = composites(api, assay, geology=geology, length=2)["table"]
    assert table["length"] == pytest.approx([2, 2.5, 0.6, 2, 2])
    assert table["Au"] == pytest.approx([0.1, 0.1, 40, 0.1, 0.1])
    stated = composites(api, assay, geology=geology, length=2, min_coverage=0.5)["table"]
    assert stated["Au"] == [0.1, 0.1, None, None, 0.1, 0.1]


def test_waste_is_zero_but_lost_core_and_other_metals_are_not(api):
    rows = [
        ("A", 4, 5, 2, 1, 3),
        ("A", 6, 8, 4, None, 3),
        ("A", 8, 12, None, None, 2.5),
        ("A", 12, 14, 6, 3, None),
        ("A", 18, 20, 2, 1, 3),
        ("B", 4, 8, 1, None, 2.8),
    ]
    result = composites(api, listed(rows, "Cu", "Au", "SG"), length=4)
    table = result["table"]
    assert table["Cu"] == pytest.approx([0, 10 / 3, 0, 3, 1, 0, 1])
    assert table["Au"] == [0, 1, 0, 1.5, 0.5, None, None]
    assert table["SG"] == [None, 3, 2.5, None, 3, None, 2.8]
    assert codes(result) == {"unassayed_barren"}
    stated = composites(api, listed(rows, "Cu", "Au", "SG"), length=4, unassayed=0)["table"]
    assert (stated["Au"][-2:], stated["SG"]) == ([0, 0], table["SG"])


def test_a_cell_that_is_not_a_number_is_barren_only_if_it_says_not_sampled(api):
    cells = ["2", "NS", "1.5*", "IS", "3", "<0.2"]
    text = "Hole,From,To,Au\n" + "".join(f"A,{at},{at + 1},{c}\n" for at, c in enumerate(cells))
    table = composites(api, uploaded(api, text, "assay", ["Au"]), below_detection="drop")["table"]
    assert table["Au"] == [2, 0, None, None, 3, None]


@pytest.mark.parametrize("depths", [(None, 8), (4, None), (8, 4), (4, -8)])
def test_an_assay_that_is_left_out_does_not_become_waste(api, depths):
    assay = listed([("A", 2, 4, 1), ("A", *depths, 9), ("A", 8, 10, 3), ("A", 12, 14, 5)], "Au")
    table = composites(api, assay, length=2, inverted="drop")["table"]
    assert (table["from"], table["Au"]) == ([0, 2, 8, 10, 12], [0, 1, 3, 0, 5])


@pytest.mark.parametrize("seed", range(12))
def test_unassayed_core_is_as_a_plain_loop_has_it(api, seed):
    rng, rows, expected = np.random.default_rng(seed), [], []
    for hole in "AB":
        cells = rng.choice(["gap", "blank", "Cu", "both"], 24, p=[0.5, 0.15, 0.3, 0.05]).tolist()
        cells[-1] = "both" if hole == "A" else "Cu"
        grades = {"blank": (None, None), "Cu": (1, None), "both": (1, 2)}
        rows += [(hole, at, at + 1, *grades[c]) for at, c in enumerate(cells) if c != "gap"]
        gold = []
        for at, cell in enumerate(cells):
            above = max((i for i in range(at) if cells[i] != "gap"), default=None)
            below = min(i for i in range(at, 24) if cells[i] != "gap")
            between = above is not None and "blank" not in (cells[above], cells[below])
            lost = cell == "gap" and between and below - above - 1 < 3
            missing = lost or cell == "Cu" or "both" not in cells
            gold.append(None if missing else 2 * (cell == "both"))
        for top in range(0, 24, 3):
            if known := [grade for grade in gold[top : top + 3] if grade is not None]:
                expected.append((hole, top, np.mean(known)))
    found = pd.DataFrame(composites(api, listed(rows, "Cu", "Au"), length=3)["table"]).dropna()
    assert [*zip(found["hole"], found["from"], strict=True)] == [row[:2] for row in expected]
    assert found["Au"].tolist() == pytest.approx([row[2] for row in expected])


@pytest.mark.parametrize(
    ("deposit", "grades", "length"),
    [("babbitt", ["CU", "NI", "S"], 20), ("tom", ["Zn_pct", "Pb_pct", "Ag_ppm"], 2)],
)
def test_public_drilling_keeps_all_its_metal(api, deposit, grades, length):
    result = api.run(ROUTE, public_drilling(api, deposit, grades) | {"length": length})
    raw = pd.read_csv(public_file(deposit, "assay"))
    for name in grades:
        metal = ((raw.iloc[:, 2] - raw.iloc[:, 1]) * raw[name]).sum()
        after = np.nansum(column(result, name) * column(result, f"{name}_length"))
        assert after == pytest.approx(metal, rel=1e-10)


def test_copper_creeks_gold_is_not_diluted_by_core_assayed_for_copper(api):
    request = public_drilling(api, "copper-creek", ["Au_ppm"]) | {"overlaps": "first", "length": 6}
    result = api.run(ROUTE, request)
    raw = pd.read_csv(public_file("copper-creek", "assay"))
    raw["length"] = raw["depth_to"] - raw["depth_from"]
    gold = raw["Au_ppm"].where(raw["Au_ppm"] > 0, -raw["Au_ppm"] / 2)
    # In the holes that have some gold, only core with no assay of any metal is barren.
    holes = raw[raw["hole_ID"].isin(raw["hole_ID"][gold.notna()])]
    assayed = holes["length"][holes.iloc[:, 3:7].notna().any(axis=1)].sum()
    barren = holes.groupby("hole_ID")["depth_to"].max().sum() - assayed
    mean = (gold * raw["length"]).sum() / (raw["length"][gold.notna()].sum() + barren)
    found = result["summary"]["grades"]["Au_ppm"]
    # The lost core, which is not barren, is all that separates the two.
    assert mean <= found["composite_mean"] < 1.01 * mean
    assert found["composite_mean"] > 5 * found["mean_if_barren"]


def test_tables_are_joined_on_hole_and_depth(api):
    copper = listed([("A", 0, 3, 1), ("A", 3, 6, 2)], "Cu")
    gold = uploaded(api, "Hole,From,To,Au\nA,1,2,5\nA,2,4,8\n", "assay", ["Au"])
    later = listed([("B", 0, 2, 7)], "Cu")
    table = composites(api, [copper, gold, later], length=2)["table"]
    assert (table["Cu"], table["Au"]) == ([1, 1.5, 2, 7], [5, 8, None, None])
    placed = composites(api, [copper, gold, later])["table"]
    assert (placed["to"], placed["Au"]) == ([1, 2, 3, 4, 6, 2], [None, 5, 8, 8, None, None])


def test_two_tables_with_one_grade_for_the_same_core_overlap(api):
    tables = [listed([("A", 0, 2, 1)], "Cu"), listed([("A", 1, 2, 3)], "Cu")]
    request = {"collar": COLLAR, "assay": tables, "length": 2}
    refusal = api.refused(ROUTE, request)
    assert (refusal["code"], refusal["errors"][0]["pointer"]) == ("overlap", "/assay/1")
    assert "row 0 of `assay/0`, which has Cu too" in refusal["detail"]
    assert api.run(ROUTE, request | {"overlaps": "average"})["table"]["Cu"] == [1.5]
    found = api.run("drillholes/checks", request)["table"]
    assert (found["code"], found["pointer"]) == (["no_assay", "overlap"], ["/collar", "/assay/1"])
    for route in (ROUTE, "drillholes/checks"):
        page = api.send_json(route, request | {"overlaps": "first"}, params={"format": "html"})
        assert "<img" in page.text


def test_grades_are_weighted_by_length_and_density(api):
    text = "Hole,From,To,Zn,rock_t\nA,0,1,20,4.5\nA,1,3,2,2.7\nA,3,4,10,4\nA,4,6,1,0\n"
    assay = uploaded(api, text, "assay", ["Zn"])
    result = composites(api, assay, length=3, weight_by="rock_t")
    assert result["table"]["Zn"] == pytest.approx([(90 + 10.8) / 9.9, 4])
    assert result["table"]["rock_t"] == pytest.approx([3.3, 4])
    zinc = result["summary"]["grades"]["Zn"]
    assert [zinc["assay_metal"], zinc["composite_metal"]] == pytest.approx([100.8 + 48] * 2)
    assert {"missing_density", "invalid_density"} <= codes(result)
    request = {"collar": COLLAR, "assay": assay, "weight_by": "SG"}
    assert api.refused(ROUTE, request)["errors"][0]["pointer"] == "/weight_by"


def test_densities_may_have_their_own_table(api):
    zinc = listed([("A", 0, 1, 10), ("A", 2, 3, 2)], "Zn")
    densities = listed([("A", 0, 1, 4), ("A", 1, 3, 2)], "SG")
    result = composites(api, [zinc, densities], length=3, weight_by="SG")
    assert result["table"]["Zn"] == pytest.approx([44 / 6])


@pytest.mark.parametrize(("dip", "zeros"), [(-90, [25]), (-80, [5, 15, 25])], ids=["wedge", "fan"])
def test_the_top_of_a_wedge_is_its_parents_core_and_not_waste(api, dip, zeros):
    request = {
        "collar": {"hole": ["A", "A-W1"], "x": [0, 0], "y": [0, 0], "z": [100, 100]},
        "survey": {
            "hole": ["A", "A-W1", "A-W1", "A-W1"],
            "depth": [0, 0, 20, 30],
            "azimuth": [0, 0, 0, 0],
            "dip": [-90, dip, dip, -78],
        },
        "assay": {
            "hole": ["A", "A-W1"],
            "from": [10, 30],
            "to": [40, 40],
            "grades": {"Zn": [8, 6]},
        },
        "length": 10,
    }
    table = api.run("drillholes/composites", request)["table"]
    rows = [*zip(table["hole"], table["from"], table["Zn"], strict=True)]
    assert rows[:4] == [("A", 0, 0), ("A", 10, 8), ("A", 20, 8), ("A", 30, 8)]
    assert rows[4:] == [*(("A-W1", middle - 5, 0) for middle in zeros), ("A-W1", 30, 6)]


@pytest.mark.parametrize("name", ["rho", "RD", "S.G.", "SpecGrav", "Pycno"])
def test_a_density_is_never_zero_whatever_its_heading(api, name):
    starts, measured = np.arange(0, 100, 4), np.tile([2.7, 3.0, 2.8, 2.65, 3.1], 5)
    assay = {"hole": ["A"] * 25, "from": starts, "to": starts + 2}
    request = {"collar": {"hole": ["A"], "x": [0], "y": [0], "z": [0]}, "length": 2}
    request["assay"] = assay | {"grades": {"Au": [5] * 25, name: measured}}
    table = api.run("drillholes/composites", request)["table"]
    assert (table[name][::2], set(table[name][1::2])) == (pytest.approx(measured), {None})


@pytest.mark.parametrize("name", ["Ni_wt%", "Ni (wt. %)", "Ni_wt_pct"])
def test_per_cent_by_weight_is_a_unit(api, name):
    assay = {"hole": ["A", "A"], "from": [0, 1], "to": [1, 2], "grades": {name: [184, 1]}}
    request = {"collar": {"hole": ["A"], "x": [0], "y": [0], "z": [0]}, "assay": assay}
    assert api.refused("drillholes/composites", request)["code"] == "impossible_grade"
