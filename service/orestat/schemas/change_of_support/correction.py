"""`support/correction`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orestat.schemas.base import (
    Answer,
    Cutoffs,
    Figure,
    Figures,
    Model,
    NonNegative,
    Number,
    Share,
    only_with,
    refuse,
)
from orestat.schemas.change_of_support.grade_control import GradeControl, InformationEffect
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.distribution import Distribution
from orestat.schemas.inputs.samples import SampleCounts, Samples
from orestat.schemas.inputs.variogram import VariogramOrAuto, WithFittedVariogram

Method = Literal[
    "discrete_gaussian",
    "indirect_lognormal",
    "indirect_lognormal_classic",
    "lognormal",
    "affine",
    "mosaic",
    "gamma",
    "diffusion",
    "negative_binomial",
    "jacobi",
]


class ChangeOfSupport(Model):
    """Point grades, and how much of their variance blocks keep."""

    samples: Samples | None = None
    """Point samples of one domain, with declustering weights, or coordinates to find them from."""
    distribution: Distribution | None = None
    """A model of the point grades, in place of `samples`."""
    variance_factor: Share | None = None
    """f, the variance of blocks over that of points, from 0 to 1."""
    block_variance: NonNegative | None = None
    """The variance of block grades, in squared grade units, in place of `variance_factor`."""
    variogram: VariogramOrAuto | None = None
    """The variogram of point grades (not logs), or `"auto"`, in place of `variance_factor`.
    It gives f = 1 − γ̄(V,V)/sill, so its sill may be on any scale. If the samples have coordinates,
    and γ̄ among them is under 90% of the sill, that takes the sill's place."""
    block: Block | None = None
    """The block V, with `variogram`. Also for `diffusion`, which compares samples half a block
    apart, or else at their own spacing."""
    shift: Number | None = None
    """The origin of the three lognormal methods, in grade units; 0 by default. It is subtracted
    from the samples first, and added back."""
    gamma_shape: Annotated[float, Field(strict=True, ge=1e-3, le=1e4)] | None = None
    """The shape α of the gamma model, which has no units; 1/cv² by default. A large one gives the
    discrete Gaussian model."""
    cutoffs: Cutoffs | None = None
    """Cutoffs, in grade units. By default, round ones up to the points' 99th percentile."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._one_of("samples", "distribution")
        self._one_of("variance_factor", "block_variance", "variogram")
        paired = self.samples is not None and getattr(self, "method", "diffusion") == "diffusion"
        used = paired or self.variogram is not None
        only_with(self, "block", used, 'with `variogram`, or to the method "diffusion"')
        only_with(self, "shift", self.samples is not None, "to `samples`")
        if self.variogram is not None and self.block is None:
            raise refuse("block", "`variogram` needs the block to average over. Add `block`.")
        return self

    def _one_of(self, *fields: str) -> None:
        given = [field for field in fields if getattr(self, field) is not None]
        if len(given) != 1:
            names = ", ".join(f"`{field}`" for field in fields)
            raise refuse(given[-1] if given else fields[0], f"Give exactly one of {names}.")


class CorrectionRequest(ChangeOfSupport):
    """Point grades, the support to change to, and the method."""

    method: Method = "discrete_gaussian"
    """The correction. `discrete_gaussian` suits any histogram and any size of block;
    `gamma` is for grades with many zeros, `diffusion` for many close samples with coordinates,
    `negative_binomial` for counts, and `jacobi` for a few classes, or 0 and 1."""
    grade_control: GradeControl | None = None
    """Select blocks on their estimates from this grid, not on their true grades. It needs
    `variogram` and `block`, and the method `discrete_gaussian`."""

    @model_validator(mode="after")
    def _options_have_effect(self) -> Self:
        only_with(self, "shift", "lognormal" in self.method, "to the three lognormal methods")
        only_with(self, "gamma_shape", self.method == "gamma", 'to the method "gamma"')
        if self.method in ("diffusion", "negative_binomial", "jacobi") and self.samples is None:
            raise refuse(
                "method",
                f'"{self.method}" needs `samples`. Give them, or use "discrete_gaussian".',
            )
        gaussian = self.method == "discrete_gaussian"
        only_with(self, "grade_control", gaussian, 'to the method "discrete_gaussian"')
        only_with(self, "grade_control", self.variogram is not None, "with `variogram` and `block`")
        if self.grade_control and self.block:
            self.grade_control.check_axes(self.block)
        return self


class CorrectionTable(Model):
    """Grade–tonnage curves of blocks, beside those of points."""

    cutoff: Figures
    """The cutoff, in grade units."""
    tonnage: Figures
    """The share of blocks at or above the cutoff, from 0 to 1."""
    metal: Figures
    """`tonnage` × `grade`, in grade units."""
    grade: Figures
    """The mean grade of those blocks, in grade units; null where there are none."""
    income: Figures
    """`metal` − `cutoff` × `tonnage`, in grade units."""
    point_tonnage: Figures
    """The share of points at or above the cutoff, from 0 to 1."""
    point_metal: Figures
    """`point_tonnage` × `point_grade`, in grade units."""
    point_grade: Figures
    """The mean grade of those points, in grade units; null where there are none."""
    point_income: Figures
    """`point_metal` − `cutoff` × `point_tonnage`, in grade units."""


class SelectionTable(CorrectionTable):
    """Grade–tonnage curves of blocks, beside those of points. With `grade_control`, `tonnage`,
    `metal`, `grade` and `income` are of the blocks whose estimates reach the cutoff, at their true
    grades."""

    perfect_tonnage: Figures | None = None
    """`tonnage` if blocks were selected on their true grades; only with `grade_control`."""
    perfect_metal: Figures | None = None
    """`metal` likewise, in grade units."""
    perfect_grade: Figures | None = None
    """`grade` likewise, in grade units."""
    perfect_income: Figures | None = None
    """`income` likewise, in grade units. It is never less than `income`."""


class Quantiles(Model):
    """Quantiles of points and blocks, as columns."""

    probability: list[float]
    """The share at or below the quantile, from 0 to 1."""
    point: list[float]
    """The quantile of points, in grade units."""
    block: list[float]
    """The quantile of blocks, in grade units."""


class SupportSummary(WithFittedVariogram):
    """The points, and what was asked of blocks."""

    mean: float
    """The mean of points and of blocks, in grade units."""
    point_variance: float
    """The variance of points, over the sum of weights, in squared grade units."""
    block_variance: float
    """The variance asked of blocks, in squared grade units."""
    variance_factor: Figure
    """`block_variance` over `point_variance`, from 0 to 1."""
    samples: SampleCounts | None
    """What became of the samples; null with `distribution`."""


class CorrectionSummary(SupportSummary):
    """What was asked of the correction, and what it achieved."""

    method: Method
    """The correction that was applied."""
    achieved_variance: float
    """The variance of the corrected distribution, in squared grade units."""
    coefficients: dict[str, float]
    """`r` (discrete Gaussian), `a` and `b` (indirect), `alpha` and `beta` (the mean and standard
    deviation of the blocks' logs), `scale` (affine), `shape` and `block_shape` (gamma), `time`
    (diffusion), `block_shape` and `scale` (negative binomial), or `a` and `b` (Jacobi). None for
    mosaic, or constant grades."""
    consistent: bool
    """Cartier's relation: the mean is kept, and at no cutoff does block income pass point income
    by more than 0.1% of the points' standard deviation."""
    income_excess: float
    """The most by which block income passes point income, in grade units. It should be 0."""
    quantiles: Quantiles
    """Quantiles of points and of the blocks' true grades."""
    grade_control: InformationEffect | None = None
    """How well the blocks would be estimated; only with `grade_control`."""
    lag: float | None = None
    """The median distance between the samples that `diffusion` compared, in length units."""


class CorrectionResult(Answer[SelectionTable, CorrectionSummary]):
    """The distribution of block grades."""
