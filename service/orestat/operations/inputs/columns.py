"""Columns of a request as arrays, with errors that point back at their rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.runner import checked_spans
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.datasets import FileColumns
from orestat.operations.inputs.source import InputSource
from orestat.schemas.base import Model
from orestat.tables.reading.similar_labels import describe_similar, similar_labels

AXES = ("x", "y", "z")
SIZES = ("dx", "dy", "dz")


@dataclass(frozen=True)
class Labels:
    """A column of labels as codes into `names`, with −1 for null. 7, 7.0 and "7" are one label."""

    codes: Integers
    names: list[str]
    numeric: bool = False

    @classmethod
    def of(cls, values: Sequence[str | float | None]) -> "Labels":
        distinct, texts = [*dict.fromkeys(values)], {}
        for span in checked_spans(len(distinct), 2**14):
            texts.update({value: _label_text(value) for value in distinct[span]})
        names = [text for text in dict.fromkeys(texts.values()) if text]
        code_of_name = {name: code for code, name in enumerate(names)}
        code_of = {value: code_of_name.get(text, -1) for value, text in texts.items()}
        codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
        return cls(codes, names, all(value is None or _is_whole(value) for value in texts))

    def take(self, rows: Integers | slice) -> "Labels":
        return Labels(self.codes[rows], self.names, self.numeric)

    def looked_up(self, numbers: Mapping[str, int], dtype: type = int) -> Integers:
        """Each row's number, by its label; −1 for a null, or for a label that has none."""
        return np.array([*(numbers.get(name, -1) for name in self.names), -1], dtype)[self.codes]

    def numbered(self) -> Integers:
        """Codes in which each null is a label of its own."""
        nulls = self.codes < 0
        return np.where(nulls, len(self.names) + np.cumsum(nulls) - 1, self.codes)

    def column(self) -> NDArray[Any]:
        """The labels for a result's table: whole numbers if they were given so, else text."""
        if self.numeric:
            numbers = np.array([*map(int, self.names), 0])
            return np.ma.masked_array(numbers[self.codes], self.codes < 0)
        return np.array([*self.names, None], dtype=object)[self.codes]


def _is_whole(value: str | float) -> bool:
    return not isinstance(value, str) and abs(value) <= 2**53 and value == int(value)


def _label_text(value: str | float | None) -> str:
    return "" if value is None else str(int(value) if _is_whole(value) else value).strip()


@dataclass(frozen=True)
class Columns:
    """The columns that were given, by field name. They all have `rows` entries."""

    source: InputSource
    rows: int
    numbers: dict[str, Floats]
    labels: dict[str, Labels]

    def coordinates(self) -> tuple[Floats, int]:
        """x, y and z as (3, rows), with 0 on absent axes, and how many axes were given."""
        given = [axis for axis in AXES if axis in self.numbers]
        for axis in AXES[: len(given)]:
            if axis not in given:
                raise InputError(
                    "invalid_request",
                    f"`{given[-1]}` is given without `{axis}`. Give x for 1D, x and y for 2D, or "
                    "all three for 3D.",
                    self.source.at(axis),
                )
        return self.stacked(AXES), len(given)

    def sizes(self, dimensions: int, needed: Flags | bool = True) -> Floats | None:
        """dx, dy and dz as (3, rows), if any is given: one for each axis, in each `needed` row."""
        if not self.numbers.keys() & SIZES:
            return None
        for axis, field in enumerate(SIZES):
            if (field in self.numbers) != (axis < dimensions):
                raise InputError(
                    "invalid_request",
                    f"With {dimensions} axes, give exactly {', '.join(SIZES[:dimensions])}.",
                    self.source.at(field),
                )
            if axis < dimensions and len(
                bad := np.flatnonzero(needed & ~(self.numbers[field] >= 0))
            ):
                problem, remedy = "A size is null or negative", "Give its length, or 0 for a point"
                raise self.source.refuse("invalid_size", field, bad, problem, remedy)
        return np.nan_to_num(self.stacked(SIZES))

    def stacked(self, fields: Sequence[str]) -> Floats:
        """Several columns as the rows of one array, with 0 for those not given."""
        return np.stack([self.numbers.get(field, np.zeros(self.rows)) for field in fields])


def read_columns(
    model: Model,
    pointer: str,
    numbers: Sequence[str],
    labels: Sequence[str],
    context: Context,
    rows: int | None = None,
) -> Columns:
    """The named fields that are lists, or columns of the model's `dataset`.

    They must all be as long as `rows`. Without it, the first of `numbers` is required.
    """
    lists = {
        field: values
        for field in (*numbers, *labels)
        if isinstance(values := getattr(model, field, None), list)
    }
    if getattr(model, "dataset", None) is not None:
        stored = _from_dataset(model, pointer, numbers, labels, context, rows)
        measure = "the dataset has"
    elif rows is None:
        first = next(iter(lists))
        stored, measure = Columns(InputSource(pointer), len(lists[first]), {}, {}), f"`{first}` has"
    else:
        stored, measure = Columns(InputSource(pointer), rows, {}, {}), "the grid has"
    rows = stored.rows
    for field, values in lists.items():
        if len(values) != rows:
            raise InputError(
                "uneven_columns",
                f"`{field}` has {len(values):,} rows but {measure} {rows:,}. Give every column "
                "one entry for each row, with null where it is missing.",
                f"{pointer}/{field}",
            )
    listed = {field: np.array(lists[field], dtype=float) for field in numbers if field in lists}
    if "censored" in listed and "censored" in stored.numbers:
        listed["censored"] = np.fmax(listed["censored"], stored.numbers["censored"])
    named = {field: Labels.of(lists[field]) for field in labels if field in lists}
    for field, column in (stored.labels | named).items():
        if groups := similar_labels(pa.array(column.names, pa.string())):
            context.warn("similar_labels", describe_similar(stored.source.at(field), groups))
    return Columns(stored.source, rows, stored.numbers | listed, stored.labels | named)


def _from_dataset(
    model: Model,
    pointer: str,
    numbers: Sequence[str],
    labels: Sequence[str],
    context: Context,
    rows: int | None,
) -> Columns:
    given = dict(model)
    mapping = {field: name for field, name in given["columns"] or () if name is not None}
    file = FileColumns.open(given["dataset"], mapping, pointer, context)
    count = len(file.source.lines)
    if not mapping or (rows is None and numbers[0] not in mapping and not given[numbers[0]]):
        raise file.unmapped(numbers[0], [field for field in (*numbers, *labels) if field in given])
    if not count or rows not in (None, count):
        remedy = "Upload a file with rows" if rows is None else f"The grid needs {rows:,}, in order"
        detail = f"{file.source.file} has {count:,} rows. {remedy}."
        raise InputError("uneven_columns", detail, f"{pointer}/dataset")
    columns = Columns(file.source, count, {}, {})
    censored = np.zeros(count, bool)
    for field in mapping:
        if field == "censored":
            censored |= file.flags(field) == 1
        elif field in labels:
            codes, distinct = file.labels(field)
            columns.labels[field] = Labels.of([*distinct, None]).take(codes)
        else:
            # A sample can be left out and counted, but a target keeps its row in the result.
            columns.numbers[field], below = file.numbers(field, lenient="value" in numbers)
            censored |= below
    if censored.any():
        columns.numbers["censored"] = censored.astype(float)
    return columns
