"""The factor and its substitutions, against NumPy's solver, for even and odd sizes."""

import numpy as np
import pytest
from numba import njit

from orestat.compute.kernels.lanes import LANES, lane_rows, load, store
from orestat.compute.kriging.cholesky import REDUNDANT, backward, factorise, forward


@njit
def _solve(matrix, size, counts, vector):
    store(counts, 0, factorise(matrix, size, load(counts, 0), REDUNDANT))
    forward(matrix, size, vector, 0)
    backward(matrix, size, vector)


def solved(matrices, vectors, counts):
    """Each lane's solution, (LANES, size), and whether it had a redundant datum."""
    size = vectors.shape[1]
    matrix, vector, flags = lane_rows(size * (size + 1) // 2), lane_rows(size), lane_rows(1)
    matrix[:], vector[:], flags[0] = matrices[:, *np.tril_indices(size)].T, vectors.T, counts
    _solve(matrix, size, flags, vector)
    return vector.T, flags[0]


def systems(size):
    rng = np.random.default_rng(size)
    roots = rng.normal(size=(LANES, size, 2 * size))
    return roots @ roots.transpose(0, 2, 1), rng.normal(size=(LANES, size))


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8, 15, 32, 33])
def test_each_lane_is_solved_with_its_own_number_of_data(size):
    matrices, vectors = systems(size)
    counts = np.maximum(size - np.arange(LANES), 0)
    found, redundant = solved(matrices, vectors, counts)
    for matrix, vector, count, weights in zip(matrices, vectors, counts, found, strict=True):
        expected = np.linalg.solve(matrix[:count, :count], vector[:count])
        np.testing.assert_allclose(weights, np.pad(expected, (0, size - count)), atol=1e-13)
    assert not redundant.any()


@pytest.mark.parametrize("size", [1, 2, 7, 8])
def test_a_lanes_answer_does_not_depend_on_larger_systems_beside_it(size):
    matrices, vectors = systems(11)
    alone = solved(matrices[:, :size, :size], vectors[:, :size], size)[0]
    np.testing.assert_array_equal(solved(matrices, vectors, size)[0][:, :size], alone)


@pytest.mark.parametrize("twin", [1, 2, 3, 4])
def test_a_repeated_datum_gets_no_weight(twin):
    matrices, vectors = systems(4)
    rows = np.insert(np.arange(4), twin, 0)
    found, redundant = solved(matrices[:, rows][:, :, rows], vectors[:, rows], 5)
    expected = np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
    np.testing.assert_allclose(found, np.insert(expected, twin, 0, axis=1), atol=1e-13)
    assert redundant.all()
