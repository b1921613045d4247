"""A variogram of normal scores, turned into ordinary structures for the variable itself.

Where scores have the correlation ρ, a rising function of them has the covariance Σₙ₌₁φₙ²ρⁿ. That
has the same ranges, but a larger nugget and a steeper start, which one shorter structure supplies.

φₙ are the Hermite coefficients of that function, the anamorphosis.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.variogram.fitting import ExperimentalClasses, fit_structures
from orestat.compute.variogram.model import Structure, Variogram, unit_variogram
from orestat.compute.variogram.transformed import covariance_series

_TERMS = 128
_CAP_QUANTILE = 0.98
# If φ₁² is over this share of the variance, the variable is as close to normal as a sample of a
# hundred normal values usually is. Its variogram then keeps the shape of its scores'.
_LINEAR = 0.97
# Lags along each axis of each structure, as shares of its range.
_LAGS = np.geomspace(0.02, 1.2, 24)
_SHORTER = (0.15, 0.25, 0.35, 0.5, 0.65)
# The root mean square misfit, as a share of the sill, that is not worth another structure.
CLOSE_ENOUGH = 0.006


def fitting_lags(structures: Sequence[Structure]) -> Floats:
    """Lags, (3, n), in length units, along each axis of each of the `structures`."""
    axes = [each.ellipsoid.axes.T * each.ellipsoid.ranges for each in structures]
    return np.hstack([np.kron(each, _LAGS) for each in axes])


def capped(histogram: Histogram) -> Histogram:
    """The `histogram` with grades capped at their 98th percentile, unless none would then differ.

    Uncapped, a few extreme grades inflate the nugget of the transformed variogram. Kriging then
    weights samples more evenly, and so gives too much weight to the infill around those grades.
    """
    cap = histogram.quantiles(np.array([_CAP_QUANTILE]))[0]
    cut = Histogram.of(np.minimum(histogram.values, cap), histogram.weights)
    return cut if cut.variance else histogram


def _gamma(scores: Variogram, histogram: Histogram, lags: Floats) -> Floats:
    """The variable's variogram at `lags`, over its sill."""
    series = np.append(0, covariance_series(histogram, _TERMS))
    correlation = 1 - scores.with_nugget(lags) / scores.sill
    return np.asarray(1 - np.polynomial.polynomial.polyval(correlation, series) / series.sum())


def transformed(scores: Variogram, histogram: Histogram) -> Variogram:
    """The variogram of a variable, in its squared units, from that of its normal scores.

        γ(h) = Σₙ₌₁ φₙ²·(1 − ρ(h)ⁿ),  ρ(h) = 1 − γ_scores(h)/sill_scores

    A nugget and ordinary structures are fitted to that curve.

    scores: the variogram of the normal scores, with at least one structure.
    histogram: the variable's distribution. It gives the φₙ, and its variance is the new sill.
    """
    if histogram.hermite(2)[1] ** 2 > _LINEAR * histogram.variance:
        return scores.scaled(histogram.variance / scores.sill)
    lags = fitting_lags(scores.structures)
    gamma = _gamma(scores, histogram, lags)

    def fitted(structures: Sequence[Structure]) -> tuple[float, Variogram]:
        distances = (np.linalg.norm(each.ellipsoid.metric @ lags, axis=0) for each in structures)
        units = (unit_variogram(s.shape, h) for s, h in zip(structures, distances, strict=True))
        basis = np.column_stack([np.ones(len(gamma)), *units])
        (nugget, *sills), misfit = nnls(basis, gamma, maxiter=200)
        sized = tuple(
            replace(s, sill=float(sill)) for s, sill in zip(structures, sills, strict=True)
        )
        return misfit / np.sqrt(len(gamma)), Variogram(float(nugget), sized)

    misfit, model = fitted(scores.structures)
    if misfit > CLOSE_ENOUGH:
        first = scores.structures[0]
        shorter = (replace(first.ellipsoid, ranges=by * first.ellipsoid.ranges) for by in _SHORTER)
        trials = (fitted([replace(first, ellipsoid=each), *scores.structures]) for each in shorter)
        better = min(trials, key=lambda trial: trial[0])
        model = better[1] if better[0] < 0.7 * misfit else model
    return model.scaled(histogram.variance / model.sill)


def with_shapes(model: Variogram, shapes: Sequence[str]) -> Variogram:
    """The closest variogram to `model` that is made of a nugget and the given `shapes`.

    All its structures have the axes and the ratios of ranges of the model's search ellipsoid.

    model: a variogram with at least one structure.
    shapes: each structure's shape, from the shortest range to the longest.
    """
    ellipsoid = model.search_ellipsoid
    ellipsoid = replace(ellipsoid, ranges=ellipsoid.ranges / ellipsoid.ranges[0])
    distance = np.geomspace(0.02, 1.5, 40) * model.longest.ranges[0]
    axes = ellipsoid.axes.T * ellipsoid.ranges
    gamma = model.with_nugget(axes[:, :, None] * distance).mean(axis=0)
    return fit_structures(
        shapes, ExperimentalClasses(distance, gamma, np.ones(len(gamma)))
    ).variogram(ellipsoid)
