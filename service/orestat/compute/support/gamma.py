"""The gamma model, for grades with a zero effect.

Points are φ(Y), with Y gamma of shape α. Blocks are E[φ(Yᵥ·B) given Yᵥ], with Yᵥ gamma of shape
αᵥ > α and B beta(α, αᵥ − α). As B is under 1, a block is barren where Yᵥ is low enough. So some
blocks stay barren, though fewer than points, where the Gaussian model leaves none.

Blocks are a histogram of narrow classes of Yᵥ. Each step of φ is spread over those classes with
its tonnage kept exactly, which keeps the mean and Cartier's relation however coarse they are.
"""

import math

import numpy as np
from scipy import special
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.block_anamorphosis import condensed
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.distribution.normal import normal_shares
from orestat.compute.kernels.runner import checked_spans
from orestat.compute.support.correction import Correction, coefficient_for
from orestat.compute.support.discrete_gaussian import discrete_gaussian

LEAST_SHAPE, MOST_SHAPE = 1e-3, 1e4
# Normal scores that part the classes: a thousandth of the tonnage each, and less in the tails.
_TAIL = np.arange(2.5, 7, 1 / 32)
_EDGES = np.concatenate([-_TAIL, ndtri(np.arange(1, 1000) / 1000), _TAIL])
_BETA_SCORES = np.linspace(-8, 8, 513)
# Under this correlation of Y and Yᵥ, blocks are normal and only their spread still changes.
_LEAST_R = 1e-3
# Under this, a quantile is taken from the first term of its cdf, as a log that cannot underflow.
_TINY = 1e-100
_PAIRS_AT_ONCE = 100_000


def default_shape(points: Histogram | Lognormal) -> float:
    """The shape α = mean²/variance of the gamma distribution that has the cv of `points`.

    If a histogram has negative grades, its mean is measured from the lowest. α has no units, and is
    kept between `LEAST_SHAPE` and `MOST_SHAPE`.
    """
    origin = min(points.values[0], 0) if isinstance(points, Histogram) else 0
    shape = (points.mean - origin) ** 2 / points.variance if points.variance else MOST_SHAPE
    return float(np.clip(shape, LEAST_SHAPE, MOST_SHAPE))


def gamma(points: Histogram | Lognormal, factor: float, shape: float | None = None) -> Correction:
    """The distribution of block grades E[φ(Yᵥ·B) given Yᵥ], as the top of this module has it.

    φ is the rising function that gives Y the distribution of the points, and αᵥ is solved for the
    blocks' variance. The coefficients are `shape`, α, and `block_shape`, αᵥ.

    points: the distribution of point grades.
    factor: the variance of blocks over that of points, from 0 to 1.
    shape: α, above 0, with no units; by default `default_shape`.
    """
    shape = shape or default_shape(points)
    wanted = factor * points.variance
    if not wanted:
        return Correction(Histogram.constant(points.mean), {"shape": shape})
    steps = condensed(points) if isinstance(points, Histogram) else _in_classes(points)
    if factor == 1 or wanted >= steps.variance * (1 - 1e-12):
        # The blocks are too like the points for the classes to tell them apart. All models agree
        # then, so the discrete Gaussian one is used.
        blocks = discrete_gaussian(points, factor).blocks
        return Correction(blocks, {"shape": shape, "block_shape": shape})
    scores, shares = _classes(np.union1d(_EDGES, steps.thresholds))
    tried = {0.0: np.full(len(scores), steps.mean), 1.0: steps.grades(scores)}

    def variance(grades: Floats) -> float:
        return float(shares @ (grades - steps.mean) ** 2)

    def relative_error(r: float) -> float:
        if r not in tried:
            tried[r] = _block_grades(steps, scores, shares, shape, shape / r**2)
        return math.sqrt(variance(tried[r]) / wanted) - 1

    if relative_error(_LEAST_R) < 0 < relative_error(1.0):
        brentq(relative_error, _LEAST_R, 1, xtol=1e-6)
    # A blend of the two models that bracket the root has the variance exactly.
    high = min((r for r in tried if relative_error(r) >= 0), default=1.0)
    low = max(r for r in tried if r < high)
    rise = tried[high] - tried[low]
    part = coefficient_for(
        wanted - variance(tried[low]),
        lambda part: max(variance(tried[low] + part * rise) - variance(tried[low]), 0),
    )
    r = max(low + part * (high - low), 1e-15)
    blocks = Histogram.of(tried[low] + part * rise, shares)
    return Correction(blocks, {"shape": shape, "block_shape": shape / r**2})


def _block_grades(
    steps: Histogram, scores: Floats, shares: Floats, shape: float, block_shape: float
) -> Floats:
    """φᵥ(y) = φ(0) + Σ dᵢ·P(−ln B < ln y − ln yᵢ), for steps of height dᵢ at yᵢ."""
    of_blocks, of_steps = _log_gamma(block_shape, scores), _log_gamma(shape, steps.thresholds)
    minus_log_beta, chances = (
        -_log_beta(shape, block_shape - shape, -_BETA_SCORES),
        ndtr(_BETA_SCORES),
    )
    heights = np.diff(steps.values)
    grades: Floats = np.full(len(scores), steps.values[0])
    for rows in checked_spans(len(heights), _PAIRS_AT_ONCE // len(scores) + 1):
        passed = np.interp(of_blocks - of_steps[rows, None], minus_log_beta, chances, 0, 1)
        own = scores >= steps.thresholds[rows, None]
        tonnage, found = own @ shares, passed @ shares
        # The quadrature slightly misses the tonnage above each step. An excess is scaled down, and
        # a shortfall is added only to classes that already reach the step, so barren ones stay
        # barren.
        headroom = (own | (passed > 0)) - passed
        lift = np.clip(tonnage - found, 0, None) / np.maximum(headroom @ shares, 1e-300)
        scale = np.minimum(tonnage / np.maximum(found, 1e-300), 1)
        grades += (heights[rows] * scale) @ passed + (
            heights[rows] * np.minimum(lift, 1)
        ) @ headroom
    return grades.clip(max=float(steps.values[-1]))


def _log_gamma(shape: float, scores: Floats) -> Floats:
    """The logs of the gamma quantiles at these normal scores."""
    tails, upper = ndtr(-np.abs(scores)), scores > 0
    quantiles = np.empty(len(scores))
    quantiles[upper] = special.gammainccinv(shape, tails[upper])
    quantiles[~upper] = special.gammaincinv(shape, tails[~upper])
    return _logs(quantiles, (special.log_ndtr(scores) + special.gammaln(shape + 1)) / shape)


def _log_beta(a: float, b: float, scores: Floats) -> Floats:
    """The logs of the beta quantiles at these normal scores."""
    first_term = (special.log_ndtr(scores) + math.log(a) + special.betaln(a, b)) / a
    return _logs(special.betaincinv(a, b, ndtr(scores)), first_term)


def _logs(quantiles: Floats, first_term: Floats) -> Floats:
    return np.where(quantiles > _TINY, np.log(np.maximum(quantiles, _TINY)), first_term)


def _classes(edges: Floats) -> tuple[Floats, Floats]:
    """The middle score and the share of each class, the two open ones included."""
    ends = np.concatenate([[edges[0] - 0.25], edges, [edges[-1] + 0.25]])
    return (ends[:-1] + ends[1:]) / 2, np.maximum(normal_shares(edges), 0)


def _in_classes(points: Lognormal) -> Histogram:
    """A lognormal as narrow classes, each at its own mean."""
    edges = np.arange(-7, min(2 * points.beta + 7, 21), 1 / 24)
    shares, metal = _classes(edges)[1], _classes(edges - points.beta)[1]
    means = points.origin + (points.mean - points.origin) * metal / shares
    bounds = points.grades(np.concatenate([[edges[0] - 1], edges, [edges[-1] + 1]]))
    return Histogram.of(np.clip(means, bounds[:-1], bounds[1:]), shares)
