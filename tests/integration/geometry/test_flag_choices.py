"""What `geometry/flag` cannot know is refused, and each answer to it gives the right volume."""

import numpy as np
import pytest

from tests.serving import codes, until
from tests.solids import arrays, box, listed, obj, sheet

ROUTE = "geometry/flag"
GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [10, 10, 10], "count": [10, 10, 5]}
PLACE = {name: name for name in ("x", "y", "z", "dx", "dy", "dz")}


def flat(x, y, level):
    return dict(zip(("vertices", "triangles"), sheet(x, y, lambda x, y: level), strict=True))


def solid(low, high, domain="ore"):
    return listed(box(low, high)) | {"domain": domain}


def volumes(result, kind="blocks"):
    return {name: own[kind] for name, own in result["summary"]["volumes"].items()}


def test_a_pit_that_stops_at_its_crest(api, upload):
    # An upturned pyramid, 54 across and 30 deep.
    corners = [[23, 23, 40], [77, 23, 40], [77, 77, 40], [23, 77, 40], [50, 50, 10]]
    pit = upload((corners, [[n, (n + 1) % 4, 4] for n in range(4)]))["id"]
    request = {"targets": GRID, "below": [flat([0, 100], [0, 100], 40)]}
    problem = api.refused(ROUTE, request | {"above": [pit]})
    assert (problem["code"], problem["errors"][0]["pointer"]) == ("beyond_surface", "/above/0")
    assert all(word in problem["detail"] for word in ("90.7%", "`drop`", "`extend`", "`keep`"))
    mined = 54 * 54 * 30 / 3
    for beyond, volume in {"drop": mined, "extend": mined, "keep": mined + 40 * 7084}.items():
        result = api.run(ROUTE, request | {"above": [{"dataset": pit, "beyond": beyond}]})
        assert result["summary"]["volume"] == pytest.approx(volume, rel=1e-3)
        assert codes(result) == set()


@pytest.mark.parametrize("azimuth", [0, 90])
def test_topography_smaller_than_the_model(api, upload, azimuth):
    topography = upload(sheet([0, 65], [-100, 100], lambda x, y: 20 + 0.2 * x))["id"]
    grid = GRID | {"azimuth": azimuth}
    assert api.refused(ROUTE, {"targets": grid, "below": [topography]})["code"] == "beyond_surface"
    for beyond, height in {"extend": 33, "drop": 0, "keep": 50}.items():
        below = [{"dataset": topography, "beyond": beyond}]
        result = api.run(ROUTE, {"targets": grid, "below": below})
        assert result["summary"]["volume"] == pytest.approx(100 * (65 * 26.5 + 35 * height))


def test_no_choice_is_needed_where_little_or_nothing_depends_on_it(api):
    short, whole = flat([0, 65], [0, 100], 20), flat([0, 100], [0, 100], 30)
    for request, volume in [
        ({"below": [short, whole]}, 100 * (65 * 20 + 35 * 30)),
        ({"below": [short], "solids": [solid([0, 0, 0], [63, 50, 50])]}, 63 * 50 * 20),
    ]:
        result = api.run(ROUTE, {"targets": GRID} | request)
        assert result["summary"]["volume"] == pytest.approx(volume, rel=1e-3)
        assert codes(result) == set()
    result = api.run(ROUTE, {"targets": GRID, "below": [flat([0, 99.7], [0, 100], 20)]})
    assert codes(result) == {"beyond_surface"}
    request = {"targets": GRID, "below": [flat([0, 99.5], [0, 100], 20)]}
    assert "1.2% of the volume" in api.refused(ROUTE, request)["detail"]


def test_points_beyond_a_surface_are_counted(api):
    points = {"kind": "points", "x": np.arange(200) + 0.5, "y": [5] * 200, "z": [5] * 200}
    result = api.run(ROUTE, {"targets": points, "below": [flat([0, 198], [0, 9], 20)]})
    assert (result["summary"]["inside"], codes(result)) == (200, {"beyond_surface"})
    problem = api.refused(ROUTE, {"targets": points, "below": [flat([0, 197], [0, 9], 20)]})
    assert "1.5% of the points" in problem["detail"]


def test_a_surface_in_the_wrong_place_is_refused_with_the_likely_cause(api):
    request = {"targets": GRID | {"origin": [5000, 0, 0]}}
    problem = api.refused(ROUTE, request | {"below": [flat([0, 100], [5000, 5100], 20)]})
    assert "x and y were swapped" in problem["detail"]


def test_a_rich_core_listed_after_its_shell(api):
    shell, core = solid([0, 0, 0], [80, 80, 40], "shell"), solid([41, 20, 10], [82, 40, 30], "core")
    request = {"targets": GRID, "solids": [shell, core]}
    samples = {"kind": "points", "x": [50], "y": [30], "z": [20]}
    for targets in (GRID, samples):
        problem = api.refused(ROUTE, request | {"targets": targets})
        assert (problem["code"], problem["errors"][0]["pointer"]) == ("solids_overlap", "/overlaps")
        assert "/solids/1 would lose 95%" in problem["detail"]
    right = pytest.approx({"shell": 256_000 - 15_600, "core": 16_400}, rel=1e-3)
    smallest = api.run(ROUTE, request | {"overlaps": "smallest"})
    assert (volumes(smallest), list(volumes(smallest))) == (right, ["shell", "core"])
    assert volumes(smallest, "solid") == pytest.approx({"shell": 256_000, "core": 16_400})
    assert volumes(api.run(ROUTE, request | {"solids": [core, shell]})) == right
    first = api.run(ROUTE, request | {"overlaps": "first"})
    assert volumes(first) == pytest.approx({"shell": 256_000, "core": 800}, rel=0.005)


def test_the_first_solid_wins_half_of_another_and_all_of_its_own_domain_s(api):
    shell = solid([0, 0, 0], [60, 80, 40])
    half = api.run(
        ROUTE, {"targets": GRID, "solids": [shell, solid([40, 0, 0], [80] + [20] * 2, "b")]}
    )
    assert volumes(half) == pytest.approx({"ore": 192_000, "b": 8000})
    same = api.run(ROUTE, {"targets": GRID, "solids": [shell, solid([30, 0, 0], [70, 20, 20])]})
    assert volumes(same) == pytest.approx({"ore": 196_000})
    assert volumes(same, "solid") == pytest.approx({"ore": 196_000}, rel=1e-4)


def test_overlapping_pieces_count_once_and_are_placed(api, upload):
    mesh = upload(arrays(box([2, 2, 2], [42, 32, 22]), box([27, 12, 7], [67, 42, 27])))
    union = 2 * 24_000 - 15 * 20 * 15
    assert mesh["volume"] == pytest.approx(union, rel=1e-4)
    (warning,) = mesh["warnings"]
    place = warning["message"].partition("(")[2].partition(")")[0].split(",")
    assert np.all(np.abs(np.array(place, float) - [34.5, 22, 14.5]) <= [7.5, 10, 7.5])
    result = api.run(ROUTE, {"targets": GRID, "solids": [{"dataset": mesh["id"], "domain": "ore"}]})
    assert volumes(result)["ore"] == pytest.approx(union, rel=1e-3)


def test_cavities_that_overlap_are_refused_with_the_place(api):
    pieces = box([0] * 3, [50] * 3), box([10] * 3, [30] * 3), box([20] * 3, [40] * 3)
    problem = api.post("/v1/datasets", content=obj(*arrays(*pieces))).json()
    assert problem["code"] == "tangled_solid"
    assert ", 25)" in problem["detail"]


@pytest.mark.parametrize("keep", ["all", "inside"])
@pytest.mark.parametrize("contact", [25, 28, 32])
def test_a_shared_block_that_is_flagged_again_counts_once(api, saved, keep, contact):
    def solids(contact):
        return [solid([3, 0, 0], [contact, 20, 10], "a"), solid([contact, 0, 0], [47, 20, 10], "b")]

    _, model = saved(ROUTE, {"targets": GRID, "solids": solids(25)})
    columns = PLACE | {"domain": "domain", "proportion": None}
    blocks = {"kind": "blocks", "dataset": model["id"], "columns": columns}
    request = {"solids": solids(contact), "keep": keep}
    again, fresh = (api.run(ROUTE, request | {"targets": targets}) for targets in (blocks, GRID))
    assert again["summary"] == fresh["summary"]
    for name in ("x", "y", "z", "domain", "proportion"):
        assert again["table"][name] == fresh["table"][name]
    # Each part of a block that was shared keeps its own row, and so its own grades.
    before = api.get(f"/v1/datasets/{model['id']}/table").json()["table"]["domain"]
    for row, x, domain in zip(*map(again["table"].get, ("target", "x", "domain")), strict=True):
        assert x != 25 or before[row] == domain


def test_a_job_fails_with_the_same_refusals(api):
    nested = [solid([0, 0, 0], [80, 80, 40], "shell"), solid([9, 9, 9], [20, 20, 20], "core")]
    for meshes, code in [
        ({"below": [flat([0, 50], [0, 100], 20)]}, "beyond_surface"),
        ({"solids": nested}, "solids_overlap"),
    ]:
        job = api.submit(ROUTE, {"targets": GRID} | meshes)
        until(lambda job=job: api.get(job).json()["status"] == "failed")
        assert api.get(job).json()["error"]["code"] == code


def test_a_flagged_model_s_proportions_are_multiplied_by_surfaces_but_by_solids_only_if_asked(
    api, saved
):
    ore = solid([0, 0, 0], [25, 100, 50])
    _, model = saved(ROUTE, {"targets": GRID, "solids": [ore], "keep": "inside"})
    blocks = {"kind": "blocks", "dataset": model["id"]}
    cut, remaining = saved(ROUTE, {"targets": blocks, "below": [flat([0, 100], [0, 100], 24)]})
    assert cut["summary"]["volume"] == pytest.approx(25 * 100 * 24)
    assert set(cut["table"]["domain"]) == {"ore"}
    stored = api.get(f"/v1/datasets/{remaining['id']}/table").json()["table"]
    assert stored["proportion"] == cut["table"]["proportion"]

    revised = [solid([0, 0, 0], [26, 100, 50])]
    for unstated in ({}, {"columns": PLACE}):
        problem = api.refused(ROUTE, {"targets": blocks | unstated, "solids": revised})
        assert problem["code"] == "already_flagged"
        assert problem["errors"][0]["pointer"] == "/targets/columns/proportion"
    for stated, width in [
        ({"columns": {"proportion": None}}, 26),
        ({"columns": PLACE | {"proportion": None}}, 26),
        ({"proportion": None}, 26),
        ({"proportion": 0.5}, 13),
        ({"columns": {"proportion": "proportion"}}, 20 + 10 * 0.5 * 0.6),
    ]:
        result = api.run(ROUTE, {"targets": blocks | stated, "solids": revised})
        assert result["summary"]["volume"] == pytest.approx(width * 100 * 50), stated


def test_flagged_points_need_no_answer_if_all_were_inside(api, saved):
    points = {"kind": "points", "x": [5, 15], "y": [5, 5], "z": [5, 5]}
    for keep in ("inside", "all"):
        request = {"targets": points, "solids": [solid([0] * 3, [9] * 3)], "keep": keep}
        again = {"kind": "points", "dataset": saved(ROUTE, request)[1]["id"]}
        request = {"targets": again, "solids": [solid([0] * 3, [20] * 3)]}
        if keep == "all":
            assert api.refused(ROUTE, request)["code"] == "already_flagged"
        else:
            assert api.run(ROUTE, request)["table"]["proportion"] == [1]


def test_a_model_that_is_flagged_again_and_saved_has_the_new_tonnes(api, upload, saved):
    def solids(contact):
        return [solid([3, 0, 0], [contact, 10, 10], "a"), solid([contact, 0, 0], [27, 10, 10], "b")]

    rows = "".join(f"{x},5,5,10,10,10,{x / 10},2\n" for x in (5, 15, 25))
    model = upload(f"x,y,z,dx,dy,dz,Au,density\n{rows}".encode())
    for contact in (15, 18, 22, 12):
        blocks = {"kind": "blocks", "dataset": model["id"], "columns": {"proportion": None}}
        _, model = saved(ROUTE, {"targets": blocks, "solids": solids(contact)})
        blocks = {"dataset": model["id"]}
        request = {"blocks": blocks, "grades": {"Au": "g/t"}, "by": ["domain"]}
        tonnes = api.run("resources/table", request)["table"]["tonnes"]
        assert tonnes == pytest.approx([200 * (contact - 3), 200 * (27 - contact), 4800])
    blocks = {"kind": "blocks", "dataset": model["id"], "proportion": None}
    request = {"targets": blocks, "below": [flat([0, 100], [0, 100], 5)]}
    assert api.refused(ROUTE, request)["code"] == "overlapping_blocks"
