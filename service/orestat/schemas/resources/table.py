"""`resources/table`."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from orestat.compute.support.resource_sums import PRECIOUS_UNITS
from orestat.schemas.base import Answer, Cutoffs, Figures, Model, Name, Notice, Number, refuse
from orestat.schemas.resources.blocks import BlockModel
from orestat.schemas.units import GradeUnit, LengthUnit

CutoffOn = Annotated[
    Annotated[Name, Tag("<grade>")]
    | Annotated[dict[Name, Number], Field(min_length=1, max_length=50), Tag("<equivalent>")],
    Discriminator(lambda value: "<equivalent>" if isinstance(value, dict) else "<grade>"),
]


class ResourceRequest(Model):
    """A block model, and how to state it."""

    blocks: BlockModel
    """The model. It needs three sizes and a density, as columns or as numbers."""
    length_unit: LengthUnit | None = None
    """The unit of the blocks' sizes: by default the one that the dataset remembers, or else `m`.
    Volumes are given in m³ and masses in tonnes either way."""
    grades: Annotated[dict[Name, GradeUnit], Field(min_length=1, max_length=50)]
    """The columns to report, each with its unit, as `{"Cu": "%", "Au": "g/t"}`. `oz/t` is troy
    ounces to the short ton."""
    cutoff_on: CutoffOn | None = None
    """The grade that cutoffs apply to; by default the first. Or the weights of an equivalent
    grade, each for its grade's own unit: `{"Cu": 1, "Au": 0.7}` is Cu + 0.7 × Au."""
    cutoffs: Cutoffs = Field(default=[0])
    """A block counts at a cutoff if it is at or above it, in the units of `cutoff_on`. At 0 every
    block counts, even one whose estimate is negative."""
    by: Annotated[list[Name], Field(max_length=4)] = Field(default=[])
    """The columns to group by, such as `["domain", "class"]`."""

    @model_validator(mode="after")
    def _names_fit_together(self) -> Self:
        for name in [self.cutoff_on] if isinstance(self.cutoff_on, str) else self.cutoff_on or ():
            if name not in self.grades:
                raise refuse(
                    "cutoff_on", f"`{name}` is not one of `grades`. Add it, with its unit."
                )
        names = [*self.by, "cutoff", "volume", "tonnes"]
        for name, unit in self.grades.items():
            names += [name, f"{name}_tonnes", *[f"{name}_ounces"] * (unit in PRECIOUS_UNITS)]
        names += ["equivalent"] * isinstance(self.cutoff_on, dict)
        for name in names:
            if names.count(name) > 1:
                message = f"The table would have two columns named `{name}`. Rename or drop one."
                raise refuse("by" if name in self.by else "grades", message)
        return self


class ResourceTable(Model):
    """One row for each group and cutoff. The `by` columns come first: a null label is a total over
    that column, and blocks with no label are `unclassified`. In a column of classes, those are in
    no total. Each grade has its mean where it is known, under its own name and in its own unit, and
    `<grade>_tonnes` of metal; for g/t and oz/t, `<grade>_ounces` (troy) too. With an equivalent
    grade, its mean is last, as `equivalent`."""

    model_config = ConfigDict(extra="allow")

    cutoff: Figures
    """The cutoff, in the units of `cutoff_on`."""
    volume: Figures
    """The volume at or above it, in m³."""
    tonnes: Figures
    """The rock at or above it, in tonnes."""


class LeftOut(Model):
    """The blocks that are in no row, because a grade of `cutoff_on`, a size, the density or the
    proportion is null. They are not taken as zero."""

    blocks: int
    """How many there are. Those with a proportion of 0 are not counted."""
    volume: float
    """Their volume where it is known, in m³."""
    tonnes: float
    """Their tonnes, where those are known."""
    by_column: dict[str, int]
    """How many of them have a null in each column."""


class InputStep(Model):
    """An uploaded file, or a saved result, that the model descends from."""

    id: str
    """The dataset's id."""
    name: str
    """Its name."""
    sha256: str
    """SHA-256 of its file."""
    options: dict[str, Any]
    """The reading options that an upload was given."""
    operation: str | None = None
    """The route that made it; null for an upload, as are the fields below."""
    version: str | None = None
    """The release of orestat that ran it."""
    request_hash: str | None = None
    """SHA-256 of that request."""
    parameters: dict[str, Any] | None = None
    """That request, with each listed column replaced by its length."""
    defaults: dict[str, Any] | None = None
    """The values that it left to the service, by JSON pointer."""
    columns: dict[str, str] | None = None
    """The columns that it added, each with its name in the result."""
    inputs: dict[str, str] | None = None
    """The id of each dataset that it used, by JSON pointer."""
    warnings: list[Notice] | None = None
    """Its warnings, which still apply."""


class ResourceSummary(Model):
    """What the table covers, and where it came from."""

    blocks: int
    """The blocks that were summed, before any cutoff."""
    left_out: LeftOut
    """The blocks that could not be."""
    units: dict[str, str]
    """The unit of each of the table's columns of figures."""
    cutoff_on: str
    """What the cutoffs apply to, such as `Cu + 0.7 × Au`."""
    lineage: list[InputStep]
    """The model and every dataset behind it, oldest first. Empty for a model given as `table`."""
    statement: ResourceTable | None = None
    """If a column of `by` has classes: the table's columns, and for each cutoff the rows
    `measured`, `indicated`, `measured+indicated` and `inferred`, under `class`. Otherwise null."""


class ResourceResult(Answer[ResourceTable, ResourceSummary]):
    """Tonnes, grades and metal above each cutoff."""
