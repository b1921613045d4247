"""Samples, and what to do with the awkward ones."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from orestat.schemas.base import (
    Column,
    Count,
    Figure,
    Flag,
    Model,
    Name,
    NonNegative,
    Number,
    PerAxis,
)
from orestat.schemas.inputs.labels import ByDomain, Label, OrByDomain
from orestat.schemas.inputs.stored_columns import SampleColumns, check_source
from orestat.schemas.units import GradeUnit

Weights = Annotated[
    Annotated[Column[NonNegative | None], Tag("<column>")]
    | Annotated[Literal["auto", "equal"], Tag("<auto>")],
    Discriminator(lambda value: "<auto>" if isinstance(value, str) else "<column>"),
]


class CapByDomain(ByDomain[Number | None]):
    """A cap for each domain of the samples, in grade units; null for one that is not cut."""


Caps = OrByDomain[Number, CapByDomain]


class Samples(Model):
    """Sample grades, as lists of equal length, or as a `dataset` and its `columns`.

    A row with a null value or coordinate is left out, and counted in a warning.
    """

    dataset: Name | None = None
    """The `id` of an uploaded file that holds the samples."""
    columns: SampleColumns | None = None
    """The dataset's column for each field, such as `{"x": "East", "value": "Au"}`."""
    x: Column[Number | None] | None = None
    """Eastings, in one length unit throughout. Routes that need only a histogram do without."""
    y: Column[Number | None] | None = None
    """Northings, in length units. Leave out for 1D."""
    z: Column[Number | None] | None = None
    """Elevations, in length units, positive upwards. Leave out for 2D."""
    value: Column[Number | None] | None = None
    """Grades, in their original units (such as g/t). Required, here or in `columns`."""
    unit: GradeUnit | None = None
    """The grades' unit, so that a report can give metal in tonnes or ounces. Nothing is converted.
    By default, the one that the column's heading states."""
    weight: Weights | None = None
    """Declustering weights, on any scale; `"auto"` for cell declustering; or `"equal"`. They
    weight histograms and means, not kriging. The default is `"auto"` where a variogram is fitted,
    or the samples' histogram or mean stands for a domain; and `"equal"` elsewhere."""
    hole: Column[Label | None] | None = None
    """The drillhole of each sample. A sample with null is a hole of its own."""
    domain: Column[Label | None] | None = None
    """The domain of each sample. With `domain` on the targets too, boundaries are hard."""
    censored: Column[Flag | None] | None = None
    """True where `value` is a detection limit, and the grade is somewhere below it."""
    dx: Column[NonNegative | None] | None = None
    """The length along x of a sample that is a block average, in length units; 0 for a point. A
    block has no nugget, so cores are points."""
    dy: Column[NonNegative | None] | None = None
    """The length along y of a block sample, in length units."""
    dz: Column[NonNegative | None] | None = None
    """The length along z of a block sample, in length units."""
    discretization: PerAxis[Count] | None = None
    """Points along each axis of a block sample; 4 on each by default."""
    composite: Column[Label | None] | None = None
    """Rows with one label were pooled in equal parts. They all carry the pooled value, and count
    as one sample in a search."""
    error_variance: Column[NonNegative | None] | None = None
    """The variance of each sample's measurement error, in squared grade units; 0 for an exact one.
    For `kriging` and its cross-validation, whose variogram is then that of the true grades."""
    external: Column[Number | None] | None = None
    """A variable that the mean grade follows, in any units, for `"drift": "external"`."""
    duplicates: Literal["average", "first", "error"] = "average"
    """What to do with samples at one location: average them, keep the first, or refuse."""
    cap: Caps | None = None
    """Cut higher grades to this, in grade units: one top cut, or one for each domain. The result
    reports the metal removed."""
    below_detection: Literal["half", "limit", "lognormal", "drop"] = "half"
    """What a censored sample counts as: half its limit, its limit, its mean below that limit
    under a lognormal fitted by maximum likelihood, or nothing."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        check_source(self, "value")
        return self


class DomainCap(Model):
    """What a domain's own cap removed."""

    cap: Figure
    """The cap, in grade units; null for none."""
    capped: int
    """Rows cut to it."""
    metal_removed: Figure
    """The share of the domain's weighted sum of grades that it removed, from 0 to 1."""


class SampleCounts(Model):
    """What became of the rows of `samples`."""

    given: int
    """Rows in the request, or in its dataset."""
    used: int
    """Samples left after the steps below."""
    missing: int
    """Rows left out for a null value, coordinate or domain."""
    duplicates: int
    """Rows merged into, or dropped for, another at the same location."""
    censored: int
    """Rows below detection."""
    capped: int
    """Rows cut to `cap`."""
    metal_removed: Figure
    """The share of the weighted sum of grades that capping removed, from 0 to 1."""
    log_mean: Figure
    """The mean of the logs, as fitted by `"below_detection": "lognormal"` to one domain."""
    log_standard_deviation: Figure
    """The standard deviation of the logs, from the same fit."""
    caps: dict[str, DomainCap] | None = None
    """With a `cap` for each domain: what each removed, by the domain's label."""
