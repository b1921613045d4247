"""`support/uniform-conditioning`."""

from typing import Literal, Self

from pydantic import ConfigDict, model_validator

from orestat.schemas.base import Answer, Figures, Flag, Model, Number, only_with, refuse
from orestat.schemas.change_of_support.grade_control import GradeControl, InformationEffect
from orestat.schemas.estimation.block_model import (
    BlockModelRequest,
    BlockModelSummary,
    GradeTonnage,
    LocationTable,
)
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.labels import ByDomain, Numbers


class ConditioningRequest(BlockModelRequest):
    """Panels that can be estimated well, and the smaller unit that will be mined."""

    block: Block
    """The mining unit."""
    localize: Flag = False
    """Give a grade for each unit, in place of a distribution for each panel. The panels must be of
    one size, and a whole number of units along each axis."""
    method: Literal["ordinary", "simple"] = "ordinary"
    """How the panels are kriged."""
    mean: Numbers | None = None
    """The known mean of simple kriging, in grade units; the weighted sample mean by default."""
    grade_control: GradeControl | None = None
    """Select units on their estimates from this grid, not on their true grades."""

    @model_validator(mode="after")
    def _has_panels(self) -> Self:
        only_with(self, "mean", self.method == "simple", 'to `"method": "simple"`')
        if self.targets.kind == "points":
            raise refuse("targets", "Panels have a size. Give a grid, or blocks.")
        if self.grade_control:
            self.grade_control.check_axes(self.block)
        return self


class ConditioningTable(LocationTable):
    """One row for each panel, with further columns `tonnage_<cutoff>`, the share of its units at
    or above the cutoff, and `metal_<cutoff>`, that share times their grade. Localized, one row for
    each unit: a grid's in the order of the grid of units, and listed blocks' panel by panel. A unit
    has its panel's `proportion`, `density` and labels, such as a class."""

    model_config = ConfigDict(extra="allow")

    estimate: Figures
    """The kriged grade of the panel, in grade units."""
    panel: list[int] | None = None
    """The row of the unit's panel among the targets, from 0; only if localized."""
    grade: Figures | None = None
    """The unit's grade, in grade units; only if localized."""
    control_estimate: Figures | None = None
    """The estimate that the unit would be selected on, in grade units; only if localized with
    `grade_control`. `grade` is then what a unit with that estimate holds on average."""


class ConditioningCoefficients(Model):
    """The discrete Gaussian model's coefficients."""

    variance_factor: float
    """The units' variance over that of points, from 0 to 1."""
    r: Number
    """The coefficient of the mining unit, from 0 to 1."""
    s: Number
    """The coefficient of the panel estimates, from 0 to r."""
    R: Number
    """s/r, the correlation of a unit with its panel's estimate in normal scores. With
    `grade_control` it is s/(r·ρ), that of the unit's estimate."""
    grade_control: InformationEffect | None = None
    """How well the units would be estimated; only with `grade_control`."""


class CoefficientsByDomain(ByDomain[ConditioningCoefficients]):
    """The coefficients in each domain."""


class ConditioningSummary(BlockModelSummary):
    """The run as a whole. Counts are of panels, and the grade–tonnage table is of units."""

    coefficients: ConditioningCoefficients | CoefficientsByDomain
    """The change of support."""
    clamped: int
    """Panels whose estimate is outside the model's range, and was moved to its end."""
    perfect_grade_tonnage: GradeTonnage | None = None
    """`grade_tonnage` if units were selected on their true grades; only with `grade_control`."""


class ConditioningResult(Answer[ConditioningTable, ConditioningSummary]):
    """Recoverable resources."""
