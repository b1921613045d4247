"""Which samples each target is estimated from."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from orestat.schemas.base import Count, Model, PerAxis, Positive, only_with
from orestat.schemas.inputs.labels import ByDomain, domain_form
from orestat.schemas.inputs.named_angles import AnglesOrNames, check_named_angles
from orestat.schemas.inputs.variogram import Convention, RotationAxes, check_rotation_axes


class HighGrade(Model):
    """A limit on how far a high grade reaches. Its weight is kept, and only its grade is cut."""

    above: Positive
    """Samples above this grade count as this grade for distant targets, in grade units."""
    within: Positive
    """They keep their full grade for targets whose centres are this close, in plain length
    units."""


class Search(Model):
    """The nearest samples in the ellipsoid's own metric, exactly. Ties go to the earlier row."""

    ranges: PerAxis[Positive] | None = None
    """The ellipsoid's major, semi-major and minor radii, in length units. Without them no distance
    is too far, and the metric is the structures' shapes, weighted by their sills."""
    angles: AnglesOrNames | None = None
    """The ellipsoid's angles, in degrees, as for a variogram. They need `ranges`."""
    convention: Convention = "gslib"
    """How `angles` are read, as for a variogram."""
    axes: RotationAxes | None = None
    """For `datamine`: the axis that each angle turns about, as for a variogram."""
    min_samples: Count = 1
    """With fewer samples than this, a target is left to the next pass, or not estimated."""
    max_samples: Count | None = None
    """The most samples to use: 32 by default, and 24 in simulations. A search that states nothing
    takes more for blocks that hold many samples, and limits those from each hole."""
    max_per_octant: Count | None = None
    """The most samples from each octant of the ellipsoid (each quadrant in 2D)."""
    max_per_hole: Count | None = None
    """The most samples from one drillhole. The samples need `hole`."""
    high_grade: HighGrade | None = None
    """Cut high grades for the targets that are far from them. Not for simulations."""

    @model_validator(mode="after")
    def _angles_have_ranges(self) -> Self:
        only_with(self, "angles", self.ranges is not None, "with `ranges`")
        check_rotation_axes(self.convention, self.axes, len(self.angles or ()))
        check_named_angles(self.convention, self.angles)
        return self


def _form(value: Any) -> str:
    if isinstance(value, str):
        return "<all>"
    return "<passes>" if isinstance(value, list) else "<one>"


_Passes = (
    Annotated[Search, Tag("<one>")]
    | Annotated[list[Search], Field(min_length=1, max_length=20), Tag("<passes>")]
    | Annotated[Literal["all"], Tag("<all>")]
)
Passes = Annotated[_Passes, Discriminator(_form)]


class SearchByDomain(ByDomain[Passes]):
    """A search, or a list of passes, for each domain."""


Searches = Annotated[
    _Passes | Annotated[SearchByDomain, Tag("<each>")],
    Discriminator(lambda value: "<each>" if domain_form(value) == "<each>" else _form(value)),
]


def uses_all(given: Searches) -> bool:
    """Whether the search, or that of any domain, is `"all"`."""
    return "all" in (given.by_domain.values() if isinstance(given, ByDomain) else [given])
