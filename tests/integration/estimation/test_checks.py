"""The checks on an estimate, against plain NumPy, and when each warning is and is not given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import twins
from tests.serving import codes, column

CHECKED = ["kriging", "lognormal/panels", "multigaussian/panels"]
UNITS = {"block": {"size": [5, 5]}}
EVERY = {
    **{route: {} for route in CHECKED},
    "kriging/indicator": {"thresholds": [1]},
    "support/uniform-conditioning": UNITS,
    "simulations": {},
}
MODEL = twins.spherical(0.1, 0.9, 40)
GRID = {"kind": "grid", "origin": [500, 0], "size": [10, 10], "count": [10, 10]}


def drilled(count=200):
    rng = np.random.default_rng(3)
    points = rng.random((count, 2)) * 100
    logs = np.linalg.cholesky(1 - twins.gamma(MODEL, points, points)) @ rng.standard_normal(count)
    return twins.columns(points + np.array([500, 0])) | {"value": np.exp(logs)}


def message(result, code):
    return next(each["message"] for each in result["warnings"] if each["code"] == code)


@given(st.integers(0, 2**32), st.sampled_from(CHECKED), st.booleans(), st.booleans())
def test_diagnostics_match_numpy(api, seed, route, with_holes, everything):
    rng = np.random.default_rng(seed)
    points, values, holes = (
        rng.random((60, 3)) * 100,
        rng.lognormal(size=60),
        rng.integers(0, 9, 60),
    )
    shape = {"ranges": [45, 30, 15], "angles": rng.uniform(-80, 80, 3).tolist()}
    model = {"nugget": 0.2, "structures": [{"type": "spherical", "sill": 0.8} | shape]}
    wide = shape | {"ranges": [4500, 3000, 1500], "max_samples": 60 if everything else 7}
    places, density = rng.random((25, 3)) * 120, rng.uniform(1, 3, 25)
    request = {
        "samples": twins.columns(points)
        | {"value": values}
        | ({"hole": holes} if with_holes else {}),
        "variogram": model,
        "targets": twins.columns(places) | {"kind": "points", "density": density},
        "search": "all" if everything else {"max_samples": 7},
    }
    result, rows = api.run(route, request | {"diagnostics": True}), []
    holes = holes if with_holes else np.arange(60)
    for place in places:
        used, apart = twins.nearest(points, place, wide), np.linalg.norm(points - place, axis=1)
        by_hole = sorted(apart[holes == hole].min() for hole in set(holes))
        beyond = np.linalg.norm(twins.scaled(points[used[0]] - place, **shape)) >= 1
        k = twins.krige(model, points[used], values[used], place[None])
        figures = values[used[0]], apart[used].min(), apart[used].mean(), len(set(holes[used]))
        rows.append([*figures, np.mean(by_hole[:3]), beyond, k["overlap"] / k["spread"]])
    names = ["nearest_value", "nearest_distance", "mean_distance", "holes", "spacing"]
    np.testing.assert_allclose([column(result, name) for name in names], np.transpose(rows)[:5])
    means = np.average(rows, axis=0, weights=density)[[0, 5, 6]]
    assert list(result["summary"]["checks"].values()) == pytest.approx(means)
    plain = api.run(route, request)
    assert list(result["table"]) == [*list(plain["table"])[:-1], *names, "density"]
    assert plain["summary"]["checks"] == result["summary"]["checks"]


def test_a_target_with_no_estimate_has_no_diagnostics(api):
    targets = {"kind": "points", "x": [550, 900], "y": [50, 50]}
    request = {"samples": drilled(), "variogram": MODEL, "targets": targets, "diagnostics": True}
    table = api.run("kriging", request | {"search": [{"ranges": [1]}, {"ranges": [30]}]})["table"]
    for name in list(table)[-5:]:
        assert (table[name][0] > 0, table[name][1]) == (True, None)


@pytest.mark.parametrize("route", EVERY)
def test_targets_beyond_range_are_counted_on_every_route(api, route):
    request = {"samples": drilled(), "variogram": MODEL, "targets": GRID} | EVERY[route]
    assert "beyond_range" not in codes(api.run(route, request))
    swapped = message(
        api.run(route, request | {"targets": GRID | {"origin": [0, 500]}}), "beyond_range"
    )
    assert ("100%" in swapped, "swapped" in swapped) == (True, True)
    # The samples end at x = 600, and the range at 640; a block's corner reaches a little further.
    wide = message(
        api.run(route, request | {"targets": GRID | {"count": [28, 10]}}), "beyond_range"
    )
    assert (45 <= int(wide[:2]) <= 53, "swapped" in wide) == (True, False)


def test_swapped_targets_that_no_search_reaches_are_still_explained(api):
    request = {"samples": drilled(), "variogram": MODEL, "search": {"ranges": [50]}}
    result = api.run("kriging", request | {"targets": GRID | {"origin": [0, 500]}})
    assert "swapped" in message(result, "beyond_range")


@pytest.mark.parametrize("route", EVERY)
def test_degrees_with_a_range_in_metres(api, route):
    samples = drilled()
    samples |= {axis: samples[axis] / 1e5 for axis in "xy"}
    targets = GRID | {"origin": [5e-3, 0], "size": [1e-4, 1e-4]}
    more = {"block": {"size": [5e-5, 5e-5]}} if "block" in EVERY[route] else EVERY[route]
    result = api.run(route, {"samples": samples, "variogram": MODEL, "targets": targets} | more)
    assert "range_beyond_data" in codes(result)


@pytest.mark.parametrize("route", EVERY)
def test_strays_are_named_and_do_not_move_the_fit(api, route):
    samples, request = drilled(), {"variogram": "auto", "targets": GRID} | EVERY[route]
    before = api.run(route, request | {"samples": samples})
    samples["x"][[17, 120]] *= 100
    after = api.run(route, request | {"samples": samples})
    assert "stray_samples" not in codes(before)
    assert "17, 120" in message(after, "stray_samples").replace(" and", ",")
    reach = [
        each["summary"]["variogram"]["structures"][-1]["ranges"][0] for each in (before, after)
    ]
    assert reach[1] == pytest.approx(reach[0], rel=0.25)


def test_blocks_too_small_for_the_drilling(api):
    request = {"variogram": twins.spherical(0.5, 0.5, 25), "targets": GRID}
    request |= {"search": {"max_samples": 4}, "samples": drilled(40)}
    assert "low_slope" in codes(api.run("kriging", request))
    assert "low_slope" not in codes(api.run("kriging", request | {"method": "simple"}))
    dense = {"samples": drilled(400), "search": {}}
    assert "low_slope" not in codes(api.run("kriging", request | dense))


def test_a_model_far_from_the_check_model(api):
    request = {"samples": drilled(), "variogram": twins.spherical(0.6, 0.4, 15), "targets": GRID}
    assert "mean_mismatch" not in codes(api.run("kriging", request))
    assert "mean_mismatch" in codes(api.run("kriging", request | {"method": "simple", "mean": 4}))


@pytest.mark.parametrize("route", [*CHECKED, "support/uniform-conditioning", "simulations"])
@pytest.mark.parametrize("grade", [0, 0.005])
def test_a_domain_of_one_grade_gets_it_and_the_others_run(api, route, grade):
    samples = drilled()
    dyke = samples["y"] < 10
    samples |= {
        "value": np.where(dyke, grade, samples["value"]),
        "domain": np.where(dyke, "dyke", "ore"),
    }
    targets = GRID | {"domain": ["dyke"] * 10 + ["ore"] * 90}
    request = {"samples": samples, "variogram": "auto", "targets": targets, "cutoffs": [0.005]}
    result = api.run(route, request | EVERY[route])
    name = next(name for name in ("estimate", "grade", "mean") if name in result["table"])
    np.testing.assert_allclose(column(result, name)[:10], grade, atol=1e-12)
    assert column(result, name)[10:].std() > 0.1
    assert "'dyke'" in message(result, "constant_domain")
    assert sum("dyke" in each["message"] for each in result["warnings"]) == 1
    if "tonnage_0.005" in result["table"]:
        assert result["table"]["tonnage_0.005"][:10] == [float(grade > 0)] * 10


def test_advice_is_not_what_the_request_already_did(api):
    samples = drilled()
    samples["value"][:2] = 400, 300
    request = {"samples": samples | {"weight": "auto", "cap": 350}, "variogram": "auto"}
    assert "`cap` below 350" in message(
        api.run("kriging", request | {"targets": GRID}), "erratic_variogram"
    )
    corner = {"targets": GRID | {"size": [2, 2]}, "samples": drilled() | {"weight": "auto"}}
    conditioned = api.run(
        "support/uniform-conditioning", request | corner | {"block": {"size": [1, 1]}}
    )
    assert "weight" not in message(conditioned, "mean_mismatch")
    blocks = corner | {"targets": corner["targets"] | {"discretization": [2, 2]}}
    poor = message(api.run("simulations", request | blocks), "poor_reproduction")
    assert not any(word in poor for word in ("weight", "direct_", "gaussian", "variogram is that"))


@pytest.mark.parametrize("route", ["kriging", "simulations"])
@pytest.mark.parametrize("structures", [[[40], [1e9, 1e9]], [[40], [1e6, 40]], []])
def test_neither_a_zonal_structure_nor_a_pure_nugget_hides_far_targets(api, route, structures):
    shapes = [{"type": "spherical", "sill": 0.4, "ranges": ranges} for ranges in structures]
    request = {"samples": drilled(), "variogram": {"nugget": 0.1, "structures": shapes}}
    assert "beyond_range" not in codes(api.run(route, request | {"targets": GRID}))
    assert "beyond_range" in codes(
        api.run(route, request | {"targets": GRID | {"origin": [500, 2e4] if shapes else [0, 500]}})
    )


def test_a_domain_of_one_sample_is_still_checked(api):
    samples = drilled() | {"domain": ["b"] + ["a"] * 199}
    targets = {"kind": "points", "x": [550, 7000], "y": [50, 50], "domain": ["a", "b"]}
    result = api.run("kriging", {"samples": samples, "variogram": MODEL, "targets": targets})
    assert result["summary"]["checks"]["beyond_range_share"] == 0.5
    assert {"beyond_range", "constant_domain"} <= codes(result)


def test_a_satellite_pit_in_its_own_domain_is_not_stray(api):
    samples = drilled()
    samples["x"][:8] += 3000
    request = {"samples": samples | {"domain": ["satellite"] * 8 + ["main"] * 192}}
    assert "stray_samples" not in codes(api.run("statistics/summary", request))
    assert "stray_samples" in codes(api.run("statistics/summary", {"samples": samples}))


def test_degrees_beside_elevations_in_metres(api):
    samples = drilled()
    samples |= {"x": samples["x"] / 1e5, "y": samples["y"] / 1e5, "z": np.arange(200)}
    targets = {"kind": "points", "x": [0.0055], "y": [0.0005], "z": [100]}
    result = api.run("kriging", {"samples": samples, "variogram": MODEL, "targets": targets})
    assert "range_beyond_data" in codes(result)


@pytest.mark.parametrize("method", ["constrained", "universal"])
def test_every_method_gives_a_constant_domain_its_grade(api, method):
    samples = drilled() | {"domain": ["dyke"] * 2 + ["ore"] * 198}
    samples["value"][:2] = 0.005
    request = {"samples": samples, "variogram": "auto", "method": method}
    result = api.run("kriging", request | {"targets": GRID | {"domain": ["dyke"] + ["ore"] * 99}})
    assert result["table"]["estimate"][0] == pytest.approx(0.005)
