"""Where the cells of an OMF block model are."""

import math
from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.tables.omf.project import Element, Project, azimuth_of, grid_axis

# Files round their axes. This is 0.006 degrees, or 10 cm in a kilometre.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class CellGrid:
    """origin: the outer corner of the first cell, (3,), in length units.
    axes: unit vectors along u, v and w, as the rows of (3, 3).
    widths: those of the cells along each of the three.
    """

    origin: Floats
    axes: Floats
    widths: tuple[Floats, ...]

    @classmethod
    def of(cls, project: Project, element: Element) -> "CellGrid":
        geometry, origin = project.geometry(element)
        directions, widths = zip(*(grid_axis(geometry, letter) for letter in "uvw"), strict=True)
        axes = np.array(directions)
        if np.abs(axes @ axes.T - np.eye(3)).max() > 100 * _ROUNDING:
            raise ValueError("a block model's axes are not at right angles")
        return cls(origin, axes, widths)

    @property
    def shape(self) -> tuple[int, ...]:
        """The cells along u, v and w. In the file, w runs fastest."""
        return tuple(map(len, self.widths))

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def edges(self) -> list[int]:
        """Which of u, v and w are a block's dx, dy and dz. The last is the nearest to upright."""
        upright = int(np.abs(self.axes[:, 2]).argmax())
        return [axis for axis in range(3) if axis != upright] + [upright]

    @property
    def azimuth(self) -> float:
        """The blocks' clockwise turn, in degrees."""
        return azimuth_of(self.axes[self.edges[0]])

    @property
    def dip(self) -> float:
        """How far the blocks lean, in degrees."""
        lean = float(np.hypot(*self.axes[self.edges[2], :2]))
        return math.degrees(math.asin(lean)) if lean > _ROUNDING else 0.0

    def steps_from(self, other: "CellGrid") -> Integers | None:
        """The first cell's indices, (3,), in `other`; None unless the two are one regular grid."""
        size = np.array([widths[0] for widths in other.widths])
        steps = other.axes @ (self.origin - other.origin) / size
        alike = (
            np.array_equal(self.axes, other.axes)
            and all(np.all(self.widths[axis] == size[axis]) for axis in range(3))
            and np.abs(steps - np.rint(steps)).max() < _ROUNDING
        )
        return np.rint(steps).astype(np.int64) if alike else None

    def blocks(self, indices: Integers) -> tuple[Floats, Floats]:
        """The centres, and dx, dy and dz, both (3, n), of the cells with these indices, (3, n).

        Along an axis whose cells are all alike, an index may lie outside the grid.
        """
        centres = np.zeros(indices.shape)
        sizes = np.empty(indices.shape)
        for place, axis in enumerate(self.edges):
            widths, steps = self.widths[axis], indices[axis]
            if np.all(widths == widths[0]):
                sizes[place] = abs(widths[0])
                along = (steps + 0.5) * widths[0]
            else:
                sizes[place] = np.abs(widths)[steps]
                along = (np.cumsum(widths) - widths / 2)[steps]
            for coordinate in np.flatnonzero(self.axes[axis]):
                centres[coordinate] += self.axes[axis, coordinate] * along
        centres += self.origin[:, None]
        return centres, sizes
