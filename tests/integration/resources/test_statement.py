"""Which blocks a resource table counts, and what it never adds together."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tests.reporting import Report
from tests.serving import codes

ROUTE = "resources/table"


def request_for(grades=None, **table):
    """Blocks of 1,000 t."""
    blocks = {"table": table, "size": [10, 10, 4], "density": 2.5}
    return {"blocks": blocks, "grades": grades or {"Au": "g/t"}}


@pytest.mark.parametrize(
    ("cutoffs", "tonnes"),
    [(None, [3000]), ([0, 1], [3000, 1000]), ([-1e-9], [2000]), ([-0.1, 0], [2000, 3000])],
)
def test_every_block_counts_at_a_cutoff_of_0(api, cutoffs, tonnes):
    request = request_for(Au=[-0.5, 0, 2]) | ({"cutoffs": cutoffs} if cutoffs else {})
    assert api.run(ROUTE, request)["table"]["tonnes"] == tonnes


def test_a_run_s_summary_counts_its_negative_estimates_at_0_too(api):
    request = {
        "samples": {"x": [0, 4, 8], "value": [0.01, 0.01, 50]},
        "variogram": {
            "nugget": 0.001,
            "structures": [{"type": "gaussian", "sill": 1, "ranges": [20]}],
        },
        "targets": {"kind": "grid", "origin": [0], "size": [1], "count": [8], "density": 2},
        "cutoffs": [0],
    }
    summary = api.run("kriging", request)["summary"]
    assert summary["negative_estimates"] > 0
    assert summary["grade_tonnage"]["tonnes"] == [16]


def test_a_block_with_no_silver_keeps_its_gold(api):
    result = api.run(ROUTE, request_for({"Au": "g/t", "Ag": "g/t"}, Au=[1, 3], Ag=[10, None]))
    table = {name: values[0] for name, values in result["table"].items()}
    assert [table[name] for name in ("tonnes", "Au", "Au_tonnes", "Ag", "Ag_tonnes")] == (
        pytest.approx([2000, 2, 0.004, 10, 0.01])
    )
    assert (codes(result), result["summary"]["left_out"]["blocks"]) == ({"grade_incomplete"}, 0)


@pytest.mark.parametrize("column", ["class", "Category"])
@pytest.mark.parametrize("none", [None, "Unclassified", "potential"])
def test_a_statement_keeps_inferred_apart_and_counts_nothing_unclassified(api, column, none):
    classes = ["Measured", "INDICATED", "indicated", *["Inferred"] * 4, *[none] * 8]
    table = {"Au": [4, 2, 0.5, *[1] * 12], "domain": ["a", "b", "b"] * 5, column: classes}
    request = request_for(**table) | {"by": ["domain", column], "cutoffs": [0, 1.5]}
    result = api.run(ROUTE, request)
    statement = pd.DataFrame(result["summary"]["statement"])
    assert statement.keys().tolist()[: len(result["table"])] == [*result["table"]]
    names = ["measured", "indicated", "measured+indicated", "inferred"]
    assert statement["class"].tolist() == names * 2
    assert statement["cutoff"].tolist() == [0] * 4 + [1.5] * 4
    assert statement["tonnes"].tolist() == [1000, 2000, 3000, 4000, 1000, 1000, 2000, 0]
    assert statement["Au"][:4].tolist() == pytest.approx([4, 1.25, 6.5 / 3, 1])
    rows = pd.DataFrame(result["table"]).query("cutoff == 0").fillna("all")
    tonnes = rows.set_index(["domain", column])["tonnes"]
    assert (tonnes["all", "all"], tonnes["a", "all"], tonnes["b", "all"]) == (7000, 3000, 4000)
    assert tonnes["all", none or "unclassified"] == 8000
    text = Report(api.send_json(ROUTE, request, params={"format": "html"}).text).text
    assert "holds 3.00 kt at 2.17 g/t Au as Measured and Indicated, and 4.00 kt at 1.00" in text
    assert not re.search(r"\b(7\.00|15\.0)\b", text)


def test_short_names_are_classes_too_and_codes_are_pointed_out(api):
    request = request_for(Au=[1, 2, 3], RESCAT=["MEA", "IND", "INF"]) | {"by": ["RESCAT"]}
    assert api.run(ROUTE, request)["summary"]["statement"]["tonnes"] == [1000, 1000, 2000, 1000]
    coded = api.run(ROUTE, request_for(**{"Au": [1, 2], "class": [1, 3]}) | {"by": ["class"]})
    assert (coded["summary"]["statement"], codes(coded)) == (None, {"classes_unknown"})


def test_a_class_may_end_in_a_full_stop(api):
    request = request_for(Au=[1, 2, 3], RESCAT=["Meas.", "Ind.", "Inferred."]) | {"by": ["RESCAT"]}
    assert api.run(ROUTE, request)["summary"]["statement"]["tonnes"] == [1000, 1000, 2000, 1000]


def test_there_is_no_statement_without_classes(api):
    result = api.run(ROUTE, request_for(Au=[1, 2], zone=["a", None]) | {"by": ["zone"]})
    assert (result["summary"]["statement"], result["table"]["tonnes"][-1]) == (None, 2000)


def test_subtotals_count_towards_too_many_groups(api, uploaded):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.permutation(19_000) for name in "abcd"}).assign(Au=1)
    request = request_for() | {"by": [*"abcd"], "cutoffs": np.arange(80) / 10}
    request["blocks"] = uploaded(frame) | {"size": [10, 10, 4], "density": 2.5}
    tracemalloc.start()
    try:
        assert api.refused(ROUTE, request, 413)["code"] == "too_many_groups"
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
