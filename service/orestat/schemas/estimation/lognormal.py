"""`lognormal/panels` and `lognormal/back-transform`."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from orestat.schemas.base import (
    Answer,
    Column,
    Figure,
    Figures,
    Model,
    NonNegative,
    Number,
    Probability,
    only_with,
    refuse,
)
from orestat.schemas.estimation.block_model import CheckedRequest, CheckedSummary, CheckedTable
from orestat.schemas.estimation.kriging import Drift
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.labels import (
    NumberByDomain,
    Numbers,
    OrAutoOrByDomain,
)
from orestat.schemas.inputs.variogram import Variogram, Variograms

Constant = OrAutoOrByDomain[Number, NumberByDomain]


class PanelsRequest(CheckedRequest):
    """Skewed samples in their original units, and the variogram of their logarithms."""

    variogram: Variograms
    """The variogram of ln(value + `additive_constant`), in natural logarithms and with its own
    sill (not rescaled to 1); `"auto"` to fit one; or either for each domain."""
    method: Literal["ordinary", "simple", "universal"] = "ordinary"
    """How the logarithms are kriged."""
    drift: Drift | None = None
    """The polynomial that the mean of the logs follows in universal kriging; `linear` by default.
    It must change little within one panel."""
    log_mean: Numbers | None = None
    """The known mean of ln(value + constant), for simple kriging; the weighted mean by default."""
    additive_constant: Constant | None = None
    """c of the three-parameter lognormal, in grade units; or one for each domain. Every value + c
    must be above 0. `"auto"` keeps 0 unless the bias check clearly fails, never passes the mean
    grade, and needs `"variogram": "auto"`. It is the default there, and 0 is otherwise."""
    confidence: Probability = 0.9
    """The probability between `lower` and `upper`, from 0 to 1."""

    @model_validator(mode="after")
    def _options_fit_the_method(self) -> Self:
        only_with(self, "log_mean", self.method == "simple", 'to `"method": "simple"`')
        only_with(self, "drift", self.method == "universal", 'to `"method": "universal"`')
        if self.additive_constant == "auto":
            only_with(self, "log_mean", False, "to a stated `additive_constant`")
            if self.variogram != "auto":
                raise refuse(
                    "additive_constant",
                    'A variogram belongs to one constant, so `"auto"` needs `"variogram": "auto"`.',
                )
        return self


class GradeTable(Model):
    """Grades, and their approximate limits."""

    grade: Figures
    """The unbiased grade, exp(T* + σ²/2 − λ + γ̄(A,A)/2) − c, in grade units."""
    lower: Figures
    """The lower limit, exp(T* + γ̄(A,A)/2 − qσ) − c, in grade units."""
    upper: Figures
    """The upper limit, exp(T* + γ̄(A,A)/2 + qσ) − c, in grade units."""
    reason: list[str | None]
    """Null, or why the row has no grade: `missing_value` or `overflow`."""


class PanelsTable(CheckedTable, GradeTable):
    """One row for each panel, with every term of its back-transform."""

    log_estimate: Figures
    """T*, the kriged mean of ln(value + c) over the panel, in log units."""
    log_variance: Figures
    """σ², its kriging variance, in squared log units."""
    lagrange: Figures
    """λ of Σⱼwⱼγᵢⱼ + λ = γ̄(i,A), in squared log units; 0 in simple kriging."""
    gamma_bar: Figures
    """γ̄(A,A), the variance of logs within the panel, in squared log units; 0 for a point."""


class BiasFigures(Model):
    """Samples left out in turn and estimated twice with the same weights: from logs, and from
    grades."""

    ratio: Figure
    """The mean lognormal estimate over the mean linear one. Near 1 if the data are lognormal."""
    standard_error: Figure
    """The standard error of `ratio`."""
    samples: int
    """How many samples were checked; at most 2,000 in each domain."""
    lognormal_rmse: Figure
    """The root mean square error of the lognormal estimates, in grade units."""
    linear_rmse: Figure
    """The root mean square error of the linear estimates, in grade units."""
    better: Literal["lognormal", "linear"] | None
    """Which has the smaller error."""


class BiasCheck(BiasFigures):
    """Whether the lognormal assumption holds well enough for the grades to be unbiased."""

    left_out: Literal["sample", "hole"]
    """What was left out each time: the whole hole, if the samples have `hole`."""
    by_domain: dict[str, BiasFigures] | None = None
    """The same figures for each domain."""


class PanelsSummary(CheckedSummary):
    """The run as a whole."""

    mean_grade: Figure
    """The mean grade of the estimated panels, weighted by tonnage, in grade units."""
    additive_constant: Numbers
    """The c that was used, in grade units; or that of each domain."""
    bias_check: BiasCheck
    """The check of the lognormal assumption."""


class PanelsResult(Answer[PanelsTable, PanelsSummary]):
    """Unbiased panel grades."""


GammaBar = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[Column[NonNegative | None], Tag("<column>")],
    Discriminator(lambda value: "<column>" if isinstance(value, list) else "<number>"),
]


class BackTransformRequest(Model):
    """Another package's kriging of natural logarithms, with variances in the logs' own units."""

    log_estimate: Column[Number | None]
    """T*, the kriged ln(value + c) of each panel, in log units."""
    log_variance: Column[Number | None]
    """σ², the kriging variance of each panel, in squared log units."""
    method: Literal["ordinary", "simple"] = "ordinary"
    """How the logarithms were kriged."""
    lagrange: Column[Number | None] | None = None
    """Each panel's Lagrange multiplier, in squared log units (not those of a unit sill). Ordinary
    kriging requires it."""
    lagrange_convention: Literal["variogram", "covariance"] | None = None
    """Required with `lagrange`, because the wrong sign biases every grade. `variogram`: λ of
    Σⱼwⱼγᵢⱼ + λ = γ̄(i,A). `covariance`: μ of ΣⱼwⱼCᵢⱼ + μ = C̄(i,A), as in GSLIB, where μ = −λ."""
    gamma_bar: GammaBar | None = None
    """γ̄(A,A), in squared log units: one number, or one for each panel; 0 for points."""
    variogram: Variogram | None = None
    """The variogram of the logs. With `block`, it stands in for `gamma_bar`."""
    block: Block | None = None
    """The panel, discretized as it was for the kriging."""
    additive_constant: Number = 0
    """The c that was added before taking logarithms, in grade units."""
    confidence: Probability = 0.9
    """The probability between `lower` and `upper`, from 0 to 1."""

    @model_validator(mode="after")
    def _every_term_is_given(self) -> Self:
        for field in ("lagrange", "lagrange_convention"):
            only_with(self, field, self.method == "ordinary", 'to `"method": "ordinary"`')
        if self.method == "ordinary" and self.lagrange is None:
            raise refuse(
                "lagrange",
                "Ordinary kriging cannot be back-transformed without its Lagrange multipliers. "
                'Add them, or set `"method": "simple"` if the kriging was simple.',
            )
        if self.lagrange is not None and self.lagrange_convention is None:
            raise refuse(
                "lagrange_convention",
                'Say which sign the multipliers have: "variogram" if they solve Σwγ + λ = γ̄, or '
                '"covariance" if they solve ΣwC + μ = C̄, as in GSLIB.',
            )
        for field in ("variogram", "block"):
            only_with(self, field, self.gamma_bar is None, "without `gamma_bar`")
            if self.gamma_bar is None and getattr(self, field) is None:
                raise refuse(
                    field if self.variogram or self.block else "gamma_bar",
                    "Give `gamma_bar` (0 for points), or both `variogram` and `block`.",
                )
        return self


class BackTransformSummary(Model):
    """The panels as a whole."""

    mean_grade: Figure
    """The plain mean of the grades, in grade units."""
    gamma_bar: Figure
    """The γ̄(A,A) that was used, in squared log units; null if each panel had its own."""


class BackTransformResult(Answer[GradeTable, BackTransformSummary]):
    """Unbiased grades, in the order given."""
