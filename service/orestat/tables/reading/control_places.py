"""Where the skipped standards and blanks stood, so that compositing does not see a gap there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from orestat.tables.reading.columns import type_columns
from orestat.tables.reading.field_names import field_of
from orestat.tables.reading.grade_names import grade_rank
from orestat.tables.reading.model import Column, ReadOptions
from orestat.tables.reading.raw_table import RawTable, ReadingLog

# Where the names do not show which columns are the hole and its depths, so many are recorded.
_MOST_COLUMNS = 12
# So many samples are typed with the controls, to show how the file writes its numbers.
_SAMPLES = 1000

# A column's `text`, its `values`, or both, as the samples' own column has.
Cells = dict[str, list[str | float | None]]


def control_places(
    samples: RawTable, columns: Sequence[Column], options: ReadOptions, log: ReadingLog
) -> dict[str, Cells]:
    """The controls' cells in the columns that may be a hole and its depths, by their names."""
    if log.controls is None:
        return {}
    fields = [field_of(column.name) for column in columns]
    used = [at for at, field in enumerate(fields) if field in ("hole", "from", "to")]
    if not {"hole", "from", "to"} <= set(fields):
        used = [at for at, column in enumerate(columns) if grade_rank(column.name, "") is None]
        used = used[:_MOST_COLUMNS]
    count = len(log.controls.lines)
    together = RawTable(
        [columns[at].name for at in used],
        [
            pa.concat_arrays([log.controls.columns[at], samples.columns[at][:_SAMPLES]])
            for at in used
        ],
        np.concatenate([log.controls.lines, samples.lines[:_SAMPLES]]),
    )
    typed = type_columns(
        together, replace(options, negative="keep"), ReadingLog(dict(log.detected))
    )
    places: dict[str, Cells] = {column.name: {} for column in typed}
    for at, column in zip(used, typed, strict=True):
        cells = places[column.name]
        if columns[at].text is not None:
            cells["text"] = log.controls.columns[at].cast(pa.string()).to_pylist()
        if column.values is not None:
            cells["values"] = pa.array(column.values[:count], from_pandas=True).to_pylist()
    return places
