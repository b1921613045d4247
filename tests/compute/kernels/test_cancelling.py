"""Cancelling reaches inside chunks and kernels, and the pieces that allow it change no answer."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from manifold3d import Manifold

from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Search, find_neighbours, index_points
from orestat.compute.geometry.supports import Supports, as_points, block_shapes
from orestat.compute.kernels import sorting
from orestat.compute.kernels.cancelling import StopSignal, cancellable, checkpoint
from orestat.compute.kernels.runner import Runner
from orestat.compute.kriging import dense
from orestat.compute.kriging.assembly import KrigingSystems
from orestat.compute.kriging.constraints import ordinary
from orestat.compute.kriging.solver import all_data, covariances_to, solve
from orestat.compute.meshes.mesh import make_mesh
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.shares import region_shares
from orestat.compute.meshes.topology import weld
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.model import Structure, Variogram
from orestat.compute.variogram.support_covariance import block_variances, paired_covariances
from orestat.errors import CancelledError
from tests.solids import arrays

SPHERE = Ellipsoid.of([50.0])
MODEL = covariance_of(Variogram(0.1, (Structure("exponential", 0.9, SPHERE),) * 16), 0.0)


def points(count):
    return as_points(np.random.default_rng(0).uniform(0, 100, (3, count)))


def fine_blocks(count):
    shapes = block_shapes(np.ones((3, 1)), np.full(3, 32), np.eye(3))
    return Supports(points(count).centres, np.zeros(count, np.int32), shapes)


def solving(data, targets):
    found = all_data(len(data.kinds), len(targets.kinds))
    systems = KrigingSystems(MODEL, data, targets, found, data.all_points)
    return lambda: solve(systems, ordinary(), np.ones(len(targets.kinds)))


def passing_over_every_point(search):
    centres = points(1_000_000).centres
    index, skip = index_points(centres, search, SPHERE), np.tile([[0], [10**6]], 10**6)
    return lambda: find_neighbours(index, centres, skip)


def among_overlapping_solids():
    corners = np.random.default_rng(0).uniform(0, 100, (200, 12, 3))
    solids = [make_mesh(*weld(*arrays(Manifold.hull_points(each))))[0] for each in corners]
    regions, centres = Regions.of([], [], solids, np.eye(3)), points(20_000).centres
    return lambda: region_shares(regions, centres, np.full(centres.shape, 50.0))


# Left alone, each would spend from several minutes to hours in one call of a kernel.
ENDLESS = {
    "among block samples": lambda: solving(fine_blocks(64), points(8)),
    "to fine blocks": lambda: solving(points(500), fine_blocks(20_000)),
    "to all data": lambda: lambda: covariances_to(MODEL, fine_blocks(64), fine_blocks(8)),
    "between blocks": lambda: lambda: paired_covariances(MODEL, *[fine_blocks(999)] * 2),
    "many sizes": lambda: (
        lambda: block_variances(MODEL, points(10**5).centres, np.full(3, 32), np.eye(3))
    ),
    "search": lambda: passing_over_every_point(Search(max_samples=1)),
    "search with quotas": lambda: passing_over_every_point(Search(max_per_octant=1)),
    "shares of many solids": among_overlapping_solids,
}


@pytest.mark.parametrize("name", ENDLESS)
def test_a_kernel_stops_midway_and_gives_nothing(name):
    work, stop, ended = ENDLESS[name](), StopSignal(), []

    def run():
        try:
            ended.append(Runner(cancelled=stop).map(lambda _: work(), [0]))
        except CancelledError:
            ended.append("cancelled")

    (thread := threading.Thread(target=run, daemon=True)).start()
    thread.join(0.3)
    assert not ended
    stop.set()
    thread.join(120)
    assert ended == ["cancelled"]


def test_a_plain_runner_is_cancelled_with_its_caller_and_only_then():
    with cancellable(lambda: True), pytest.raises(CancelledError):
        Runner().map(abs, [1])
    checkpoint()
    assert Runner().map(abs, [-1]) == [1]


def test_a_factor_in_pieces_is_lapacks_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(dense, "_LARGEST_AT_ONCE", 10)
    matrix = np.cov(np.random.default_rng(0).normal(size=(300, 900)))
    lower = dense.cholesky(matrix)
    np.testing.assert_allclose(lower, np.linalg.cholesky(matrix), atol=1e-13)
    monkeypatch.setattr(dense, "_PRODUCTS_AT_ONCE", 1)
    rows = np.arange(299, 20, -1)
    found = dense.inverse_rows(lower, rows, Runner())
    np.testing.assert_allclose(found, np.linalg.inv(matrix)[rows], atol=1e-12)
    with cancellable(iter([False, False, True]).__next__), pytest.raises(CancelledError):
        dense.cholesky(matrix)
    matrix[-1, -1] = 0
    assert dense.cholesky(matrix) is None


@given(st.lists(st.integers(0, 20).map(float) | st.just(np.nan), min_size=1, max_size=99))
def test_sorting_in_pieces_is_sorting(numbers):
    keys = np.array(numbers)
    firsts = [row if np.isnan(key) else numbers.index(key) for row, key in enumerate(numbers)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sorting, "_AT_ONCE", 4)
        assert sorting.sorted_order(keys, "stable").tolist() == keys.argsort(kind="stable").tolist()
        assert first_alike(keys[None]).tolist() == firsts
