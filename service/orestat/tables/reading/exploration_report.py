"""Australia's mineral exploration reporting template, whose lines each start with their kind.

H0002 and the like describe the report, H1000 has the names, H1001 the units, and D marks a sample.
"""

import re

import numpy as np
import pyarrow.compute as pc

from orestat.tables.reading.data_rows import data_rows
from orestat.tables.reading.raw_table import RawTable, ReadingLog, numpy_mask
from orestat.tables.reading.records import Records, Row

_HEADING = re.compile(r"H\d{4}")


def names_row(head: list[Row]) -> Row | None:
    """The row of names, if these are the first rows of such a report."""
    kinds = [cells[0] for _, cells in head if cells and cells[0]]
    if not kinds or not _HEADING.fullmatch(kinds[0]) or "D" not in kinds:
        return None
    return next((row for row in head if row[1][:1] == ["H1000"]), None)


def report_rows(
    head: list[Row], names: Row, records: Records, log: ReadingLog, controls: str | None = None
) -> RawTable:
    """The samples, without the column of kinds. `records` are the rows after the names."""
    log.detected["header_row"] = names[0]
    units = next((cells for _, cells in head if cells[:1] == ["H1001"]), [])
    log.units.update(zip(names[1], units, strict=False))
    kinds = records.columns[0]
    other = pc.match_substring_regex(kinds, r"^(H\d{4}|EOF)$").fill_null(False)
    above = [line for line, cells in head if line < names[0] and any(cells)]
    skipped = np.concatenate([np.array(above, np.int64), records.lines[numpy_mask(other)]])
    if skipped.size:
        log.warn(
            "notes_skipped",
            f"Read as the report's headings, not as data: {log.name_rows(skipped)}.",
        )
    kept = records.only(pc.invert(other))
    samples = Records(kept.columns[1:], kept.lines, np.maximum(kept.counts - 1, 0))
    padded = [*names[1][1:], *[""] * len(kept.columns)][: len(samples.columns)]
    return data_rows(padded, samples, log, controls=controls)
