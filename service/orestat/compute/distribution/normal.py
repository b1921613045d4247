"""The standard normal distribution, whose scores have no units."""

import math

import numpy as np
from scipy.special import ndtr

from orestat.compute.arrays import Floats
from orestat.compute.kernels.jit import inlined
from orestat.compute.kernels.lanes import Lanes, floor, if_below, look_up_pair, maximum, minimum


def normal_density(scores: Floats) -> Floats:
    """g(y) = e^(−y²/2)/√(2π), at the `scores` y."""
    return np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def normal_shares(edges: Floats) -> Floats:
    """The share of each of the n + 1 classes that n rising `edges` part, two of which are open."""
    lower, upper = np.append(-np.inf, edges), np.append(edges, np.inf)
    # A class above 0 is measured from the top, where the cdf would round to 1.
    shares: Floats = np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))
    return shares


# Less than 2 in 10⁸ of the distribution lies beyond this score, on each side.
CDF_LIMIT, _CDF_STEPS = 5.5, 128
_TABULATED = np.arange(-CDF_LIMIT * _CDF_STEPS, CDF_LIMIT * _CDF_STEPS + 1) / _CDF_STEPS
# The cdf and the density at each of those scores.
CDF_TABLE = np.column_stack([ndtr(_TABULATED), normal_density(_TABULATED)])


@inlined
def normal_cdf(table: Floats, score: Lanes) -> Lanes:
    """The standard normal cdf G in each lane, to within 10⁻¹⁵; but 0 or 1 beyond ±`CDF_LIMIT`.

        G(x + d) = G(x) + g(x)·d·(1 − x·d/2 + (x² − 1)·d²/6 − …)

    x is the nearest score in the `table`, which is `CDF_TABLE`, and g is the density.
    """
    clipped = minimum(maximum(score, -CDF_LIMIT), CDF_LIMIT)
    steps = floor(clipped * _CDF_STEPS + 0.5)
    cdf, density = look_up_pair(table, 2.0 * steps + 2 * CDF_LIMIT * _CDF_STEPS)
    x = steps * (1 / _CDF_STEPS)
    d, squared = clipped - x, x * x
    series = (squared * (squared - 6.0) + 3.0) * (1 / 120) * d + x * (3.0 - squared) * (1 / 24)
    series = ((series * d + (squared - 1.0) * (1 / 6)) * d - 0.5 * x) * d + 1.0
    inside = if_below(-CDF_LIMIT, score, cdf + density * d * series, 0.0)
    return if_below(score, CDF_LIMIT, inside, 1.0)
