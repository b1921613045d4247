"""Writes a saved result's two files a batch at a time, and describes its columns as it goes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from orestat.tables.arrow import to_arrow
from orestat.tables.dataset import (
    CENSORED,
    UNREADABLE,
    Cells,
    ColumnLayout,
    metadata,
    parquet_writer,
    part_names,
)
from orestat.tables.dataset_table import plain_values
from orestat.tables.parquet import METADATA_KEY
from orestat.tables.result import to_json


@dataclass
class ColumnStatistics:
    """A column's counts and range so far. A censored value counts as half its limit."""

    layout: ColumnLayout
    rows: int = 0
    valid: int = 0
    censored: int = 0
    unreadable: int = 0
    low: float = np.inf
    high: float = -np.inf
    mean: float = 0

    def add(self, cells: Cells) -> None:
        self.rows += len(cells.states)
        if cells.values is None:
            assert cells.text is not None
            self.valid += len(cells.text) - cells.text.null_count
            return
        values = cells.values
        if self.layout.has_states:
            self.censored += int(np.sum(cells.states == CENSORED))
            self.unreadable += int(np.sum(cells.states == UNREADABLE))
            values = np.where(cells.states == CENSORED, values / 2, values)
        if count := len(values := values[~np.isnan(values)]):
            before, self.valid = self.valid, self.valid + count
            self.low = min(self.low, float(values.min()))
            self.high = max(self.high, float(values.max()))
            # Dividing before adding keeps the sum from overflowing.
            self.mean = self.mean * (before / self.valid) + float(np.sum(values / self.valid))
            self.mean = min(max(self.mean, self.low), self.high)

    def described(self) -> dict[str, Any]:
        """The column's entry in a dataset's `columns`."""
        figures = {"min": self.low, "max": self.high, "mean": self.mean}
        return {
            "name": self.layout.name,
            "type": "number" if self.layout.has_values else "text",
            "valid": self.valid,
            "missing": self.rows - self.valid - self.unreadable,
            "censored": self.censored,
            "unreadable": self.unreadable,
        } | (figures if self.layout.has_values and self.valid else dict.fromkeys(figures))


class DatasetWriter:
    """`file` gets a plain Parquet table, for users, and `columns` the form that requests read.

    Call `write` for each batch, then `finish_file`, then `finish_columns`, and always `close`.
    """

    def __init__(
        self,
        layouts: Sequence[ColumnLayout],
        texts: Mapping[str, str],
        labels: Collection[str],
        file: Path,
        columns: Path,
    ) -> None:
        """`texts` names the further column of `file` that holds a number column's text. Those
        that are `labels` have their text in place of their numbers."""
        self._labels = labels
        self.rows, self.statistics = 0, [ColumnStatistics(layout) for layout in layouts]
        self._layouts, self._texts, self._paths = layouts, texts, (file, columns)
        self._writers: list[pq.ParquetWriter] = []

    def write(self, batch: Mapping[str, Cells]) -> None:
        """One row group of each file."""
        count = len(batch[self._layouts[0].name].states)
        plain, texts = {}, {}
        stored: dict[str, Any] = {"line": np.arange(self.rows, self.rows + count) + 1}
        for number, layout in enumerate(self._layouts):
            cells, (values, states, text) = batch[layout.name], part_names(number)
            self.statistics[number].add(cells)
            plain[layout.name] = cells.text
            if layout.has_values and layout.name not in self._labels:
                plain[layout.name] = to_arrow({"": plain_values(cells, layout.whole)}).column(0)
            if layout.has_values:
                stored[values] = cells.values
            if layout.has_states:
                stored[states] = cells.states
            if layout.has_text:
                stored[text] = cells.text
            if layout.name in self._texts:
                texts[self._texts[layout.name]] = cells.text
        tables = pa.table(plain | texts), pa.table(stored)
        for path, table in zip(self._paths, tables, strict=True):
            if len(self._writers) < len(self._paths):
                self._writers.append(parquet_writer(path, table.schema))
        if count:
            for writer, table in zip(self._writers, tables, strict=True):
                writer.write_table(table)
        self.rows += count

    def finish_file(self, geometry: Mapping[str, Any]) -> None:
        stated = to_json({"provenance": {"geometry": geometry}})
        self._writers[0].add_key_value_metadata({METADATA_KEY: stated})
        self._writers[0].close()

    def finish_columns(self, about: dict[str, Any]) -> None:
        whole = [number for number, layout in enumerate(self._layouts) if layout.whole]
        self._writers[1].add_key_value_metadata(metadata(about, whole))
        self._writers[1].close()

    def close(self) -> None:
        for writer in self._writers:
            writer.close()
