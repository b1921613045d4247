"""The functions of lanes, against NumPy's."""

import numpy as np
from numba import njit
from scipy.special import ndtr

from orestat.compute.distribution.normal import CDF_LIMIT, CDF_TABLE, normal_cdf
from orestat.compute.kernels.functions import log
from orestat.compute.kernels.lanes import LANES, load, quick_sqrt, store


def _logs(values):
    for row in range(len(values)):
        store(values, row, log(load(values, row)))


def test_log_is_accurate_over_the_whole_range():
    rng = np.random.default_rng(0)
    edges = [1, 2, 0.5, 2**0.5, 0.5**0.5, 1 + 1e-12, 1e-300, 1e300]
    x = np.concatenate([10 ** rng.uniform(-300, 300, 4000), rng.uniform(0.5, 2, 4000), edges])
    found = x.reshape(-1, LANES).copy()
    njit(_logs)(found)
    np.testing.assert_allclose(found.ravel(), np.log(x), rtol=1e-15)


def _roots(values):
    for row in range(len(values)):
        store(values, row, quick_sqrt(load(values, row)))


def test_quick_sqrt_is_within_two_units_in_the_last_place_and_exact_at_0_and_1():
    rng = np.random.default_rng(0)
    x = np.concatenate([[0, 1] * 4, 10 ** rng.uniform(-300, 300, 4000), rng.uniform(0, 4, 400_000)])
    found = x.reshape(-1, LANES).copy()
    njit(_roots)(found)
    np.testing.assert_array_max_ulp(found.ravel(), np.sqrt(x), 2)
    assert found[0].tolist() == [0, 1] * 4


def _cdfs(table, values):
    for row in range(len(values)):
        store(values, row, normal_cdf(table, load(values, row)))


def test_normal_cdf_is_scipys_within_its_limits_and_0_or_1_beyond():
    beyond = [-np.inf, -1e300, -6, -CDF_LIMIT, CDF_LIMIT, 6, 1e300, np.inf]
    x = np.concatenate([beyond, np.random.default_rng(0).uniform(-CDF_LIMIT, CDF_LIMIT, 400_000)])
    found = x.reshape(-1, LANES).copy()
    njit(_cdfs)(CDF_TABLE, found)
    np.testing.assert_allclose(found[1:].ravel(), ndtr(x[LANES:]), rtol=0, atol=1e-15)
    assert found[0].tolist() == [0] * 4 + [1] * 4
