"""Experimental variograms. With N pairs of values a and b in a class:

classical           Σ(a − b)²/2N
cressie_hawkins     (Σ√|a − b|/N)⁴ / (2·(0.457 + 0.494/N)), which resists outliers
correlogram         1 − the correlation of tails and heads
general_relative    classical, over the squared mean of the class's values
pairwise_relative   Σ((a − b)/((a + b)/2))²/2N, where two zeros do not differ
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import cosdg

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.rotation import Ellipsoid, direction
from orestat.compute.geometry.search import Search, find_neighbours, index_points
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.pair_sums import (
    MOMENTS,
    RELATIVE,
    ROOT,
    SQUARE,
    TILE,
    LagClasses,
    pair_sums,
)

_SEPARATE_GROUPS_RATIO = 3
TERMS = {
    "classical": SQUARE,
    "cressie_hawkins": ROOT,
    "correlogram": MOMENTS,
    "general_relative": MOMENTS,
    "pairwise_relative": RELATIVE,
}


@dataclass(frozen=True)
class Cone:
    """The pairs whose lag is within `tolerance` of a line's direction, and `bandwidth` of the line.

    Angles are in degrees, and the bandwidth is in length units.
    """

    azimuth: float = 0
    dip: float = 0
    tolerance: float = 90
    bandwidth: float | None = None

    @property
    def heading(self) -> Floats:
        """The unit vector along the line, (3,)."""
        return direction(self.azimuth, self.dip)

    @property
    def takes_all(self) -> bool:
        """Whether every pair is inside, so that the variogram is omnidirectional."""
        return self.tolerance >= 90 and self.bandwidth is None


@dataclass(frozen=True)
class ExperimentalVariogram:
    """Arrays of (cones, lags), or of a map's cells. A class with no pairs has NaN.

    `share` is that of the pairs within reach which were used.
    """

    distance: Floats
    gamma: Floats
    pairs: Floats
    share: float = 1.0


def pairing_work(points: Floats, groups: Integers | None, reach: float, cones: int) -> float:
    """Roughly how many pairs `experimental` goes through, where each further cone counts half.

    reach: the longest lag, in the length units of the `points`, (3, n).
    """
    count = points.shape[1]
    if groups is not None:
        pairs = float(np.sum((np.unique_counts(groups).counts + float(TILE)) ** 2))
    else:
        some = points[:, :: count // 150 + 1]
        near = np.linalg.norm(some[:, :, None] - some[:, None], axis=0) <= reach
        # Each is near itself, which is no pair.
        pairs = count**2 / 2 * max(int(near.sum()) - len(near), 1) / near.size
    return pairs * (1 + cones) / 2


def experimental(
    points: Floats,
    values: Floats,
    groups: Integers | None,
    cones: list[Cone],
    lag: float,
    lags: int,
    estimator: str,
    runner: Runner,
    most_work: float = np.inf,
) -> ExperimentalVariogram:
    """The mean distance, γ and number of pairs of each lag class, in each direction.

    γ is in squared grade units for `classical` and `cressie_hawkins`, and otherwise has none.

    points: coordinates, (3, n), in length units.
    values: grades, (n,).
    groups: a number for each sample, (n,), such as its hole. Only samples of one group are paired.
        None pairs them all.
    cones: the directions.
    lag, lags: the width of a class, in length units, and the number of classes. Class k, from 1,
        holds the distances over (k − 1)·lag and up to k·lag.
    estimator: one of the names at the top of this module.
    most_work: if the `pairing_work` is more than this, a random share of the pairs is used.
    """
    rows = [[*c.heading, cosdg(c.tolerance), c.bandwidth or np.inf] for c in cones]
    margin = coincidence(points) + 1e-12 * lag * lags
    share = min(most_work / max(pairing_work(points, groups, lag * lags, len(cones)), 1), 1.0)
    classes = LagClasses(float(lag), lags, margin, np.array(rows, float), TERMS[estimator], share)
    centre = centre_for(estimator, values)
    sums = pair_sums(points, values - centre, groups, classes, runner)
    found = from_sums(sums, estimator, centre, np.array([cone.takes_all for cone in cones]))
    return replace(found, share=share)


def centre_for(estimator: str, values: Floats) -> float:
    """What to take from the `values` before summing them, so that their squares keep precision."""
    return 0.0 if estimator == "pairwise_relative" else float(values.mean())


def from_sums(
    sums: Floats, estimator: str, centre: float, unordered: Flags
) -> ExperimentalVariogram:
    """The variogram of classes, from the seven `sums` of `pair_sums`, (7, ...).

    centre: what was taken from the values, in grade units.
    unordered: an index of the classes whose pairs have no direction, and so no head or tail.
    """
    pairs = sums[2]
    distance, term, _, tail, head, tail2, head2 = sums / np.where(pairs > 0, pairs, np.nan)
    gamma = term / 2
    if estimator == "cressie_hawkins":
        gamma = term**4 / (2 * (0.457 + 0.494 / np.maximum(pairs, 1)))
    elif estimator == "general_relative":
        mean = centre + (tail + head) / 2
        gamma = gamma / np.where(mean > 1e-12 * centre, mean, np.nan) ** 2
    elif estimator == "correlogram":
        product = (tail2 + head2 - term) / 2
        tail[unordered] = head[unordered] = (tail[unordered] + head[unordered]) / 2
        tail2[unordered] = head2[unordered] = (tail2[unordered] + head2[unordered]) / 2
        variance_product = (tail2 - tail**2) * (head2 - head**2)
        variance_product = np.where(
            variance_product > 1e-12 * tail2 * head2, variance_product, np.nan
        )
        gamma = 1 - (product - tail * head) / np.sqrt(variance_product)
    return ExperimentalVariogram(distance, gamma, pairs)


def sample_spacing(points: Floats) -> float:
    """The median distance from a sample to its nearest neighbour; 0 if there is only one sample.

    points: coordinates, (3, n), in length units, as is the result.
    """
    if points.shape[1] < 2:
        return 0.0
    rows = np.arange(0, points.shape[1], points.shape[1] // 2000 + 1)
    index = index_points(points, Search(max_samples=1), Ellipsoid.of([1.0]))
    nearest = find_neighbours(index, points[:, rows], np.stack([rows, rows + 1])).rows[:, 0]
    return float(np.median(np.linalg.norm(points[:, nearest] - points[:, rows], axis=0)))


def longest_useful_lag(points: Floats) -> float:
    """The distance beyond which pairs come only from the data's edges, or join separate groups.

    It is 0.4 of the diagonal of the bounding box, or less if the samples form groups far apart.

    points: coordinates, (3, n), in length units, as is the result.
    """
    low, high = np.quantile(points, [0.005, 0.995], axis=1)
    across = 0.4 * float(np.linalg.norm(high - low) or np.linalg.norm(np.ptp(points, axis=1)))
    some = points[:, np.random.default_rng(0).permutation(points.shape[1])[:300]]
    apart = np.linalg.norm(some[:, :, None] - some[:, None], axis=0)
    # Two pits far apart have a large bounding box. They are detected by the distance within which a
    # typical sample has a third of the others, which is then far smaller than the box.
    near = float(np.median(np.quantile(apart, 1 / 3, axis=1)))
    return near if 0 < _SEPARATE_GROUPS_RATIO * near < across else across
