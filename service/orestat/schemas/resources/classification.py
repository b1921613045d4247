"""`resources/classification`."""

from typing import Annotated

from pydantic import Field

from orestat.schemas.base import Answer, Figure, Figures, Model, Name, Number
from orestat.schemas.inputs.labels import Label
from orestat.schemas.resources.blocks import BlockModel
from orestat.schemas.units import LengthUnit

Bounds = Annotated[dict[Name, Number], Field(max_length=20)]
Choices = Annotated[list[Label], Field(min_length=1, max_length=200)]


class Rule(Model):
    """A class, and what a block must meet to have it. A null meets no condition."""

    class_: Annotated[Name, Field(pattern=r"\S")] = Field(alias="class")
    """The class to give, such as `measured`. Several rules may give one class."""
    at_most: Bounds | None = None
    """The highest value allowed in each of some columns, in their units, as `{"spacing": 30}`."""
    at_least: Bounds | None = None
    """The lowest value allowed in each of some columns, in their units, as `{"holes": 3}`."""
    one_of: Annotated[dict[Name, Choices], Field(max_length=20)] | None = None
    """The labels allowed in each of some columns, as `{"domain": ["fresh"]}`."""


class ClassificationRequest(Model):
    """A block model, and the Competent Person's rules."""

    blocks: BlockModel
    """The model, with the columns that the rules test. Sizes and density are for the summary."""
    rules: Annotated[list[Rule], Field(min_length=1, max_length=50)]
    """In order. A block takes the class of the first rule that it meets in full."""
    length_unit: LengthUnit | None = None
    """The unit of the blocks' sizes, for the volumes and tonnes in the summary: by default the one
    that the dataset remembers, or else `m`."""


class ClassTable(Model):
    """One row for each block, in order. It has the location and sizes that the request gave."""

    x: Figures | None = None
    """The centre's easting, in length units."""
    y: Figures | None = None
    """The centre's northing, in length units."""
    z: Figures | None = None
    """The centre's elevation, in length units."""
    dx: Figures | None = None
    """The block's length along x, in length units."""
    dy: Figures | None = None
    """The block's length along y, in length units."""
    dz: Figures | None = None
    """The block's height, in length units."""
    class_: list[str | None] = Field(alias="class")
    """The class; null where no rule holds."""
    proportion: Figures | None = None
    """The share of the block that counts, from 0 to 1, if the model has one."""
    density: Figures | None = None
    """The density, in the unit that `provenance.geometry` states, if the model has one."""


class Amount(Model):
    """How much of the model some blocks are, counting each one's `proportion`."""

    blocks: int
    """The number of blocks."""
    volume: Figure
    """Their volume, in m³; null without three sizes."""
    tonnes: Figure
    """The tonnes of those that have a density; null if the model has none."""


class ClassAmount(Amount):
    """The blocks of one class."""

    class_: str | None = Field(alias="class")
    """The class; null for the blocks that no rule took."""


class ConditionAmount(Amount):
    """The blocks that reached a rule and failed one of its conditions. A block may fail several."""

    condition: str
    """The condition, such as `spacing ≤ 30`."""


class RuleOutcome(Model):
    """What became of the blocks that no earlier rule had taken."""

    class_: str = Field(alias="class")
    """The rule's class."""
    taken: Amount
    """Those that met it."""
    turned_away: Amount
    """Those that did not."""
    conditions: list[ConditionAmount]
    """Those that failed each condition."""


class ClassificationSummary(Model):
    """How the model is shared among the classes."""

    classes: list[ClassAmount]
    """In the rules' order, and last the blocks with no class."""
    rules: list[RuleOutcome]
    """For each rule."""


class ClassificationResult(Answer[ClassTable, ClassificationSummary]):
    """Each block's class."""
