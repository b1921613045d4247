"""Summaries of realisations: for each node, and for the deposit."""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.jit import kernel


def quantiles_of_sorted(ordered: Floats, probabilities: Floats) -> Floats:
    """Quantiles along the last axis, (probabilities, ...). Of n outcomes, the k-th smallest has on
    average k/(n + 1) of all others below it, so those are the places between which to interpolate.

    >>> quantiles_of_sorted(np.array([[1.0, 2.0, 4.0]]), np.array([0.375, 0.9]))
    array([[1.5],
           [4. ]])
    """
    count = ordered.shape[-1]
    places = np.clip(probabilities * (count + 1) - 1, 0, count - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    low, high = ordered[..., below], ordered[..., above]
    return np.ascontiguousarray((low + (places - below) * (high - low)).T)


@kernel
def _node_moments(grades: Floats, count: int, cutoffs: Floats, out: Floats) -> None:
    for row in range(len(grades)):
        # Moments are taken about one of the values, so that a node on a sample comes out exact.
        origin, first, second = grades[row, 0], 0.0, 0.0
        for place in range(count):
            first += grades[row, place] - origin
            second += (grades[row, place] - origin) ** 2
        out[row, 0] = origin + first / count
        out[row, 1] = abs(second - first * first / count)
        for index in range(len(cutoffs)):
            passing = 0
            for place in range(count):
                passing += grades[row, place] >= cutoffs[index]
            out[row, 2 + index] = np.nan if np.isnan(origin) else passing


class NodeMoments(NamedTuple):
    """Of so many `realizations`, `figures` is (nodes, 2 + cutoffs): each node's mean grade, the sum
    of its squared differences from that mean, and how many of its grades reach each cutoff."""

    realizations: int
    figures: Floats


def node_moments(grades: Floats, count: int, cutoffs: Floats) -> NodeMoments:
    """Those of the first `count` columns of `grades`, (nodes, realisations), in grade units."""
    figures = np.empty((len(grades), 2 + len(cutoffs)))
    _node_moments(grades, count, cutoffs, figures)
    return NodeMoments(count, figures)


@kernel
def _pool(one: Floats, other: Floats, share: float, factor: float, out: Floats) -> None:
    for row in range(len(out)):
        gap = other[row, 0] - one[row, 0]
        for column in range(1, out.shape[1]):
            out[row, column] = one[row, column] + other[row, column]
        out[row, 0] = one[row, 0] + share * gap
        out[row, 1] += factor * gap * gap


def pooled_moments(one: NodeMoments, other: NodeMoments) -> NodeMoments:
    """The moments of two sets of realisations together.

        mean = m₁ + (m₂ − m₁)·n₂/n,   S = S₁ + S₂ + (m₂ − m₁)²·n₁n₂/n

    The sets have n₁ and n₂ realisations, means m, and sums of squared differences S.
    """
    count, figures = one.realizations + other.realizations, np.empty(one.figures.shape)
    share = other.realizations / count
    _pool(one.figures, other.figures, share, one.realizations * share, figures)
    checkpoint()
    return NodeMoments(count, figures)


def spread_over_realizations(values: Floats, probabilities: Floats) -> Floats:
    """The standard deviation and then the quantiles, (1 + probabilities, figures), of `values`,
    (realisations, figures), in their own units. NaN is left out, as the grade above a cutoff is in
    a realisation where nothing passes."""
    defined = ~np.isnan(values).all(axis=0)
    spread = np.full((1 + len(probabilities), values.shape[1]), np.nan)
    if defined.any():
        spread[0, defined] = np.nanstd(values[:, defined], axis=0)
    if defined.any() and len(probabilities):
        spread[1:, defined] = np.nanquantile(values[:, defined], probabilities, 0, method="weibull")
    return spread
