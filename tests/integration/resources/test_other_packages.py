"""Block models as other packages export them: sub-blocked, turned, or in single precision."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from orestat.compute.geometry import overlaps
from orestat.compute.geometry.rotation import turn
from tests.chains import Chain, blocks, estimation
from tests.public_data import shared
from tests.serving import codes
from tests.solids import box, listed

FILES = Path(__file__).parents[2] / "faults/models"
DATAMINE = {"x": "XC", "y": "YC", "z": "ZC", "dx": "XINC", "dy": "YINC", "dz": "ZINC"}


@pytest.fixture(scope="module")
def chain(api):
    return Chain(api)


def refusal(api, model, grade, **given):
    request = {"blocks": {"dataset": model["id"]} | given, "grades": {grade: "g/t"}}
    return api.refused("resources/table", request)


def cubes(count=(3, 3, 2), frame=None):
    centres = 10 * (np.indices(count).reshape(3, -1) + 0.5)
    centres = (
        centres if frame is None else (frame @ centres + [[431_000], [6_518_000], [0]]).round(2)
    )
    table = dict(zip("xyz", centres, strict=True))
    return pd.DataFrame(table | {"dx": 10, "dy": 10, "dz": 10, "density": 2, "Au": 1})


@pytest.mark.parametrize("fields", [[*DATAMINE], ["dx", "dy", "dz"]], ids=["placed", "unplaced"])
def test_a_parent_beside_its_sub_blocks_is_not_summed_twice(api, chain, fields):
    model = chain.upload((FILES / "parent_and_sub_blocks.csv").read_bytes())
    given = {"columns": {field: DATAMINE[field] for field in fields}}
    problem = refusal(api, model, "AU", **given)
    assert (problem["code"], "lines 2, " in problem["detail"]) == ("overlapping_blocks", True)
    assert chain.tonnes(model, "AU", given | {"overlaps": "smallest"}) == pytest.approx(5500)
    assert chain.tonnes(model, "AU", given | {"overlaps": "all"}) == pytest.approx(8000)


def test_a_run_that_gives_tonnes_refuses_overlaps_too_or_settles_them_for_good(api, chain):
    model = chain.upload(pd.concat([cubes(), cubes()[:5]]))
    assert api.refused("kriging", estimation(blocks(model)))["code"] == "overlapping_blocks"
    request = estimation(blocks(model, overlaps="smallest"), cutoffs=[0])
    result, model = chain.step("kriging", request, {"Cu": "estimate"})
    assert result["summary"]["grade_tonnage"]["tonnes"] == [chain.tonnes(model, "Cu")] == [36_000]


def test_overlaps_are_not_hidden_by_cutting_or_merging_the_blocks(api, chain):
    cells = cubes((2, 2, 2)).drop(columns="density")
    model = chain.upload(
        pd.concat([cells, cells[:1].assign(x=10, y=10, z=10, dx=20, dy=20, dz=20)])
    )
    vein = {"solids": [listed(box([8, -5, -5], [12, 25, 25])) | {"domain": "vein"}]}
    for route, request in (
        ("geometry/flag", vein | {"targets": blocks(model)}),
        ("geometry/flag", vein | {"targets": blocks(model, proportion=None)}),
        ("simulations", estimation(blocks(model, kind="points"), block={"size": [40, 40, 40]})),
    ):
        assert api.refused(route, request)["code"] == "overlapping_blocks"
    flagged = chain.step("geometry/flag", vein | {"targets": blocks(model, overlaps="smallest")})[1]
    assert chain.tonnes(flagged, "Au", {"density": 1}) == pytest.approx(1600)


@pytest.mark.parametrize(
    "table",
    [
        pd.concat([cubes().assign(proportion=0.34, zone=zone) for zone in "abc"]),
        pd.concat([cubes((3, 3, 1)).drop(columns="z").assign(SEAM=seam) for seam in (1, 2)]),
        cubes(frame=turn(2, -37.3)),
        cubes((5, 5, 5), turn(2, -20) @ turn(0, 35)),
        cubes().assign(x=lambda model: (model["x"] / 3).round(2), dx=3.333),
        cubes((8, 8, 2), turn(2, -30)).astype("float32").astype(float),
        cubes((8, 8, 2), turn(2, -30)).round(),
        cubes().assign(x=lambda model: (model["x"] / 2).round(), dx=5),
    ],
    ids=["shared", "seams", "turned", "dipping", "rounded", "float32", "metres", "to even"],
)
def test_blocks_that_only_seem_to_overlap_are_summed(chain, table):
    shares = table.get("proportion", 1)
    tonnes = (table.eval("dx * dy * dz * density") * shares).sum()
    assert chain.tonnes(chain.upload(table), "Au") == pytest.approx(tonnes)


@pytest.mark.parametrize(
    "table",
    [
        pd.concat([cubes().assign(domain=name) for name in "ab"]),
        pd.concat([cubes().assign(proportion=0.6)] * 2),
        cubes().assign(dx=11),
        pd.concat([cubes(frame=turn(2, -37.3))] * 2),
        pd.concat([cubes(), cubes()[:1].assign(x=0.5, y=0.5, z=0.5, dx=1, dy=1, dz=1)]),
        pd.concat([cubes().assign(proportion=0.4, domain="ore")] * 2),
        pd.concat(
            [cubes((2, 2, 2)), cubes()[:1].assign(x=10, y=10, z=10, dx=20, dy=20, dz=20)]
        ).assign(proportion=0.3),
    ],
    ids=["no proportion", "over 1", "too long", "turned", "small", "thin vein", "thin parent"],
)
def test_other_overlaps_are_refused(api, chain, table):
    assert refusal(api, chain.upload(table), "Au")["code"] == "overlapping_blocks"


@pytest.mark.parametrize("azimuth", [0, 30])
def test_a_large_model_is_settled_a_slice_at_a_time(api, chain, monkeypatch, azimuth):
    monkeypatch.setattr(overlaps, "_SLAB_BLOCKS", 50)
    cells = cubes((20, 4, 2), turn(2, -azimuth))
    parents = cubes((10, 2, 1)).assign(dx=20, dy=20, dz=20)
    parents[[*"xyz"]] = 2 * parents[[*"xyz"]].to_numpy() @ turn(2, -azimuth).T + [
        431_000,
        6_518_000,
        0,
    ]
    assert chain.tonnes(chain.upload(cells), "Au") == 320_000
    model = chain.upload(pd.concat([parents, cells[::3]]), azimuth=azimuth)
    assert refusal(api, model, "Au")["code"] == "overlapping_blocks"
    assert chain.tonnes(model, "Au", {"overlaps": "smallest"}) == pytest.approx(320_000, rel=1e-3)


def test_one_size_for_sub_blocks_is_refused(api, chain):
    model = chain.upload((FILES / "parent_size_on_sub_blocks.csv").read_bytes())
    place = {axis: DATAMINE[axis] for axis in "xyz"}
    problem = refusal(api, model, "AU", size=[10, 10, 10], columns=place)
    assert (problem["code"], "`XINC`" in problem["detail"]) == ("size_contradicted", True)
    request = estimation(blocks(model, size=[10, 10, 10], columns=place))
    assert api.refused("kriging", request)["code"] == "size_contradicted"
    assert chain.tonnes(model, "AU", {"columns": DATAMINE}) == pytest.approx(5500)
    declined = {
        "size": [10, 10, 10],
        "columns": dict.fromkeys(("dx", "dy", "dz")),
        "overlaps": "all",
    }
    assert chain.tonnes(model, "AU", declined) == pytest.approx(13_000)


def test_centres_on_a_turned_grid_turn_their_blocks(api, chain):
    model = chain.upload((FILES / "rotated_no_azimuth.csv").read_bytes())
    solid = listed(box([900, 4900, -10], [1020, 5100, 20])) | {"domain": "ore"}
    result, saved = chain.step("geometry/flag", {"targets": blocks(model), "solids": [solid]})
    exact = [1, 1, 0.845, 0.938, 0.443, 0.021, 0.083, 0, 0, 0, 0, 0]
    assert result["table"]["proportion"] == pytest.approx(exact, abs=5e-4)
    assert ("turned_grid" in codes(result), saved["azimuth"]) == (True, 30)


@pytest.mark.parametrize("azimuth", [30, 89])
@pytest.mark.parametrize("rounded", [pd.DataFrame.round, lambda t: t.astype("f4").astype(float)])
def test_a_turned_grid_is_found_from_coarse_centres_too(chain, azimuth, rounded):
    model = chain.upload(rounded(cubes((20, 20, 1), turn(2, -azimuth))))
    found = chain.table(model, "Au")["provenance"]["geometry"]["azimuth"]
    assert found == pytest.approx(azimuth, abs=0.1)


def test_repeated_rows_of_a_thin_vein_count_once(chain):
    model = chain.upload(pd.concat([cubes().assign(proportion=0.4)] * 2))
    assert chain.tonnes(model, "Au", {"overlaps": "smallest"}) == pytest.approx(0.4 * 36_000)


def test_a_grid_that_dips_is_not_taken_as_upright(api, chain):
    model = chain.upload(cubes((5, 5, 5), turn(2, -20) @ turn(0, 35)))
    assert api.refused("kriging", estimation(blocks(model)))["code"] == "dipping_grid"
    request = {"blocks": {"dataset": model["id"]}, "rules": [{"class": "inferred"}]}
    assert chain.tonnes(chain.step("resources/classification", request)[1], "Au") == 250_000


def test_a_dipping_model_from_another_program_is_tabulated_but_not_estimated(api, chain):
    model = chain.upload(shared("data/rotated_block_model_ijk.omf").read_bytes())
    assert chain.tonnes(model, "index", {"density": 2}) == pytest.approx(48_000)
    assert api.refused("kriging", estimation(blocks(model)))["code"] == "dipping_grid"


@pytest.mark.parametrize("saved_as", ["float32", "float64", "nine digits"])
def test_a_grade_in_single_precision_reaches_its_own_cutoff(api, chain, saved_as):
    content = (FILES / "float32_at_cutoff.parquet").read_bytes()
    frame = pd.read_parquet(io.BytesIO(content)).astype(float)
    if saved_as != "float32":
        as_text = frame.to_csv(index=False, float_format="%.9g").encode()
        content = frame.to_parquet() if saved_as == "float64" else as_text
    model = chain.upload(content)
    assert chain.table(model, "Au", cutoffs=[0.7, 0.9])["table"]["tonnes"] == [5000, 2500]
    rules = [{"class": "ore", "at_least": {"Au": 0.7}, "at_most": {"Au": 0.7}}]
    classes = api.run(
        "resources/classification", {"blocks": {"dataset": model["id"]}, "rules": rules}
    )
    assert classes["summary"]["classes"][0]["tonnes"] == 2500


def test_parquet_is_written_with_pages_that_every_reader_opens(api, chain, monkeypatch):
    versions, writer = [], pq.ParquetWriter

    def watched(*arguments, **options):
        versions.append(options.get("data_page_version"))
        return writer(*arguments, **options)

    monkeypatch.setattr(pq, "ParquetWriter", watched)
    model = chain.step("kriging", estimation(blocks(chain.upload(cubes()))))[1]
    api.get(f"/v1/datasets/{model['id']}/table?format=parquet").raise_for_status()
    assert len(versions) >= 4
    assert set(versions) == {"1.0"}
