"""Blocks as sets of points, and grids of blocks."""

import math
from dataclasses import dataclass, field

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint


@dataclass(frozen=True)
class Block:
    """A box, represented by a regular lattice of points inside it.

    size: the lengths of its three edges, (3,), in length units.
    discretization: the number of points asked for along each edge, (3,).
    frame: unit vectors along the edges, as the columns of a (3, 3) matrix.
    """

    size: Floats
    discretization: Integers
    frame: Floats = field(default_factory=lambda: np.eye(3))

    @property
    def counts(self) -> Integers:
        """The number of points along each edge, (3,). An edge of no length has one."""
        return np.where(self.size > 0, self.discretization, 1)

    @property
    def is_point(self) -> bool:
        """Whether it has a single point, and so is treated as a point sample, with a nugget."""
        return bool(np.all(self.counts == 1))

    def points(self) -> Floats:
        """The centres of equal sub-cells relative to the block's, (3, points), in length units."""
        return self.frame @ (unit_lattice(self.counts) * self.size[:, None])

    def lags(self) -> tuple[Floats, Floats]:
        """The distinct lags between the block's points, and the share of pairs that has each.

            share = Π (nₐ − |kₐ|)/nₐ²

        The product is over the three edges, where edge a has nₐ points and the lag is kₐ steps
        along it. Lags are (3, lags), in length units, and the shares sum to 1. A block of n points
        has n² pairs but fewer than 8n lags, so averaging over lags is much faster.
        """
        counts = self.counts[:, None]
        steps = lattice(self.counts - 1)
        shares = np.prod((counts - np.abs(steps)) / counts**2, axis=0)
        return self.frame @ (steps * self.size[:, None] / counts), shares


def cell_indices(rows: Integers, counts: Integers) -> Integers:
    """The indices i, j and k, (3, n), of cells that are numbered x fastest, then y, then z.

        row = i + nx·(j + ny·k)

    rows: the cells' numbers, (n,), from 0.
    counts: nx, ny and nz, the number of cells along each axis.
    """
    rest, i = np.divmod(rows, counts[0])
    k, j = np.divmod(rest, counts[1])
    checkpoint()
    return np.stack([i, j, k])


def lattice(halves: Integers) -> Integers:
    """Every offset, (3, n), from −`halves` to `halves` along each axis, with x fastest."""
    widths = 2 * halves + 1
    return np.asarray(cell_indices(np.arange(widths.prod()), widths) - halves[:, None])


def unit_lattice(counts: Integers) -> Floats:
    """The centres of the sub-cells of a cube of side 1 about the origin, (3, points).

        coordinate of sub-cell i = (i + ½)/n − ½

    counts: n, the number of sub-cells along each axis, (3,).
    """
    cells = cell_indices(np.arange(np.prod(counts)), counts)
    return (cells + 0.5) / counts[:, None] - 0.5


@dataclass(frozen=True)
class Grid:
    """A regular grid of equal cells, which may be rotated.

    origin: the outer corner of the first cell, (3,), in length units.
    size: a cell's three edges, (3,), in length units.
    counts: the number of cells along each axis, (3,).
    frame: unit vectors along the axes, as the columns of a (3, 3) matrix.
    """

    origin: Floats
    size: Floats
    counts: Integers
    frame: Floats

    def __len__(self) -> int:
        return math.prod(self.counts.tolist())

    def centres(self, cells: Integers) -> Floats:
        """The centres of some cells, (3, n), in length units.

            centre = origin + frame·((cell + ½)·size)

        cells: their indices i, j and k, (3, n), from 0.
        """
        return self.origin[:, None] + transform(self.frame, (cells + 0.5) * self.size[:, None])


def transform(matrix: Floats, points: Floats) -> Floats:
    """`matrix @ points`, for a (3, 3) matrix and points of (3, n).

    BLAS may round a column differently according to its position in the array. This does not, so a
    result does not depend on how the points were cut into chunks.
    """
    result: Floats = matrix[:, :1] * points[0]
    checkpoint()
    result += matrix[:, 1:2] * points[1]
    checkpoint()
    result += matrix[:, 2:] * points[2]
    return result


def coincidence(*point_sets: Floats) -> float:
    """The distance, in length units, within which two points count as the same location.

    It is 10⁻¹⁴ of the largest coordinate in any of `point_sets`, which covers their round-off.
    """
    return 1e-14 * max(float(np.abs(points).max(initial=0)) for points in point_sets) + 1e-100
