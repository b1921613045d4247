"""What `drillholes/checks` and `drillholes/composites` answer."""

from typing import Literal

from pydantic import ConfigDict, Field

from orestat.schemas.base import Answer, Figure, Figures, Model


class FindingTable(Model):
    """One row for each thing to check, by table and then line."""

    table: list[Literal["collar", "survey", "assay", "geology"]]
    """The table that it is in."""
    hole: list[str | None]
    """The hole; null if the row names none."""
    line: list[int]
    """The file's line or the sheet's row, from 1. For a table given as lists, the row from 0."""
    code: list[str]
    """What kind of thing it is, such as `overlap`."""
    message: list[str]
    """What was found, with its figures."""
    pointer: list[str] | None = None
    """Where the table is in the request, such as `/assay/1`. Only if `assay` is a list."""


class DrillingSummary(Model):
    """The holes that could be placed."""

    holes: int
    """How many there are."""
    drilled_length: float
    """Their length, each down to its `depth` or its deepest interval, in length units."""
    assays: int
    """The assay intervals that could be placed in them."""
    upward_holes: int
    """The holes that start by pointing up. If that surprises you, check `survey.down`."""


class ChecksSummary(DrillingSummary):
    """How much was found."""

    findings: int
    """The rows of the table."""
    counts: dict[str, int]
    """The rows with each code, 0 included."""


class ChecksResult(Answer[FindingTable, ChecksSummary]):
    """What to check in the drillhole tables."""


class CompositeTable(Model):
    """One row for each composite, by hole and depth. One with no assay in it has no row. Each grade
    has two further columns: its own, in grade units, and `<grade>_length`, the length assayed. That
    includes core which `unassayed` gave a grade."""

    model_config = ConfigDict(extra="allow")

    hole: list[str | int]
    """The hole."""
    from_: Figures = Field(alias="from")
    """The depth at which the composite starts, in length units."""
    to: Figures
    """The depth at which it ends, in length units."""
    length: Figures
    """Its length, in length units."""
    x: Figures
    """The easting of the hole at its mid-depth, in length units."""
    y: Figures
    """The northing, in length units."""
    z: Figures
    """The elevation, in length units."""
    domain: list[str | int | None] | None = None
    """With `geology`, its domain; null where none was logged. An assay placed as it is has the
    domain of most of its length."""


class GradeBalance(Model):
    """One grade before and after. Metal is Σ length × grade, in length units × grade units. With
    `weight_by`, each length here but those of the shares is multiplied by its density."""

    assay_metal: float
    """The assays' metal, once limits, the cap and overlaps are settled."""
    composite_metal: float
    """The composites' metal. It is `assay_metal` + `unassayed_metal`, less what is in composites
    under `min_coverage`."""
    unassayed_metal: float
    """The metal that `unassayed` gave to core with no assay."""
    unassayed_share: Figure
    """The share of the drilled length with no assay of this grade, from 0 to 1."""
    assay_mean: Figure
    """The assays' mean, weighted by length, in grade units."""
    composite_mean: Figure
    """The composites' mean, weighted by their assayed lengths, in grade units."""
    mean_if_barren: Figure
    """The mean if all unassayed core had a grade of 0, in grade units."""
    composites: int
    """The composites that have this grade."""
    censored: int
    """The assays below detection."""
    capped: int
    """The assays cut to the cap."""
    metal_removed: Figure
    """The share of the assays' metal that the cap removed, from 0 to 1."""
    filled_share: Figure = None
    """The share of the drilled length that `unassayed` gave a grade, from 0 to 1."""


class CompositeSummary(DrillingSummary):
    """What went in and what came out."""

    composites: int
    """The rows of the table."""
    grades: dict[str, GradeBalance]
    """The metal balance of each grade."""


class CompositeResult(Answer[CompositeTable, CompositeSummary]):
    """Samples with coordinates."""
