"""The neighbour search: which samples each target is estimated from.

Distances are in the ellipsoid's own metric. Two that differ only by round-off (about one part
in 10¹⁰) are a tie, and a tie goes to the earlier row.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import coincidence, transform
from orestat.compute.geometry.nearest import (
    PACKET_ROWS,
    Query,
    SearchWorkspace,
    nearest,
    nearest_within_quotas,
)
from orestat.compute.geometry.quotas import QuotaCounts, Quotas, make_quotas
from orestat.compute.geometry.ranking import AT_ONCE, list_length
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.tree import DEPTH, LEAF, Tree, build_tree, curve_codes
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import inlined
from orestat.compute.kernels.lanes import lane_rows

_UNLIMITED = 1e300
_ROW_BITS = 20
# How many candidates a search with quotas fetches in each walk of the tree.
_ROUND = 16


class HighGrade(NamedTuple):
    """A sample `above` this grade counts as that grade for a target that is not `within` this
    distance, in plain length units."""

    above: float
    within: float


@dataclass(frozen=True)
class Search:
    """The limits of one search pass, as numbers of samples.

    Samples outside the `ellipsoid` are not used. Without one no sample is too far, and distance is
    measured by the variogram's anisotropy.
    """

    ellipsoid: Ellipsoid | None = None
    min_samples: int = 1
    max_samples: int = 32
    max_per_octant: int | None = None
    max_per_hole: int | None = None
    high_grade: HighGrade | None = None

    @property
    def reach(self) -> float:
        """The squared distance, in the search's metric, beyond which nothing is found."""
        return _UNLIMITED if self.ellipsoid is None else 1.0

    @property
    def seconds_each(self) -> float:
        """The estimated time to search for one target, in seconds on two cores."""
        return self.max_samples * (7e-8 if self.max_per_hole or self.max_per_octant else 1.2e-8)


class Neighbours(NamedTuple):
    """The data that each target is to be estimated from.

    rows: their rows, (targets, places), nearest first. `places` is the most that any target can
        have, and unused places hold 0.
    counts: how many places each target uses, (targets,).
    """

    rows: Integers
    counts: Integers


@dataclass(frozen=True)
class SearchIndex:
    """Points arranged for one search. The tree holds metric·(point − origin)."""

    search: Search
    origin: Floats
    metric: Floats
    tree: Tree
    quotas: Quotas | None
    places: int
    largest_row: int


@inlined
def squared_distance(
    metric: Floats, data: Floats, datum: int, targets: Floats, target: int
) -> float:
    """The squared distance from a datum to a target, in a metric."""
    x, y = data[0, datum] - targets[0, target], data[1, datum] - targets[1, target]
    z, result = data[2, datum] - targets[2, target], 0.0
    for axis in range(3):
        result += (metric[axis, 0] * x + metric[axis, 1] * y + metric[axis, 2] * z) ** 2
    return result


def index_points(
    points: Floats,
    search: Search,
    default_metric: Ellipsoid,
    *,
    holes: Integers | None = None,
    data: Integers | None = None,
    marks: Integers | None = None,
) -> SearchIndex:
    """An index of some points, for `find_neighbours` to search.

    points: coordinates, (3, n), in length units.
    search: the ellipsoid and the limits.
    default_metric: the anisotropy by which distance is measured if `search` has no ellipsoid.
    holes: each point's hole, (n,), from 0. Without it `max_per_hole` is ignored.
    data: each point's datum, (n,), from 0. Points of one datum, a composite, are found as one.
    marks: a number for each point, (n,), by which a search can skip it; by default its row.
    """
    count = points.shape[1]
    metric = (search.ellipsoid or default_metric).metric
    origin = points[:, :1].copy()
    tree = build_tree(transform(metric, points - origin), marks)
    places = min(search.max_samples, count)
    per_hole = search.max_per_hole if holes is not None else None
    if not (search.max_per_octant or per_hole or data is not None):
        return SearchIndex(search, origin, metric, tree, None, places, count)
    holes = holes if holes is not None and per_hole else np.zeros(count, int)
    per_hole, per_octant = min(per_hole or places, places), search.max_per_octant or places
    places = min(places, int(np.minimum(np.bincount(holes), per_hole).sum()), 8 * per_octant)
    margin = coincidence(points) * float(np.abs(metric).max())
    data = np.arange(count) if data is None else data
    quotas = make_quotas(tree, per_octant, per_hole, holes, data, margin)
    return SearchIndex(search, origin, metric, tree, quotas, places, count)


def joined(each: Sequence[Neighbours], firsts: Sequence[int]) -> Neighbours:
    """Each target's neighbours from several searches, one search after another.

    firsts: the row, among all the data, of the first datum of each search.
    """
    rows = np.hstack(
        [some.rows + np.int32(first) for some, first in zip(each, firsts, strict=True)]
    )
    counts = np.asarray(np.sum([some.counts for some in each], axis=0), np.int32)
    if len(short := np.flatnonzero(counts < rows.shape[1])):
        used = np.hstack([np.arange(n.rows.shape[1]) < n.counts[short, None] for n in each])
        closed = np.zeros(used.shape, np.int32)
        closed[np.arange(used.shape[1]) < counts[short, None]] = rows[short][used]
        rows[short] = closed
    return Neighbours(rows, counts)


def find_neighbours(
    index: SearchIndex, targets: Floats, skip: Integers | None = None
) -> Neighbours:
    """The nearest data to each target, within the limits of the `index`'s search.

    `min_samples` is not applied here: compare it with the counts that are returned.

    targets: coordinates, (3, m), in length units.
    skip: (2, m). Target t ignores the points with skip[0, t] ≤ mark < skip[1, t].
    """
    count, quotas = targets.shape[1], index.quotas
    scaled = transform(index.metric, targets - index.origin)
    found = Neighbours(np.zeros((count, index.places), np.int32), np.zeros(count, np.int32))
    query = Query(
        scaled,
        np.zeros((2, count), np.int32) if skip is None else np.ascontiguousarray(skip, np.int32),
        np.argsort(curve_codes(scaled)),
        index.search.reach,
        2 ** max(index.largest_row.bit_length(), _ROW_BITS) - 1,
        stop_flag(),
    )
    scratch = SearchWorkspace(
        lane_rows(PACKET_ROWS),
        lane_rows(list_length(index.places if quotas is None else _ROUND)),
        lane_rows(LEAF + AT_ONCE),
        np.empty(DEPTH, np.int32),
        lane_rows(DEPTH),
    )
    if quotas is None:
        nearest(index.tree, query, scratch, *found)
    else:
        tally = QuotaCounts(lane_rows(8), lane_rows(quotas.group_count))
        nearest_within_quotas(index.tree, query, scratch, quotas, tally, *found)
    checkpoint()
    return found
