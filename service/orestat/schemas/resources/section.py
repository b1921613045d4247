"""`resources/section`."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from orestat.schemas.base import Answer, Figures, Model, Name, NonNegative, Number
from orestat.schemas.resources.blocks import BlockModel


class SectionRequest(Model):
    """A block model, or samples, and a plane through it."""

    blocks: BlockModel
    """The model. Without sizes, its rows are points."""
    axis: Literal["x", "y", "z"]
    """The coordinate that is the same all over the plane: `z` for a plan, `y` for an east–west
    section, and `x` for a north–south one."""
    at: Number
    """That coordinate, in length units. A plane between two blocks takes the higher one."""
    width: NonNegative = 0
    """The thickness of a slice centred on the plane, in length units. Points need one."""
    columns: Annotated[list[Name], Field(max_length=200)] | None = None
    """The model's columns to give, beside the location and the sizes."""


class SectionTable(Model):
    """The rows that the plane cuts, in the model's order. The request's `columns` follow the
    sizes, and `proportion` and `density` come last."""

    model_config = ConfigDict(extra="allow")

    x: Figures | None = None
    """The centre's easting, in length units."""
    y: Figures | None = None
    """The centre's northing, in length units."""
    z: Figures | None = None
    """The centre's elevation, in length units."""
    dx: Figures | None = None
    """The block's length along its first axis, in length units."""
    dy: Figures | None = None
    """The block's length along its second axis, in length units."""
    dz: Figures | None = None
    """The block's height, in length units."""
    proportion: Figures | None = None
    """The share of the block that counts, from 0 to 1, if the model has one."""
    density: Figures | None = None
    """The density, in the unit that `provenance.geometry` states, if the model has one."""


class SectionSummary(Model):
    """How much of the model was cut."""

    rows: int
    """The rows of the table."""
    model_rows: int
    """The rows of the whole model."""


class SectionResult(Answer[SectionTable, SectionSummary]):
    """One plan or section of a model."""
