"""On a grid, the spiral search and the covariance table give what the tree and the solver do."""

import numpy as np
import pytest

from orestat.compute.simulation import grid_weights, sequential, spiral
from tests import twins
from tests.serving import column
from validation.shared_paths import path_shares


def random_request(seed):
    """A small grid, with ties everywhere, and any of the things that the spiral must allow for."""
    rng = np.random.default_rng(seed)
    dimensions = seed % 3 + 1
    count = [(700,), (37, 26), (15, 12, 6)][dimensions - 1]
    size = rng.choice([1, 2], dimensions)
    targets = {"kind": "grid", "origin": [0] * dimensions, "size": size, "count": count}
    shape = {
        "ranges": [12, 7, 3][:dimensions],
        "angles": rng.uniform(-60, 60, 3 * (dimensions - 1) // 2),
    }
    search = {"max_samples": int(rng.integers(1, 30))}
    request = {
        "variogram": {"nugget": 0.1, "structures": [{"type": "spherical", "sill": 0.9} | shape]},
        "targets": targets | ({"azimuth": 25} if seed % 5 == 0 and dimensions > 1 else {}),
        "method": ["gaussian", "direct_empirical", "direct_rescaled", "direct_lognormal"][seed % 4],
        "search": search,
        "realizations": 2,
        "keep_realizations": True,
    }
    if rng.random() < 0.6:
        search |= shape if rng.random() < 0.5 else {"ranges": [5]}
    if rng.random() < 0.3:
        search["min_samples"] = min(3, search["max_samples"])
        request["search"] = [search, {"ranges": [40], "max_samples": 20}][: rng.integers(1, 3)]
    if seed % 7 == 0:
        return request | {"distribution": {"kind": "lognormal", "mean": 3, "variance": 4}}
    # Some samples are on nodes, some halfway between two, and some outside the grid.
    points = rng.uniform(-2, size * count + 2, (rng.choice([12, 40, 400]), dimensions))
    points = np.unique((2 * points).round() / 2 if rng.random() < 0.5 else points, axis=0)
    samples = twins.columns(points) | {
        "value": rng.lognormal(0, 0.5, len(points)),
        "weight": "equal",
    }
    if rng.random() < 0.4:
        samples["hole"], search["max_per_hole"] = rng.integers(0, 6, len(points)), 2
    if rng.random() < 0.4:
        samples["domain"] = np.arange(len(points)) % 2
        request["targets"]["domain"] = (np.arange(np.prod(count)) + 50) // 111 % 2
    return request | {"samples": samples}


@pytest.mark.parametrize("seed", range(48))
def test_the_spiral_gives_the_trees_realisations(api, monkeypatch, seed):
    request, chunks = random_request(seed), []
    by_tree = api.run("simulations", request)
    find = sequential.find_grid_weights
    monkeypatch.setattr(sequential, "find_grid_weights", lambda *given: chunks.append(find(*given)))
    monkeypatch.setattr(grid_weights, "FEWEST_NODES", 0)
    if seed % 2:  # so short that many nodes reach its end
        monkeypatch.setattr(spiral, "_OFFSETS_PER_NEIGHBOUR", 3)
    by_spiral = api.run("simulations", request)
    assert chunks
    for name in ("r1", "r2"):
        np.testing.assert_allclose(column(by_spiral, name), column(by_tree, name), rtol=1e-7)


LARGE = {
    "distribution": {"kind": "lognormal", "mean": 3, "variance": 4},
    "variogram": twins.spherical(0.1, 0.9, 12),
    "targets": {"kind": "grid", "origin": [0, 0], "size": [1, 1], "count": [200, 200]},
}


@pytest.mark.parametrize("ranges", [[1e-15, 1e20], [1e20, 1e20], [1e-20, 1e-20], [3000, 0.5]])
def test_extreme_searches_on_a_large_grid(api, ranges):
    targets = LARGE["targets"] | {"count": [70, 70]}
    request = LARGE | {"targets": targets, "search": {"ranges": ranges, "angles": [20]}}
    assert column(api.run("simulations", request), "mean").mean() == pytest.approx(3, rel=0.5)


def test_a_failed_chunk_ends_those_that_wait_for_it(api, monkeypatch):
    def fail_second(path, stage, weights):
        if 0 < weights.start < 10_000:
            raise MemoryError
        find(path, stage, weights)

    find = sequential.find_grid_weights
    monkeypatch.setattr(sequential, "find_grid_weights", fail_second)
    job = api.get(api.submit("simulations", LARGE), params={"wait": 60}).json()
    assert (job["status"], job["error"]["code"]) == ("failed", "out_of_memory")


def test_summaries_without_grades_are_those_of_the_realisations(api):
    request = random_request(4) | {"realizations": 75, "quantiles": [], "cutoffs": [0.8, 1.5]}
    kept = api.run("simulations", request)
    grades = np.array([column(kept, f"r{n + 1}") for n in range(75)])
    alone = request | {"keep_realizations": False}
    for result in (
        api.run("simulations", alone),
        api.collect(api.submit("simulations", alone)).json(),
    ):
        np.testing.assert_allclose(column(result, "mean"), grades.mean(axis=0), rtol=1e-13)
        np.testing.assert_allclose(column(result, "variance"), grades.var(axis=0), atol=1e-13)
        assert np.array_equal(column(result, "above_1.5"), np.mean(grades >= 1.5, axis=0))
        assert result["summary"] == kept["summary"]


@pytest.mark.statistical
@pytest.mark.parametrize("method", ["gaussian", "direct_empirical"])
def test_a_shared_path_takes_little_from_the_spread(method):
    assert max(path_shares(method, "grid")) < 0.03
