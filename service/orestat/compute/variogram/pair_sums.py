"""Sums over pairs of samples, by direction and lag. No pair is ever stored.

Samples are taken in tiles of near neighbours, and two tiles too far apart are passed over.
"""

from typing import Any, NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.tree import curve_codes
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    add_to_cells,
    any_below,
    floor,
    if_below,
    lane,
    lane_rows,
    load,
    load_run,
    maximum,
    minimum,
    quick_sqrt,
    splat,
    sqrt,
    store,
)
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kernels.sorting import sorted_order

# What a pair adds to its class, beyond its count and its distance.
SQUARE, ROOT, RELATIVE, MOMENTS = range(4)
TILE = 4 * LANES
PAIRS_AT_ONCE = 2**24
_AHEAD = 8


class LagClasses(NamedTuple):
    """Lag class k, from 1, is ((k − 1)·lag, k·lag]. `margin` keeps round-off off the edges.

    Each row of `cones` is a unit vector, the cosine of its tolerance, and its bandwidth. If
    `share` is below 1, only that share of the pairs of tiles is used, as if picked at random.
    """

    lag: float
    lags: int
    margin: float
    cones: Floats
    term: int
    share: float


@inlined
def pair_term(kind: int, tail: float, head: Lanes) -> Lanes:
    """What the pairs of one `tail` and eight `head`s add to their classes: see `pair_sums`."""
    difference = head - tail
    if kind == ROOT:
        return sqrt(maximum(difference, -1.0 * difference))
    if kind == RELATIVE:
        difference = if_below(0.0, head + tail, 2.0 * difference / (head + tail), 0.0)
    return difference * difference


@inlined
def add_moments(sums: Floats, places: Lanes, tail: Lanes, head: Lanes) -> None:
    """Add the values at the ends of eight pairs, and their squares, to their `places` in `sums`."""
    for index in range(LANES):
        cell = sums[np.uintp(np.intp(lane(places, index))), index]
        one, other = lane(tail, index), lane(head, index)
        cell[3] += one
        cell[4] += other
        cell[5] += one * one
        cell[6] += other * other


@inner
def _between_tiles(data: Floats, one: int, other: int, classes: LagClasses, sums: Floats) -> None:
    """Add the pairs between tiles `one` and `other` to `sums`. Class 0 collects rejected pairs.

    The rows of `data` are x, y, z, group, value and position in the sorted order.
    """
    width, cones, per_lag = data.shape[1], classes.cones, 1 / classes.lag
    for run in range(other * TILE, (other + 1) * TILE, LANES):
        x, y, z = load_run(data, run), load_run(data, width + run), load_run(data, 2 * width + run)
        group, head = load_run(data, 3 * width + run), load_run(data, 4 * width + run)
        place = load_run(data, 5 * width + run)
        for first in range(one * TILE, min((one + 1) * TILE, run + LANES)):
            dx, dy, dz = x - data[0, first], y - data[1, first], z - data[2, first]
            squared, apart = dx * dx + dy * dy + dz * dz, group - data[3, first]
            distance = sqrt(squared)
            lags = maximum(floor((distance - classes.margin) * per_lag) + 1.0, 0.0)
            lags = if_below(lags + apart * apart * 1e9, classes.lags + 0.5, lags, 0.0)
            lags = if_below(first, place, lags, 0.0)
            if not any_below(0.0, lags):
                continue
            tail = data[4, first]
            term = pair_term(classes.term, tail, head)
            for cone in range(len(cones)):
                places, along = lags, splat(1.0)
                if cones[cone, 3] > 0 or cones[cone, 4] < np.inf:
                    along = cones[cone, 0] * dx + cones[cone, 1] * dy + cones[cone, 2] * dz
                    reach = maximum(along, -1.0 * along) + classes.margin
                    places = if_below(reach, cones[cone, 3] * distance, 0.0, places)
                    places = if_below(cones[cone, 4] ** 2, squared - reach * reach, 0.0, places)
                    if not any_below(0.0, places):
                        continue
                add_to_cells(sums[cone], places, distance, term)
                if classes.term == MOMENTS:
                    behind = if_below(along, 0.0, head, tail)
                    add_moments(sums[cone], places, behind, if_below(along, 0.0, tail, head))


@inlined
def _squares(data: Floats, sample: Any, others: tuple[Lanes, ...]) -> tuple[Lanes, Lanes]:
    """A `sample`'s squared distances and differences from eight `others`: x, y, z and value."""
    dx, dy = others[0] - data[0, sample], others[1] - data[1, sample]
    dz, difference = others[2] - data[2, sample], others[3] - data[4, sample]
    return dx * dx + dy * dy + dz * dz, difference * difference


@inlined
def _classify(pairs: Floats, row: int, margin: float, per_lag: float, last: float) -> None:
    """Put eight pairs' classes in `row`, and turn the squares in the next into distances."""
    distance = quick_sqrt(load(pairs, row + 1))
    lags = maximum(floor((distance - margin) * per_lag) + 1.0, 0.0)
    store(pairs, row, if_below(lags, last, lags, 0.0))
    store(pairs, row + 1, distance)


@inner
def _all_between_tiles(
    data: Floats, one: int, other: int, classes: LagClasses, pairs: Floats, sums: Floats
) -> None:
    """The same, in the commonest case: squares in all directions, with no sample to leave out.

    `pairs` is scratch space for the classes, distances and terms of those within reach. Classes
    are found some way ahead of their use, so that the sums need not wait for a square root.
    """
    width, per_lag, rows = data.shape[1], 1 / classes.lag, 0
    margin, last = classes.margin, classes.lags + 0.5
    reach = (last * classes.lag + margin) ** 2
    for run in range(other * TILE, (other + 1) * TILE, LANES):
        x, y, z = load_run(data, run), load_run(data, width + run), load_run(data, 2 * width + run)
        others = x, y, z, load_run(data, 4 * width + run)
        for first in range(one * TILE, (one + 1) * TILE, 2):
            a, b = _squares(data, np.uintp(first), others)
            c, d = _squares(data, np.uintp(first + 1), others)
            # All are written, and the next overwrite them if none is within reach.
            store(pairs, rows + 1, a)
            store(pairs, rows + 2, b)
            store(pairs, rows + 4, c)
            store(pairs, rows + 5, d)
            rows += 6 * any_below(minimum(a, c), reach)
    for row in range(0, 3 * _AHEAD, 3):
        _classify(pairs, row, margin, per_lag, last)
    # Classes are also loaded a turn early, or each turn's load would wait for the last's stores.
    following = load(pairs, 0)
    for row in range(0, rows, 3):
        lags, following = following, load(pairs, row + 3)
        distance, term = load(pairs, row + 1), load(pairs, row + 2)
        _classify(pairs, row + 3 * _AHEAD, margin, per_lag, last)
        add_to_cells(sums, lags, distance, term)


@inlined
def _random_share(one: int, other: int) -> float:
    """A number from 0 to 1 that is fixed for two tiles, and has no pattern among them."""
    mixed = (one << 32 | other) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 32) * 0x2545F4914F6CDD1D
    return (mixed >> 32 & 0x7FFFFFFF) / 2**31


@kernel
def _sum_pairs(
    data: Floats,
    boxes: Floats,
    start: int,
    stop: int,
    classes: LagClasses,
    cancelled: Flags,
    pairs: Floats,
    sums: Floats,
) -> None:
    reach = (classes.lag * classes.lags + classes.margin) ** 2
    cone = classes.cones[0]
    plain = classes.term == SQUARE and len(sums) == 1 and not (cone[3] > 0 or cone[4] < np.inf)
    for one in range(start, stop):
        for other in range(one, len(boxes)):
            if cancelled[0]:
                return
            if boxes[other, 0, 3] > boxes[one, 1, 3]:  # groups are in order
                break
            if classes.share < 1 and _random_share(one, other) >= classes.share:
                continue
            gap = 0.0
            for axis in range(3):
                beyond = boxes[other, 0, axis] - boxes[one, 1, axis]
                gap += max(max(beyond, boxes[one, 0, axis] - boxes[other, 1, axis]), 0.0) ** 2
            if gap > reach:
                continue
            if plain and one < other < len(boxes) - 1 and boxes[one, 0, 3] == boxes[other, 1, 3]:
                _all_between_tiles(data, one, other, classes, pairs, sums[0])
            else:
                _between_tiles(data, one, other, classes, sums)


def pair_sums(
    points: Floats, values: Floats, groups: Integers | None, classes: LagClasses, runner: Runner
) -> Floats:
    """Seven sums over the pairs in each direction and lag class, as (7, cones, lags).

    They are the distance, the term that `classes.term` names, and the count; and, with `MOMENTS`
    only, tail, head, tail² and head². The head is the value further along the cone's direction.

        SQUARE, MOMENTS   (head − tail)²
        ROOT              √|head − tail|
        RELATIVE          (2·(head − tail)/(head + tail))²

    points: coordinates, (3, n), in length units.
    values: grades, (n,).
    groups: a number for each sample, (n,). Only samples of one group are paired. None pairs all.
    """
    data, boxes = in_tiles(points, values, groups)

    def sum_tiles(span: slice) -> Floats:
        sums = lane_rows(len(classes.cones), classes.lags + 1, LANES)
        pairs = lane_rows(TILE**2 // LANES + _AHEAD, 3)
        _sum_pairs(data, boxes, span.start, span.stop, classes, stop_flag(), pairs, sums)
        checkpoint()
        return np.asarray(sums[:, 1:, :, :7].sum(axis=2))

    pairs_per_tile = TILE * len(values) * len(classes.cones) * classes.share
    chunks = spans(len(boxes), int(PAIRS_AT_ONCE / pairs_per_tile) + 1)
    return np.moveaxis(sum(runner.stream(sum_tiles, chunks), np.zeros(1)), 2, 0)


def in_tiles(points: Floats, values: Floats, groups: Integers | None) -> tuple[Floats, Floats]:
    """The samples in tiles of near neighbours, with arguments as for `pair_sums`.

    It returns their x, y, z, group, value and position in that order, as (6, tiles × TILE); and
    each tile's least and greatest x, y, z and group, as (tiles, 2, 4).
    """
    count = len(values)
    groups = np.zeros(count, int) if groups is None else groups
    order = sorted_order(curve_codes(points), "stable")
    order = order[sorted_order(groups[order], "stable")]
    order = np.pad(order, (0, -count % TILE), mode="edge")
    # The padding gets position −1. A pair's second sample must come after its first, so no pair
    # includes the padding.
    places = np.where(np.arange(len(order)) < count, np.arange(len(order)), -1)
    data = np.vstack([points[:, order], groups[order], values[order], places])
    data = np.ascontiguousarray(data, dtype=float)
    checkpoint()
    tiles = data[:4].reshape(4, -1, TILE)
    return data, np.stack([tiles.min(axis=2).T, tiles.max(axis=2).T], axis=1).copy()
