"""A finished block model, whose columns a request names."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from orestat.schemas.base import Angle, Column, Model, Name, PerAxis, Positive, Share, refuse
from orestat.schemas.inputs.labels import Label
from orestat.schemas.units import DensityUnit, Overlaps


class ModelColumns(Model):
    """The model's column for each field, by its exact name. Null takes no column for it."""

    x: Name | None = None
    """The column of the centres' eastings, in length units."""
    y: Name | None = None
    """The column of the centres' northings, in length units."""
    z: Name | None = None
    """The column of the centres' elevations, in length units."""
    dx: Name | None = None
    """The column of lengths along x, in length units."""
    dy: Name | None = None
    """The column of lengths along y, in length units."""
    dz: Name | None = None
    """The column of heights, or of a 2D model's thicknesses, in length units."""
    density: Name | None = None
    """The column of densities, in t/m³ whatever the length unit."""
    proportion: Name | None = None
    """The column of the share of each block that counts, from 0 to 1."""


class BlockModel(Model):
    """A `dataset`, or for a small model, its `table`."""

    dataset: Name | None = None
    """The `id` of a saved result or an uploaded file."""
    table: (
        Annotated[dict[Name, Column[Label | None]], Field(min_length=1, max_length=200)] | None
    ) = None
    """In place of `dataset`: lists of equal length by name, as in a result."""
    columns: ModelColumns | None = None
    """The model's column for each field. A field that is left out takes the column that the
    dataset remembers, or that has its name in any letter case."""
    size: PerAxis[Positive] | None = None
    """Every block's lengths along x, y and z, in length units, in place of columns. It is
    refused if the model has columns of other sizes."""
    density: Positive | None = None
    """Every block's density, in t/m³ whatever the length unit, in place of a column."""
    density_unit: DensityUnit | None = None
    """States another unit for the density. `unit` is the model's own length unit. By default it is
    `t/m3`, or the unit that the dataset remembers for its own column."""
    proportion: Share | None = None
    """The share of every block that counts, in place of a column. Null counts whole blocks."""
    azimuth: Angle | None = None
    """How far the blocks are turned clockwise, in degrees. The default is the one that the dataset
    remembers, or else that of the grid on which the centres lie."""
    overlaps: Overlaps | None = None
    """For blocks that repeat or overlap: `refuse` them (the default), give the ground to the
    `smallest`, or count `all` of them."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if (self.dataset is None) == (self.table is None):
            raise refuse("dataset", "Give either a `dataset`, or the model's columns as `table`.")
        named = {field for field, name in self.columns or () if name is not None}
        for field in ("density", "proportion"):
            if getattr(self, field) is not None and field in named:
                raise refuse(field, f"`{field}` is given both here and in `columns`. Remove one.")
        if both := named.intersection(("dx", "dy", "dz")[: len(self.size or ())]):
            raise refuse("size", f"`size` and `columns` both give `{min(both)}`. Remove one.")
        return self
