"""The one request of `drillholes/checks` and `drillholes/composites`."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from orestat.schemas.base import Model, Name, Number, Share, refuse
from orestat.schemas.drillholes.tables import Assay, Collar, Geology, HoleTable, Survey
from orestat.schemas.units import LengthUnit

Unassayed = Annotated[
    Annotated[Literal["auto", "skip"], Tag("<rule>")]
    | Annotated[Number, Tag("<one>")]
    | Annotated[dict[Name, Number], Tag("<each>")],
    Discriminator(
        lambda value: {str: "<rule>", dict: "<each>"}.get(type(value), "<one>"),
    ),
]
Assays = Annotated[
    Annotated[Assay, Tag("<one>")]
    | Annotated[list[Assay], Field(min_length=1, max_length=50), Tag("<several>")],
    Discriminator(lambda value: "<several>" if isinstance(value, list) else "<one>"),
]
_OWN_COLUMNS = ("hole", "from", "to", "length", "x", "y", "z", "domain", "dx", "dy", "dz")


class DrillholeRequest(Model):
    """Drillhole tables, and how to composite them. Of the options, `drillholes/checks` reads only
    `length_unit`, `inverted`, `stray_collars` and `weight_by`."""

    collar: Collar
    """Where the holes start."""
    survey: Survey | None = None
    """Their directions. A hole with none, here or at its collar, is vertical, with a warning."""
    assay: Assays
    """The samples: one table, or a list of tables that are joined on hole and depth. Each may have
    its own intervals, and a grade of one name in several tables is one grade."""
    geology: Geology | None = None
    """The domains along the holes."""
    length_unit: LengthUnit | None = None
    """The unit of the collars' coordinates, of `length` and of the result. By default, that in the
    headings. Depths that state another unit are converted to it."""
    length: Annotated[float, Field(strict=True, ge=1e-3, le=1e6)] | None = None
    """The length of a composite, in length units. Composites start at the collar, and again at
    each change of domain. Without it, the assays are placed as they are."""
    residual: Literal["keep", "merge", "equal"] | None = None
    """A run's short last piece is kept, merged with the one before, or avoided by cutting the run
    into equal lengths as near to `length` as can be. By default it is merged, or kept if
    `min_coverage` is given."""
    min_coverage: Share | None = None
    """A grade assayed over less than this share of `length` is null. Without it, no metal is
    lost."""
    unassayed: Unassayed = "auto"
    """With `"auto"`, a gap or a row with no grade at all is 0, for each grade assayed somewhere in
    that hole. A gap between assays that is shorter than a composite stays missing, as does a blank
    grade in a row that has others. `"skip"` averages only what was assayed. A number, in grade
    units, is the grade of all other core from the collar down, such as 0, but is never given to a
    density. `{"Cu": 0}` does that for some grades, and skips for the rest."""
    weight_by: Name | None = None
    """A column of densities in `assay`, in any unit. Grades are then weighted by length × density.
    Core with no density takes the mean of its composite's."""
    overlaps: Literal["error", "average", "first"] = "error"
    """Where intervals overlap: refuse, average their grades, or take the earlier row's. Geology
    cannot be averaged, and takes the earlier row's."""
    inverted: Literal["error", "swap", "drop"] = "error"
    """Where `to` is less than `from`: refuse, swap the two, or leave the row out."""
    no_collar: Literal["error", "drop"] = "error"
    """Where assays have no collar with coordinates, or other rows spell their hole otherwise than
    its collar does: refuse, or leave them out."""
    repeated_collars: Literal["error", "first"] = "error"
    """Where a hole has collars in different places: refuse, or take the first."""
    stray_collars: Literal["error", "keep", "drop"] = "error"
    """Where a collar cannot be among the others, being at 0, with east and north swapped, or alone
    over 100,000 length units away: refuse, use it, or leave its hole out."""
    invalid_angles: Literal["error", "drop"] = "error"
    """Where a dip is beyond ±90°, or an azimuth is a code such as 999: refuse, or leave that
    direction out."""
    below_detection: Literal["half", "limit", "lognormal", "drop"] = "half"
    """What an assay below detection counts as: half its limit, its limit, its mean below that
    limit under a fitted lognormal, or unassayed."""
    cap: dict[Name, Number] | None = None
    """A top cut for some grades, in their units, as `{"Au": 30}`. Assays are cut before they are
    composited."""

    @property
    def assays(self) -> dict[str, Assay]:
        """Each table of assays, by its JSON pointer."""
        if isinstance(self.assay, list):
            return {f"/assay/{at}": table for at, table in enumerate(self.assay)}
        return {"/assay": self.assay}

    @property
    def tables(self) -> dict[str, HoleTable]:
        """Each table that was given, by its JSON pointer."""
        given: dict[str, HoleTable | None] = {"/collar": self.collar, "/survey": self.survey}
        given |= {**self.assays, "/geology": self.geology}
        return {pointer: table for pointer, table in given.items() if table is not None}

    @model_validator(mode="after")
    def _names_grades(self) -> Self:
        tables = [[*(table.grades or ())] for table in self.assays.values()]
        grades = {name for names in tables for name in names}
        if self.weight_by is not None:
            grades.add(self.weight_by)
        for field, names in (("cap", self.cap), ("unassayed", self.unassayed)):
            for name in names if isinstance(names, dict) else ():
                if name not in grades:
                    raise refuse(field, f"`{name}` is not one of `assay.grades`. Add it there.")
        taken = {*_OWN_COLUMNS, *(f"{name}_length" for name in grades)}
        for name in sorted(grades):
            if name in taken or not name.strip() or any(t.count(name) > 1 for t in tables):
                remedy = "Name each grade once, and rename one that is called as a location is."
                raise refuse("assay", f"The result cannot have a grade named `{name}`. {remedy}")
        return self
