"""The standard normal distribution, whose scores have no units."""

import math

import numpy as np
from scipy.special import ndtr

from orestat.compute.arrays import Floats


def normal_density(scores: Floats) -> Floats:
    """g(y) = e^(−y²/2)/√(2π), at the `scores` y."""
    return np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def normal_shares(edges: Floats) -> Floats:
    """The share of each of the n + 1 classes that n rising `edges` part, two of which are open."""
    lower, upper = np.append(-np.inf, edges), np.append(edges, np.inf)
    # A class above 0 is measured from the top, where the cdf would round to 1.
    shares: Floats = np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))
    return shares
