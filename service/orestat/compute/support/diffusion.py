"""The diffusion correction: Matheron's small-support approximation, taken whole.

To first order, averaging lowers E[g(Z)] by E[g″(Z)·v(Z)]/2 for any function g, where v(z) is the
variance inside a block of grade z. That is one step of a diffusion. The histogram is put in narrow
classes, of share pᵢ and mean zᵢ, and neighbouring classes exchange metal:

    pᵢ·duᵢ/dt = cᵢ·(uᵢ₊₁ − uᵢ) − cᵢ₋₁·(uᵢ − uᵢ₋₁),   u = z at t = 0,   cᵢ = γᵢ²/(pᵢ + pᵢ₊₁)

γᵢ is the indicator variogram, at short lags, of the boundary above class i. Block grades are u at
the time t that gives their variance. With γᵢ the normal density at the boundary's normal score,
this is the discrete Gaussian model.

Time advances in implicit steps. Each replaces u by averages of itself, so the mean, the order of
the classes and Cartier's relation are kept however long the step is.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.optimize import brentq
from scipy.special import ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.block_anamorphosis import condensed
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.normal import normal_density, normal_shares
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.support.correction import Correction
from orestat.compute.support.discrete_gaussian import discrete_gaussian

# Normal scores that part the classes: a thousandth of the tonnage each, and less in the tails.
_TAIL = np.arange(2.4, 6, 1 / 32)
_EDGES = np.concatenate([-_TAIL[::-1], ndtri(np.arange(10, 991) / 1000), _TAIL])
_STEPS = 64
# A boundary that no close pair crosses would otherwise keep two sets of grades apart for ever.
_LEAST_ROUGHNESS = 0.01
_LOG_TIMES = math.log(1e-14), math.log(1e6)
# Under this variance factor, blocks keep their shape and only their spread still changes.
_LEAST_FACTOR = 1e-6


def diffusion(points: Histogram, factor: float, indicator_gamma: Floats) -> Correction:
    """The distribution of block grades u(t), with the coefficient `time`, t.

    γ is scaled to sum as the normal density does, so that `time` has no units, and is −2·ln r where
    the discrete Gaussian model holds.

    points: the distribution of point grades, which must vary.
    factor: the variance of blocks over that of points, from 0 to 1.
    indicator_gamma: γ at each of the `thresholds` of `points`, on any scale.
    """
    if not factor:
        return Correction(Histogram.constant(points.mean), {})
    shares, start = _classes(points)
    if factor >= shares @ start**2 * (1 - 1e-6):
        # The blocks are too like the points for the classes to tell them apart. All models agree
        # then, so the discrete Gaussian one is used.
        return Correction(discrete_gaussian(points, factor).blocks, {"time": 0.0})
    conductances = _at_edges(points, indicator_gamma) ** 2 / (shares[:-1] + shares[1:])

    def grades_at(log_time: float) -> Floats:
        return _diffused(start, shares, conductances * math.exp(log_time))

    def surplus(log_time: float) -> float:
        return float(shares @ grades_at(log_time) ** 2) - max(factor, _LEAST_FACTOR)

    first, last = _LOG_TIMES
    if surplus(first) <= 0:
        log_time = first
    else:
        log_time = last if surplus(last) >= 0 else brentq(surplus, first, last, xtol=1e-9)
    grades = grades_at(log_time)
    grades *= math.sqrt(factor * points.variance / (shares @ grades**2))
    grades = np.clip(points.mean + grades, points.values[0], points.values[-1])
    return Correction(Histogram.of(grades, shares), {"time": math.exp(log_time)})


def _classes(points: Histogram) -> tuple[Floats, Floats]:
    """Each class's share, and its mean grade in standard deviations from the points' mean."""
    steps = condensed(points)
    cuts = np.union1d(_EDGES, steps.thresholds)
    lower, pieces = np.append(-np.inf, cuts), normal_shares(cuts)
    grades = (steps.grades(lower) - points.mean) / math.sqrt(points.variance)
    classes = np.searchsorted(_EDGES, lower, side="right")
    shares = np.asarray(np.bincount(classes, pieces), dtype=float)
    means = np.bincount(classes, pieces * grades) / shares
    return shares, means - shares @ means


def _at_edges(points: Histogram, indicator_gamma: Floats) -> Floats:
    """γ at the classes' boundaries.

    Samples say nothing of a boundary inside a run of equal grades, or past the last grade, so γ is
    interpolated as a multiple of the normal density.
    """
    density = normal_density(_EDGES)
    roughness = indicator_gamma / normal_density(points.thresholds)
    roughness = np.interp(_EDGES, points.thresholds, roughness)
    if not (typical := np.average(roughness, weights=density)) > 0:
        return density
    return np.asarray(density * np.maximum(roughness / typical, _LEAST_ROUGHNESS))


def _diffused(grades: Floats, shares: Floats, conductances: Floats) -> Floats:
    """The `grades`, whose mean is 0, after one unit of time."""
    checkpoint()
    links = conductances / _STEPS
    diagonal, beside, _ = dpttrf(shares + np.append(links, 0) + np.append(0, links), -links)
    for _ in range(_STEPS):
        grades = dpttrs(diagonal, beside, shares * grades)[0]
    return np.asarray(grades - shares @ grades)
