"""Targets, in a form that yields any run of rows without holding a grid's coordinates."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import Block, Grid, cell_indices
from orestat.compute.geometry.supports import is_point
from orestat.compute.geometry.tonnes import DensityUnit, block_tonnes
from orestat.compute.kernels.runner import checked_spans
from orestat.operations.inputs.columns import AXES, SIZES, Labels
from orestat.tables.table import Batch


@dataclass(frozen=True)
class Targets:
    """`sizes` is (3, 1) if all targets are alike, else (3, rows).

    `density` and `proportion` are (1,) or (rows,). `further_sizes` are lengths that add to the
    tonnes but not to the support: a 2D model's thickness, or the sides of the blocks whose centres
    are taken as points. Those and the two amounts may have NaN, for a target of unknown tonnes.
    """

    count: int
    dimensions: int
    where: Grid | Floats
    sizes: Floats
    discretization: Integers
    domains: Labels | None = None
    density: Floats | None = None
    turned: Floats = field(default_factory=lambda: np.eye(3))  # the edges of listed blocks
    proportion: Floats | None = None
    external: Floats | None = None  # the variable of an external drift, (rows,)
    density_unit: DensityUnit = field(default_factory=DensityUnit)
    further_sizes: dict[str, Floats] = field(default_factory=dict)

    @property
    def frame(self) -> Floats:
        return self.where.frame if isinstance(self.where, Grid) else self.turned

    @property
    def are_points(self) -> bool:
        return bool(is_point(self.sizes, self.discretization).all())

    @property
    def largest(self) -> Block:
        """A block as long on each axis as any target is."""
        return Block(self.sizes.max(axis=1), self.discretization, self.frame)

    def centres(self, rows: slice | Integers) -> Floats:
        if not isinstance(grid := self.where, Grid):
            return np.ascontiguousarray(grid[:, rows])
        cells = self._cells(grid, rows)
        centres = np.empty(cells.shape)
        for span in checked_spans(cells.shape[1]):
            centres[:, span] = grid.centres(cells[:, span])
        return centres

    def sizes_of(self, rows: slice | Integers) -> Floats:
        return self.sizes if self.sizes.shape[1] == 1 else self.sizes[:, rows]

    def cells_of(self, rows: slice | Integers) -> Floats:
        """The sizes of the ground that the targets stand for, (3, rows) or (3, 1)."""
        sizes = self.sizes_of(rows)
        if not self.further_sizes:
            return sizes
        further = {side: lengths[rows] for side, lengths in self.further_sizes.items()}
        sides = (further.get(side, own) for side, own in zip(SIZES, sizes, strict=True))
        return np.array(np.broadcast_arrays(*sides))

    def tonnes(self, rows: slice | Integers) -> Floats:
        """Volume × proportion × density, or 0 if that is not known. An axis on which no target has
        a length does not count."""
        sizes = self.cells_of(rows)[self._measured]
        proportion, density = (of_rows(each, rows) for each in (self.proportion, self.density))
        tonnes = np.empty(_count(rows))
        tonnes[:] = block_tonnes(sizes, proportion, density, self.density_unit)
        tonnes[np.isnan(tonnes)] = 0
        return tonnes

    def amounts(self, rows: slice | Integers) -> Batch:
        """The last columns of a result's table: all that its tonnes need besides the location."""
        given = self.further_sizes | {"proportion": self.proportion, "density": self.density}
        return {
            name: np.full(_count(rows), of_rows(values, rows))
            for name, values in given.items()
            if values is not None
        }

    def location(self, rows: slice) -> Batch:
        """The first columns of a result's table."""
        columns: Batch = dict(zip(AXES[: self.dimensions], self.centres(rows), strict=False))
        if isinstance(self.where, Grid):
            columns |= zip("ijk"[: self.dimensions], self._cells(self.where, rows), strict=False)
        elif self.sizes.shape[1] > 1:
            columns |= zip(SIZES[: self.dimensions], self.sizes[:, rows], strict=False)
        if self.domains:
            columns["domain"] = self.domains.take(rows).column()
        return columns

    @cached_property
    def _measured(self) -> Flags:
        further = [side in self.further_sizes for side in SIZES]
        return np.asarray(np.any(self.sizes > 0, axis=1) | further)

    @staticmethod
    def _cells(grid: Grid, rows: slice | Integers) -> Integers:
        if isinstance(rows, slice):
            rows = np.arange(rows.start, rows.stop, dtype=np.int32)
        return cell_indices(rows, grid.counts)


def _count(rows: slice | Integers) -> int:
    return rows.stop - rows.start if isinstance(rows, slice) else len(rows)


def of_rows(values: Floats | None, rows: slice | Integers) -> Floats | float:
    """Some rows' proportion or density, which may be one figure for all. 1 if there is none."""
    if values is None:
        return 1.0
    return values if len(values) == 1 else values[rows]
