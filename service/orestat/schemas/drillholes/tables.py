"""A drillhole database's four tables."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from orestat.schemas.base import Column, Flag, Model, Name, Number, refuse
from orestat.schemas.inputs.labels import Label
from orestat.schemas.units import GradeUnit, LengthUnit

Numbers = Column[Number | None] | None
Down = Literal["negative", "positive"]
Angles = Literal[
    "from_horizontal",
    "from_vertical",
    "radians",
    "swapped",
    "from_vertical_up",
    "dip_radians",
    "azimuth_radians",
]
_MOST_GRADES = 200


class HoleColumns(Model):
    """The dataset's column for each field, by its exact name."""

    hole: Name | None = None
    """The column of the holes' names."""


class SurveyColumns(HoleColumns):
    """The dataset's column for each field of the survey, by its exact name."""

    depth: Name | None = None
    """The column of depths along the hole, in length units."""
    azimuth: Name | None = None
    """The column of azimuths, in degrees clockwise from north."""
    dip: Name | None = None
    """The column of dips, in degrees from the horizontal."""


class CollarColumns(SurveyColumns):
    """The dataset's column for each field of the collars, by its exact name."""

    depth: Name | None = None
    """The column of the holes' whole lengths, in length units. Left out, it is the one that the
    upload suggested, unless the assays go deeper than that in many holes. Null is none."""
    x: Name | None = None
    """The column of eastings, in length units."""
    y: Name | None = None
    """The column of northings, in length units."""
    z: Name | None = None
    """The column of elevations, in length units."""


class IntervalColumns(HoleColumns):
    """The dataset's column for each field of the intervals, by its exact name."""

    from_: Name | None = Field(None, alias="from")
    """The column of the depths at which intervals start, in length units."""
    to: Name | None = None
    """The column of the depths at which they end, in length units."""


class GeologyColumns(IntervalColumns):
    """The dataset's column for each field of the geology, by its exact name."""

    domain: Name | None = None
    """The column of domains, such as rock types."""


class HoleTable(Model):
    """A table as lists of equal length, or as a `dataset` and its `columns`."""

    dataset: Name | None = None
    """The `id` of an uploaded file that holds the table."""
    hole: Column[Label | None] | None = None
    """Each row's hole. Names must match between the tables, in case and spaces too."""
    depth_unit: LengthUnit | None = None
    """The unit of this table's depths, which are converted to that of the collars' coordinates. By
    default, the unit in their headings, as in `From_ft`, or the upload's `length_unit`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        columns = getattr(self, "columns", None)
        if self.dataset is None and columns is not None:
            raise refuse("dataset", "`columns` names a dataset's columns. Add its id as `dataset`.")
        for field in type(columns).model_fields if self.dataset is not None and columns else ():
            if getattr(self, field) is not None:
                name = field.rstrip("_")
                raise refuse(name, f"With a `dataset`, name the column of `{name}` in `columns`.")
        return self


class Collar(HoleTable):
    """Where each hole starts. `hole`, `x`, `y` and `z` are required."""

    columns: CollarColumns | None = None
    """The dataset's column for each field, such as `{"hole": "BHID", "x": "East"}`."""
    x: Numbers = None
    """Eastings, in length units."""
    y: Numbers = None
    """Northings, in length units."""
    z: Numbers = None
    """Elevations, in length units, positive upwards."""
    depth: Numbers = None
    """The hole's whole length, in length units. By default it ends with its deepest interval."""
    azimuth: Numbers = None
    """The azimuth at the collar, in degrees, used unless the survey has a station at depth 0."""
    dip: Numbers = None
    """The dip at the collar, in degrees, used with its azimuth."""
    down: Down | None = None
    """The sign of a downward `dip` here. By default that given for the survey, or else the sign
    of most collars' dips."""
    angles: Angles | None = None
    """What `azimuth` and `dip` hold here, as for the survey."""


class Survey(HoleTable):
    """The directions measured down the holes, in any order. All four columns are required."""

    columns: SurveyColumns | None = None
    """The dataset's column for each field, such as `{"hole": "BHID", "depth": "AT"}`."""
    depth: Numbers = None
    """Each station's depth along the hole, in length units."""
    azimuth: Numbers = None
    """Azimuths, in degrees clockwise from the grid's north."""
    dip: Numbers = None
    """Dips, in degrees from the horizontal."""
    down: Down | None = None
    """The sign of a downward dip. By default that of most holes, with a warning unless 95% agree.
    If many disagree, as underground holes do, it is required."""
    angles: Angles | None = None
    """What `azimuth` and `dip` hold: degrees with dips `from_horizontal`; degrees with dips
    `from_vertical`, 0 being straight down, or `from_vertical_up`, 180 being straight down;
    `radians`, or only one in radians (`dip_radians`, `azimuth_radians`); or each other's values
    (`swapped`). By default the first, or what a heading says; angles that look like another kind
    are refused."""


class IntervalTable(HoleTable):
    """Lengths of core."""

    from_: Numbers = Field(None, alias="from")
    """The depth at which each interval starts, in length units."""
    to: Numbers = None
    """The depth at which it ends, in length units."""


Grades = Annotated[
    Annotated[list[Name], Field(max_length=_MOST_GRADES), Tag("<names>")]
    | Annotated[dict[Name, Column[Number | None]], Field(max_length=_MOST_GRADES), Tag("<lists>")],
    Discriminator(lambda value: "<lists>" if isinstance(value, dict) else "<names>"),
]


class Assay(IntervalTable):
    """The samples' intervals and grades. `hole`, `from` and `to` are required."""

    columns: IntervalColumns | None = None
    """The dataset's column for each field, such as `{"from": "FROM", "to": "TO"}`."""
    grades: Grades | None = None
    """The dataset's columns of grades, as `["Cu", "Au"]`. Without a dataset, a list of values for
    each, as `{"Cu": [0.4, null]}`, in grade units. Null is not assayed."""
    censored: dict[Name, Column[Flag | None]] | None = None
    """For a grade, true where its value is a detection limit. A dataset's `<0.01` needs none."""
    negative: Literal["auto", "keep", "limit", "missing"] = "auto"
    """What a negative grade is, as in the upload's option, for lists and for those that the upload
    left. With `auto`, small repeated ones are detection limits, and any other is refused."""
    units: dict[Name, GradeUnit] | None = None
    """The unit of some grades, as `{"Ni": "%"}`, by which one over 100% is found. By default, the
    unit in its heading. Grades are never converted."""

    @model_validator(mode="after")
    def _grades_suit_the_source(self) -> Self:
        if isinstance(self.grades, list) and self.grades and self.dataset is None:
            raise refuse("grades", 'Without a `dataset`, give the values, as in `{"Cu": [0.4]}`.')
        for field, names in (("censored", self.censored), ("units", self.units)):
            for name in names or ():
                if name not in (self.grades or ()):
                    raise refuse(field, f"`{name}` is not one of `grades`. Add it, or remove it.")
        return self


class Geology(IntervalTable):
    """The logged intervals. All four columns are required."""

    columns: GeologyColumns | None = None
    """The dataset's column for each field, such as `{"domain": "ROCK"}`."""
    domain: Column[Label | None] | None = None
    """Each interval's domain. A composite never crosses from one to another."""
