"""`geometry/nearest`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orestat.schemas.base import (
    Answer,
    Column,
    Figures,
    Model,
    Name,
    Number,
    PerAxis,
    Positive,
    only_with,
)
from orestat.schemas.inputs.labels import Label
from orestat.schemas.inputs.stored_columns import check_source
from orestat.schemas.inputs.target_table import TargetTable
from orestat.schemas.inputs.targets import Targets
from orestat.schemas.inputs.variogram import Angles


class LoggedColumns(Model):
    """The dataset's column for each field, by its exact name."""

    x: Name | None = None
    """The column of eastings, in length units."""
    y: Name | None = None
    """The column of northings, in length units."""
    z: Name | None = None
    """The column of elevations, in length units."""
    domain: Name | None = None
    """The column of labels, such as logged rock types."""
    hole: Name | None = None
    """The column of the holes' names."""


class LoggedSamples(Model):
    """Where the samples are, and what was logged there. They need no grade."""

    dataset: Name | None = None
    """The `id` of an upload or a saved result, such as composites."""
    columns: LoggedColumns | None = None
    """The dataset's column for each field."""
    x: Column[Number | None] | None = None
    """Eastings, in length units. Required, here or in `columns`."""
    y: Column[Number | None] | None = None
    """Northings, in length units."""
    z: Column[Number | None] | None = None
    """Elevations, in length units."""
    domain: Column[Label | None] | None = None
    """Each sample's label. Ground that is nearest to a sample with null is outside."""
    hole: Column[Label | None] | None = None
    """Each sample's hole. With it, ground that is nearest to a hole's first or last sample, and
    lies past that end of the hole, is outside."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        check_source(self, "x")
        return self


class NearestRequest(Model):
    """Samples, and the targets that are to take their domains."""

    samples: LoggedSamples
    """The drilling, waste included."""
    targets: Targets
    """A grid, blocks or points, with as many axes as the samples. Only their centres count."""
    ranges: PerAxis[Positive] | None = None
    """The major, semi-major and minor radii of an ellipsoid, in length units. Distance is measured
    by it, and a target with no sample in it is outside. Without it, no distance is too far."""
    angles: Angles | None = None
    """The ellipsoid's azimuth, dip and tilt, in degrees, in the `gslib` convention."""
    groups: Annotated[dict[Name, Name], Field(min_length=1, max_length=2000)] | None = None
    """The domain to give for each of the samples' labels, as `{"BX": "ore", "POR": "ore"}`. Ground
    that is nearest to any other label is outside. By default each label is a domain."""
    keep: Literal["all", "inside"] = "all"
    """`inside` leaves out the targets that are outside."""

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        only_with(self, "angles", self.ranges is not None, "with `ranges`")
        labelled = self.samples.domain or (self.samples.columns and self.samples.columns.domain)
        only_with(self, "groups", bool(labelled), "if the samples have `domain`")
        return self


class NearestTable(TargetTable):
    """A row for each target, in order."""

    domain: list[str | int | None] | None = None
    """That of the nearest sample; null outside. If the samples have none, the target's own."""
    distance: Figures
    """From the centre to the nearest sample, in plain length units; null outside."""
    row: list[int]
    """The target's row in the request, from 0."""


class NearestSummary(Model):
    """Counts of targets."""

    inside: int
    """Targets that have a sample within `ranges`, and whose nearest sample has a domain."""
    outside: int
    """The other targets."""
    domains: dict[str, int]
    """The targets in each of the samples' domains."""


class NearestResult(Answer[NearestTable, NearestSummary]):
    """The targets that the drilling reaches, and their domains."""
