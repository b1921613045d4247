"""What is to be estimated: a grid, blocks or points."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from orestat.schemas.base import (
    Angle,
    Column,
    Count,
    Model,
    Name,
    NonNegative,
    Number,
    PerAxis,
    Positive,
    Share,
    refuse,
)
from orestat.schemas.inputs.block import check_axes
from orestat.schemas.inputs.labels import Label
from orestat.schemas.inputs.stored_columns import (
    BlockColumns,
    GridColumns,
    PointColumns,
    check_source,
)
from orestat.schemas.units import DensityUnit, LengthUnit, Overlaps

Density = Annotated[
    Annotated[Positive, Tag("<number>")] | Annotated[Column[Positive | None], Tag("<column>")],
    Discriminator(lambda value: "<column>" if isinstance(value, list) else "<number>"),
]
Proportion = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[Column[Share | None], Tag("<column>")],
    Discriminator(lambda value: "<column>" if isinstance(value, list) else "<number>"),
]


class AnyTargets(Model):
    """What every kind of targets may have."""

    dataset: Name | None = None
    """The `id` of an upload or a saved result with a row for each target. With no `columns`, each
    field takes the column that the dataset remembers, or that has its name in any letter case.
    With `columns`, its proportion and a remembered density still count, unless set to null."""
    length_unit: LengthUnit | None = None
    """The unit of the coordinates and sizes. By default, that of the targets' dataset, or else of
    the samples'. A saved result remembers it."""
    domain: Column[Label | None] | None = None
    """The domain of each target, in row order. A target is estimated from its own domain's
    samples alone, and one with null is not estimated."""
    density: Density | None = None
    """One number, or one for each target. With a `length_unit` it is in t/m³, and without one in
    tonnes per cubic length unit. In 2D, with no thickness, it is per unit of area."""
    density_unit: DensityUnit | None = None
    """States another unit for the density. `unit` is the model's own length unit."""
    proportion: Proportion | None = None
    """The share of a block that counts, from 0 to 1, as `geometry/flag` gives it: one number, or
    one for each target. It multiplies the tonnes, and leaves the grade that of the whole block."""
    external: Column[Number | None] | None = None
    """For `"drift": "external"`: the variable's mean over each target, in the units that the
    samples have it in. A target with null is not estimated."""

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        check_source(self, "x" if isinstance(self, ListedTargets) else None)
        return self


class GridTargets(AnyTargets):
    """A regular block model. Rows run x fastest, then y, then z."""

    kind: Literal["grid"]
    """`grid`."""
    columns: GridColumns | None = None
    """The dataset's column for each field. Its rows must be in the grid's order."""
    origin: PerAxis[Number]
    """The grid's lowest corner (not the first block's centre), in length units."""
    size: PerAxis[Positive]
    """A block's length along each axis, in length units."""
    count: PerAxis[Count]
    """Blocks along each axis."""
    azimuth: Angle = 0
    """Turns the grid clockwise about its origin, in degrees."""
    discretization: PerAxis[Count] | None = None
    """Points along each axis of a block; 4 on each by default, and in kriging more on a side longer
    than the range. One in all means point support."""

    @model_validator(mode="after")
    def _axes_agree(self) -> Self:
        for field in ("size", "count", "discretization"):
            check_axes(field, getattr(self, field), len(self.origin))
        if self.azimuth and len(self.origin) == 1:
            raise refuse("azimuth", "A 1D grid cannot be turned. Remove `azimuth`.")
        return self


class ListedTargets(AnyTargets):
    """Targets given one by one. A row with a null coordinate is not estimated."""

    x: Column[Number | None] | None = None
    """Eastings of the centres, in length units. Required, here or in `columns`."""
    y: Column[Number | None] | None = None
    """Northings of the centres, in length units. Leave out for 1D."""
    z: Column[Number | None] | None = None
    """Elevations of the centres, in length units. Leave out for 2D."""
    overlaps: Overlaps | None = None
    """For a dataset's blocks that repeat or overlap, if they are given a density, flagged or
    merged: `refuse` them (the default), give the ground to the `smallest`, or count `all`."""


class PointTargets(ListedTargets):
    """Points, which have the support of a sample."""

    kind: Literal["points"]
    """`points`."""
    columns: PointColumns | None = None
    """The dataset's column for each field, such as `{"x": "East", "y": "North"}`."""


class BlockTargets(ListedTargets):
    """Blocks by their centres, of one `size`, or each with its own `dx`, `dy` and `dz`."""

    kind: Literal["blocks"]
    """`blocks`."""
    columns: BlockColumns | None = None
    """The dataset's column for each field, such as `{"x": "XC", "dx": "XINC"}`."""
    size: PerAxis[NonNegative] | None = None
    """Every block's length along each axis, in length units."""
    dx: Column[NonNegative | None] | None = None
    """Each block's length along x, in length units."""
    dy: Column[NonNegative | None] | None = None
    """Each block's length along y, in length units."""
    dz: Column[NonNegative | None] | None = None
    """Each block's length along z, in length units."""
    azimuth: Angle | None = None
    """Turns each block clockwise about its own centre, in degrees. The default is the one that
    `dataset` remembers, or else that of the grid on which the centres lie."""
    discretization: PerAxis[Count] | None = None
    """Points along each axis of a block; 4 on each by default, and in kriging more on a side longer
    than the range. One in all means point support."""


def _kind(value: Any) -> str:
    kind = value.get("kind") if isinstance(value, dict) else getattr(value, "kind", None)
    return f"<{kind}>" if isinstance(kind, str) else ""


Targets = Annotated[
    Annotated[GridTargets, Tag("<grid>")]
    | Annotated[BlockTargets, Tag("<blocks>")]
    | Annotated[PointTargets, Tag("<points>")],
    Discriminator(
        _kind,
        custom_error_type="refused",
        custom_error_message='Give an object whose `kind` is "grid", "blocks" or "points"',
        custom_error_context={"field": "kind"},
    ),
]
