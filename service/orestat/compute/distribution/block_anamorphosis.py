"""The Gaussian anamorphosis of blocks: φᵣ(y) = E[φ(r·y + √(1−r²)·U)] = ΣφₙrⁿHₙ(y).

For a histogram φᵣ is a sum of normal cdfs, one for each step. Unlike a truncated Hermite series
it is monotone, and stays within the range of the samples.

φ turns a point's normal score into its grade, and φₙ are its coefficients on the Hermite
polynomials Hₙ. Y and U are standard normal. The change-of-support coefficient r is 1 for points,
and falls towards 0 as blocks grow.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.distribution.normal import normal_density
from orestat.compute.kernels.runner import checked_spans

_MOST_EXACT = 2048
_CLASSES_PER_SCORE = 128
_CLASSES_IN_RANGE = 1024
# The series is used up to this r, where the terms left out hold under 1e-23 of the variance.
_SERIES_UP_TO = 0.75
_TERMS = 96
# Past this score the tonnage is within 1.3e-12 of 0 or 1, and rounding would swamp its grade.
_LAST_SCORE = 7.0
_HALVINGS = 46
_PAIRS_AT_ONCE = 250_000


@dataclass(frozen=True)
class SmoothedHistogram:
    """The distribution of φᵣ(Y), for the anamorphosis φ of `points` and 0 < r < 1."""

    points: Histogram
    r: float

    @property
    def mean(self) -> float:
        return self.points.mean

    @cached_property
    def variance(self) -> float:
        return block_variance(self.points, self.r)

    def above(self, cutoffs: Floats) -> tuple[Floats, Floats]:
        """Tonnage, as a share from 0 to 1, and metal, in grade units, at or above each cutoff.

            tonnage = P(Y ≥ y),  metal = z₀·tonnage + Σᵢ dᵢ·P(Y ≥ y, Y′ > yᵢ)

        Here φᵣ(y) is the cutoff, z₀ is the lowest point grade, and φ steps up by dᵢ at the score
        yᵢ. Y′ is a point's score, whose correlation with its block's score Y is r.

        cutoffs: (n,), in grade units.
        """
        scores = self.scores(cutoffs)
        tonnage = ndtr(-scores)
        metal = self.mean * tonnage
        inside = np.flatnonzero(np.isfinite(scores))
        values, thresholds = self.points.values, self.points.thresholds
        for rows in self._chunks(len(inside)):
            chosen = inside[rows]
            joint = _both_above(scores[chosen, None], thresholds, self.r)
            metal[chosen] += (joint - np.outer(tonnage[chosen], ndtr(-thresholds))) @ np.diff(
                values
            )
        return tonnage, np.clip(metal, cutoffs * tonnage, values[-1] * tonnage)

    def quantiles(self, probabilities: Floats) -> Floats:
        """The block grades φᵣ(G⁻¹(p)) at `probabilities` p, (n,), with G the normal cdf."""
        return self.grades(ndtri(probabilities))

    def grades(self, scores: Floats) -> Floats:
        """The block grades φᵣ(y), in grade units, at the normal `scores` y, (n,)."""
        return self._excess(scores, np.zeros(len(scores)))

    def scores(self, grades: Floats) -> Floats:
        """The normal scores of block `grades`, (n,), in grade units: the inverse of φᵣ.

        A score is −∞ if every block reaches the grade, and ∞ if none does.
        """
        low, high = np.full(len(grades), -_LAST_SCORE), np.full(len(grades), _LAST_SCORE)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = self._excess(middle, grades) >= 0
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        high[(high == _LAST_SCORE) | (grades >= self.points.values[-1])] = np.inf
        high[low == -_LAST_SCORE] = -np.inf
        return high

    def _excess(self, scores: Floats, grades: Floats) -> Floats:
        """φᵣ(y) − z, for `scores` y and `grades` z.

        It is summed as the step function φ(r·y) − z plus small corrections, so that its sign is
        right even where φᵣ is nearly flat.
        """
        centres = self.r * scores
        excess = self.points.grades(centres) - grades
        for rows in self._chunks(len(scores)):
            offsets = (centres[rows, None] - self.points.thresholds) / _residual_deviation(self.r)
            excess[rows] += _cdf_less_step(offsets) @ np.diff(self.points.values)
        return excess

    def _chunks(self, count: int) -> Iterator[slice]:
        return checked_spans(count, _PAIRS_AT_ONCE // len(self.points.values) + 1)


def at_support(
    points: Histogram | Lognormal, r: float
) -> Histogram | Lognormal | SmoothedHistogram:
    """The distribution of block grades, φᵣ(Y).

    points: the distribution of point grades. Pass a large histogram through `condensed` first.
    r: the change-of-support coefficient, from 0 (every block at the mean) to 1 (points).
    """
    if r == 1:
        return points
    variance = block_variance(points, r)
    if not variance:
        return Histogram.constant(points.mean)
    if isinstance(points, Lognormal):
        return Lognormal(points.mean, variance, points.origin)
    return SmoothedHistogram(points, r)


def block_variance(points: Histogram | Lognormal, r: float) -> float:
    """The variance of block grades φᵣ(Y), in squared grade units.

        Σₙ₌₁ φₙ²·r²ⁿ

    points: the distribution of point grades, which gives the φₙ.
    r: the change-of-support coefficient, from 0 to 1.
    """
    if r == 1 or not points.variance:
        return points.variance
    if isinstance(points, Lognormal):
        return (points.mean - points.origin) ** 2 * math.expm1((r * points.beta) ** 2)
    if r > _SERIES_UP_TO:
        return max(points.variance - _variance_within(points, r), 0)
    return float(np.sum((points.hermite(_TERMS)[1:] * r ** np.arange(1, _TERMS)) ** 2))


def condensed(points: Histogram) -> Histogram:
    """The histogram `points` with close values merged, so that a few thousand at most are left.

    Each merged class stands at the mean of its values, and is narrow both in normal score and in
    grade, so that neither a tail nor a gap is blurred. The mean is kept, and the income E[max(Z −
    z, 0)] cannot rise at any cutoff z. A small histogram is returned as it is.
    """
    values, shares = points.values, points.shares
    if len(values) <= _MOST_EXACT:
        return points
    by_score = np.floor(np.concatenate([[-50], points.thresholds, [50]]) * _CLASSES_PER_SCORE)
    by_grade = np.floor((values - values[0]) / np.ptp(values) * _CLASSES_IN_RANGE)
    # A value that fills a class of scores, such as a spike of zeros, stays on its own.
    moves = np.diff(by_score)
    starts = (moves[:-1] > 0) | (moves[1:] > 1) | (np.diff(by_grade) > 0)
    first = np.flatnonzero(np.append(True, starts))
    totals = np.add.reduceat(shares, first)
    means = np.add.reduceat(shares * values, first) / totals
    return Histogram.of(np.clip(means, values[first], np.maximum.reduceat(values, first)), totals)


def _variance_within(points: Histogram, r: float) -> float:
    """The mean variance of points within a block, for r where the series converges too slowly.

    It is an integral over r·y, by the trapezium rule. The integrand vanishes away from the steps of
    φ, so only nodes near a step are summed. It is so smooth that nodes √(1−r²)/2 apart give ten
    digits.
    """
    spacing = _residual_deviation(r) / 2
    thresholds = points.thresholds[:, None]
    near = np.rint(thresholds / spacing) + np.arange(-18, 19)
    smoothing = _cdf_less_step((near * spacing - thresholds) / _residual_deviation(r))
    nodes, which = np.unique(near.ravel(), return_inverse=True)
    centres = np.asarray(nodes * spacing, dtype=float)
    # Grades are measured from φ at each node, so that the variance is not the difference of two
    # large numbers.
    level = points.grades(centres)[which].reshape(near.shape)
    lower, upper = points.values[:-1, None], points.values[1:, None]
    rises = (upper - lower) * smoothing
    first = np.bincount(which, rises.ravel())
    second = np.bincount(which, (rises * ((upper - level) + (lower - level))).ravel())
    density = normal_density(centres / r) / r
    return float(spacing * np.sum(density * (second - first**2)))


def _residual_deviation(r: float) -> float:
    """√(1 − r²), written so as to keep its precision when r is near 1."""
    return math.sqrt((1 - r) * (1 + r))


def _cdf_less_step(offsets: Floats) -> Floats:
    """The normal cdf less the unit step."""
    tails: Floats = ndtr(-np.abs(offsets))
    return np.where(offsets >= 0, -tails, tails)


def _both_above(h: Floats, k: Floats, r: float) -> Floats:
    """P(X > h, Y > k) for standard normals of correlation r, by Owen's T function."""
    # The formula divides by h and k, but is continuous at 0.
    h, k = np.where(h == 0, 1e-100, h), np.where(k == 0, 1e-100, k)
    joint: Floats = (
        (ndtr(-h) + ndtr(-k) - (h * k < 0)) / 2
        - owens_t(h, (k - r * h) / (h * _residual_deviation(r)))
        - owens_t(k, (h - r * k) / (k * _residual_deviation(r)))
    )
    return joint
