"""A dataset's columns, kept as Parquet so that a request reads only the columns it names.

For the file's column N there may be `value_N`, `state_N` and `text_N`; `line` has each row's
place in the file. The dataset's description is JSON in the metadata, with the N of each column of
whole numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from orestat.errors import InputError, require_format
from orestat.tables.parquet import METADATA_KEY, table_writer
from orestat.tables.reading import Reading
from orestat.tables.result import to_json

FORMAT = 2
CENSORED, UNREADABLE = 1, 2
_PARTS = ("value", "state", "text")
_READ_BYTES = 2**16
# The warnings that release 0.1 stored about one column. Their messages start with its quoted
# name, or with a quoted cell, "in", and then the name.
_NAME_FIRST = (
    "possible_missing_code",
    "mixed_decimals",
    "unreadable_cells",
    "censored_values",
    "over_range_values",
)
_CELL_FIRST = ("thousands_separator", "decimal_assumed")

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Cells:
    """One column. A text column has only `text`; a number column may have it too, as labels."""

    values: NDArray[np.float64] | None
    states: NDArray[np.int8]
    text: pa.Array | None

    def take(self, rows: slice | NDArray[np.int64]) -> "Cells":
        text = self.text
        if text is not None:
            text = text[rows] if isinstance(rows, slice) else text.take(rows)
        return Cells(None if self.values is None else self.values[rows], self.states[rows], text)


@dataclass(frozen=True)
class ColumnLayout:
    """Which of a column's `Cells` are stored, and whether its numbers are all whole."""

    name: str
    has_values: bool
    has_states: bool
    has_text: bool
    whole: bool


@dataclass(frozen=True)
class StoredDataset:
    """`about` is what the upload, or the saving of a result, was answered with."""

    about: dict[str, Any]
    opened: Opener
    index: pq.FileMetaData
    whole_columns: frozenset[int]

    @property
    def names(self) -> list[str]:
        return [column["name"] for column in self.about["columns"]]

    @property
    def runs(self) -> list[dict[str, Any]]:
        """The lineage of every run behind it."""
        if not (lineage := self.about["lineage"]):
            return []
        steps = [lineage, *(source["lineage"] for source in lineage["sources"].values())]
        return [step for step in steps if step]

    def require_table(self, pointer: str | None = None) -> None:
        """Refuse a mesh."""
        if self.about["kind"] != "table":
            raise InputError(
                "not_a_table",
                f"The dataset ({self.about['name']}) is a mesh, which has no rows or columns. Give "
                "it to `geometry/flag`, in `solids`, `below` or `above`.",
                pointer,
            )

    def lines(self) -> NDArray[np.int64]:
        """Where each row starts in the file, from 1."""
        self.require_table()
        return np.asarray(self._read("line")["line"].to_numpy())

    def cells(self, name: str) -> Cells:
        """The column that the file calls `name`."""
        number = self.names.index(name)
        read = self._read(*part_names(number))
        arrays = {part: column.combine_chunks() for part, column in read.items()}
        return _cells(arrays, number, self.index.num_rows)

    def layouts(self) -> list[ColumnLayout]:
        """How each column is stored."""
        stored, found = set(self.index.schema.names), []
        for number, name in enumerate(self.names):
            values, states, text = (part in stored for part in part_names(number))
            found.append(ColumnLayout(name, values, states, text, number in self.whole_columns))
        return found

    def batches(self, names: Sequence[str], rows: int) -> Iterator[dict[str, Cells]]:
        """These columns, at most `rows` rows at a time. Only one batch is in memory."""
        places = {name: number for number, name in enumerate(self.names)}
        stored = set(self.index.schema.names)
        parts = [part for name in names for part in part_names(places[name]) if part in stored]
        with self.opened() as file:
            parquet = pq.ParquetFile(
                file, metadata=self.index, pre_buffer=False, buffer_size=_READ_BYTES
            )
            for group in range(self.index.num_row_groups):
                for batch in parquet.iter_batches(rows, [group], parts, use_threads=False):
                    arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
                    yield {name: _cells(arrays, places[name], len(batch)) for name in names}

    def _read(self, *names: str) -> dict[str, pa.ChunkedArray]:
        with self.opened() as file:
            parquet = pq.ParquetFile(file, metadata=self.index, pre_buffer=False)
            present = [name for name in names if name in parquet.schema_arrow.names]
            table = parquet.read(present, use_threads=False)
        return {name: table[name] for name in present}


def part_names(number: int) -> list[str]:
    """The Parquet columns that may hold the values, states and text of the column `number`."""
    return [f"{part}_{number}" for part in _PARTS]


def _cells(arrays: dict[str, pa.Array], number: int, rows: int) -> Cells:
    values, states, text = map(arrays.get, part_names(number))
    return Cells(
        None if values is None else np.array(values.to_numpy(zero_copy_only=False)),
        np.zeros(rows, np.int8) if states is None else states.to_numpy(),
        text,
    )


def parquet_writer(file: Path | IO[bytes], schema: pa.Schema) -> pq.ParquetWriter:
    """A writer of a dataset's file. Text and states repeat, and so get dictionaries."""
    repeating = [field.name for field in schema if field.type in (pa.string(), pa.int8())]
    return table_writer(file, schema, repeating)


def metadata(about: dict[str, Any], whole_columns: Sequence[int]) -> dict[bytes, bytes]:
    """The Parquet metadata that `read_dataset` expects."""
    return {METADATA_KEY: to_json({"format": FORMAT, "dataset": about, "whole": whole_columns})}


def _all_whole(values: NDArray[np.float64] | None) -> bool:
    if values is None:
        return False
    return bool(np.all(np.isnan(values) | ((values == np.rint(values)) & (np.abs(values) < 2**53))))


def write_dataset(reading: Reading, about: dict[str, Any], file: IO[bytes]) -> None:
    """Write the columns, and the description that goes with them."""
    arrays: dict[str, Any] = {"line": reading.lines}
    for number, column in enumerate(reading.columns):
        value_name, state_name, text_name = part_names(number)
        if column.values is not None:
            arrays[value_name] = column.values
        if column.censored or column.unreadable:
            states = np.zeros(reading.rows, np.int8)
            if column.censored_mask is not None:
                states[column.censored_mask] = CENSORED
            states[column.unreadable_rows] = UNREADABLE
            arrays[state_name] = states
        if column.text is not None:
            arrays[text_name] = column.text
    table = pa.table(arrays)
    with parquet_writer(file, table.schema) as writer:
        writer.write_table(table)
        whole = [n for n, column in enumerate(reading.columns) if _all_whole(column.values)]
        writer.add_key_value_metadata(metadata(about, whole))


def read_dataset(opened: Opener) -> StoredDataset:
    """The dataset in a file. Its columns are read, from the file opened anew, when asked for."""
    with opened() as file:
        index = pq.read_metadata(file)
    stored = orjson.loads(index.metadata[METADATA_KEY])
    require_format(stored["format"], FORMAT, "The dataset")
    about: dict[str, Any] = {"kind": "table", "lineage": None, "fields": {}, "on_grid": False}
    about |= dict.fromkeys(("azimuth", "length_unit", "density_unit")) | stored["dataset"]
    for warning in about["warnings"]:
        if "column" not in warning:
            warning["column"] = _column_in_message(warning, about["columns"])
    return StoredDataset(about, opened, index, frozenset(stored.get("whole", ())))


def _column_in_message(warning: dict[str, str], columns: list[dict[str, Any]]) -> str | None:
    """The column of a warning stored by release 0.1, which names it only in its fixed wording."""
    if warning["code"] not in _NAME_FIRST + _CELL_FIRST:
        return None
    message = warning["message"]
    rest = message.partition(" in ")[2] if warning["code"] in _CELL_FIRST else message
    for column in columns:
        name: str = column["name"]
        if rest.startswith(repr(name if len(name) <= 60 else name[:60] + "…") + " "):
            return name
    return None
