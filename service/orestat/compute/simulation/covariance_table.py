"""Simple kriging among the nodes of a grid, with covariances that are looked up.

The covariance of two nodes depends only on the offset between their cells, so each is computed once
for the whole simulation.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import lattice
from orestat.compute.geometry.supports import as_points
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import kernel
from orestat.compute.kernels.lanes import LANES, lane, lane_rows, load, look_up, store
from orestat.compute.kriging.cholesky import REDUNDANT, backward, dot, factorise, forward, row_start
from orestat.compute.simulation.path import COARSEST
from orestat.compute.simulation.spiral import Spiral, SpiralNeighbours
from orestat.compute.variogram.covariance import Covariance
from orestat.compute.variogram.support_covariance import paired_covariances

_OFFSETS_PER_NEIGHBOUR, _MOST_LAGS = 16, 2**14


class CovarianceTable(NamedTuple):
    """The covariance at each lag between the first few offsets of a spiral.

    values: (levels, lags), a row for each stride of 1, 2, 4 … cells. Lag 0 is in the middle.
    steps: for each of those offsets, how far it is from the middle of a row.
    """

    values: Floats
    steps: Integers


class _Workspace(NamedTuple):
    steps: Floats  # those of each neighbour
    middles: Floats  # where lag 0 is, in the table's row for the node's stride
    counts: Floats
    matrix: Floats
    column: Floats


def covariance_table(
    model: Covariance, spiral: Spiral, cell: Floats, neighbours: int
) -> CovarianceTable:
    """The table for as much of a `spiral` as nodes usually need to find so many `neighbours`.

    cell: the edges of one cell, in length units, as the columns of a (3, 3) matrix.
    """
    offsets = spiral.offsets[np.isfinite(spiral.squared)][: _OFFSETS_PER_NEIGHBOUR * neighbours]
    halves = 2 * np.maximum.accumulate(np.abs(offsets), axis=0)
    kept = np.count_nonzero(np.prod(2 * halves + 1, axis=1) <= _MOST_LAGS) or 1
    widths, lags = 2 * halves[kept - 1] + 1, cell @ lattice(halves[kept - 1])
    origin = as_points(np.zeros(lags.shape))
    values = [
        paired_covariances(model, origin, as_points(2.0**level * lags))
        for level in range(COARSEST + 1)
    ]
    return CovarianceTable(np.array(values), offsets[:kept] @ np.cumprod([1, *widths[:2]]))


@kernel
def _solve(
    table: CovarianceTable,
    near: SpiralNeighbours,
    nodes: Integers,
    space: _Workspace,
    stop: Flags,
    weights: Floats,
    explained: Floats,
) -> None:
    steps, matrix, column = space.steps, space.matrix, space.column
    places, lags = near.offsets.shape[1], table.values.shape[1]
    for first in range(0, len(nodes), LANES):
        if stop[0]:
            return
        size = 0
        for index in range(LANES):
            node = np.uintp(nodes[min(first + index, len(nodes) - 1)])
            space.counts[0, index] = near.found.counts[node]
            size = max(size, near.found.counts[node])
            space.middles[0, index] = near.levels[node] * lags + lags // 2
            for place in range(places):
                steps[place, index] = table.steps[np.uintp(near.offsets[node, place])]
        for place in range(size):
            at, start = load(space.middles, 0) + load(steps, place), row_start(place)
            store(column, place, look_up(table.values, at))
            for other in range(place + 1):
                store(matrix, start + other, look_up(table.values, at - load(steps, other)))
        factorise(matrix, size, load(space.counts, 0), REDUNDANT)
        forward(matrix, size, column, 0)
        share = dot(column, 0, column, 0, size)
        if len(weights):
            backward(matrix, size, column)
        for index in range(min(LANES, len(nodes) - first)):
            node = np.uintp(nodes[first + index])
            explained[node] = lane(share, index)
            for place in range(size if len(weights) else 0):
                weights[node, place] = column[place, index]


def solve_from_table(
    table: CovarianceTable, near: SpiralNeighbours, nodes: Integers, weights: Floats | None
) -> Floats:
    """wᵀc, the variance that simple kriging explains, for the `nodes` among those of `near`.

    Their neighbours must all be nodes whose offsets are in the `table`. The result has an entry for
    every node of `near`, which is 0 for the others.

    weights: receives their weights w, (nodes of `near`, places), unless it is None.
    """
    count, places = near.offsets.shape
    space = _Workspace(
        lane_rows(places),
        lane_rows(1),
        lane_rows(1),
        lane_rows(places * (places + 1) // 2),
        lane_rows(places),
    )
    explained = np.zeros(count)
    weights = np.empty((0, 0)) if weights is None else weights
    _solve(table, near, nodes, space, stop_flag(), weights, explained)
    checkpoint()
    return explained
