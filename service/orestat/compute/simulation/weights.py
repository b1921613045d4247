"""Neighbours and weights along a path. They do not depend on the values, so nodes are independent.

The points of a path are the samples followed by the nodes in the order visited, and then by
any secondary data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.search import Neighbours, SearchIndex, find_neighbours, joined
from orestat.compute.geometry.supports import Supports
from orestat.compute.kernels.jit import kernel
from orestat.compute.kriging.assembly import KrigingSystems
from orestat.compute.kriging.constraints import simple
from orestat.compute.kriging.details import NO_DETAILS, Details
from orestat.compute.kriging.solver import solve
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.simulation.secondary import Secondaries


class PathWeights(NamedTuple):
    """All that the sweep needs for a run of the path, a node to a row."""

    start: int
    neighbours: Neighbours
    weights: Floats
    scales: Floats


def blank_weights(run: slice, places: int) -> PathWeights:
    """Arrays to be filled for a `run` of the path, whose nodes have at most `places` neighbours."""
    count = run.stop - run.start
    neighbours = Neighbours(np.empty((count, places), np.int32), np.empty(count, np.int32))
    return PathWeights(run.start, neighbours, np.empty((count, places)), np.empty(count))


@dataclass(frozen=True)
class PathStage:
    """A stretch of a path, with what its nodes are found and weighted by."""

    simulation: SimulationModel
    points: Supports
    own: Floats  # the variance of each shape
    own_scores: Floats  # the same, of normal scores
    passes: Callable[[], tuple[SearchIndex, ...]]  # over the points up to the stretch's end
    block_samples: SearchIndex | None
    secondaries: Secondaries | None
    variables: Floats  # that of each point, where 0 is the primary; empty without secondaries

    @property
    def places(self) -> int:
        """The most neighbours that a node can have."""
        searches = [self.passes(), *(self.secondaries.passes if self.secondaries else ())]
        return sum(max(index.places for index in passes) for passes in searches)


def _nearest(passes: tuple[SearchIndex, ...], centres: Floats, skip: Integers) -> Neighbours:
    """Each node's neighbours from the first pass that has enough, but for those to `skip`."""
    count, places = centres.shape[1], max(index.places for index in passes)
    found = Neighbours(np.zeros((count, places), np.int32), np.zeros(count, np.int32))
    left = np.arange(count)
    for index in passes:
        some = find_neighbours(index, centres[:, left], skip[:, left])
        enough = some.counts >= index.search.min_samples
        if some.rows.shape == found.rows.shape and enough.all():
            return some
        found.rows[left[enough], : index.places] = some.rows[enough]
        found.counts[left[enough]] = some.counts[enough]
        left = left[~enough]
        if not len(left):
            break
    return found


def _led_by(first: Neighbours, rest: Neighbours) -> Neighbours:
    """`first`, and then as many others from `rest` as there are places for."""
    places = rest.rows.shape[1]
    leading = np.arange(first.rows.shape[1]) < first.counts[:, None]
    repeated = ((rest.rows[:, :, None] == first.rows[:, None]) & leading[:, None]).any(axis=2)
    kept = np.hstack([leading, (np.arange(places) < rest.counts[:, None]) & ~repeated])
    order = np.argsort(~kept, axis=1, kind="stable")[:, :places]
    rows = np.take_along_axis(np.hstack([first.rows, rest.rows]), order, axis=1)
    return Neighbours(rows, np.minimum(kept.sum(axis=1), places).astype(np.int32))


@kernel
def _scatter(
    found: Neighbours, weights: Floats, slots: Integers, path_weights: PathWeights
) -> None:
    for node in range(len(slots)):
        slot = np.uintp(slots[node])
        path_weights.neighbours.counts[slot] = found.counts[node]
        for place in range(weights.shape[1]):
            path_weights.neighbours.rows[slot, place] = found.rows[node, place]
            path_weights.weights[slot, place] = weights[node, place]


def find_weights(stage: PathStage, rows: Integers, path_weights: PathWeights) -> None:
    """Fill `path_weights` for the nodes at `rows` of the path, by simple kriging.

        Σⱼwⱼ·Cᵢⱼ = C(i,v)        σ² = C(v,v) − Σwᵢ·C(i,v)

    i and j are the samples, earlier nodes and secondary data near node v. C is the covariance of
    what is simulated: in squared grade units, or on a sill of 1 for normal scores.
    """
    targets = stage.points.take(rows)
    later = np.stack([rows, np.full(len(rows), len(stage.points.kinds))])
    found = _nearest(stage.passes(), targets.centres, later)
    if stage.block_samples:
        # A block's centre is soon crowded out by the nodes inside it, which it should govern.
        found = _led_by(find_neighbours(stage.block_samples, targets.centres), found)
    if secondaries := stage.secondaries:
        more = [_nearest(passes, targets.centres, 0 * later) for passes in secondaries.passes]
        firsts = len(stage.variables) - np.cumsum(secondaries.counts[::-1])[::-1]
        found = joined([found, *more], [0, *firsts])
    solve_nodes(stage, rows, targets, found, path_weights)


def solve_nodes(
    stage: PathStage,
    rows: Integers,
    targets: Supports,
    found: Neighbours,
    path_weights: PathWeights,
) -> None:
    """The rest of `find_weights`, for `targets` at those `rows` whose neighbours were `found`."""
    simulation = stage.simulation
    details = score_details = NO_DETAILS
    if secondaries := stage.secondaries:
        details = Details(stage.variables, secondaries.kriged)
        score_details = Details(stage.variables, secondaries.correlation)
    systems = KrigingSystems(
        simulation.kriged, stage.points, targets, found, stage.points.all_points
    )
    own = stage.own[targets.kinds]
    # A block beside all of its own nodes is redundant, and a ridge would loosen their average.
    solved = solve(systems, simple(), own, ridge=0, details=details)
    variance = score_variance = np.clip(own - solved.target_covariance, 0, own)
    if simulation.method.needs_score_variance:
        own_scores = stage.own_scores[targets.kinds]
        scores = solve(
            systems._replace(model=simulation.correlation),
            simple(),
            own_scores,
            ridge=0,
            details=score_details,
        )
        score_variance = np.clip(own_scores - scores.target_covariance, 0, own_scores)
    slots = rows - path_weights.start
    _scatter(found, solved.weights, slots, path_weights)
    path_weights.scales[slots] = simulation.method.scales(
        simulation.distribution, own, variance, score_variance
    )
