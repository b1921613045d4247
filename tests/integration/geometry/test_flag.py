"""Uploaded meshes flag blocks and samples, which then feed an estimate."""

import numpy as np
import pandas as pd
import pytest
from manifold3d import Manifold

from orestat.operations.geometry.routes import flag
from orestat.operations.saving import plan as saving_plan
from tests.mesh_files import surpac, zipped
from tests.public_data import shared
from tests.reporting import SPHERICAL, Report
from tests.serving import codes, column
from tests.solids import arrays, box, exact_shares, listed, sheet

ROUTE = "geometry/flag"
CORNER = np.array([512_000.0, 7_042_000, 200])
GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [10, 10, 10], "count": [4, 3, 2]}
BLOCKS = {name: name for name in ("x", "y", "z", "dx", "dy", "dz", "domain", "proportion")}


def centres(result):
    return np.array([column(result, axis) for axis in "xyz"])


def solid(dataset, domain="ore"):
    return {"dataset": dataset["id"], "domain": domain}


def message(result, code):
    return " ".join(each["message"] for each in result["warnings"] if each["code"] == code)


def test_a_mesh_is_a_dataset_but_not_a_table(api, upload):
    content = zipped(surpac(*arrays(box([1, 2, 3], [3, 5, 8]))))
    mesh = upload(content, name="ore.zip")
    expected = {"kind": "mesh", "vertices": 8, "triangles": 12, "closed": True, "rows": 0}
    expected |= {"volume": pytest.approx(30), "bounds": [[1, 2, 3], [3, 5, 8]], "columns": []}
    assert {name: mesh[name] for name in expected} == expected
    address = f"/v1/datasets/{mesh['id']}"
    assert (api.get(address).json(), api.get(f"{address}/file").content) == (mesh, content)
    assert api.get(f"{address}/table").json()["code"] == "not_a_table"
    as_table = {"dataset": mesh["id"], "columns": {"value": "x"}}
    assert api.refused("statistics/summary", {"samples": as_table})["code"] == "not_a_table"
    as_targets = {"targets": GRID | {"dataset": mesh["id"]}, "solids": [solid(mesh)]}
    assert api.refused(ROUTE, as_targets)["code"] == "not_a_table"
    answer = api.post("/v1/datasets", content=content, params={"decimal": "comma"})
    assert (answer.status_code, answer.json()["code"]) == (422, "invalid_option")


def test_the_wrong_kind_of_mesh_or_target_is_refused(api, upload):
    closed, surface = upload(box([0] * 3, [9] * 3)), upload(sheet([0, 9], [0, 9], np.add))
    flat = {"kind": "points", "x": [1], "y": [1]}
    for change, code, pointer in [
        ({"solids": [solid(surface)]}, "open_solid", "/solids/0/dataset"),
        ({"above": [surface["id"], closed["id"]]}, "not_a_surface", "/above/1"),
        ({"below": [upload(b"x,y\n1,2\n")["id"]]}, "not_a_mesh", "/below/0"),
        ({"solids": [solid(closed)], "targets": flat}, "invalid_request", "/targets"),
        ({"solids": [solid(closed, " ")]}, "invalid_request", "/solids/0/domain"),
        ({"solids": [{"domain": "ore"}]}, "invalid_request", "/solids/0/dataset"),
        ({"solids": []}, "invalid_request", "/solids"),
    ]:
        problem = api.refused(ROUTE, {"targets": GRID} | change)
        assert (problem["code"], problem["errors"][0]["pointer"]) == (code, pointer)


@pytest.mark.filterwarnings("ignore:azimuths are GRID")  # from welleng
def test_babbitt_s_solid_holds_21_395_midpoints(api, upload):
    from welleng.survey import Survey  # it is slow to import

    collars, surveys, assays = (
        pd.read_csv(shared(f"data/babbitt/{name}.csv")) for name in ("collar", "survey", "assay")
    )
    collars, surveys, points = collars.set_index("BHID"), dict([*surveys.groupby("BHID")]), []
    for hole, own in assays.groupby("BHID"):
        depth, azimuth, dip = surveys[hole].sort_values("AT")[["AT", "AZ", "DIP"]].to_numpy().T
        # Straight on below the last station.
        depth = np.append(depth, max(depth[-1], own["TO"].max()) + 1)
        angles = (np.append(each, each[-1]) for each in (90 - dip, azimuth))
        middles = (own["FROM"] + own["TO"]).to_numpy() / 2
        survey = Survey(depth, *angles).interpolate_mds(middles)
        north, east, down = survey.pos_nev[np.searchsorted(survey.md, middles - 1e-9)].T
        collar = collars.loc[hole, ["XCOLLAR", "YCOLLAR", "ZCOLLAR"]].to_numpy(float)
        points.append(np.array([east, north, -down]) + collar[:, None])
    targets = {"kind": "points"} | dict(zip("xyz", np.hstack(points), strict=True))
    ore = upload(shared("data/babbitt/Mpz.stl").read_bytes())
    result = api.run(ROUTE, {"targets": targets, "solids": [solid(ore)]})
    assert (result["table"]["domain"].count("ore"), len(targets["x"])) == (21_395, 35_616)
    assert "nearly_closed" in codes(result)


@pytest.mark.parametrize("azimuth", [0, 30, 45, 90, -117])
@pytest.mark.parametrize("shape", ["ring", "on corners"])
def test_proportions_and_volumes_are_manifold3d_s(api, upload, shape, azimuth):
    if shape == "ring":
        body = Manifold.sphere(23, 32) - Manifold.cylinder(90, 9, 9, 20, True).rotate([25, 0, 0])
        body = body.scale([1.2, 0.8, 0.5]).translate([31, 24, 13])
    else:
        corners = np.random.default_rng(0).integers(0, 7, (15, 3)) * [10.0, 8, 5]
        body = Manifold.hull_points(corners) + box([0, 0, 0], [20, 16, 10])
    body = body.rotate([0, 0, -azimuth])
    vertices, triangles = arrays(body)
    grid = GRID | {"origin": CORNER, "size": [10, 8, 5], "count": [6, 6, 6], "azimuth": azimuth}
    ore = upload((vertices + CORNER, triangles))
    result = api.run(ROUTE, {"targets": grid, "solids": [solid(ore)]})
    exact = exact_shares(body, centres(result) - CORNER[:, None], [10, 8, 5], azimuth)
    assert column(result, "proportion") == pytest.approx(exact, abs=1e-6)
    assert result["table"]["domain"] == ["ore" if each > 1e-6 else None for each in exact]
    volumes = result["summary"]["volumes"]["ore"]
    assert [volumes["solid"], volumes["blocks"]] == pytest.approx([body.volume()] * 2)
    assert codes(result) == set()


def test_surfaces_cut_solids_and_say_where_they_end(api, upload):
    topography = upload(sheet([-5, 50], [-5, 50], lambda x, y: 17))
    pit = upload(sheet([-5, 20], [-5, 50], lambda x, y: 4))
    request = {"targets": GRID, "below": [topography["id"]]}
    request["above"] = [{"dataset": pit["id"], "beyond": "keep"}]
    result = api.run(
        ROUTE, request | {"solids": [listed(box([5, 0, 0], [40, 30, 20])) | {"domain": 7}]}
    )
    x, _, z = centres(result)
    kept = np.where(z > 10, 0.7, np.where(x < 20, 0.6, 1))
    assert column(result, "proportion") == pytest.approx(kept * np.where(x < 10, 0.5, 1), abs=1e-3)
    assert (set(result["table"]["domain"]), result["summary"]["beyond_surfaces"]) == ({7}, 12)
    assert codes(result) == set()
    own = {"domain": ["a", "b"] * 12, "proportion": 0.5}
    result = api.run(ROUTE, request | {"targets": GRID | own})
    assert result["table"]["domain"] == own["domain"]
    assert column(result, "proportion") == pytest.approx(kept / 2)
    assert result["summary"]["volume"] == pytest.approx(500 * kept.sum())


@pytest.mark.parametrize(
    ("move", "said"),
    [
        (lambda points: points[:, [1, 0, 2]], "x and y were swapped"),
        (lambda points: points / 0.3048, "mesh is in feet"),
        (lambda points: points * 0.3048, "targets in feet"),
        (lambda points: points * [1, 1, -1], "only in elevation"),
        (lambda points: points - CORNER, "same coordinate system"),
    ],
)
def test_a_solid_that_misses_its_targets_is_warned_of(api, upload, move, said):
    vertices, triangles = arrays(box(CORNER, CORNER + 15))
    ore = upload((move(vertices), triangles))
    request = {"targets": GRID | {"origin": CORNER}, "solids": [solid(ore)], "keep": "inside"}
    result = api.run(ROUTE, request)
    assert said in message(result, "mesh_misses_targets")
    assert result["table"]["x"] == []


def test_other_warnings_of_place(api, upload):
    long = solid(upload(box([20, 0, 0], [60, 30, 20])))
    assert "50.0%" in message(
        api.run(ROUTE, {"targets": GRID, "solids": [long]}), "solid_beyond_targets"
    )
    far, low = (upload(sheet([x, x + 90], [0, 90], lambda x, y: -5))["id"] for x in (900, 0))
    result = api.run(ROUTE, {"targets": GRID, "below": [far, low]})
    assert codes(result) == {"mesh_misses_targets", "nothing_kept"}
    points = {"kind": "points", "x": [25, None], "y": [5, 5], "z": [5, 5]}
    result = api.run(ROUTE, {"targets": points, "solids": [long]})
    assert result["table"]["proportion"] == [1, 0]
    assert "row 1," in message(result, "no_coordinates")


@pytest.mark.parametrize("keep", ["all", "inside"])
def test_parts_batches_and_listing_change_nothing(api, upload, monkeypatch, keep):
    balls = [upload(Manifold.sphere(9, 12).translate([x, 14, 9])) for x in (12, 22, 30)]
    request = {"solids": [*map(solid, balls, "aba")], "keep": keep, "targets": GRID}
    whole = api.run(ROUTE, request)
    pairs = list(zip(whole["table"]["target"], whole["table"]["domain"], strict=True))
    assert len(set(pairs)) == len(pairs)
    assert whole["summary"]["shared"] == len(pairs) - len(set(whole["table"]["target"])) > 0
    monkeypatch.setattr(flag, "_PART_ROWS", 8)
    monkeypatch.setattr(flag, "_BATCH_ROWS", 3)
    k, j, i = np.indices((2, 3, 4)).reshape(3, -1)
    blocks = {"kind": "blocks", "size": [10] * 3, "x": 10 * i + 5, "y": 10 * j + 5, "z": 10 * k + 5}
    for targets in (GRID, blocks):
        cut = api.collect(api.submit(ROUTE, request | {"targets": targets})).json()["table"]
        for name in ("x", "y", "z", "dz", "domain", "target", "proportion"):
            assert cut[name] == pytest.approx(whole["table"][name])


def test_flagged_samples_and_blocks_gain_a_grade_with_each_run(api, upload, saved):
    def turned(body):
        return body.rotate([0, 0, -30])

    bodies = {"oxide": box([3, 2, 12], [37, 28, 18]), "fresh": box([3, 2, 1], [32, 28, 12])}
    solids = [solid(upload(turned(body)), name) for name, body in bodies.items()]
    # Each domain has one grade of copper, so its metal is known. Waste has far more.
    local = np.random.default_rng(0).uniform(0, [40, 30, 20], (300, 3))
    lows, highs = np.reshape([each.bounding_box() for each in bodies.values()], (2, 2, 3)).swapaxes(
        0, 1
    )
    oxide, fresh = ((local[:, None] > lows) & (local[:, None] < highs)).all(axis=2).T
    table = pd.DataFrame(
        local @ [[0.75**0.5, -0.5, 0], [0.5, 0.75**0.5, 0], [0, 0, 1]], columns=[*"xyz"]
    )
    table["Cu"], table["Ni"] = np.select([oxide, fresh], [1.0, 2.0], 99.0), local[:, 0]
    xyz = {axis: axis for axis in "xyz"}
    points = {"kind": "points", "dataset": upload(table.to_csv(index=False).encode())["id"]}
    request = {"targets": points | {"columns": xyz}, "solids": solids, "keep": "inside"}
    _, composites = saved(ROUTE, request)
    carried = api.get(f"/v1/datasets/{composites['id']}/table").json()["table"]
    assert carried["Ni"] == pytest.approx(table["Ni"][oxide | fresh].tolist())
    assert carried["Cu"] == [{"oxide": 1, "fresh": 2}[each] for each in carried["domain"]]

    densities = upload(b"SG\n" + b"2\n" * 12 + b"3\n" * 12)
    grid = GRID | {"azimuth": 30, "dataset": densities["id"], "columns": {"density": "SG"}}
    flagged, model = saved(ROUTE, {"targets": grid, "solids": solids})
    assert (flagged["summary"]["shared"], model["rows"], model["azimuth"]) == (12, 36, 30)
    assert model["suggested"].items() >= BLOCKS.items()
    results = {}
    for grade in ("Cu", "Ni"):
        columns = BLOCKS | {"density": "SG"}
        request = {
            "samples": {
                "dataset": composites["id"],
                "columns": xyz | {"value": grade, "domain": "domain"},
            },
            "targets": {"kind": "blocks", "dataset": model["id"], "columns": columns},
            "variogram": SPHERICAL,
            "cutoffs": [0, 1.5],
        }
        results[grade], model = saved("kriging", request, columns={grade: "estimate"})
        assert results[grade]["provenance"]["defaults"]["/targets/azimuth"] == 30
    final = api.get(f"/v1/datasets/{model['id']}/table").json()["table"]
    assert {name: final[name] for name in flagged["table"]} == flagged["table"]
    assert final["Cu"] == pytest.approx([{"oxide": 1, "fresh": 2}[d] for d in final["domain"]])
    assert final["Ni"] == results["Ni"]["table"]["estimate"]
    oxide, fresh = 34 * 26 * 6 * 3, 29 * 26 * (9 * 2 + 2 * 3)
    curve = results["Cu"]["summary"]["grade_tonnage"]
    assert curve["tonnes"] == pytest.approx([oxide + fresh, fresh])
    assert curve["metal_content"] == pytest.approx([oxide + 2 * fresh, 2 * fresh])
    del request["targets"]["columns"]["proportion"]
    assert api.run("kriging", request)["summary"] == results["Ni"]["summary"]


@pytest.mark.parametrize("keep", ["all", "inside"])
def test_repeated_and_dropped_rows_carry_their_own_columns(api, upload, saved, monkeypatch, keep):
    monkeypatch.setattr(saving_plan, "batch_rows", lambda columns: 5)
    blocks = upload(("Id\n" + "".join(f"b{row}\n" for row in range(24))).encode())
    bodies = box([0, 0, 0], [15, 9, 20]), box([15, 0, 0], [25, 30, 20])
    targets = GRID | {"dataset": blocks["id"], "columns": {"domain": "Id"}}
    request = {"targets": targets, "solids": [*map(solid, map(upload, bodies), "ab")], "keep": keep}
    result, model = saved(ROUTE, request, columns={"share": "proportion"})
    table = api.get(f"/v1/datasets/{model['id']}/table").json()["table"]
    x, y, z = (np.array(table[axis]) // 10 for axis in "xyz")
    assert table["Id"] == [f"b{row:.0f}" for row in x + 4 * y + 12 * z]
    assert (table["share"], model["rows"]) == (
        result["table"]["proportion"],
        26 if keep == "all" else 16,
    )


def test_a_shared_block_is_simulated_in_each_of_its_domains(api, upload, saved):
    bodies = {"west": box([3, 0, 0], [14, 30, 20]), "east": box([14, 0, 0], [32, 30, 20])}
    solids = [solid(upload(body), name) for name, body in bodies.items()]
    _, model = saved(ROUTE, {"targets": GRID, "solids": solids})
    x, y, z, noise = np.random.default_rng(1).uniform(0, [[35], [30], [20], [1]], (4, 80))
    samples = {"x": x, "y": y, "z": z, "value": noise + 10 * (x > 14)}
    request = {
        "samples": samples | {"domain": np.where(x > 14, "east", "west").tolist()},
        "targets": {"kind": "blocks", "dataset": model["id"], "columns": BLOCKS, "density": 2},
        "variogram": SPHERICAL,
        "cutoffs": [-5, 5],
        "realizations": 4,
        "seed": 1,
    }
    curve = api.run("simulations", request)["summary"]["grade_tonnage"]
    assert curve["tonnes"] == pytest.approx([2 * 29 * 600, 2 * 18 * 600])


def test_a_job_outlives_its_mesh_and_an_empty_result_can_be_saved(api, upload, saved):
    ore = upload(box([500] * 3, [509] * 3))
    job = api.submit(
        ROUTE, {"targets": GRID, "solids": [solid(ore, "<marquee>")], "keep": "inside"}
    )
    assert api.delete(f"/v1/datasets/{ore['id']}").status_code == 204
    assert api.collect(job).json()["summary"]["outside"] == 24
    assert api.post(f"{job}/dataset").json()["rows"] == 0
    report = Report(api.get(f"{job}/result", params={"format": "html"}).text)
    assert "A mesh has been deleted" in report.text
    assert "marquee" not in {tag for tag, _ in report.elements}


def test_the_report_has_a_plan_and_two_sections(api, upload):
    request = {"targets": GRID, "solids": [solid(upload(box([5] * 3, [25, 25, 15])))]}
    report = Report(api.send_json(ROUTE, request, params={"format": "html"}).text)
    assert [each.split(" at ")[0] for each in report.pictures] == [
        "Domains, in plan",
        *["Domains, in section"] * 2,
    ]
    assert "18 of 24 blocks of 10 × 10 × 10 are wholly or partly inside a solid." in report.text
