"""`multigaussian/panels`."""

from typing import Literal

from pydantic import ConfigDict

from orestat.schemas.base import Answer, Cutoffs, Figure, Figures, Model, Probability, Share
from orestat.schemas.estimation.block_model import CheckedRequest, CheckedSummary, CheckedTable
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.labels import ByDomain, OrAutoOrByDomain
from orestat.schemas.inputs.variogram import Variograms


class ShareByDomain(ByDomain[Share]):
    """A share for each domain."""


LinearShare = OrAutoOrByDomain[Share, ShareByDomain]


class MultigaussianRequest(CheckedRequest):
    """Samples in their original units, and the variogram of their normal scores."""

    variogram: Variograms
    """The variogram of the point grades' normal scores; `"auto"` to fit one; or either for each
    domain. It is rescaled to a sill of 1."""
    method: Literal["ordinary", "simple"] = "ordinary"
    """How the panels' scores are kriged. `simple` takes their mean to be 0 everywhere."""
    block: Block | None = None
    """The mining unit, to which the cutoffs are applied. Without it they apply to whole panels."""
    cutoffs: Cutoffs | None = None
    """Cutoffs, in grade units, for the `tonnage_` and `metal_` columns and the grade–tonnage table.
    Without them there are no such columns, and the table has round cutoffs."""
    linear_share: LinearShare | None = None
    """Moves each grade this share of the way, from 0 to 1, to the linear estimate that has the same
    weights; or one share for each domain. `"auto"` keeps 0 unless more is clearly better: by
    cross-validation, as across a sharp contact, or by the model, where holes run through tall
    panels. It is the default with `"variogram": "auto"`, and 0 is otherwise."""
    confidence: Probability = 0.9
    """The probability between `lower` and `upper`, from 0 to 1."""


class MultigaussianTable(CheckedTable):
    """One row for each panel. With `cutoffs` there are further columns `tonnage_<cutoff>`, the
    expected share of the panel in units at or above the cutoff, and `metal_<cutoff>`, that share
    times their grade. Below, φ gives the grade at a normal score, and U is standard normal."""

    model_config = ConfigDict(extra="allow")

    grade: Figures
    """The unbiased grade, E[φ(Y* + √(σ² − 2λ + γ̄)·U)], in grade units."""
    lower: Figures
    """The lower limit, E[φ(Y* − qσ + √γ̄·U)], in grade units. σ is widened for a panel that spans
    much of the range, whose inner spread is itself uncertain."""
    upper: Figures
    """The upper limit, E[φ(Y* + qσ + √γ̄·U)], in grade units."""
    score_estimate: Figures
    """Y*, the kriged mean of the normal scores over the panel. It has no units. A `linear_share`
    moves it to the score that gives the mixed grade."""
    score_variance: Figures
    """σ², its kriging variance on a sill of 1, with what the scores of tied samples add."""
    lagrange: Figures
    """λ of Σⱼwⱼγᵢⱼ + λ = γ̄(i,A), on a sill of 1; 0 in simple kriging."""
    gamma_bar: Figures
    """γ̄(A,A), the variance of scores within the panel, on a sill of 1; 0 for a point."""


class ScoreBiasFigures(Model):
    """Samples left out in turn and estimated twice with the same weights: from scores, and from
    grades."""

    ratio: Figure
    """The mean multigaussian estimate over the mean linear one. Near 1 if the method suits."""
    standard_error: Figure
    """The standard error of `ratio`."""
    samples: int
    """How many samples were checked; at most 2,000 in each domain."""
    multigaussian_rmse: Figure
    """The root mean square error of the multigaussian estimates, in grade units."""
    linear_rmse: Figure
    """The root mean square error of the linear estimates, in grade units."""
    better: Literal["multigaussian", "linear"] | None
    """Which has the smaller error."""


class ScoreBiasCheck(ScoreBiasFigures):
    """Whether the scores are Gaussian enough, together, for the grades to be unbiased."""

    left_out: Literal["sample", "hole"]
    """What was left out each time: the whole hole, if the samples have `hole`."""
    by_domain: dict[str, ScoreBiasFigures] | None = None
    """The same figures for each domain."""


class KurtosisByDomain(ByDomain[Figure]):
    """The kurtosis in each domain."""


class MultigaussianSummary(CheckedSummary):
    """The run as a whole. The grade–tonnage table is what the units are expected to hold."""

    mean_grade: Figure
    """The mean grade of the estimated panels, weighted by tonnage, in grade units."""
    simple_kriged: int
    """Panels whose ordinary weights were too extreme to transform back, and that were estimated
    by simple kriging instead."""
    linear_share: Share | ShareByDomain
    """The share of the linear estimate that was used, from 0 to 1, ready to post back."""
    bias_check: ScoreBiasCheck
    """The check of the method's assumption, before any `linear_share`."""
    error_kurtosis: Figure | KurtosisByDomain
    """The excess kurtosis of the scores' standardized errors in that check: near 0 for one
    population, and higher across a sharp contact. Null for under 30 samples."""


class MultigaussianResult(Answer[MultigaussianTable, MultigaussianSummary]):
    """Unbiased panel grades, and recoverable tonnes."""
