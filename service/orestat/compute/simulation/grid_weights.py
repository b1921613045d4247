"""Neighbours and weights along a path over a grid: those of `weights`, found sooner.

Neighbours come from a spiral, and covariances from a table. A node goes to the usual solver if any
neighbour is a sample or lies beyond the table. It goes to the tree if the spiral ends too soon, or
if the first search pass finds too few neighbours.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import Grid
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import (
    Neighbours,
    Search,
    SearchIndex,
    find_neighbours,
    index_points,
)
from orestat.compute.simulation.covariance_table import (
    CovarianceTable,
    covariance_table,
    solve_from_table,
)
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.simulation.sample_distances import SampleDistances, sample_distances
from orestat.compute.simulation.spiral import (
    NEVER,
    NearSamples,
    NodeBox,
    Spiral,
    SpiralNeighbours,
    make_spiral,
    node_box,
    search_spiral,
)
from orestat.compute.simulation.weights import PathStage, PathWeights, find_weights, solve_nodes

# With fewer nodes the tables cost more than they save. So they do if the nodes fill too little of
# their box, as a thin, dipping vein's do.
FEWEST_NODES, _MOST_CELLS_PER_NODE = 4000, 8
# Of a cell in the search's metric. Beyond this, round-off would blur the order of the spiral.
_MOST_ELONGATED = 1e4
# Few nodes go through more offsets than this for each neighbour.
_USUAL_OFFSETS = 10


class GridSamples(NamedTuple):
    """A `tree` of the samples alone, and their `distances` from the nodes."""

    tree: SearchIndex
    distances: SampleDistances


@dataclass(frozen=True)
class GridSearch:
    """What all the paths over one domain's nodes share. `search` is the first pass."""

    search: Search
    metric: Floats
    box: NodeBox
    spiral: Spiral
    samples: GridSamples | None
    kriged: CovarianceTable
    scores: CovarianceTable | None  # if the method needs the kriging variance of normal scores

    def along(self, nodes: Integers, known: int) -> "GridPath":
        """For a path that has so many `known` samples, and then these `nodes`."""
        cells = np.concatenate([np.zeros(known, np.int32), self.box.cells[nodes]])
        turns = np.full(self.box.counts.prod(), NEVER, np.int32)
        turns[cells[known:]] = np.arange(known, len(cells), dtype=np.int32)
        return GridPath(self, self.box._replace(cells=cells), turns)


class GridPath(NamedTuple):
    """One path, with `box` and `turns` as `search_spiral` takes them."""

    grid: GridSearch
    box: NodeBox
    turns: Integers


def suits_spiral(search: Search, nodes: int) -> bool:
    """Whether so many point `nodes` of a grid may be searched by a spiral. Octants rule it out,
    since a node at the grid's edge would go through the whole spiral to fill those outside."""
    return nodes >= max(FEWEST_NODES, 8 * search.max_samples) and not search.max_per_octant


def grid_search(
    simulation: SimulationModel,
    grid: Grid,
    cells: Integers,
    samples: Floats,
    holes: Integers | None,
    search: Search,
    default_metric: Ellipsoid,
) -> GridSearch | None:
    """The spiral and the tables of a domain; None if the tree would be faster.

    cells: the indices in the `grid` of its nodes, (3, nodes), which are points.
    samples, holes: the coordinates of its point samples, (3, n), in length units, and their holes.
    search, default_metric: the first pass, and its anisotropy if it has no ellipsoid.
    """
    if not suits_spiral(search, cells.shape[1]):
        return None
    # An axis that the grid lacks gets a length too, though no node moves along it.
    box, cell = node_box(cells), grid.frame * np.where(grid.size > 0, grid.size, grid.size.max())
    metric, wanted = (search.ellipsoid or default_metric).metric, search.max_samples
    if box.counts.prod() > _MOST_CELLS_PER_NODE * len(box.cells):
        return None
    if not np.linalg.cond(metric @ cell) < _MOST_ELONGATED:
        return None
    if (spiral := make_spiral(metric @ cell, box.counts, wanted)) is None:
        return None
    kriged, near, scores = covariance_table(simulation.kriged, spiral, cell, wanted), None, None
    if samples.size:
        usual = spiral.squared[np.isfinite(spiral.squared)][: _USUAL_OFFSETS * wanted][-1]
        places = np.linalg.solve(cell, samples - grid.centres(box.corner[:, None])).astype(float)
        near = GridSamples(
            index_points(samples, search, default_metric, holes=holes),
            sample_distances(box, metric @ cell, places, usual),
        )
    if simulation.method.needs_score_variance:
        scores = covariance_table(simulation.correlation, spiral, cell, wanted)
    return GridSearch(search, metric, box, spiral, near, kriged, scores)


def _search(
    path: GridPath, centres: Floats, rows: Integers, samples: Neighbours
) -> SpiralNeighbours:
    grid, search = path.grid, path.grid.search
    near = NearSamples(samples, centres, grid.metric)
    return search_spiral(
        grid.spiral, path.box, path.turns, rows, near, search.max_samples, search.reach
    )


def _add_samples(path: GridPath, centres: Floats, rows: Integers, near: SpiralNeighbours) -> None:
    """Search again, with the samples, for the nodes that may have one among their neighbours."""
    if (samples := path.grid.samples) is None:
        return
    least = samples.distances.least(path.box.cells[rows[0] : rows[-1] + 1], near.levels)
    if len(some := np.flatnonzero(least <= near.furthest)):
        found = find_neighbours(samples.tree, centres.take(rows[some], axis=1))
        again = _search(path, centres, rows[some], found)
        near.found.rows[some], near.found.counts[some] = again.found
        near.last[some] = again.last


def find_grid_weights(path: GridPath, stage: PathStage, path_weights: PathWeights) -> None:
    """As `find_weights`, for every node of `path_weights`."""
    grid, centres, simulation = path.grid, stage.points.centres, stage.simulation
    count = len(path_weights.scales)
    rows = path_weights.start + np.arange(count, dtype=np.int32)
    no_samples = Neighbours(np.empty((count, 0), np.int32), np.zeros(count, np.int32))
    near = _search(path, centres, rows, no_samples)
    _add_samples(path, centres, rows, near)
    found, beyond = near.found, near.last >= len(grid.kriged.steps)
    unserved = np.isnan(near.furthest) | (found.counts < grid.search.min_samples)
    tabled = np.flatnonzero(~(unserved | beyond))

    path_weights.neighbours.rows[:, : found.rows.shape[1]] = found.rows
    path_weights.neighbours.counts[:] = found.counts
    kind = stage.points.kinds[rows[0]]
    own, own_scores = np.full(count, stage.own[kind]), stage.own_scores[kind]
    explained = solve_from_table(grid.kriged, near, tabled, path_weights.weights)
    variance = score_variance = np.clip(own - explained, 0, own)
    if grid.scores:
        explained = solve_from_table(grid.scores, near, tabled, None)
        score_variance = np.clip(own_scores - explained, 0, own_scores)
    path_weights.scales[:] = simulation.method.scales(
        simulation.distribution, own, variance, score_variance
    )

    if len(some := np.flatnonzero(beyond & ~unserved)):
        own_found = Neighbours(found.rows[some], found.counts[some])
        solve_nodes(stage, rows[some], stage.points.take(rows[some]), own_found, path_weights)
    if unserved.any():
        find_weights(stage, rows[unserved], path_weights)
