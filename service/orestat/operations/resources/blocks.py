"""A block model's columns, a batch at a time, so that a model of any size fits in memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.compute.geometry.tonnes import METRES, DensityUnit, block_tonnes
from orestat.errors import InputError
from orestat.operations.inputs.columns import AXES, SIZES, Labels
from orestat.operations.inputs.model_columns import AMOUNTS, ModelDescription
from orestat.operations.inputs.model_labels import labels_in
from orestat.operations.inputs.source import InputSource
from orestat.schemas.base import LARGEST
from orestat.tables.dataset import Cells
from orestat.tables.table import Batch

POINTER = "/blocks"
SECONDS_PER_CELL = 5e-8
_SHARE = "Give a share, not a percentage or a volume, or give `proportion` as null"


@dataclass(frozen=True)
class BlockModel:
    """`columns` has the model's column for some fields, and `constants` a number for others."""

    about: ModelDescription
    columns: dict[str, str]
    constants: dict[str, float]
    # Every column that the request needs.
    used: list[str]
    rows: int
    source: InputSource
    read: Callable[[list[str]], Iterator[dict[str, Cells]]]
    length_unit: str = "m"
    density_unit: DensityUnit = field(default_factory=DensityUnit)
    # None for a grid that dips.
    azimuth: float | None = 0
    # In place of the column, once overlaps have been taken out.
    proportions: Floats | None = None

    def has(self, *fields: str) -> bool:
        given = {*self.columns, *self.constants}
        if self.proportions is not None:
            given.add("proportion")
        return given.issuperset(fields)

    def columns_of(self, fields: Iterable[str]) -> list[str]:
        """The columns to read for these fields."""
        return [self.columns[field] for field in fields if field in self.columns]

    def batches(self, names: list[str] | None = None) -> Iterator["BlockBatch"]:
        """These columns, by default all that are used."""
        start = 0
        for cells in self.read([*dict.fromkeys(names or self.used)]):
            batch = BlockBatch(self, cells, start)
            yield batch
            start += len(batch)


@dataclass(frozen=True)
class BlockBatch:
    """The model's rows from `start` on."""

    model: BlockModel
    cells: dict[str, Cells]
    start: int

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())).states)

    def numbers(self, name: str) -> Floats:
        """A column, with NaN for null."""
        cells = self.cells[name]
        if cells.values is None:
            words = self.labels(name).codes >= 0
            self._refuse(name, words, "holds text", "Name a column of numbers")
            return np.full(len(self), np.nan)
        bad = (cells.states != 0) | (np.abs(cells.values) > LARGEST)
        self._refuse(name, bad, "is not a number", "Write a number there, or leave it empty")
        return cells.values

    def labels(self, name: str) -> Labels:
        return labels_in(self.cells[name])

    def field(self, field: str, otherwise: float = np.nan) -> Floats:
        """A field such as `density`, from its column or its constant."""
        if field == "proportion" and self.model.proportions is not None:
            return self.model.proportions[self.start : self.start + len(self)]
        if (name := self.model.columns.get(field)) is None:
            return np.full(len(self), self.model.constants.get(field, otherwise))
        values = self.numbers(name)
        if field not in AXES:
            self._refuse(name, values < 0, "is negative", "Leave it empty if it is not known")
        if field == "proportion":
            self._refuse(name, values > 1 + 1e-6, "is over 1", _SHARE)
        return values

    def amounts(self) -> Batch:
        """The last columns of a table of blocks: any proportion and density."""
        return {field: self.field(field) for field in AMOUNTS if self.model.has(field)}

    def volumes_and_tonnes(self) -> tuple[Floats, Floats]:
        """What counts of each block, in m³ and in tonnes. Both are 0 where the proportion is,
        whatever else is null."""
        sizes, shares = np.array([self.field(side) for side in SIZES]), self.field("proportion", 1)
        cubic_metres = DensityUnit(scale=METRES[self.model.length_unit])
        volumes = block_tonnes(sizes, shares, 1, cubic_metres)
        tonnes = block_tonnes(sizes, shares, self.field("density"), self.model.density_unit)
        return np.where(shares == 0, 0, volumes), np.where(shares == 0, 0, tonnes)

    def _refuse(self, name: str, bad: Flags, problem: str, remedy: str) -> None:
        if bad.any():
            where = self.model.source.name(self.start + np.flatnonzero(bad)[:10])
            detail = f"`{name}` {problem}, first in {where}. {remedy}."
            raise InputError("invalid_blocks", detail, POINTER)
