"""A model has the same tonnes however it is saved, named, cut, downloaded or measured."""

import numpy as np
import pandas as pd
import pytest

from orestat.operations.inputs.targets import Targets
from tests.chains import GRID, SAMPLES, VOLUME, blocks, estimation, level
from tests.serving import codes
from tests.solids import box, listed

FOOT = 0.3048
PLACE = {name: name for name in ("x", "y", "z", "dx", "dy", "dz")}
CU = {"Cu": "estimate"}
PLAN = {name: SAMPLES[name] for name in ("x", "y", "value")}
BLOCK = {"x": 10, "y": 10, "z": 5, "dx": 20, "dy": 20, "dz": 10}
PANELS = {"kind": "grid", "origin": [0, 0], "size": [20, 20], "count": [4, 3]}


def summed(result):
    return result["summary"]["grade_tonnage"]["tonnes"][0]


@pytest.mark.parametrize("flagged_as", [None, {"share": "proportion"}, {"zone": "domain"}])
@pytest.mark.parametrize("named", [{}, {"columns": PLACE}, {"size": [20, 20, 10]}])
@pytest.mark.parametrize("delete", [False, True], ids=["kept", "deleted"])
def test_a_flagged_model_keeps_its_proportions_unasked(chain, flagged_as, named, delete):
    model = chain.flagged(flagged_as)
    request = estimation(blocks(model, density=2.5, **named), cutoffs=[0])
    result, model = chain.step("kriging", request, CU, deleting=model if delete else None)
    assert summed(result) == pytest.approx(2.5 * VOLUME)
    assert chain.tonnes(model, "Cu") == pytest.approx(2.5 * VOLUME)
    assert chain.tonnes(model, "Cu", {"columns": PLACE}) == pytest.approx(2.5 * VOLUME)


@pytest.mark.parametrize("proportion", [0.5, np.tile([0.25, 0.75], 12)], ids=["number", "list"])
def test_a_proportion_and_a_density_from_the_request_are_saved(chain, proportion):
    targets = GRID | {"proportion": proportion, "density": np.full(24, 2.0)}
    model = chain.step("kriging", estimation(targets), CU)[1]
    assert chain.tonnes(model, "Cu") == pytest.approx(24 * 4000)


@pytest.mark.parametrize("null", [{"proportion": None}, {"columns": {"proportion": None}}])
def test_null_counts_whole_blocks(api, chain, null):
    model = chain.upload({"x": [10], "y": [10], "z": [5], "proportion": [0.3], "Cu": [1]})
    given = {"size": [20, 20, 10], "density": 2} | null
    assert summed(api.run("kriging", estimation(blocks(model, **given), cutoffs=[0]))) == 8000
    assert chain.tonnes(model, "Cu", given) == 8000


@pytest.mark.parametrize("name", ["Proportion", "PROPORTION", "VOLFRAC"])
def test_an_uploads_columns_are_found_in_any_letter_case(api, chain, name):
    table = {"X": [5, 15], "Y": 5, "Z": 5, "DX": 10, "DY": 10, "DZ": 10, "Density": 2.5, "Cu": 1}
    model = chain.upload(table | {name: [0.1, 0.2]})
    assert chain.tonnes(model, "Cu") == pytest.approx(750)
    assert summed(api.run("kriging", estimation(blocks(model), cutoffs=[0]))) == pytest.approx(750)


@pytest.mark.parametrize("columns", [None, {"in_pit": "proportion"}, {}])
@pytest.mark.parametrize("delete", [False, True], ids=["kept", "deleted"])
def test_an_estimated_model_is_cut_by_a_pit(chain, columns, delete):
    model = chain.step("kriging", estimation(blocks(chain.flagged(density=2.5))), CU)[1]
    request = {"targets": blocks(model, columns=PLACE), "above": [level(10)]}
    model = chain.step("geometry/flag", request, columns, deleting=model if delete else None)[1]
    assert chain.tonnes(model, "z") == pytest.approx(2.5 * VOLUME * 7 / 15)
    assert "column_replaced" not in codes(model)
    if columns is None:
        assert set(chain.frame(model)["domain"]) == {"west", "east"}


def test_nearest_is_saved_twice_and_keeps_the_tonnes_of_a_deleted_input(chain):
    model, samples = chain.flagged(density=2.5), {name: SAMPLES[name] for name in "xyz"}
    for delete in (False, False, True):
        request = {"samples": samples, "targets": blocks(model)}
        model = chain.step("geometry/nearest", request, deleting=model if delete else None)[1]
    assert chain.tonnes(model, "distance") == pytest.approx(2.5 * VOLUME)


@pytest.mark.parametrize(
    ("targets", "table"),
    [
        ({"density": 2.7, "length_unit": "ft"}, {}),
        ({"density": 2.7 * FOOT**3}, {"length_unit": "ft"}),
        ({"density": 2.7 * FOOT**3, "length_unit": "ft", "density_unit": "t/unit3"}, {}),
    ],
)
def test_a_model_in_feet_has_one_tonnage(chain, targets, table):
    first, model = chain.step("kriging", estimation(GRID | targets, cutoffs=[0]), CU)
    second, model = chain.step(
        "kriging", estimation(blocks(model), cutoffs=[0]), {"Ni": "estimate"}
    )
    result = chain.table(model, "Ni", **table)
    tonnes = [summed(first), summed(second), *result["table"]["tonnes"]]
    assert tonnes == pytest.approx([96_000 * FOOT**3 * 2.7] * 3)
    assert result["table"]["volume"] == pytest.approx([96_000 * FOOT**3])
    assert "implausible_density" not in codes(result)
    assert [*chain.frame(model)] == [*PLACE, "Cu", "Ni", "density"]


@pytest.mark.parametrize(
    ("density", "table", "code"),
    [(2.7, {"length_unit": "ft"}, "density_unit_unknown"), (0.0765, {}, "length_unit_unknown")],
)
def test_a_density_that_fits_no_reading_is_asked_about(api, chain, density, table, code):
    model = chain.step("kriging", estimation(GRID | {"density": density}), CU)[1]
    request = {"blocks": {"dataset": model["id"]}, "grades": {"Cu": "%"}} | table
    assert api.refused("resources/table", request)["code"] == code


@pytest.mark.parametrize("said", [{"density_unit": "t/m3"}, {"columns": {"density": "density"}}])
def test_a_density_that_only_weighted_a_run_can_be_said_to_be_in_tonnes_per_m3(chain, said):
    model = chain.step("kriging", estimation(GRID | {"density": 2.7}), CU)[1]
    tonnes = chain.tonnes(model, "Cu", said, length_unit="ft")
    assert tonnes == pytest.approx(96_000 * FOOT**3 * 2.7)


@pytest.mark.parametrize("density", [2.7, 2.7 * FOOT**3])
def test_the_samples_unit_is_the_default(chain, density):
    assays = chain.upload(SAMPLES, length_unit="ft")
    samples = {"dataset": assays["id"], "columns": {name: name for name in (*"xyz", "value")}}
    request = estimation(GRID | {"density": density}, samples=samples, cutoffs=[0])
    result, model = chain.step("kriging", request, CU)
    assert [summed(result), chain.tonnes(model, "Cu")] == pytest.approx([259_200 * FOOT**3] * 2)


@pytest.mark.parametrize(("density", "stated"), [(54, {}), (5.4, {"density_unit": "t/unit2"})])
def test_a_density_per_unit_of_area_is_not_multiplied_by_the_thickness(api, chain, density, stated):
    request = estimation(PANELS | {"density": density} | stated, samples=PLAN, cutoffs=[0])
    result, model = chain.step("kriging", request, CU)
    table = chain.table(model, "Cu", {"size": [20, 20, density / 2.7]})["table"]
    found = [summed(result), *table["tonnes"], 2.7 * table["volume"][0]]
    assert found == pytest.approx([4800 * density] * 3)
    unsized = {"blocks": {"dataset": model["id"]}, "grades": {"Cu": "%"}}
    assert api.refused("resources/table", unsized)["errors"][0]["pointer"] == "/blocks/size"


@pytest.mark.parametrize("unit", [{}, {"length_unit": "m"}])
def test_a_2d_density_that_could_be_per_area_or_per_volume_is_asked_about(api, chain, unit):
    model = chain.step("kriging", estimation(PANELS | {"density": 2.7} | unit, samples=PLAN), CU)[1]
    request = {"blocks": {"dataset": model["id"], "size": [20, 20, 2]}, "grades": {"Cu": "%"}}
    assert api.refused("resources/table", request)["code"] == "density_unit_unknown"
    said = {"size": [20, 20, 2], "density_unit": "t/m3"}
    assert chain.tonnes(model, "Cu", said) == pytest.approx(25_920)
    # One metre thick, the two readings agree, so there is nothing to ask.
    assert chain.tonnes(model, "Cu", {"size": [20, 20, 1]}) == pytest.approx(12_960)


@pytest.mark.parametrize(
    "given", [{"density": 2.7, "length_unit": "m"}, {"columns": {"density": "SG"}}]
)
def test_a_2d_model_s_own_thickness_multiplies_its_density(chain, given):
    model = chain.upload({"x": [10, 30], "y": 10, "dx": 20, "dy": 20, "dz": 2, "SG": 2.7})
    request = estimation(blocks(model, **given), samples=PLAN, cutoffs=[0])
    result, model = chain.step("kriging", request, CU)
    assert [summed(result), chain.tonnes(model, "Cu")] == pytest.approx([4320] * 2)


@pytest.mark.parametrize("columns", [None, {"pit": "proportion"}])
@pytest.mark.parametrize("name", ["Proportion", "proportion"])
def test_a_cut_survives_a_csv_file(api, chain, name, columns):
    model = chain.upload(BLOCK | {name: [0.5], "density": 2})
    cut = chain.step("geometry/flag", {"targets": blocks(model), "above": [level(6)]}, columns)[1]
    again = chain.upload(api.get(f"/v1/datasets/{cut['id']}/table?format=csv").content)
    assert [chain.tonnes(cut, "z"), chain.tonnes(again, "z")] == pytest.approx([1600] * 2)


def test_a_shared_block_that_gets_a_new_domain_keeps_its_metal(chain):
    rows = {"domain": ["HG", "LG"], "proportion": [0.25, 0.75], "Au": [10, 1], "density": 2}
    solid = listed(box([-5, -5, -5], [25, 25, 25])) | {"domain": "ore"}
    request = {"targets": blocks(chain.upload(BLOCK | rows), proportion=None), "solids": [solid]}
    table = chain.table(chain.step("geometry/flag", request)[1], "Au")["table"]
    assert [*table["tonnes"], *table["Au"]] == pytest.approx([8000, 3.25])


def test_a_model_that_was_saved_without_its_proportions_is_refused(api, chain, monkeypatch):
    flagged = chain.flagged(density=2.5)
    request = estimation(blocks(flagged), block={"size": [10, 10, 5]}, localize=True)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Targets, "amounts", lambda self, rows: {})
        units = chain.step("support/uniform-conditioning", request)[1]
    request = {"blocks": {"dataset": units["id"], "density": 2.5}, "grades": {"grade": "%"}}
    assert api.refused("resources/table", request)["code"] == "proportion_lost"
    whole = {"density": 2.5, "proportion": None, "overlaps": "all"}
    assert chain.tonnes(units, "grade", whole) == flagged["rows"] * 10_000


def test_a_thickness_counts_in_every_later_run(chain):
    x, y = np.mgrid[10:80:20, 10:60:20].reshape(2, -1)
    table = {"x": x, "y": y, "dx": 20, "dy": 20, "dz": np.arange(1, 13), "density": 2.5}
    model, tonnes = chain.upload(table), 400 * 78 * 2.5
    for route, options, grade in (
        ("kriging", {}, "estimate"),
        ("support/uniform-conditioning", {"block": {"size": [10, 10]}, "localize": True}, "grade"),
        ("simulations", {"block": {"size": [40, 40]}}, "mean"),
    ):
        request = estimation(blocks(model), samples=PLAN, cutoffs=[0], **options)
        result, model = chain.step(route, request, {"Cu": grade}, deleting=model)
        assert [summed(result), chain.tonnes(model, "Cu")] == pytest.approx([tonnes] * 2)


@pytest.mark.parametrize("name", ["density", "Density"])
def test_an_estimated_density_takes_the_place_of_an_assumed_one(chain, name):
    model = chain.step("kriging", estimation(GRID | {"density": 2.7}), CU | {name: "density"})[1]
    samples = SAMPLES | {"value": np.full(60, 3.0)}
    request = estimation(blocks(model), samples=samples)
    model = chain.step("kriging", request, {"density": "estimate"})[1]
    assert chain.tonnes(model, "Cu") == pytest.approx(96_000 * 3)


@pytest.mark.parametrize("null", [{"density": [2, None]}, {"proportion": [1, None]}])
def test_blocks_of_unknown_tonnes_are_left_out_of_a_run_as_of_a_table(chain, null):
    table = BLOCK | {"x": [10, 30], "density": 2} | null
    result, model = chain.step("kriging", estimation(blocks(chain.upload(table)), cutoffs=[0]), CU)
    assert (summed(result), chain.tonnes(model, "Cu")) == (8000, 8000)
    assert "blocks_left_out" in codes(result)


@pytest.mark.parametrize("path", ["table?format=parquet", "file"])
def test_a_parquet_download_remembers_all_that_the_dataset_did(api, chain, path):
    targets = GRID | {"length_unit": "ft", "azimuth": 30, "density": 2.7, "proportion": 0.5}
    picked = CU | {"share": "proportion", "SG": "density"}
    model = chain.step("kriging", estimation(targets), picked)[1]
    again = chain.upload(api.get(f"/v1/datasets/{model['id']}/{path}").content)
    for name in ("length_unit", "azimuth", "fields", "density_unit"):
        assert again[name] == model[name] is not None
    assert chain.tonnes(again, "Cu") == pytest.approx(48_000 * FOOT**3 * 2.7)


def test_a_results_own_parquet_file_does_too(api, chain):
    request = estimation(GRID | {"length_unit": "ft", "azimuth": 30, "density": 2.7})
    again = chain.upload(api.send_json("kriging", request, params={"format": "parquet"}).content)
    tonnes = chain.tonnes(again, "estimate", {"size": [20, 20, 10]})
    assert (again["azimuth"], tonnes) == (30, pytest.approx(96_000 * FOOT**3 * 2.7))


def test_a_saved_section_and_classification_keep_the_tonnes(chain):
    model = chain.flagged({"share": "proportion"})
    request = {"blocks": {"dataset": model["id"], "density": 2.5}, "rules": [{"class": "inferred"}]}
    model = chain.step("resources/classification", request, {"class": "class"}, deleting=model)[1]
    assert chain.tonnes(model, "z") == pytest.approx(2.5 * VOLUME)
    request = {"blocks": {"dataset": model["id"]}, "axis": "z", "at": 5}
    bench = chain.step("resources/section", request)[1]
    assert chain.tonnes(bench, "z") == pytest.approx(2.5 * VOLUME * 8 / 15)


@pytest.mark.parametrize(("heading", "metal"), [("Cu_pct", "kt"), ("Au (g/t)", "koz")])
def test_a_report_gives_the_metal_that_the_table_does(api, chain, heading, metal):
    assays = chain.upload(pd.DataFrame(SAMPLES).rename(columns={"value": heading}))
    samples = {"dataset": assays["id"], "columns": {"x": "x", "y": "y", "z": "z", "value": heading}}
    job = api.submit("kriging", estimation(GRID | {"density": 2.7}, samples=samples, cutoffs=[0]))
    content = api.collect(job).json()["summary"]["grade_tonnage"]["metal_content"][0]
    report = api.get(f"{job}/result?format=html").text
    amount = content / 1e5 if metal == "kt" else content / 31_103.4768
    assert f"Metal ({metal})</th>" in report
    assert f"<td>{amount:#.3g}</td>" in report
