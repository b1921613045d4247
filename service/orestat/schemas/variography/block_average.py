"""`variogram/block-average`."""

from typing import Annotated

from pydantic import Field

from orestat.schemas.base import Answer, Figure, Figures, Model, NonNegative
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.variogram import Heading, Variogram

Distances = Annotated[list[NonNegative], Field(min_length=1, max_length=10_000, fail_fast=True)]


class BlockAverageRequest(Heading):
    """A variogram, and the block to average it over."""

    variogram: Variogram
    """The variogram of point samples."""
    block: Block
    """The block V."""
    within: Block | None = None
    """A larger block D, such as a panel or the deposit. Variances are then those inside it."""
    distances: Distances | None = None
    """Lags between block centres, in length units, at which to give the regularised variogram."""


class RegularisedTable(Model):
    """The regularised variogram. It has no rows without `distances`."""

    distance: Figures
    """The lag h, in length units."""
    gamma: Figures
    """γ̄(V,V₊ₕ) − γ̄(V,V), in squared units of the variable."""


class BlockAverageSummary(Model):
    """The variance that a block hides, and the variance that is left."""

    gamma_bar: float
    """γ̄(V,V), with the whole nugget, in squared units of the variable."""
    point_variance: Figure
    """The sill, or γ̄(D,D) with `within`, in squared units. A `power` structure has no sill, so
    without `within` this and the next two are null."""
    block_variance: Figure
    """`point_variance` − γ̄(V,V), in squared units."""
    variance_factor: Figure
    """`block_variance` over `point_variance`, from 0 to 1."""


class BlockAverageResult(Answer[RegularisedTable, BlockAverageSummary]):
    """The variogram averaged over a block."""
