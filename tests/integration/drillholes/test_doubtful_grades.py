"""Negative and impossible grades are never averaged in, as assays or as samples."""

import numpy as np
import pandas as pd
import pytest

from tests.drillholes import public_drilling, public_file, uploaded
from tests.public_data import shared
from tests.serving import codes

ROUTE = "drillholes/composites"
GRADES = [0.42, 0.17, 1.35, 0.88, 0.29, 2.6, 0.51, 0.07, 0.94, 0.33, 1.12, 0.61]
COLLAR = {"hole": ["A"], "x": [0], "y": [0], "z": [0], "dip": [-90]}


def assays(name, values):
    rows = "".join(f"A,{at},{at + 1},{value}\n" for at, value in enumerate(values))
    return f"Hole,From,To,{name}\n{rows}"


def requests(api, name, values, **options):
    """One file, as assays and as samples."""
    assay = uploaded(api, assays(name, values), "assay", [name], **options)
    samples = {"dataset": assay["dataset"], "columns": {"value": name}}
    return {"collar": COLLAR, "assay": assay, "length": 1000}, {"samples": samples}


def mean_of_samples(api, request):
    return api.run("statistics/summary", request)["summary"]["mean"]


def means(api, name, values, **options):
    drilling, samples = requests(api, name, values, **options)
    return [api.run(ROUTE, drilling)["table"][name][0], mean_of_samples(api, samples)]


@pytest.mark.parametrize("name", ["Cu_pct", "Au", "As ppm", "Ag oz/t", "value", "result"])
def test_small_repeated_negatives_are_detection_limits(api, name):
    expected = np.mean([*GRADES, 0.01, 0.01])
    assert means(api, name, [*GRADES, -0.02, -0.02]) == pytest.approx([expected] * 2)


def test_a_whole_number_is_a_limit_where_the_measured_values_stop(api):
    values = [5, 7, 12, 40, 6, 85, 230, 19]
    expected = np.mean([*values, 2.5, 2.5])
    assert means(api, "Cu_ppm", [*values, -5, -5]) == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ([*GRADES, -0.02], "-0.02"),
        ([*GRADES, -1, -1, -1], "-1"),
        ([*GRADES, -0.01, -0.01, -1, -1], "-1"),
        ([*GRADES, -666, -666], "-666"),
        ([*GRADES, -3.7], "-3.7"),
        ([55, 61, 48, 63, 58, -1, -1], "-1"),
    ],
)
def test_any_other_negative_is_refused(api, values, named):
    drilling, samples = requests(api, "Fe", values)
    for route, request in ((ROUTE, drilling), ("statistics/summary", samples)):
        refusal = api.refused(route, request)
        assert refusal["code"] == "negative_grade"
        assert named in refusal["detail"]
        assert "negative=missing" in refusal["detail"] or "`negative`" in refusal["detail"]
    assert means(api, "Fe", values, negative="keep") == pytest.approx([np.mean(values)] * 2)


def test_only_a_request_that_needs_the_negative_is_refused(api):
    rows = "".join(f"{at},{grade},{grade}\n" for at, grade in enumerate(GRADES))
    dataset = api.post("/v1/datasets", content=f"x,Au,Cu\n{rows},-7,1\n").json()
    for columns, mean in (({"value": "Cu"}, [*GRADES, 1]), ({"value": "Au", "x": "x"}, GRADES)):
        samples = {"dataset": dataset["id"], "columns": columns}
        assert mean_of_samples(api, {"samples": samples}) == pytest.approx(np.mean(mean))


SCORES = np.random.default_rng(0).normal(size=60)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Au", SCORES.round(3)),
        ("Au", SCORES.round(1)),
        ("value", (SCORES + 1.5).round(3)),
        ("value", [1.2, -0.7, 0.4, -1.3]),
        ("log10_Au_ppm", [*GRADES, -0.3, -0.3, -2]),
        ("Cu residual (%)", [*GRADES, -0.1, -0.1]),
        ("temperature", [-2, -1, -1, 0, 1, 2, 3, 4, 5]),
    ],
)
def test_a_signed_variable_is_left_alone(api, name, values):
    assert means(api, name, values) == pytest.approx([np.mean(values)] * 2)


def test_kt3d_keeps_its_negative_estimates(api):
    dataset = api.post("/v1/datasets", content=shared("data/wild/kt3d.out").read_bytes()).json()
    samples = {"dataset": dataset["id"], "columns": {"value": "Estimate"}}
    assert mean_of_samples(api, {"samples": samples}) == pytest.approx(2.39387, abs=5e-6)


@pytest.mark.parametrize("sized", [True, False])
def test_a_block_model_keeps_its_negatives(api, sized):
    values = [*GRADES, -0.02, -0.02, -0.02, -0.02]
    model = pd.DataFrame({"x": np.arange(16) % 4, "y": np.arange(16) // 4, "z": 0, "Au": values})
    model = model.assign(dx=1, dy=1, dz=1) if sized else model
    dataset = api.post("/v1/datasets", content=model.to_csv(index=False)).json()
    assert dataset["columns"][3]["mean"] == pytest.approx(np.mean(values))
    # With no sizes, the same rows may be samples on a grid.
    samples = {"dataset": dataset["id"], "columns": {"value": "Au"}}
    expected = np.mean(values if sized else [*GRADES, *[0.01] * 4])
    assert mean_of_samples(api, {"samples": samples}) == pytest.approx(expected)


def test_a_saved_result_keeps_its_own_negatives_but_does_not_launder_a_code(api):
    rows = "".join(f"{at**2},{grade},{grade}\n" for at, grade in enumerate(GRADES))
    dataset = api.post("/v1/datasets", content=f"x,Cu,Au\n{rows}200,1,-666\n").json()
    samples = {"dataset": dataset["id"], "columns": {"x": "x", "value": "Cu"}}
    job = api.submit("statistics/declustering", {"samples": samples})
    api.collect(job)
    saved = api.post(f"{job}/dataset").json()
    carried = {"samples": {"dataset": saved["id"], "columns": {"value": "Au"}}}
    assert api.refused("statistics/summary", carried)["code"] == "negative_grade"
    drilling = {"collar": COLLAR, "length": 2}
    drilling["assay"] = {"hole": ["A"] * 2, "from": [0, 1], "to": [1, 2], "negative": "keep"}
    drilling["assay"]["grades"] = {"Au": [1, -7]}
    api.collect(job := api.submit(ROUTE, drilling))
    own = {"dataset": api.post(f"{job}/dataset").json()["id"], "columns": {"value": "Au"}}
    assert mean_of_samples(api, {"samples": own}) == -3


@pytest.mark.parametrize(
    ("extra", "option", "counted"),
    [
        ([-0.02, -0.02], "auto", [0.01, 0.01]),
        ([-0.02], "auto", None),
        ([-0.02], "limit", [0.01]),
        ([-666], "limit", None),
        ([-1], "keep", [-1]),
        ([-1], "missing", []),
    ],
)
def test_negatives_listed_in_the_request(api, extra, option, counted):
    values = [*GRADES, *extra]
    depths = [*range(len(values) + 1)]
    assay = {"hole": ["A"] * len(values), "from": depths[:-1], "to": depths[1:]}
    assay |= {"grades": {"Au": values}, "negative": option}
    request = {"collar": COLLAR, "assay": assay, "length": 100, "unassayed": "skip"}
    if counted is None:
        assert api.refused(ROUTE, request)["code"] == "negative_grade"
    else:
        assert api.run(ROUTE, request)["table"]["Au"] == pytest.approx([np.mean(GRADES + counted)])


@pytest.mark.parametrize(("extra", "counted"), [([-0.02, -0.02], [0.01, 0.01]), ([-7], None)])
def test_a_dataset_stored_with_its_negatives_is_judged_when_it_is_used(
    api, monkeypatch, extra, counted
):
    """Earlier releases stored negative grades as they stood, though no option asked for that."""
    with monkeypatch.context() as patch:
        patch.setattr("orestat.tables.reading.columns.parse_negative_option", lambda given: "keep")
        drilling, samples = requests(api, "Au", [*GRADES, *extra])
    assert api.get(f"/v1/datasets/{drilling['assay']['dataset']}").json()["columns"][3]["min"] < 0
    for route, request in ((ROUTE, drilling), ("statistics/summary", samples)):
        if counted is None:
            assert api.refused(route, request)["code"] == "negative_grade"
        else:
            result = api.run(route, request)
            mean = result["table"]["Au"][0] if route == ROUTE else result["summary"]["mean"]
            assert mean == pytest.approx(np.mean(GRADES + counted))
            assert codes(result) == {"below_detection"}


def test_wolfpass_has_copper_below_detection(api):
    result = api.run(ROUTE, public_drilling(api, "wolfpass", ["CU_pct"]))
    cells = pd.read_csv(public_file("wolfpass", "assay"), dtype=str)["CU_pct"]
    assert (
        result["table"]["CU_pct"].count(0.01) == (cells == "-0.02").sum() + (cells == "<0.02").sum()
    )
    assert min(grade for grade in result["table"]["CU_pct"] if grade is not None) >= 0


@pytest.mark.parametrize(
    ("name", "value"), [("Ni_pct", 184), ("Ni (%)", 184), ("Ni ppm", 2e6), ("Au oz/t", 30_000)]
)
def test_a_grade_over_the_whole_rock_is_refused(api, name, value):
    drilling, samples = requests(api, name, [*GRADES, value])
    assert api.run("drillholes/checks", drilling)["table"]["code"] == ["impossible_grade"]
    for route, request in ((ROUTE, drilling), ("statistics/summary", samples)):
        refusal = api.refused(route, request)
        assert refusal["code"] == "impossible_grade"
        assert "line 14" in refusal["detail"]
    assert api.refused(ROUTE, drilling | {"cap": {name: value - 1}})["code"] == "impossible_grade"
    samples["samples"]["cap"] = 5
    cut = api.run(ROUTE, drilling | {"cap": {name: 5}})["table"][name][0]
    assert [cut, mean_of_samples(api, samples)] == pytest.approx([np.mean([*GRADES, 5])] * 2)
    coded = means(api, name, [1, value, 2, 3], missing=str(value))
    assert coded[1] == 2


def test_9999_is_not_averaged_in(api):
    values = [*GRADES, 9999]
    drilling, samples = requests(api, "Au", values)
    for route, request in ((ROUTE, drilling), ("statistics/summary", samples)):
        assert api.refused(route, request)["code"] == "coded_grade"
    assert means(api, "Au", values, missing="none") == pytest.approx([np.mean(values)] * 2)
    assert means(api, "Cu", [300, 2000, 9999]) == pytest.approx([12_299 / 3] * 2)


def test_a_unit_may_be_under_the_heading_or_in_the_request(api):
    plain, _ = requests(api, "Ni", [*GRADES, 184])
    assert "impossible_grade" not in codes(api.run(ROUTE, plain))
    plain["assay"]["units"] = {"Ni": "%"}
    under = assays("Ni", [*GRADES, 184]).replace("\n", "\n,m,m,%\n", 1)
    for request in (plain, plain | {"assay": uploaded(api, under, "assay", ["Ni"])}):
        assert api.refused(ROUTE, request)["code"] == "impossible_grade"
    assert means(api, "Recovery %", [98, 104]) == [101, 101]
