"""What each target's estimate rests on: how near its samples are, and in how many holes."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import (
    Neighbours,
    Search,
    SearchIndex,
    find_neighbours,
    index_points,
    squared_distance,
)
from orestat.compute.geometry.supports import Supports
from orestat.compute.kernels.jit import kernel
from orestat.compute.variogram.effective_range import effective_ellipsoids
from orestat.compute.variogram.model import Variogram

_SPACING_HOLES = 3
_WELL_SHORT = 0.7
_TIE = 1 - 1e-10


class NeighbourFigure(IntEnum):
    """The rows of what `NeighbourCheck.figures` gives. The last four are the diagnostics."""

    NEAREST_VALUE = 0
    BEYOND_RANGE = 1  # 1 if no sample that was used is within the range of any structure
    SINGLE_HOLE = 2  # 1 if all are from one hole, though another is in range
    WITHIN_BLOCK = 3  # 1 if the search was full before it reached the block's faces
    NEAREST_DISTANCE = 4
    MEAN_DISTANCE = 5
    HOLES = 6
    SPACING = 7


@kernel
def _in_range(
    found: Neighbours, data: Floats, targets: Supports, metrics: Floats, reaches: Floats, out: Flags
) -> None:
    for target in range(len(out)):
        place, near = 0, False
        while place < found.counts[target] and not near:
            for structure in range(len(metrics)):
                datum = found.rows[target, place]
                squared = squared_distance(metrics[structure], data, datum, targets.centres, target)
                near |= squared < reaches[targets.kinds[target], structure] ** 2
            place += 1
        out[target] = near


@kernel
def _scan(
    found: Neighbours, data: Floats, targets: Floats, metrics: Floats, holes: Integers, out: Floats
) -> None:
    """The datum that is nearest in the first of `metrics`; the least and the mean distance in the
    second; and how many holes there are. `holes[1]` notes the last target to have met each."""
    for target in range(out.shape[1]):
        closest, least, summed, hole_count = np.inf, np.inf, 0.0, 0
        out[0, target] = 0
        for place in range(found.counts[target]):
            datum = found.rows[target, place]
            squared = squared_distance(metrics[0], data, datum, targets, target)
            if squared < _TIE * closest:
                closest, out[0, target] = squared, datum
            distance = np.sqrt(squared_distance(metrics[1], data, datum, targets, target))
            least, summed = min(least, distance), summed + distance
            hole_count += holes[1, holes[0, datum]] != target
            holes[1, holes[0, datum]] = target
        out[1, target], out[2, target], out[3, target] = (
            least,
            summed / found.counts[target],
            hole_count,
        )


@dataclass(frozen=True)
class NeighbourCheck:
    """One domain's data: their centres, their grades and, if known, their holes from 0."""

    model: Variogram
    centres: Floats
    grades: Floats
    holes: Integers | None
    diagnostics: bool = False

    @property
    def count(self) -> int:
        """How many rows `figures` returns: all with `diagnostics`, and otherwise the first four."""
        return len(NeighbourFigure) if self.diagnostics else NeighbourFigure.NEAREST_DISTANCE

    def figures(self, targets: Supports, found: Neighbours, index: SearchIndex | None) -> Floats:
        """A row for each `NeighbourFigure` and a column for each of the `targets`.

        The nearest value is in grade units. The distances and the spacing are in length units, with
        no anisotropy; the spacing is the mean distance to the three nearest holes.

        found: each target's neighbours.
        index: the search that found them; None if every target uses all the data.
        """
        out = np.zeros((self.count, len(found.counts)))
        nearest = found.rows[:, 0]
        if self.diagnostics or index is None:
            scanned = self._scanned(targets, found)
            nearest = scanned[0].astype(int) if index is None else nearest
        if self.diagnostics:
            out[NeighbourFigure.NEAREST_DISTANCE : NeighbourFigure.SPACING] = scanned[1:]
            out[NeighbourFigure.SPACING] = self._scanned(targets, self._nearest_holes(targets))[2]
        out[NeighbourFigure.NEAREST_VALUE] = self.grades[nearest]
        out[NeighbourFigure.BEYOND_RANGE] = ~self.in_range(targets, found)
        if self.holes is not None and index is not None:
            out[NeighbourFigure.SINGLE_HOLE] = self._single_hole(targets, found)
        if index is not None and not targets.all_points and index.places < len(self.grades):
            out[NeighbourFigure.WITHIN_BLOCK] = self._within_block(targets, found, index)
        return out

    def in_range(self, targets: Supports, found: Neighbours, data: Floats | None = None) -> Flags:
        """Whether any of the neighbours `found` is within a structure's range of each target.

        For a block, the range is extended by the distance from its centre to a corner. The
        ranges are those of `effective_ellipsoids`.

        data: the centres that `found` refers to, if they are not this check's own.
        """
        metrics = self._metrics
        # A block's corner is √3 times as far from its centre as the root mean square of its points.
        moments = np.einsum("sai,kij,saj->ks", metrics, targets.shapes.moments[:, 1:, 1:], metrics)
        out = np.empty(len(found.counts), bool)
        data = self.centres if data is None else data
        _in_range(found, data, targets, metrics, 1 + np.sqrt(3 * np.abs(moments)), out)
        return out

    def _scanned(self, targets: Supports, found: Neighbours) -> Floats:
        labels = np.arange(len(self.grades)) if self.holes is None else self.holes
        holes = np.stack([labels, np.full(len(labels), -1)])
        metrics = np.stack([self._search_ellipsoid.metric, np.eye(3)])
        out = np.empty((4, len(found.counts)))
        _scan(found, self.centres, targets.centres, metrics, holes, out)
        return out

    def _single_hole(self, targets: Supports, found: Neighbours) -> Flags:
        assert self.holes is not None
        first = self.holes[found.rows[:, 0]]
        single = first == self.holes[_furthest(found)]
        rows = np.flatnonzero(single)
        unused = np.arange(found.rows.shape[1]) >= found.counts[rows, None]
        single[rows] = np.all(unused | (self.holes[found.rows[rows]] == first[rows, None]), axis=1)
        if len(rows := np.flatnonzero(single)):
            some, own = targets.take(rows), first[rows] + np.array([[0], [1]])
            single[rows] = self.in_range(some, find_neighbours(self._by_hole, some.centres, own))
        return np.asarray(single)

    def _within_block(self, targets: Supports, found: Neighbours, index: SearchIndex) -> Flags:
        # A face is √3 times as far from the centre as the root mean square of the points on that
        # axis.
        metric, moments = index.metric, 3 * targets.shapes.moments[:, 1:, 1:]
        face = np.linalg.eigvalsh(metric @ moments @ metric.T)[targets.kinds, -1]
        lags = np.take(self.centres, _furthest(found), axis=1) - targets.centres
        reach = np.sum((metric @ lags) ** 2, axis=0)
        short = (reach < face) & (found.counts == index.places)
        # A search that nearly reaches the furthest face is flagged only if its last sample is
        # inside the ellipsoid that touches the block's faces.
        rows = np.flatnonzero(short & (reach > _WELL_SHORT**2 * face))
        if len(rows):
            inverses = np.linalg.pinv(moments, hermitian=True)[targets.kinds[rows]]
            short[rows] = np.einsum("it,tij,jt->t", lags[:, rows], inverses, lags[:, rows]) < 1
        return np.asarray(short)

    def _nearest_holes(self, targets: Supports) -> Neighbours:
        return find_neighbours(self._one_from_each_hole, targets.centres)

    @cached_property
    def _metrics(self) -> Floats:
        if not self.model.has_sill:  # it has no range to be beyond
            return np.zeros((1, 3, 3))
        kept = effective_ellipsoids(self.model, self.centres)
        return np.array([ellipsoid.metric for ellipsoid in kept], float).reshape(-1, 3, 3)

    @cached_property
    def _search_ellipsoid(self) -> Ellipsoid:
        return self.model.search_ellipsoid

    @cached_property
    def _by_hole(self) -> SearchIndex:
        search = Search(max_samples=1)
        return index_points(self.centres, search, self._search_ellipsoid, marks=self.holes)

    @cached_property
    def _one_from_each_hole(self) -> SearchIndex:
        search = Search(max_samples=_SPACING_HOLES, max_per_hole=1)
        return index_points(self.centres, search, Ellipsoid.of([1.0]), holes=self.holes)


def _furthest(found: Neighbours) -> Integers:
    """Each target's furthest neighbour."""
    return found.rows[np.arange(len(found.counts)), np.maximum(found.counts - 1, 0)]
