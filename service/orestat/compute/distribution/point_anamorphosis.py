"""The smooth Gaussian anamorphosis φ, from normal scores to grades, as a fine table."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.lanes import Lanes, floor, look_up_pair, maximum, minimum

LAST_SCORE = 8.5
_STEPS = 512
SCORES = np.arange(-LAST_SCORE * _STEPS, LAST_SCORE * _STEPS + 1) / _STEPS
# A tail reaches its end at this score, or one beyond the outermost sample if that is further.
_TAIL_SCORE = 4.0


class Anamorphosis(NamedTuple):
    """φ at each of `SCORES`. It is linear between them, and constant beyond."""

    table: Floats

    def grades(self, scores: Floats) -> Floats:
        """The grades φ(y) at the normal `scores` y, an array of any shape."""
        out = np.empty(scores.shape)
        _grades(self.table, np.ascontiguousarray(scores, dtype=float).ravel(), out.ravel())
        return out


@inlined
def grade_at(table: Floats, score: float) -> float:
    """The grade φ(score), interpolated in `table`, which holds φ at each of `SCORES`."""
    place = (min(max(score, -LAST_SCORE), LAST_SCORE - 1e-9) + LAST_SCORE) * _STEPS
    below = int(place)
    low, high = table[below], table[below + 1]
    return low + (place - below) * (high - low)  # type: ignore[no-any-return]


@inlined
def grades_at(table: Floats, scores: Lanes) -> Lanes:
    """`grade_at` in each lane."""
    places = (minimum(maximum(scores, -LAST_SCORE), LAST_SCORE - 1e-9) + LAST_SCORE) * _STEPS
    below = floor(places)
    low, high = look_up_pair(table, below)
    return low + (places - below) * (high - low)


@kernel
def _grades(table: Floats, scores: Floats, out: Floats) -> None:
    for index in range(len(scores)):
        out[index] = grade_at(table, scores[index])


def lognormal_anamorphosis(distribution: Lognormal) -> Anamorphosis:
    """The table of φ(y) = origin + exp(α + βy), with the parameters of `distribution`."""
    return Anamorphosis(distribution.grades(SCORES))


def sample_anamorphosis(
    histogram: Histogram, samples: int, tails: tuple[float, float]
) -> Anamorphosis:
    """A smooth, rising φ through the samples' grades and normal scores: a monotone cubic (PCHIP).

    Each sample's score is that of the middle of its share of the weight. Where several samples have
    one grade, as in a spike of zeros, φ is flat from the first of them to the last.

    histogram: the weighted grades.
    samples: how many samples it was made from.
    tails: the lowest and the highest grade that φ may reach, in grade units.
    """
    reached = np.cumsum(histogram.shares)
    inset = np.minimum(histogram.shares, 1 / samples) / 2
    ends = np.column_stack([reached - histogram.shares + inset, reached - inset]).ravel()
    scores = np.maximum.accumulate(ndtri(np.clip(ends, 1e-13, 1 - 1e-13)))
    scores, firsts = np.unique(scores.round(9), return_index=True)
    first, last = min(-_TAIL_SCORE, scores[0] - 1), max(_TAIL_SCORE, scores[-1] + 1)
    grades = np.array([tails[0], *histogram.values.repeat(2)[firsts], tails[1]])
    with np.errstate(over="ignore"):
        cubic = PchipInterpolator([first, *scores, last], grades)
    table = np.clip(cubic(np.clip(SCORES, first, last)), *tails)
    return Anamorphosis(np.maximum.accumulate(table))


def normal_scores(histogram: Histogram, values: Floats) -> Floats:
    """The normal score of each of `values`, (n,), in grade units. Equal values get equal scores.

        y = G⁻¹(P(Z < z) + P(Z = z)/2)

    G is the normal cdf, and the probabilities are the `histogram`'s. A value that is not in it is
    interpolated between its neighbours.
    """
    middles = np.cumsum(histogram.shares) - histogram.shares / 2
    scores = ndtri(np.clip(middles, 1e-13, 1 - 1e-13))
    return np.asarray(np.interp(values, histogram.values, scores))
