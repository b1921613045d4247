"""The columns with which a table of targets begins."""

from orestat.schemas.base import Figures, Model


class TargetTable(Model):
    """Where each target is."""

    x: Figures
    """The centre's easting, in length units."""
    y: Figures | None = None
    """The centre's northing, in length units; absent in 1D."""
    z: Figures | None = None
    """The centre's elevation, in length units; absent in 1D and 2D."""
    i: list[int] | None = None
    """The block's index along the grid's first axis, from 0; for grids only."""
    j: list[int] | None = None
    """The block's index along the grid's second axis, from 0."""
    k: list[int] | None = None
    """The block's index along the grid's third axis, from 0."""
    dx: Figures | None = None
    """The block's length along x, in length units; for blocks of mixed sizes only."""
    dy: Figures | None = None
    """The block's length along y, in length units."""
    dz: Figures | None = None
    """The block's length along z, in length units."""
    proportion: Figures | None = None
    """The share of the block that counts, from 0 to 1, if the targets have one. This and `density`
    are among the last columns."""
    density: Figures | None = None
    """The density, in the unit that `provenance.geometry` states, if the targets have one."""
