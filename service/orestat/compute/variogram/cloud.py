"""A bounded set of pairs that covers every scale."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Search, find_neighbours, index_points
from orestat.compute.variogram.experimental import longest_useful_lag
from orestat.compute.variogram.model import Variogram

_ALL_PAIRS_UP_TO = 900
_ANCHORS, _NEIGHBOURS = 6000, 16
_PAIRS_AVERAGED = 250


def _pair_lags(points: Floats) -> Floats:
    """The lags, (3, pairs), of a bounded number of pairs, from the shortest to the longest useful.

    A small data set gives all its pairs. A large one gives the nearest neighbours within ever
    sparser random subsets.

    points: coordinates, (3, n), in length units.
    """
    count = points.shape[1]
    tails, heads = (
        np.triu_indices(count, 1) if count <= _ALL_PAIRS_UP_TO else _at_each_scale(points)
    )
    lags = points[:, heads] - points[:, tails]
    distance = np.linalg.norm(lags, axis=0)
    # A handful of samples have too few short pairs to spare the long ones.
    reach = max(longest_useful_lag(points), np.sort(distance)[:30].max(initial=0))
    kept = (distance > 0) & (distance <= reach)
    return lags[:, kept]


def _at_each_scale(points: Floats) -> tuple[Integers, Integers]:
    shuffled = np.random.default_rng(0).permutation(points.shape[1])
    apart = 3 * np.linalg.norm(np.ptp(points, axis=1))
    tails, heads, size = [], [], len(shuffled)
    while size > _NEIGHBOURS:
        # Subsets are moved far apart, so that one search serves them all.
        rows = shuffled[: size * max(min(_ANCHORS, len(shuffled)) // size, 1)]
        moved = points[:, rows] - points[:, :1]
        moved[0] += apart * (np.arange(len(rows)) // size)
        anchors = np.arange(min(len(rows), _ANCHORS))
        index = index_points(moved, Search(max_samples=_NEIGHBOURS), Ellipsoid.of([1.0]))
        found = find_neighbours(index, moved[:, anchors], np.stack([anchors, anchors + 1]))
        tails.append(rows[anchors].repeat(_NEIGHBOURS))
        heads.append(rows[found.rows.ravel()])
        size //= 4
    return np.concatenate(tails), np.concatenate(heads)


def class_means(model: Variogram, points: Floats, distances: Floats) -> Floats:
    """What the `model` predicts for an omnidirectional variogram, in squared grade units.

    At each distance, γ is averaged over the directions of the sample pairs of about that length.

    points: the samples' coordinates, (3, n), in length units.
    distances: each lag class's mean distance, (classes,), in length units.
    """
    lags = _pair_lags(points)
    lengths = np.linalg.norm(lags, axis=0)
    order = np.argsort(lengths)
    places = np.searchsorted(lengths[order], np.nan_to_num(distances))[:, None]
    near = np.clip(places + np.arange(-_PAIRS_AVERAGED, _PAIRS_AVERAGED), 0, len(order) - 1)
    directions = lags[:, order[near]] / lengths[order[near]]
    return np.asarray(model.with_nugget(directions * distances[:, None]).mean(axis=1))
