"""`variogram/experimental` and `variogram/fit`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orestat.schemas.base import (
    Angle,
    Answer,
    Count,
    Figures,
    Flag,
    Model,
    Number,
    Positive,
    only_with,
    refuse,
)
from orestat.schemas.inputs.labels import ByDomain
from orestat.schemas.inputs.samples import SampleCounts, Samples
from orestat.schemas.inputs.variogram import Shape, Variograms


class Direction(Model):
    """The pairs within a cone about a line, in either sense."""

    azimuth: Angle = 0
    """Degrees clockwise from north."""
    dip: Angle = 0
    """Degrees from the horizontal; negative is down."""
    tolerance: Annotated[float, Field(strict=True, ge=0, le=90)] = 22.5
    """The cone's half-angle, in degrees. 90 takes every direction."""
    bandwidth: Positive | None = None
    """The furthest that a pair may stray from the line, in length units; no limit by default."""


class VariableRequest(Model):
    """Samples, the variable to take from them, and how to measure its differences."""

    samples: Samples
    """The samples, in original units."""
    transform: Literal["log", "normal_score", "indicator"] | None = None
    """Take the variogram of ln(value + `additive_constant`), of normal scores, or of the indicator
    value ≥ `threshold`."""
    additive_constant: Number | None = None
    """Added before taking logarithms, in grade units; 0 by default."""
    threshold: Number | None = None
    """The indicator's threshold, in grade units."""
    estimator: Literal[
        "classical", "cressie_hawkins", "correlogram", "general_relative", "pairwise_relative"
    ] = "classical"
    """`cressie_hawkins` resists outliers. `correlogram` is 1 − the correlation. The relative ones
    divide by a squared mean, for positive data with a proportional effect. The last three have no
    units."""

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        only_with(self, "additive_constant", self.transform == "log", 'to `"transform": "log"`')
        only_with(self, "threshold", self.transform == "indicator", "to the indicator transform")
        if self.transform == "indicator" and self.threshold is None:
            raise refuse("threshold", "An indicator needs a `threshold`. Add one.")
        if self.transform and self.estimator.endswith("relative"):
            raise refuse("estimator", "A relative variogram is one of grades. Remove `transform`.")
        return self


class ExperimentalRequest(VariableRequest):
    """Samples, and the classes to put their pairs in. Pairs never cross a domain's boundary."""

    lag: Positive | None = None
    """The width of a lag class, in length units: class k is ((k − 1)·lag, k·lag]. By default the
    classes span 40% of the data's extent, or of one group's where groups lie far apart."""
    lags: Annotated[Count, Field(le=1000)] | None = None
    """How many lag classes there are; about 15 by default."""
    directions: Annotated[list[Direction], Field(min_length=1, max_length=64)] | None = None
    """The directions; all of them together by default."""
    downhole: Flag = False
    """Take only pairs within one hole, which show the nugget best. The samples need `hole`."""

    @model_validator(mode="after")
    def _has_one_kind_of_pairs(self) -> Self:
        only_with(self, "directions", not self.downhole, "without `downhole`")
        return self


class FitRequest(ExperimentalRequest):
    """An experimental variogram, and the model to fit to it."""

    structures: Annotated[list[Shape], Field(max_length=4)] | None = None
    """The shapes to nest, shortest range first. By default, as many spherical structures as the
    samples bear out. `spheroidal` has order 3. `power` has its exponent fitted, and is always
    fitted to the lag classes."""
    anisotropic: Flag | Literal["auto"] | None = None
    """`true` finds axes and ratios from the data, and `auto` does so only where the data bear them
    out. With either, and no `directions`, the table runs along those axes. The default fits as
    `auto` does but tabulates all directions together; with stated classes it is `false`."""

    @property
    def states_classes(self) -> bool:
        """Whether the request says which pairs to fit or how to measure them, or asks for a model
        with no sill, which the automatic fit cannot give."""
        stated = self.lag or self.lags or self.directions or self.downhole
        return bool(stated) or self.estimator != "classical" or "power" in (self.structures or ())

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.downhole and self.anisotropic:
            raise refuse("anisotropic", "Holes alone cannot show anisotropy. Remove `downhole`.")
        if (self.structures or []).count("power") > 1:
            raise refuse("structures", "Only one `power` structure can be fitted. Remove the rest.")
        return self


class ExperimentalTable(Model):
    """One row for each direction and lag class, empty classes too."""

    domain: list[str] | None = None
    """The domain, if the samples have one."""
    direction: list[int]
    """The direction's place in `summary.directions`, from 0."""
    distance: Figures
    """The mean lag of the class's pairs, in length units."""
    gamma: Figures
    """The variogram, in squared units of the variable after its transform."""
    pairs: list[int]
    """Pairs in the class."""


class FitTable(ExperimentalTable):
    """The experimental variogram, beside the model."""

    model: Figures
    """The model at `distance` along the direction, in the units of `gamma`. For all directions
    together, its mean over the directions of the pairs."""


class DirectionUsed(Direction):
    """A direction, with its lag classes."""

    lag: float
    """The width of its classes, in length units."""
    lags: int
    """How many classes it has."""


class DirectionsByDomain(ByDomain[list[DirectionUsed]]):
    """The directions in each domain."""


class VarianceByDomain(ByDomain[float]):
    """The variance in each domain."""


class PairShareByDomain(ByDomain[float]):
    """The share in each domain."""


class ExperimentalSummary(Model):
    """What the table was computed along."""

    directions: list[DirectionUsed] | DirectionsByDomain
    """The directions, in the table's order."""
    variance: float | VarianceByDomain
    """The weighted variance of the variable after its transform, in its squared units."""
    samples: SampleCounts
    """What became of the samples."""


class FitSummary(ExperimentalSummary):
    """The fitted model."""

    variogram: Variograms
    """The model, ready to post to another route."""
    pair_share: float | PairShareByDomain = 1.0
    """The share of the pairs within reach that the table rests on, from 0 to 1. It is below 1 only
    where there are hundreds of millions, or fewer with many `directions`. Some are then picked at
    random."""


class ExperimentalResult(Answer[ExperimentalTable, ExperimentalSummary]):
    """An experimental variogram."""


class FitResult(Answer[FitTable, FitSummary]):
    """A fitted variogram."""
