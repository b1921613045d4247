"""How far grades are from a lognormal, and the constant that brings them closest."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.kernels.cancelling import checkpoint

Verdict = Literal["lognormal", "three_parameter_lognormal", "not_lognormal", "undetermined"]

FEWEST_SAMPLES = 20
# Rounding can turn a few small grades of a lognormal into zeros.
_MOST_ZEROS = 0.01
# Trial values of ln((lowest grade + constant)/standard deviation). At the largest, the logarithm is
# so nearly linear that it no longer changes the histogram's shape.
_LOG_OFFSETS = np.log(np.geomspace(1e-7, 100, 19))


@dataclass(frozen=True)
class RankedGrades:
    """Grades in rising order, each with its share and the normal score of that share's middle."""

    values: Floats
    shares: Floats
    scores: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "RankedGrades":
        """Sort the grades `values`, (n,), and drop those whose `weights`, (n,), are negligible."""
        order = np.argsort(values, kind="stable")
        order = order[weights[order] > 1e-12 * weights.sum()]
        shares = weights[order] / weights[order].sum()
        middles = np.clip(np.cumsum(shares) - shares / 2, 1e-13, 1 - 1e-13)
        return cls(values[order], shares, ndtri(middles))

    @property
    def effective_count(self) -> float:
        """How many equally weighted samples these are worth: 1/Σp², with p their shares."""
        return 1 / float(self.shares @ self.shares)

    def standard(self, column: Floats) -> Floats:
        """`column`, one number for each ranked grade, scaled to weighted mean 0 and variance 1."""
        centred = column - float(self.shares @ column)
        return centred / math.sqrt(self.shares @ centred**2)


@dataclass(frozen=True)
class LogShape:
    """The moments of the logs, and how straight their QQ plot is."""

    skewness: float
    kurtosis: float
    shape_error: float
    qq_correlation: float


def log_shape(ranked: RankedGrades, constant: float = 0.0) -> LogShape | None:
    """How normal ln(z + constant) is; None if there are not three logs, or they do not vary.

        skewness = Σp·t³,  kurtosis = Σp·t⁴ − 3
        shape_error = √(n·(skewness²/6 + kurtosis²/24))

    t are the n logs, standardized, and p their shares. `qq_correlation` is the correlation of t
    with the normal scores. None of the four has units.

    ranked: the grades z.
    constant: in grade units. Every z + constant must be above 0.
    """
    logs = np.log(ranked.values + constant)
    if len(logs) < 3 or logs[0] == logs[-1]:
        return None
    standard = ranked.standard(logs)
    squares = standard * standard
    skewness = float(ranked.shares @ (squares * standard))
    kurtosis = float(ranked.shares @ (squares * squares)) - 3
    error = math.sqrt(len(logs) * (skewness**2 / 6 + kurtosis**2 / 24))
    correlation = float(ranked.shares @ (standard * ranked.standard(ranked.scores)))
    return LogShape(skewness, kurtosis, error, min(correlation, 1.0))


def fit_error(histogram: Histogram, fitted: Lognormal) -> float:
    """The mean gap between the samples' cdf F and a lognormal's cdf L, from 0 to 1.

        ∫|F(z) − L(z)| dz / (highest − lowest), from the lowest grade to the highest

    histogram: the samples, with at least two distinct grades.
    fitted: the lognormal, in the same grade units.
    """

    def area_below(grades: Floats) -> Floats:  # ∫L up to each grade, but for a constant
        tonnage, metal = fitted.above(grades)
        return grades * (1 - tonnage) + metal

    low, high = histogram.values[:-1], histogram.values[1:]
    level = np.minimum(np.cumsum(histogram.shares)[:-1], 1)
    crossing = np.clip(fitted.quantiles(level), low, high)
    ends = area_below(histogram.values)
    areas = level * (2 * crossing - low - high) + ends[:-1] + ends[1:] - 2 * area_below(crossing)
    return float(np.clip(areas.sum() / (high[-1] - low[0]), 0, 1))


def best_constant(ranked: RankedGrades) -> float | None:
    """The constant c, in grade units, that makes the QQ plot of ln(z + c) straightest.

    It maximises the correlation of those logs with the normal scores of the `ranked` grades z. It
    is None if the grades are too few or do not vary, or if a larger c is always better, as it is
    for grades with no skew to the right.
    """
    lowest, highest = float(ranked.values[0]), float(ranked.values[-1])
    if len(ranked.values) < 3 or highest - lowest <= max(1e-9 * abs(lowest), 1e-100):
        return None
    above = ranked.values - lowest
    deviation = math.sqrt(ranked.shares @ (above - ranked.shares @ above) ** 2)
    scores = ranked.shares * ranked.standard(ranked.scores)

    def misfit(log_offset: float) -> float:
        checkpoint()
        return -float(scores @ ranked.standard(np.log(above + deviation * math.exp(log_offset))))

    best = int(np.argmin([misfit(log_offset) for log_offset in _LOG_OFFSETS]))
    if best == len(_LOG_OFFSETS) - 1:
        return None
    bounds = _LOG_OFFSETS[max(best - 1, 0)], _LOG_OFFSETS[best + 1]
    log_offset = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-4}).x
    return max(deviation * math.exp(log_offset), 1e-12 * abs(lowest)) - lowest


def least_correlations(count: float) -> tuple[float, float]:
    """The least QQ correlations that pass as lognormal: with no constant, and with the best one.

        1 − (0.009 + 0.6/n^0.85)  and  1 − (0.0056 + 0.36/n^0.85)

    They are set so that about 95% of simulated lognormal fields with a range of half their side
    pass. They do not tend to 1 as n grows, because one correlated field departs from its model's
    histogram however densely it is sampled.

    count: n, the effective number of samples.
    """
    return 1 - (0.009 + 0.6 / count**0.85), 1 - (0.0056 + 0.36 / count**0.85)


def verdict(
    count: float, zero_share: float, plain: LogShape | None, shifted: LogShape | None
) -> Verdict:
    """Whether grades are lognormal as they are, with a constant added, or not at all.

    count: the effective number of samples. Under `FEWEST_SAMPLES` the verdict is "undetermined".
    zero_share: the share of grades that are 0, from 0 to 1.
    plain: the `log_shape` of the positive grades.
    shifted: the `log_shape` of all grades plus the best constant.
    """
    if round(count, 6) < FEWEST_SAMPLES:
        return "undetermined"
    least, least_shifted = least_correlations(count)
    if plain and zero_share <= _MOST_ZEROS and plain.qq_correlation >= least:
        return "lognormal"
    if shifted and shifted.qq_correlation >= least_shifted:
        return "three_parameter_lognormal"
    return "not_lognormal"
