"""`kriging`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from orestat.schemas.base import Answer, Figure, Figures, Flag, Model, only_with, refuse
from orestat.schemas.estimation.block_model import (
    CheckedRequest,
    CheckedSummary,
    CheckedTable,
    EstimationRequest,
)
from orestat.schemas.inputs.labels import ByDomain, Numbers, OrByDomain
from orestat.schemas.inputs.secondary import WithSecondary, WithSecondaryUsed
from orestat.schemas.statistics.proportional_effect import Tails

Drift = Literal["linear", "quadratic"]


class TailsByDomain(ByDomain[Tails]):
    """The lowest and highest possible grade of each domain."""


DomainTails = OrByDomain[Tails, TailsByDomain]


class ProportionalEffect(Model):
    """How the histogram behind `local_variance` is extended."""

    tails: DomainTails | None = None
    """The lowest and highest possible grade, in grade units. By default, those of the domain's
    samples."""


def _effect_form(value: Any) -> str:
    return "<flag>" if isinstance(value, bool) else "<options>"


Effect = Annotated[
    Annotated[Flag, Tag("<flag>")] | Annotated[ProportionalEffect, Tag("<options>")],
    Discriminator(_effect_form),
]


class KrigingOptions(EstimationRequest):
    """The kind of kriging."""

    method: Literal["ordinary", "simple", "universal", "constrained"] = "ordinary"
    """`ordinary` takes the mean to be unknown but constant within a search; `simple`, known;
    `universal`, to follow a `drift`. `constrained` makes the estimates as variable as the blocks,
    so that cutoffs can be applied to them, at some cost in local accuracy."""
    drift: Literal[Drift, "external"] | None = None
    """What the mean follows in universal kriging: a polynomial in the coordinates, `linear` by
    default; or a straight line in the column `external` of the samples and targets."""
    mean: Numbers | None = None
    """The known mean of simple kriging, in grade units; the weighted sample mean by default."""

    @model_validator(mode="after")
    def _options_fit_the_method(self) -> Self:
        only_with(self, "mean", self.method == "simple", 'to `"method": "simple"`')
        only_with(self, "drift", self.method == "universal", 'to `"method": "universal"`')
        return self


class CokrigingOptions(WithSecondary, KrigingOptions):
    """The kind of kriging, and any secondary variables."""

    @model_validator(mode="after")
    def _method_takes_secondaries(self) -> Self:
        if self.secondary and self.method not in ("ordinary", "simple"):
            raise refuse("method", 'Cokriging is "ordinary" or "simple". Use one of those.')
        return self


class KrigingRequest(CokrigingOptions, CheckedRequest):
    """Linear kriging of points or blocks."""

    proportional_effect: Effect | None = None
    """`true`, or an object with `tails`, adds `local_variance`, which follows the grade."""


class KrigingTable(CheckedTable):
    """One row for each target, in the order given."""

    estimate: Figures
    """The estimated grade, in grade units."""
    variance: Figures
    """The kriging variance σ², in squared grade units."""
    lagrange: Figures
    """λ of Σⱼwⱼγᵢⱼ + λ = γ̄(i,A), in squared grade units; 0 in simple kriging. Packages that solve
    ΣⱼwⱼCᵢⱼ + μ = C̄(i,A) print μ = −λ. With a drift it is Σₗλₗf̄ₗ(A). Null in constrained kriging."""
    efficiency: Figures
    """(Bv − σ²)/Bv, with Bv the block variance; 1 is perfect. Null if Bv is 0."""
    slope: Figures
    """The slope of regression, Cov(Z,Z*)/Var(Z*); 1 means no conditional bias."""
    negative_weight: Figures
    """The sum of the negative weights: 0 or below, where all the weights sum to 1."""
    local_variance: Figures | None = None
    """With `proportional_effect`: the variance of the error at this grade, in squared grade
    units."""
    secondary_samples: list[int] | None = None
    """With `secondary`: how many of those samples were used. `samples` and `negative_weight` are
    the primary's."""


class KrigingSummary(WithSecondaryUsed, CheckedSummary):
    """The run as a whole."""

    mean_estimate: Figure
    """The mean of the estimates, weighted by tonnage, in grade units."""
    negative_estimates: int
    """Estimates below 0, though no sample is. They are not clipped."""
    tails: DomainTails | None = None
    """With `proportional_effect`: the lowest and highest possible grade, in grade units."""


class KrigingResult(Answer[KrigingTable, KrigingSummary]):
    """Kriged estimates."""
