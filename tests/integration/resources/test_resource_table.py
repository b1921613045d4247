"""Resource tables, against sums done with pandas."""

import numpy as np
import pandas as pd
import pytest

from orestat.operations.resources.example import BLOCKS
from tests.reporting import Report
from tests.serving import codes

ROUTE, GRADES = "resources/table", {"Cu": "%", "Au": "g/t"}


@pytest.mark.parametrize("by", [[], ["domain"], ["domain", "bench"]])
@pytest.mark.parametrize("on", ["Au", {"Cu": 1, "Au": 0.5}])
def test_every_row_is_a_sum_done_with_pandas(api, model, uploaded, by, on):
    request = {"blocks": uploaded(model), "grades": GRADES, "cutoff_on": on, "by": by}
    result = api.run(ROUTE, request | {"cutoffs": [0.7, 0, 0.3, 99]})
    model = model.assign(volume=model.eval("dx * dy * dz * proportion")).query("volume > 0")
    model = model.assign(
        tonnes=model["volume"] * model["density"], bench=model["bench"].astype(str)
    )
    needed = ["density", *([on] if on == "Au" else on)]
    whole = model.fillna({"domain": "unclassified"}).dropna(subset=needed)
    selected_on = whole["Au"] if on == "Au" else (whole["Cu"] + whole["Au"] / 2).round(9)
    rows = [
        dict(zip(result["table"], row, strict=True))
        for row in zip(*result["table"].values(), strict=True)
    ]
    assert len(rows) == 4 * 4 ** len(by)
    for row in rows:
        chosen = whole[selected_on >= row["cutoff"]]
        for name in by:
            chosen = chosen if row[name] is None else chosen[chosen[name] == row[name]]
        tonnes = chosen["tonnes"].sum()
        copper, gold = ((chosen["tonnes"] * chosen[name]).sum() for name in GRADES)
        with_copper = chosen.dropna(subset="Cu")["tonnes"].sum()
        expected = {"volume": chosen["volume"].sum(), "tonnes": tonnes, "Cu_tonnes": copper / 100}
        expected |= {"Au_tonnes": gold / 1e6, "Au_ounces": gold / 31.1034768}
        expected |= {"Cu": copper / with_copper, "Au": gold / tonnes} if tonnes else {}
        assert (row["Cu"] is None) == (not tonnes)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-12)
    apart = model.drop(whole.index)
    assert result["summary"]["left_out"] == {
        "blocks": len(apart),
        "volume": pytest.approx(apart["volume"].sum()),
        "tonnes": pytest.approx(apart["tonnes"].sum()),
        "by_column": apart[needed].isna().sum().to_dict(),
    }
    warned = {"blocks_left_out": True, "unclassified_blocks": by, "grade_incomplete": on == "Au"}
    assert codes(result) == {code for code, expected in warned.items() if expected}


def test_subtotals_add_up_and_come_in_order(api, model, uploaded):
    request = {"blocks": uploaded(model), "grades": GRADES, "by": ["domain", "bench"]}
    table = pd.DataFrame(api.run(ROUTE, request)["table"]).fillna({"domain": "all", "bench": "all"})
    assert table["bench"].tolist() == ["5", "10", "100", "all"] * 4
    assert table["domain"].tolist()[::4] == ["=fresh<b>", "oxide", "unclassified", "all"]
    metal = table["Cu_tonnes"].to_numpy().reshape(4, 4)
    assert metal[:3].sum(axis=0) == pytest.approx(metal[3], rel=1e-12)
    assert metal[:, :3].sum(axis=1) == pytest.approx(metal[:, 3], rel=1e-12)


def test_feet_and_metres_give_the_same_tonnes(api, model, uploaded):
    lengths = ["x", "y", "z", "dx", "dy", "dz"]
    in_feet = model.assign(**{name: model[name] / 0.3048 for name in lengths})
    metres, feet = (
        pd.DataFrame(
            api.run(ROUTE, {"blocks": uploaded(frame), "grades": GRADES, "length_unit": unit})[
                "table"
            ]
        )
        for frame, unit in ((model, "m"), (in_feet, "ft"))
    )
    pd.testing.assert_frame_equal(metres, feet, rtol=1e-12)


def test_units_of_grade(api):
    table = {"a": [2], "b": [2], "c": [2], "d": [2]}
    blocks = {"table": table, "size": [100, 100, 40], "density": 2.5}
    units = {"a": "%", "b": "ppm", "c": "ppb", "d": "oz/t"}
    found = api.run(ROUTE, {"blocks": blocks, "grades": units})["table"]
    metal = [found[f"{name}_tonnes"][0] for name in table]
    assert metal == pytest.approx([20_000, 2, 0.002, 2 * 34.285714])
    assert found["d_ounces"] == pytest.approx([2 * 1e6 / 0.90718474])


@pytest.mark.parametrize(
    ("blocks", "grades", "code"),
    [
        ({"density": 2700}, GRADES, "implausible_density"),
        ({"density": 0.085}, GRADES, "implausible_density"),
        ({}, {"Au": "%"}, "implausible_grade"),
        ({}, {"Cu": "ppm"}, "implausible_grade"),
        ({"table": {"S": [250, 3]}}, {"S": "%"}, "implausible_grade"),
        ({"table": {"As_ppm": [25, 3]}}, {"As_ppm": "%"}, "implausible_grade"),
        ({"table": {"Cu": [2, -1]}}, {"Cu": "%"}, "negative_grades"),
        ({}, GRADES, None),
    ],
)
def test_warnings(api, blocks, grades, code):
    assert codes(api.run(ROUTE, {"blocks": BLOCKS | blocks, "grades": grades})) == {code} - {None}


@pytest.mark.parametrize(
    ("blocks", "more", "pointer"),
    [
        ({"density": None}, {}, "/blocks/density"),
        ({"size": [10, 10]}, {}, "/blocks/size"),
        ({}, {"by": ["rock"]}, "/by/0"),
        ({}, {"by": ["Cu"]}, "/by"),
        ({}, {"cutoff_on": {"Ni": 1}}, "/cutoff_on"),
        ({}, {"grades": {"domain": "%"}}, "/blocks"),
        ({"columns": {"proportion": "spacing"}}, {}, "/blocks"),
    ],
)
def test_refusals(api, blocks, more, pointer):
    refusal = api.refused(ROUTE, {"blocks": BLOCKS | blocks, "grades": GRADES} | more)
    assert refusal["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize("cutoffs", [[0.3, 0.6], [99]])
def test_the_report_is_rounded_and_keeps_text_as_text(api, model, uploaded, cutoffs):
    request = {"blocks": uploaded(model), "grades": GRADES, "by": ["domain"], "cutoffs": cutoffs}
    tonnes = api.run(ROUTE, request)["table"]["tonnes"][-len(cutoffs)]
    report = Report(api.send_json(ROUTE, request, params={"format": "html"}).text)
    assert (
        f"holds {np.round(tonnes / 1000):.0f} kt at" if tonnes else "holds nothing"
    ) in report.text
    assert "=fresh<b>" in report.text
    assert "1. model.csv" in report.text
