"""Secondary variables, and the model of how they vary with the primary."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from orestat.schemas.base import Figure, Model, Number, only_with
from orestat.schemas.inputs.labels import ByDomain, Numbers, OrAuto, OrAutoOrByDomain
from orestat.schemas.inputs.samples import SampleCounts, Samples

MOST_SECONDARIES = 3
_Row = Annotated[list[Number], Field(max_length=1 + MOST_SECONDARIES, fail_fast=True)]
Matrix = Annotated[list[_Row], Field(max_length=1 + MOST_SECONDARIES, fail_fast=True)]


class Secondary(Samples):
    """Samples of another variable, at their own locations and on their own supports. `value` is in
    that variable's units, and may be negative."""

    mean: Numbers | None = None
    """Its known mean, in its own units, for simple cokriging and simulations; the weighted mean of
    its samples by default."""


class Coregionalization(Model):
    """Symmetric, positive semi-definite matrices, with a row and a column for the primary and then
    for each secondary. A variable's own sills are on the diagonals, and cross-sills are off them,
    in the product of the two variables' units."""

    nugget: Matrix | None = None
    """The matrix of the nugget; zeros by default. Its cross-sills apply only between point samples
    at one location."""
    sills: Annotated[list[Matrix], Field(max_length=16, fail_fast=True)] = Field(
        default_factory=list
    )
    """One matrix for each structure of `variogram`, in the same order."""


CoregionalizationOrAuto = OrAuto[Coregionalization]


class CoregionalizationByDomain(ByDomain[CoregionalizationOrAuto]):
    """A coregionalization for each domain."""


Coregionalizations = OrAutoOrByDomain[Coregionalization, CoregionalizationByDomain]


def _with_sills(variogram: Any) -> Any:
    """A request's `variogram`, with a sill of 1 for each structure that states none."""
    if not isinstance(variogram, dict):
        return variogram
    if isinstance(each := variogram.get("by_domain"), dict):
        return variogram | {"by_domain": {name: _with_sills(one) for name, one in each.items()}}
    if not isinstance(structures := variogram.get("structures"), list):
        return variogram
    filled = [{"sill": 1} | one if isinstance(one, dict) else one for one in structures]
    return variogram | {"structures": filled}


class WithSecondary(Model):
    """A request that may draw on other variables than the one that it estimates."""

    secondary: Annotated[list[Secondary], Field(max_length=MOST_SECONDARIES)] | None = None
    """Up to three other variables to cokrige from. Each is searched on its own, with the limits of
    `search`."""
    coregionalization: Coregionalizations | None = None
    """The sills and cross-sills of all the variables; `"auto"`, the default, to fit them; or either
    for each domain. `variogram` then gives only shapes, ranges and angles. In simulations these are
    of normal scores, and each variable is rescaled to a sill of 1."""

    @model_validator(mode="before")
    @classmethod
    def _sills_may_be_left_out(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("secondary") and "variogram" in data:
            return data | {"variogram": _with_sills(data["variogram"])}
        return data

    @model_validator(mode="after")
    def _model_has_variables(self) -> Self:
        only_with(self, "coregionalization", bool(self.secondary), "with `secondary`")
        return self


class CorrelationByDomain(ByDomain[Figure]):
    """The correlation in each domain."""


class SecondaryUsed(Model):
    """One secondary variable."""

    samples: SampleCounts
    """What became of its samples."""
    correlation: Figure | CorrelationByDomain
    """The model's correlation between it and the primary at one point, from −1 to 1; of normal
    scores in a simulation. Null where it was not used."""


class WithSecondaryUsed(Model):
    """A summary of a run that may have had secondary variables."""

    coregionalization: Coregionalizations | None = None
    """With `secondary`: what `"auto"` fitted, ready to post back with any fitted `variogram`."""
    secondary: list[SecondaryUsed] | None = None
    """With `secondary`: each variable's samples, and its correlation with the primary."""
