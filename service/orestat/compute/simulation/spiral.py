"""The neighbour search on a grid, which needs no tree (the spiral search of GSLIB).

Every node of a grid has the same offsets to the cells around it. They are sorted by distance once,
and a node's neighbours are the first of them that hold an earlier node of the path. A node of a
coarse round has earlier ones only on its own coarse grid, so it uses the same offsets, times that
grid's stride.

The neighbours are those that the tree would give: a tie goes to the earlier point of the path.
Squared distances are in the search's metric, and have no units.
"""

from typing import Any, NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import lattice
from orestat.compute.geometry.search import Neighbours, squared_distance
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.simulation.path import COARSEST

# The turn of a cell that holds no node.
NEVER = np.iinfo(np.int32).max
# Squared distances in this ratio, or closer, are a tie.
TIE = 1 + 2e-10
# One node in eight is earlier at the start of a round, and a corner has an eighth of the cells.
_OFFSETS_PER_NEIGHBOUR = 128
_MOST_CELLS = 2**20
# Offsets are tried so many at a time, with no branch among them.
_AT_ONCE = 8


class Spiral(NamedTuple):
    """Offsets in cells, nearest first, in a multiple of eight rows. Any padding leaves the box."""

    offsets: Integers  # (n, 3)
    steps: Integers  # each as a change in a cell's number
    spans: Integers  # (n/8, 3): the most cells along each axis, among each eight
    squared: Floats  # their squared distances, which are exactly equal where they tie
    end: float  # it holds every offset whose squared distance is below this


class NodeBox(NamedTuple):
    """The least box of a grid's cells that holds a domain's nodes."""

    corner: Integers  # the grid's indices of its first cell, (3,)
    counts: Integers  # its cells along each axis, (3,)
    cells: Integers  # each node's cell, counted with x fastest


class NearSamples(NamedTuple):
    """The samples that were `found` for some nodes, and the `centres`, (3, points), of the path's
    points, whose lags the search's `metric` scales."""

    found: Neighbours
    centres: Floats
    metric: Floats


class SpiralNeighbours(NamedTuple):
    """What `search_spiral` gives for each node."""

    found: Neighbours
    offsets: Integers  # for each neighbour that is a node, its offset's place in the spiral
    last: Integers  # none of those is above this; `NEVER` if any neighbour is a sample
    levels: Integers  # the stride of the node's round is 2 to this power
    furthest: Floats  # no point beyond this squared distance is a neighbour; NaN if the spiral ends


def node_box(cells: Integers) -> NodeBox:
    """The box around nodes that have the grid's indices `cells`, (3, n)."""
    corner = cells.min(axis=1).astype(np.int64)
    counts = cells.max(axis=1) - corner + 1
    i, j, k = (cells[axis] - np.int32(corner[axis]) for axis in range(3))
    flat = i + np.int32(counts[0]) * (j + np.int32(counts[1]) * k)
    return NodeBox(corner, counts, flat.astype(np.int32))


def cells_reached(steps: Floats) -> Floats:
    """How many cells a distance of 1 can span along each axis whose step is a column of `steps`."""
    return np.asarray(np.linalg.norm(np.linalg.pinv(steps), axis=1))


def make_spiral(steps: Floats, counts: Integers, neighbours: int) -> Spiral | None:
    """A spiral in which to find so many `neighbours`; None if it is too thin and slanted to list.

    steps: one cell along each axis, in the search's metric, as the columns of a (3, 3) matrix.
    counts: the box's cells along each axis, (3,).
    """
    moves, wanted = counts > 1, _OFFSETS_PER_NEIGHBOUR * neighbours
    reaches = np.zeros(3)
    reaches[moves] = cells_reached(steps[:, moves])
    radius = 1 / reaches.max()
    while True:
        halves = np.minimum(radius * reaches * TIE, counts - 1).astype(np.int64)
        if np.prod(2 * halves + 1) > _MOST_CELLS:
            return None
        whole = bool(np.all(halves == counts - 1))
        if whole or np.prod(2 * halves + 1) > wanted:
            offsets = lattice(halves)
            squared = np.sum((steps @ offsets) ** 2, axis=0)
            inside = np.count_nonzero(squared <= radius**2)
            if whole or inside > wanted:
                break
        radius *= 1.25
    order = np.argsort(squared, kind="stable")[1 : None if whole else inside]
    ordered = squared[order]
    starts = np.append(True, ordered[1:] > ordered[:-1] * TIE)
    ordered = ordered[starts][np.cumsum(starts) - 1]
    kept, end = len(order), np.inf if whole else ordered[-1]
    if kept > wanted:
        kept, end = wanted, ordered[wanted]
    padding = -kept % _AT_ONCE
    nearest = np.vstack([offsets[:, order[:kept]].T, np.tile(counts, (padding, 1))])
    squared = np.append(ordered[:kept], np.full(padding, np.inf))
    spans = np.abs(nearest).reshape(-1, _AT_ONCE, 3).max(axis=1)
    flat = nearest @ np.cumprod([1, *counts[:2]])
    return Spiral(np.ascontiguousarray(nearest), flat, spans.copy(), squared, float(end))


@inlined
def _sample_distance(samples: NearSamples, node: int, row: int, place: int) -> float:
    """The squared distance from the path's `row` to the `node`'s sample at `place`, if any."""
    if place >= samples.found.counts[node]:
        return np.inf
    sample, centres = samples.found.rows[node, place], samples.centres
    return squared_distance(samples.metric, centres, sample, centres, row)


@inlined
def _earliest_first(spiral: Spiral, met: Integers, count: int, last: int) -> None:
    """Of the `count` nodes `met`, sort by their rows those that tie with the one at `last`."""
    squared, first = spiral.squared[met[1, last]], last
    while first and spiral.squared[met[1, first - 1]] == squared:
        first -= 1
    for place in range(first, last + 1):
        other = place + 1
        while other < count and spiral.squared[met[1, other]] == squared:
            if met[0, other] < met[0, place]:
                met[0, place], met[0, other] = met[0, other], met[0, place]
                met[1, place], met[1, other] = met[1, other], met[1, place]
            other += 1


@inlined
def _meet(
    spiral: Spiral,
    box: NodeBox,
    turns: Integers,
    row: int,
    wanted: int,
    reach: float,
    met: Integers,
) -> tuple[int, int, float]:
    """Follow the spiral from the node at `row` until it has met the `wanted` earlier nodes, and all
    that tie with the last. Their rows and offsets go into `met`.

    It returns how many it met, the node's level, and the squared distance up to which it had to
    look, in strides. That is NaN if the spiral ended too soon.
    """
    nx, ny, nz = box.counts[0], box.counts[1], box.counts[2]
    cell, offsets, squared = box.cells[row], spiral.offsets, spiral.squared
    rest, i = divmod(cell, nx)
    k, j = divmod(rest, ny)
    bits, level = (i + box.corner[0]) | (j + box.corner[1]) | (k + box.corner[2]), 0
    while level < COARSEST and not bits >> level & 1:
        level += 1
    limit, count = reach * TIE / (1 << 2 * level), np.uintp(0)
    room = min(i, nx - 1 - i) >> level, min(j, ny - 1 - j) >> level, min(k, nz - 1 - k) >> level
    for run in range(len(spiral.spans)):
        first, span = np.uintp(run * _AT_ONCE), spiral.spans[run]
        if squared[first] > limit:
            break
        within = (span[0] <= room[0]) & (span[1] <= room[1]) & (span[2] <= room[2])
        for offset in range(first, first + np.uintp(_AT_ONCE)):
            step = spiral.steps[offset] << level
            if not within:
                x, y = i + (offsets[offset, 0] << level), j + (offsets[offset, 1] << level)
                z = k + (offsets[offset, 2] << level)
                # A step out of the box becomes none, and the node is not earlier than itself.
                step &= ~(x | y | z | nx - 1 - x | ny - 1 - y | nz - 1 - z) >> 63
            turn = turns[np.uintp(cell + step)]
            # Every cell is written, and the next overwrites one that is not an earlier node.
            met[0, count], met[1, count] = turn, offset
            count += np.uintp(turn < row)
        if count >= np.uintp(wanted):
            limit = min(limit, squared[met[1, wanted - 1]])
    found: Any = np.intp(count)
    while found and squared[met[1, found - 1]] > limit:
        found -= 1
    return found, level, limit if limit < spiral.end else np.nan


@kernel
def _search(
    spiral: Spiral,
    box: NodeBox,
    turns: Integers,
    rows: Integers,
    samples: NearSamples,
    wanted: int,
    reach: float,
    met: Integers,
    out: SpiralNeighbours,
) -> None:
    """`met` is scratch space for the rows and offsets of the earlier nodes that a node meets."""
    for node in range(len(rows)):
        row = rows[node]
        found, level, furthest = _meet(spiral, box, turns, row, wanted, reach, met)
        # Samples and nodes are each in order, and are merged. A sample is earlier than any node.
        scale, nodes, taken = (1 << 2 * level) * TIE, 0, 0
        distance = _sample_distance(samples, node, row, 0)
        while nodes + taken < wanted and distance < np.inf:
            if nodes < found and scale * spiral.squared[met[1, nodes]] < distance:
                out.offsets[node, nodes + taken] = met[1, nodes]
                nodes += 1
            else:
                out.found.rows[node, nodes + taken] = samples.found.rows[node, taken]
                out.offsets[node, nodes + taken] = -1
                taken += 1
                distance = _sample_distance(samples, node, row, taken)
        merged, nodes = nodes + taken, min(found, wanted - taken)
        last = met[1, found - 1] if found else 0
        if 0 < nodes < found:
            _earliest_first(spiral, met, found, nodes - 1)
        used, own_rows, own_offsets = np.uintp(0), out.found.rows[node], out.offsets[node]
        for place in range(merged):
            if own_offsets[place] >= 0:
                own_rows[place], own_offsets[place] = met[0, used], met[1, used]
                used += np.uintp(1)
        for place in range(np.uintp(merged), np.uintp(nodes + taken)):
            other = place - np.uintp(taken)
            own_rows[place], own_offsets[place] = met[0, other], met[1, other]
        out.last[node] = NEVER if taken else last
        out.found.counts[node], out.levels[node] = nodes + taken, level
        out.furthest[node] = scale * furthest


def search_spiral(
    spiral: Spiral,
    box: NodeBox,
    turns: Integers,
    rows: Integers,
    samples: NearSamples,
    wanted: int,
    reach: float,
) -> SpiralNeighbours:
    """The `wanted` nearest earlier points of the nodes at `rows` of the path, nearest first.

    box: its `cells` are those of the path's points, in order. A sample's entry is not used.
    turns: for each cell of the box, its node's row in the path, or `NEVER`.
    samples: each node's nearest samples, which compete with the earlier nodes.
    reach: the squared distance beyond which nothing is found.
    """
    count = len(rows)
    out = SpiralNeighbours(
        Neighbours(np.zeros((count, wanted), np.int32), np.empty(count, np.int32)),
        np.zeros((count, wanted), np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(count),
    )
    met = np.empty((2, len(spiral.squared) + 1), np.uint32)
    _search(spiral, box, turns, rows, samples, wanted, reach, met, out)
    return out
