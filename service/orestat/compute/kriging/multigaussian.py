"""From kriged normal scores to unbiased grades: Clark's back-transform, for any histogram.

φ turns scores into grades, U is standard normal and G is its cdf. Kriging the scores over a panel
gives Y*, σ², λ and γ̄, on a sill of 1. Then

    grade  = E[φ(Y* + √(σ² − 2λ + γ̄)·U)]
    φ_A(t) = E[φ(t + √γ̄·U)], the grade of a panel whose mean score is t
    limits = φ_A(Y* ± qσ)
    chance of reaching a cutoff c = 1 − G((t_c − Y*)/σ), where φ_A(t_c) = c

Y* is the kriged score, σ² its kriging variance, λ the Lagrange multiplier, and γ̄ the mean
variogram within the panel. None has units. q is the normal quantile of (1 + confidence)/2.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.normal import CDF_LIMIT, CDF_TABLE, normal_cdf
from orestat.compute.distribution.point_anamorphosis import SCORES, Anamorphosis
from orestat.compute.distribution.surface import VarianceSurface, gaussian_means, local_moments
from orestat.compute.kernels.functions import least
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.lanes import LANES, lane, load_run, splat
from orestat.compute.kernels.runner import checked_spans
from orestat.compute.kriging.estimates import Estimates

_EDGES = np.linspace(-8, 8, 321)
_FINE = np.linspace(-8, 8, 641)
_FILTER_WIDTH = 61
_UNITS_AT_ONCE = 2**14


@dataclass(frozen=True)
class KrigedScores:
    """Y*, σ², λ and γ̄ of each target; NaN where it has no estimate."""

    estimate: Floats
    variance: Floats
    lagrange: Floats
    gamma_bar: Floats

    @classmethod
    def of(cls, found: Estimates) -> "KrigedScores":
        """The kriged scores in `found`, whose last variable is the grade and is not used.

        Each other variable is one draw of the samples' scores; draws differ where samples are tied.
        Y* is the mean of their estimates, and the variance among those is added to σ².
        """
        draws = found.values[:-1]
        variance = found.variance + (draws.var(axis=0) if len(draws) > 1 else 0)
        return cls(draws.mean(axis=0), variance, found.lagrange, np.maximum(found.gamma_bar, 0))

    def take(self, rows: Integers) -> "KrigedScores":
        """The entries of the targets in `rows`."""
        return KrigedScores(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def point_variance(self) -> Floats:
        """σ² − 2λ + γ̄, the variance of a point's score about Y* that the back-transform uses.

        For a single draw it is 1 − Var(Y*), which negative weights can take below 0.
        """
        return self.variance - 2 * self.lagrange + self.gamma_bar


def expected_grades(anamorphosis: Anamorphosis, means: Floats, variances: Floats) -> Floats:
    """The mean grade where scores are normal with a given mean and variance, (n,).

        E[φ(mean + √variance·U)]

    anamorphosis: φ, which gives the result its grade units.
    means: (n,), with no units. One may be NaN only where its variance is.
    variances: (n,), with no units. A negative one counts as 0, and NaN gives NaN.
    """
    grades, smoothing = (
        np.full(len(means), np.nan),
        3 * (_FILTER_WIDTH**2 - 1) / 12 * np.diff(SCORES[:2])[0] ** 2,
    )
    narrow, wide = np.flatnonzero(variances < smoothing), np.flatnonzero(variances >= smoothing)
    grades[narrow] = local_moments(anamorphosis, means[narrow], np.maximum(variances[narrow], 0))[0]
    # φ has steps like the histogram's, which a quadrature with fixed nodes would sample
    # erratically. So φ is first smoothed by three box filters, which approximate a Gaussian of
    # variance `smoothing`, and that much is taken off the variance.
    table = anamorphosis.table - anamorphosis.table[0]
    for _ in range(3):
        table = uniform_filter1d(table, _FILTER_WIDTH, mode="nearest")
    smooth = Anamorphosis(anamorphosis.table[0] + np.maximum(table, 0))
    grades[wide] = local_moments(smooth, means[wide], variances[wide] - smoothing)[0]
    return grades


def panel_grades(anamorphosis: Anamorphosis, kriged: KrigedScores) -> Floats:
    """The unbiased grade E[φ(Y* + √(σ² − 2λ + γ̄)·U)] of each target, in grade units."""
    return expected_grades(anamorphosis, kriged.estimate, kriged.point_variance)


def blended(
    surface: VarianceSurface, kriged: KrigedScores, linear: Floats, share: float
) -> KrigedScores:
    """`kriged`, with each Y* changed so that its grade becomes a mixture with the linear estimate.

        new grade = (1 − share)·multigaussian grade + share·linear

    surface: the table that finds the Y* for a grade.
    linear: each target's kriged grade, (n,), in grade units.
    share: from 0 to 1.
    """
    anamorphosis, scores = Anamorphosis(surface.table), kriged.estimate.copy()
    # A target on a sample has that sample's grade by either method.
    rows = np.flatnonzero(kriged.point_variance > 1e-9)
    variances = np.minimum(kriged.point_variance[rows], 1)
    grades = (1 - share) * expected_grades(anamorphosis, scores[rows], variances) + share * linear[
        rows
    ]
    # Interpolating in the surface leaves a small error. It is measured once, and the grade that is
    # looked up is offset by as much.
    first = expected_grades(anamorphosis, gaussian_means(surface, grades, variances), variances)
    scores[rows] = gaussian_means(surface, 2 * grades - first, variances)
    return replace(kriged, estimate=scores)


def panel_limits(
    anamorphosis: Anamorphosis, kriged: KrigedScores, confidence: float
) -> tuple[Floats, Floats]:
    """The lower and upper limits φ_A(Y* ± qσ) of each target's grade, in grade units.

    They are approximate, since they assume that scores within every panel have the variance γ̄.

    confidence: the chance of lying between them, from 0 to 1.
    """
    half_width = -ndtri((1 - confidence) / 2) * np.sqrt(kriged.variance)
    lower, upper = (
        expected_grades(anamorphosis, kriged.estimate + side * half_width, kriged.gamma_bar)
        for side in (-1, 1)
    )
    return lower, upper


@inlined
def _first_above(edges: Floats, score: float) -> int:
    """The first of the `edges` that is above a `score`, or else the last."""
    first, last = 0, len(edges) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if edges[middle] > score else (middle + 1, last)
    return first


@kernel
def _sum_classes(
    units: Floats,
    each: int,
    edges: Floats,
    grades: Floats,
    bands: Integers,
    normal: Floats,
    out: Floats,
) -> None:
    """For each panel, the sums of its units' shares and metal from each band of scores upwards.

    `units` holds their scores' means and standard deviations, (2, units padded to fill the lanes),
    and a panel has `each` of them. Class k runs from edge k − 1 to edge k, has the grade
    `grades[k]`, and lies in band `bands[k]`. The last edge is infinite. `normal` is `CDF_TABLE`,
    and `out` is (2, bands, panels), and starts as zeros.
    """
    count = out.shape[2] * each
    for first in range(0, count, LANES):
        mean, deviation = load_run(units, first), load_run(units, units.shape[1] + first)
        # Each lane's cdf is exactly 0 before these classes, and exactly 1 after them.
        start = _first_above(edges, least(mean - (CDF_LIMIT + 0.01) * deviation))
        last = _first_above(edges, -least(-(CDF_LIMIT + 0.01) * deviation - mean))
        inverse = 1.0 / deviation
        below = share = metal = splat(0.0)
        for edge in range(np.uintp(start), np.uintp(last + 1)):
            reached = normal_cdf(normal, (edges[edge] - mean) * inverse)
            share += reached - below
            metal += (reached - below) * grades[edge]
            below = reached
            if edge == np.uintp(last) or bands[edge + np.uintp(1)] != bands[edge]:
                for index in range(min(LANES, count - first)):
                    panel = (first + index) // each
                    out[0, bands[edge], panel] += lane(share, index)
                    out[1, bands[edge], panel] += lane(metal, index)
                share = metal = splat(0.0)
    for sums in out:
        for band in range(len(sums) - 1, 0, -1):
            for panel in range(sums.shape[1]):
                sums[band - 1, panel] += sums[band, panel]


def recovered(
    anamorphosis: Anamorphosis,
    gamma_bar: float,
    means: Floats,
    variances: Floats,
    grades: Floats,
    cutoffs: Floats,
) -> Floats:
    """The tonnage and metal of each panel's mining units at or above each cutoff.

        tonnage = mean over the units of 1 − G((t_c − Y*)/σ)
        metal   = mean over the units of E[φ_A(T)·1(T ≥ t_c)],  T = Y* + σU

    Here φ_A is that of a unit. The result is (2, cutoffs, panels): tonnage as a share of the panel,
    and then metal in grade units.

    gamma_bar: γ̄ of the scores within a unit, from 0 to 1, the same for all.
    means, variances: Y* and σ² of each unit, (panels, units).
    grades: each panel's grade, (panels,). Its metal is rescaled so that all of it comes to this.
    cutoffs: (cutoffs,), in grade units.
    """
    table = np.maximum.accumulate(
        expected_grades(anamorphosis, _FINE, np.full(len(_FINE), gamma_bar))
    )
    after = np.clip(np.searchsorted(table, cutoffs), 1, len(table) - 1)
    rise = np.maximum(table[after] - table[after - 1], 1e-200)
    scores = _FINE[after] - np.clip((table[after] - cutoffs) / rise, 0, 1) * (_FINE[1] - _FINE[0])
    edges = np.union1d(_EDGES, scores)
    middles = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    first = np.where(cutoffs <= table[0], 0, np.searchsorted(edges, scores) + 1)
    # A band is the classes from one cutoff up to the next.
    starts, places = np.unique(np.append(first, 0), return_inverse=True)
    bands = np.searchsorted(starts, np.arange(len(middles)), side="right") - 1
    classes = np.append(edges, np.inf), np.interp(middles, _FINE, table), bands
    found, each = np.empty((2, len(places), len(means))), means.shape[1]
    for rows in checked_spans(len(means), _UNITS_AT_ONCE // each + 1):
        units = np.stack([means[rows], np.maximum(np.sqrt(variances[rows]), 1e-9)]).reshape(2, -1)
        units = np.pad(units, [(0, 0), (0, -units.shape[1] % LANES)], mode="edge")
        sums = np.zeros((2, len(starts), rows.stop - rows.start))
        _sum_classes(np.ascontiguousarray(units), each, *classes, CDF_TABLE, sums)
        found[:, :, rows] = sums[:, places] / each
    found[:, np.append(cutoffs > table[-1], False)] = 0
    tonnage, floor = np.clip(found[0, :-1] / found[0, -1], 0, 1), table[0]
    # Only the metal in excess of the lowest grade is rescaled, so that negative grades work too.
    above, whole = found[1, :-1] - floor * tonnage, found[1, -1] - floor
    metal = (grades - floor) * np.clip(above / np.maximum(whole, 1e-200), 0, 1)
    metal = np.clip(metal, (cutoffs[:, None] - floor) * tonnage, grades - floor)
    return np.stack([tonnage, np.where(tonnage < 1, metal + floor * tonnage, grades)])
