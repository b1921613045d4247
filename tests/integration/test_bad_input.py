"""Bad input gets a problem that points at the field or row."""

import copy

import pytest

from tests import twins

GOOD = {
    "samples": {"x": [0, 10, 20], "y": [0, 5, 0], "value": [1, 3, 2]},
    "variogram": twins.spherical(0.1, 1, 25),
    "targets": {"kind": "grid", "origin": [0, 0], "size": [10, 10], "count": [2, 2]},
}
BLOCKS = {"kind": "blocks", "x": [1, 2], "y": [1, 2]}


def changed(path, value):
    request = place = copy.deepcopy(GOOD)
    *steps, last = [int(step) if step.isdigit() else step for step in path.split("/")[1:]]
    for step in steps:
        place = place[step] if isinstance(step, int) else place.setdefault(step, {})
    place[last] = value
    return request


@pytest.mark.parametrize("route", ["kriging", "lognormal/panels"])
@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        ("/samples/value/1", "3", None),
        ("/samples/value/1", True, None),
        ("/samples/value/1", 1e31, None),
        ("/samples/x/2", 1e308, None),
        ("/samples/y", [0, 1], None),
        ("/samples/value", [None] * 3, None),
        ("/samples/value", [], None),
        ("/samples/weight", [1, None, 1], "/samples/weight/1"),
        ("/samples/weight", [0, 0, 0], None),
        ("/samples/hole", [1, [], 2], "/samples/hole/1"),
        ("/samples", {"value": [1]}, "/samples/x"),
        ("/samples", {"x": [1], "z": [1], "value": [1]}, "/samples/y"),
        ("/samples/z", [0, 0, 0], "/targets"),
        ("/variogram/nugget", -1, None),
        ("/variogram/structures/0/type", "linear", None),
        ("/variogram/structures/0/ranges", [0], "/variogram/structures/0/ranges/0"),
        ("/variogram", {}, "/variogram/structures"),
        ("/variogram", {"by_domain": {"a": {"nugget": 1}}}, "/variogram/by_domain"),
        ("/variogram", {"by_domain": {"a/b": {"nugget": -1}}}, "/variogram/by_domain/a~1b/nugget"),
        ("/targets/kind", "mesh", None),
        ("/targets/count", [2], None),
        ("/targets/count/0", 0, None),
        ("/targets/domain", ["a"], None),
        ("/targets/density", [1, 1, None, 1], "/targets/density/2"),
        ("/targets", BLOCKS, "/targets/size"),
        ("/targets", BLOCKS | {"size": [1]}, "/targets/size"),
        ("/targets", BLOCKS | {"dx": [1, 1]}, "/targets/dy"),
        ("/targets", BLOCKS | {"dx": [1, 1], "dy": [1, None]}, "/targets/dy/1"),
        ("/targets", BLOCKS | {"size": [1, 1], "discretization": [2]}, "/targets/discretization"),
        ("/search", "every", None),
        ("/search", [{}, {"min_samples": 40}], "/search/1/min_samples"),
        ("/search/angles", [30], None),
        ("/search/max_per_hole", 2, None),
        ("/search/max_sample", 2, None),
        ("/method", "magic", None),
    ],
)
def test_the_pointer_names_the_fault(api, route, path, value, pointer):
    problem = api.refused(route, changed(path, value))
    assert problem["errors"][0]["pointer"] == (pointer or path)
    assert problem["code"]
    assert problem["detail"]


def test_a_misspelt_field_gets_a_suggestion(api):
    problem = api.refused("kriging", changed("/search/max_sample", 2))
    assert "Did you mean `max_samples`?" in problem["detail"]


def test_a_suggestion_is_the_name_that_json_has(api):
    problem = api.refused("drillholes/checks", {"collar": {}, "assay": {"form": [0]}})
    assert any("Did you mean `from`?" in each["message"] for each in problem["errors"])


def test_an_option_that_would_do_nothing_is_refused(api):
    assert api.refused("kriging", GOOD | {"mean": 2})["errors"][0]["pointer"] == "/mean"


def test_a_count_may_be_written_as_a_whole_float(api):
    assert api.run("kriging", changed("/targets/count/0", 2.0))["summary"]["estimated"] == 4


@pytest.mark.parametrize(
    ("path", "value", "limit"),
    [
        ("/targets/count", [10**15, 10**15], "max_targets"),
        ("/targets/discretization", [10**6, 10**6], "max_discretization"),
        ("/search/max_samples", 10**9, "max_neighbours"),
    ],
)
def test_work_too_large_names_its_limit(api, path, value, limit):
    problem = api.refused("kriging", changed(path, value), 413)
    assert limit in problem["detail"]
    assert problem["errors"][0]["pointer"] == path


def test_too_many_samples_for_one_system(api):
    samples = {"x": list(range(7000)), "y": [0] * 7000, "value": [1] * 7000}
    problem = api.refused("kriging", GOOD | {"samples": samples, "search": "all"}, 413)
    assert "max_global_samples" in problem["detail"]


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b'{"samples": NaN}', b"\xff"])
def test_a_body_that_is_no_json_object(api, body):
    response = api.post("/v1/kriging", content=body)
    assert response.status_code == 422
    assert response.headers["content-type"] == "application/problem+json"


@pytest.mark.parametrize(("path", "status"), [("/v1/nothing", 404), ("/v1/kriging", 405)])
def test_a_wrong_route_is_a_problem_too(api, path, status):
    response = api.get(path)
    assert (response.status_code, response.json()["status"]) == (status, status)
