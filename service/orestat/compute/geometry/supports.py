"""What a sample or target is an average over: a point, a block, or a composite of either."""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers, enumerated
from orestat.compute.geometry.blocks import transform, unit_lattice
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.lanes import LANES
from orestat.compute.kernels.runner import checked_spans

# The rows of `Shapes.points` that follow the offsets in x, y and z.
WEIGHT, HAS_NUGGET = 3, 4
_POINTS_AT_ONCE = 2**19


class Shapes(NamedTuple):
    """Sets of weighted points, each of which stands for one size of block or one composite.

    Shape s is `counts[s]` columns of `points`, from column `starts[s]`, padded with weight 0 to a
    multiple of `LANES`. A column holds the offset from the shape's centroid, in length units, a
    `WEIGHT`, and `HAS_NUGGET`. That is 1 for a point sample, and 0 for a piece of a block.
    """

    starts: Integers
    counts: Integers
    points: Floats  # (5, columns)
    moments: Floats  # (shapes, 4, 4): the mean of a·b over offsets (0, dx, dy, dz), for drifts


class Supports(NamedTuple):
    """Samples or targets: their `centres`, (3, n), and in `kinds` each one's shape number."""

    centres: Floats
    kinds: Integers
    shapes: Shapes

    @property
    def all_points(self) -> bool:
        """Whether every shape is a single point."""
        return bool(self.shapes.counts.max() == 1)

    def take(self, rows: Integers) -> "Supports":
        """The supports in `rows`, which share this one's table of shapes."""
        centres = np.empty((3, len(rows)))
        for span in checked_spans(len(rows)):
            centres[:, span] = np.take(self.centres, rows[span], axis=1)
        return Supports(centres, self.kinds[rows], self.shapes)


def pack_shapes(counts: Integers, points: Floats) -> Shapes:
    """Shapes in the padded layout that kernels read, with their second moments.

    counts: the number of points in each shape, (shapes,).
    points: all their points, one shape after another, (5, total), with the rows of `Shapes.points`.
        Each shape's weights sum to 1.
    """
    padded = -(-counts // LANES) * LANES
    starts, firsts = np.cumsum(padded) - padded, np.cumsum(counts) - counts
    packed = np.zeros((5, padded.sum()))
    packed[:, np.arange(points.shape[1]) + np.repeat(starts - firsts, counts)] = points
    checkpoint()
    moments = np.zeros((len(counts), 4, 4))
    products = points[:3, None] * points[:3] * points[WEIGHT]
    moments[:, 1:, 1:] = np.add.reduceat(products, firsts, axis=2).T
    return Shapes(starts.astype(np.int64), counts.astype(np.int64), packed, moments)


_ONE_POINT = np.array([[0.0], [0.0], [0.0], [1.0], [1.0]])
POINT = pack_shapes(np.array([1]), _ONE_POINT)


def as_points(centres: Floats) -> Supports:
    """Point supports at `centres`, (3, n), in length units."""
    return Supports(np.ascontiguousarray(centres), np.zeros(centres.shape[1], np.int32), POINT)


def is_point(sizes: Floats, discretization: Integers) -> Flags:
    """Which blocks have only one discretization point, and so count as points, (n,).

    sizes: their edges, (3, n), in length units.
    discretization: the number of points along each edge, (3,). An edge of no length has one.
    """
    return np.asarray(np.all((sizes == 0) | (discretization[:, None] == 1), axis=0))


def distinct_sizes(sizes: Floats) -> tuple[Floats, Integers]:
    """The distinct block sizes, (3, kinds), and which of them each block has, (n,).

    sizes: the blocks' edges, (3, n), in length units.
    """
    firsts, kinds = np.unique(first_alike(sizes), return_inverse=True)
    return sizes[:, firsts], kinds.astype(np.int32)


def block_shapes(sizes: Floats, discretization: Integers, frame: Floats) -> Shapes:
    """One shape for each block size: the centres of equal sub-cells, with equal weights.

    sizes: the blocks' edges, (3, n), in length units.
    discretization: the number of points along each edge, (3,).
    frame: unit vectors along the edges, as the columns of a (3, 3) matrix.
    """
    unit, points = unit_lattice(discretization), is_point(sizes, discretization)
    runs = checked_spans(len(points), _POINTS_AT_ONCE // unit.shape[1] + 1)
    return join_shapes(*(_scaled_shapes(unit, sizes[:, run], points[run], frame) for run in runs))


def _scaled_shapes(unit: Floats, sizes: Floats, points: Flags, frame: Floats) -> Shapes:
    """The `unit` lattice stretched to each size and turned, or a point sample where `points`."""
    counts = np.where(points, 1, unit.shape[1])
    flat = np.repeat(_ONE_POINT, counts.sum(), axis=1)
    of_blocks = np.repeat(~points, counts)
    flat[:3, of_blocks] = transform(frame, (sizes[:, ~points, None] * unit[:, None]).reshape(3, -1))
    flat[WEIGHT, of_blocks] = 1 / unit.shape[1]
    flat[HAS_NUGGET, of_blocks] = 0
    return pack_shapes(counts, flat)


def join_shapes(*tables: Shapes) -> Shapes:
    """The shapes of each of some `tables` in turn."""
    if len(tables) == 1:
        return tables[0]
    offsets = np.cumsum([0, *(each.points.shape[1] for each in tables)])
    return Shapes(
        np.concatenate([each.starts + at for each, at in zip(tables, offsets, strict=False)]),
        np.concatenate([each.counts for each in tables]),
        np.hstack([each.points for each in tables]),
        np.concatenate([each.moments for each in tables]),
    )


def join_supports(first: Supports, second: Supports) -> Supports:
    """The supports of `first`, and after them those of `second`, with no shape number in common."""
    kinds = np.concatenate([first.kinds, second.kinds + len(first.shapes.counts)], dtype=np.int32)
    centres = np.hstack([first.centres, second.centres])
    return Supports(centres, kinds, join_shapes(first.shapes, second.shapes))


def pooled_supports(parts: Supports, datum: Integers) -> Supports:
    """One support for each composite, which is the average of its parts in equal shares.

    parts: the n points or blocks that are pooled.
    datum: the composite that each part belongs to, (n,), numbered from 0 without gaps.
    """
    order, members = np.argsort(datum, kind="stable"), np.bincount(datum)
    origins = parts.centres[:, order[np.cumsum(members) - members]]
    local = parts.centres - origins[:, datum]
    centres = origins + np.stack([np.bincount(datum, axis) for axis in local]) / members
    counts = parts.shapes.counts[parts.kinds[order]]
    owners = np.repeat(order, counts)
    within = enumerated(counts)[1]
    checkpoint()
    points = parts.shapes.points[:, parts.shapes.starts[parts.kinds[owners]] + within]
    points[:3] += (parts.centres - centres[:, datum])[:, owners]
    checkpoint()
    points[WEIGHT] /= members[datum[owners]]
    shapes = pack_shapes(np.bincount(datum[owners]), points)
    return Supports(np.ascontiguousarray(centres), np.arange(len(members), dtype=np.int32), shapes)
