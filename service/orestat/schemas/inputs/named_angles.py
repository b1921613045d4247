"""An ellipsoid's angles, which may be a list or Leapfrog's three by name."""

from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, GetPydanticSchema, PlainSerializer, Tag

from orestat.schemas.base import Angle, Model, refuse

Angles = Annotated[list[Angle], Field(max_length=3)]


class LeapfrogAngles(Model):
    """The three angles of `"convention": "leapfrog"`, by the names in Leapfrog's dialog."""

    dip: Annotated[float, Field(strict=True, ge=0, le=90)]
    """How steep the plane of the two longest axes is, in degrees below the horizontal."""
    dip_azimuth: Angle
    """The direction in which that plane dips, in degrees clockwise from north."""
    pitch: Angle
    """The major axis's angle within that plane, in degrees."""


class _GivenByName(list[float]):
    """Leapfrog's angles in the order of a list, which is all that later code needs to know."""


def _as_list(named: LeapfrogAngles) -> list[float]:
    return _GivenByName([named.dip_azimuth, named.dip, named.pitch])


def _form(value: Any) -> str:
    return "<named>" if isinstance(value, dict | LeapfrogAngles) else "<listed>"


_EitherForm = Annotated[
    Annotated[Angles, Tag("<listed>")]
    | Annotated[LeapfrogAngles, AfterValidator(_as_list), Tag("<named>")],
    Discriminator(_form),
]
AnglesOrNames = Annotated[
    list[float],
    GetPydanticSchema(lambda source, handler: handler.generate_schema(_EitherForm)),
    PlainSerializer(list, return_type=Angles),
]


def check_named_angles(convention: str, angles: list[float] | None) -> None:
    """Refuse Leapfrog's names in any other convention, where they would be misread."""
    if isinstance(angles, _GivenByName) and convention != "leapfrog":
        raise refuse(
            "convention",
            "`dip`, `dip_azimuth` and `pitch` are Leapfrog's angles. Give "
            '`"convention": "leapfrog"`, or list the angles in the order of your own convention.',
        )
