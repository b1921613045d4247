"""Variogram models."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from orestat.schemas.base import (
    SMALLEST,
    Angle,
    Count,
    Model,
    NonNegative,
    PerAxis,
    Positive,
    only_with,
    refuse,
)
from orestat.schemas.inputs.labels import ByDomain, OrAuto, OrAutoOrByDomain
from orestat.schemas.inputs.named_angles import Angles as Angles
from orestat.schemas.inputs.named_angles import AnglesOrNames, check_named_angles

Shape = Literal["spherical", "exponential", "gaussian", "cubic", "spheroidal", "power"]
Convention = Literal["gslib", "leapfrog", "vulcan", "surpac", "micromine", "datamine"]
RotationAxes = PerAxis[Annotated[Count, Field(le=3)]]


def unless_null() -> Any:
    """An optional field that is left out, and not written as null, when a model is reported."""
    return Field(None, exclude_if=lambda value: value is None)


def check_rotation_axes(convention: str, axes: list[int] | None, angles: int) -> None:
    """Refuse `axes` that do not suit the convention, or are too few for so many `angles`."""
    if axes is not None and convention != "datamine":
        raise refuse("axes", '`axes` applies only to `"convention": "datamine"`. Remove it.')
    if convention == "datamine" and len(axes or ()) < max(angles, 1):
        raise refuse(
            "axes",
            "Datamine angles need the axis that each one turns about, where 1 is X, 2 is Y and 3 "
            "is Z. Give `axes` beside `convention`, such as [3, 1, 3].",
        )


class Structure(Model):
    """One nested structure, with its own anisotropy."""

    type: Shape
    """The shape. With h the lag over the range: spherical 1.5h − 0.5h³, cubic
    7h² − 8.75h³ + 3.5h⁵ − 0.75h⁷, exponential 1 − e^(−3h), Gaussian 1 − e^(−3h²). `spheroidal` is
    Leapfrog's, at 96% of its sill by the range. `power` is h to the `exponent`: it never levels
    off, so it is only for ordinary and universal kriging."""
    sill: NonNegative
    """This structure's own contribution, in squared units of the variable. For `power`, its γ at
    the distances in `ranges`."""
    ranges: PerAxis[Positive]
    """Practical ranges along the major, semi-major and minor axes, in length units. A short list
    repeats its last entry. In 1D the first lies along x."""
    angles: AnglesOrNames = Field(default_factory=list)
    """Degrees, read by `convention` and padded with zeros. With none, the major axis points
    north; in `datamine` the first range then lies along x. `leapfrog` also takes
    `{"dip": …, "dip_azimuth": …, "pitch": …}`."""
    order: Literal[3, 5, 7, 9] | None = unless_null()
    """For `spheroidal`; 3 by default. A lower order rises sooner, and has a longer tail."""
    exponent: Annotated[float, Field(strict=True, gt=0, lt=2)] | None = unless_null()
    """For `power`: above 0 and below 2. The default, 1, is a straight line."""

    @model_validator(mode="after")
    def _options_fit_the_shape(self) -> Self:
        for name, shape, default in (("order", "spheroidal", 3), ("exponent", "power", 1.0)):
            only_with(self, name, self.type == shape, f'to `"type": "{shape}"`')
            if self.type == shape and getattr(self, name) is None:
                vars(self)[name] = default  # the model is frozen, and the field stays a default
        return self


class Variogram(Model):
    """A nugget and nested structures."""

    nugget: NonNegative = 0
    """The nugget effect, in squared units of the variable."""
    structures: Annotated[list[Structure], Field(max_length=16)] = Field(default_factory=list)
    """The structures, whose sills add to the nugget. It may be empty."""
    convention: Convention = "gslib"
    """How `angles` are read. `gslib`: azimuth clockwise from north, dip (negative is down), tilt.
    `leapfrog`: dip azimuth, dip (0 to 90), pitch, though Leapfrog's dialog shows dip first.
    `vulcan` and `surpac`: bearing, plunge (negative is down), dip. `micromine`: azimuth, plunge
    (positive is down), rotation. `datamine`: clockwise turns about `axes`, with `ranges` along the
    turned X, Y and Z. Check `provenance.ellipsoids`."""
    axes: RotationAxes | None = unless_null()
    """For `datamine`: the axis that each angle turns about, where 1 is X, 2 is Y and 3 is Z."""

    @model_validator(mode="after")
    def _has_its_axes(self) -> Self:
        angles = max((len(each.angles) for each in self.structures), default=0)
        check_rotation_axes(self.convention, self.axes, angles)
        for structure in self.structures:
            check_named_angles(self.convention, structure.angles)
        return self

    @model_validator(mode="after")
    def _has_a_sill(self) -> Self:
        if self.nugget + sum(structure.sill for structure in self.structures) < SMALLEST:
            raise refuse("structures", "The sill is 0. Give a nugget, or a structure with a sill.")
        return self


VariogramOrAuto = OrAuto[Variogram]


class VariogramByDomain(ByDomain[VariogramOrAuto]):
    """A variogram for each domain."""


Variograms = OrAutoOrByDomain[Variogram, VariogramByDomain]


class Heading(Model):
    """A direction in which to evaluate a variogram."""

    azimuth: Angle = 0
    """The direction of the lags, in degrees clockwise from north. In 1D they lie along x."""
    dip: Angle = 0
    """The dip of the lags, in degrees; negative is down."""


class WithFittedVariogram(Model):
    """A summary of a run that may have fitted its own variogram."""

    variogram: Variograms | None
    """What `"variogram": "auto"` fitted, ready to post back; otherwise null."""
