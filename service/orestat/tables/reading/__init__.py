"""From a file as its owner saved it to typed columns, with what was detected on the way."""

import tempfile
from dataclasses import replace
from pathlib import Path

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.omf import is_omf
from orestat.tables.reading.archive import GZIP_START, ZIP_STARTS, unpack, zip_kind
from orestat.tables.reading.columns import type_columns
from orestat.tables.reading.control_places import control_places
from orestat.tables.reading.decoding import decode
from orestat.tables.reading.delimited import read_delimited
from orestat.tables.reading.geoeas import read_geoeas
from orestat.tables.reading.grouping import grouped
from orestat.tables.reading.header import unique_names
from orestat.tables.reading.marked_controls import without_marked_controls
from orestat.tables.reading.marks import with_uncalculated_as_numbers
from orestat.tables.reading.model import Reading, ReadOptions, labels
from orestat.tables.reading.omf import read_omf_table
from orestat.tables.reading.parquet import read_parquet_cells
from orestat.tables.reading.raw_table import RawTable, ReadingLog, enforce_unpacked
from orestat.tables.reading.suggestions import suggest
from orestat.tables.reading.unread_formats import refuse_unread_format
from orestat.tables.reading.workbook import read_workbook

__all__ = ["ReadOptions", "Reading", "labels", "read_table"]

_LAST_HEADER_ROW = 10_000
_XLS_START = b"\xd0\xcf\x11\xe0"


def read_table(path: Path, options: ReadOptions, limits: Limits) -> Reading:
    """Read CSV, Geo-EAS, a workbook, Parquet or OMF, or an archive of one, told by content.

    Raises `InputError` or `LimitError`, pointing to the option that would settle it if one does.
    """
    if not 0 <= (options.header_row or 0) <= _LAST_HEADER_ROW:
        raise InputError(
            "invalid_option",
            f"header_row must be from 1 to {_LAST_HEADER_ROW:,}, or 0 for a file with no names.",
            "?header_row",
        )
    log = ReadingLog()
    cells = _read_raw_table(path, options, limits, log)
    if options.part is not None and log.detected["format"] != "omf":
        raise InputError(
            "invalid_option",
            "`part` picks from a mesh or an OMF file, and this is neither. Remove it. A "
            "workbook's sheet is picked with `sheet`.",
            "?part",
        )
    columns = type_columns(replace(cells, names=unique_names(cells.names, log)), options, log)
    if "sheet" in log.detected:
        columns = tuple(map(with_uncalculated_as_numbers, columns))
    if places := control_places(cells, columns, options, log):
        log.detected["control_places"] = places
    suggested = suggest(columns, log)
    warnings = grouped(log.warnings, log.briefs)
    return Reading(len(cells.lines), columns, log.detected, warnings, suggested, cells.lines)


def _read_raw_table(path: Path, options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    enforce_unpacked(limits, path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(16)
    if is_omf(start):
        return read_omf_table(path, options, limits, log)
    refuse_unread_format(path)
    kinds = {GZIP_START: "gzip", _XLS_START: "xls"}
    kind = next((kind for mark, kind in kinds.items() if start.startswith(mark)), None)
    kind = zip_kind(path) if start.startswith(ZIP_STARTS) else kind
    if kind in ("zip", "gzip"):
        if "archive" in log.detected:
            raise InputError("unknown_format", "The archive holds another archive. Unpack it.")
        with tempfile.TemporaryDirectory() as folder:
            unpack(path, kind, inner := Path(folder, "table"), limits, log)
            return _read_raw_table(inner, options, limits, log)
    if kind is not None:
        return read_workbook(path, kind, options, limits, log)
    if start.startswith(b"PAR1\x15"):
        return without_marked_controls(read_parquet_cells(path, limits, log), options.controls, log)
    text = decode(path.read_bytes(), options.encoding, log)
    return read_geoeas(text, options, limits, log) or read_delimited(text, options, limits, log)
