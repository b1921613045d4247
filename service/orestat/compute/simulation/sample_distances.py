"""How far each node of a grid is from its nearest sample, at least.

Most nodes have no sample among their neighbours, and this shows which without a search. Each sample
marks the cells around it, which costs far less than a search from each node. Distances are squared,
in the search's metric, and have no units.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.runner import checked_spans
from orestat.compute.simulation.spiral import NodeBox, cells_reached

# The levels that are marked. The few nodes of coarser grids make do with the last one's marks.
_LEVELS = 2
# If samples would mark each cell more often than this, nearly every node is beside one.
_MOST_MARKS = 20
_SAMPLES_AT_ONCE = 2**12
# Allows for round-off, and for keeping the distances in single precision.
_MARGIN = 1 - 1e-4


class SampleDistances(NamedTuple):
    """A node at `level` is no nearer to a sample than the lesser of `marked[cell]` and
    `reaches[level]`, beyond which samples did not mark the cells of that level's grid."""

    marked: Floats
    reaches: Floats

    def least(self, cells: Integers, levels: Integers) -> Floats:
        """That distance for nodes in these `cells` of the box, at these `levels`."""
        return np.asarray(np.minimum(self.marked[cells], self.reaches.take(levels, mode="clip")))


@inlined
def _span(place: float, half: float, corner: int, count: int, stride: int) -> tuple[int, int]:
    """Along one axis of the box, the first cell within `half` of a `place` that is on the grid of
    this `stride`, and the cell after the last that is so near."""
    first = int(min(max(np.ceil(place - half), 0), count))
    return first + -(first + corner) % stride, int(min(max(place + half + 1, 0), count))


@kernel
def _mark(
    places: Floats, steps: Floats, halves: Floats, box: NodeBox, stride: int, marked: Floats
) -> None:
    """`places` are the samples' coordinates in cells from the box's first, (n, 3)."""
    for place in places:
        i0, i1 = _span(place[0], halves[0], box.corner[0], box.counts[0], stride)
        j0, j1 = _span(place[1], halves[1], box.corner[1], box.counts[1], stride)
        k0, k1 = _span(place[2], halves[2], box.corner[2], box.counts[2], stride)
        for k in range(k0, k1, stride):
            for j in range(j0, j1, stride):
                first = box.counts[0] * (j + box.counts[1] * k)
                dj, dk = j - place[1], k - place[2]
                u, v = steps[0, 1] * dj + steps[0, 2] * dk, steps[1, 1] * dj + steps[1, 2] * dk
                w = steps[2, 1] * dj + steps[2, 2] * dk
                for i in range(i0, i1, stride):
                    di, cell = i - place[0], np.uintp(first + i)
                    x, y, z = u + steps[0, 0] * di, v + steps[1, 0] * di, w + steps[2, 0] * di
                    marked[cell] = min(marked[cell], _MARGIN * (x * x + y * y + z * z))


def sample_distances(box: NodeBox, steps: Floats, samples: Floats, reach: float) -> SampleDistances:
    """The distances of the `box`'s cells, exact up to `reach` on the finest grid.

    steps: one cell along each axis, in the search's metric, as the columns of a (3, 3) matrix.
    samples: their coordinates, (3, n), in cells from the centre of the box's first.
    """
    halves, places = np.sqrt(reach) * cells_reached(steps), np.ascontiguousarray(samples.T)
    marks = len(places) * np.prod(np.minimum(2 * halves + 1, box.counts))
    marked = np.full(box.counts.prod(), np.inf, np.float32)
    if marks > _MOST_MARKS * len(marked):
        return SampleDistances(marked, np.zeros(1))
    for level in range(_LEVELS):
        for some in checked_spans(len(places), _SAMPLES_AT_ONCE):
            _mark(places[some], steps, halves * 2**level, box, 2**level, marked)
    return SampleDistances(marked, _MARGIN * reach * 4.0 ** np.arange(_LEVELS))
