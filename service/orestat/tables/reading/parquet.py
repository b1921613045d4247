"""Parquet files, whose columns are typed already."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from orestat.errors import InputError
from orestat.schemas.base import Geometry
from orestat.settings import Limits
from orestat.tables.parquet import METADATA_KEY
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    damaged_file_error,
    enforce_size,
    enforce_unpacked,
    no_rows_error,
    quoted,
)
from orestat.tables.reading.records import trimmed

_BATCH_ROWS = 2**15


def read_parquet_cells(path: Path, limits: Limits, log: ReadingLog) -> RawTable:
    """Numbers as they are, and anything else with one value to a cell as text."""
    log.detected["format"] = "parquet"
    with path.open("rb") as file:
        try:
            index = pq.read_metadata(file)
            enforce_size(limits, index.num_rows, index.num_columns)
            log.detected |= _stated_geometry(index)
            groups = map(index.row_group, range(index.num_row_groups))
            enforce_unpacked(limits, sum(group.total_byte_size for group in groups))
            # Text stays in its dictionary until its unpacked size is known. Delta-encoded text
            # cannot, and each of its rows may be as long as its whole chunk: it is read a few
            # rows at a time instead.
            deltas = _delta_chunk_sizes(index)
            others = [at for at in range(index.num_columns) if at not in deltas]
            step = min(limits.max_unpacked_bytes // (sum(deltas.values()) + 1) + 1, _BATCH_ROWS)
            parquet = pq.ParquetFile(file, metadata=index, read_dictionary=others)
            return _read(parquet, step, limits, log)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise damaged_file_error("a Parquet file", error) from error


def _stated_geometry(index: pq.FileMetaData) -> dict[str, Any]:
    """The units and the azimuth that a file of ours carries. Any other file has none."""
    with suppress(LookupError, TypeError, ValueError):
        stated = orjson.loads(index.metadata[METADATA_KEY])["provenance"]["geometry"]
        return Geometry.model_validate(stated).model_dump(exclude_none=True)
    return {}


def _delta_chunk_sizes(index: pq.FileMetaData) -> dict[int, int]:
    """For each column of delta-encoded text, the bytes in its largest chunk."""
    sizes: dict[int, int] = {}
    for group in map(index.row_group, range(index.num_row_groups)):
        for at in range(group.num_columns):
            chunk = group.column(at)
            if {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"} & set(chunk.encodings):
                sizes[at] = max(sizes.get(at, 0), chunk.total_uncompressed_size)
    return sizes


def _read(file: pq.ParquetFile, step: int, limits: Limits, log: ReadingLog) -> RawTable:
    fields = list(file.schema_arrow)
    names = [field.name for field in fields if _is_plain(field.type)]
    left = [quoted(field.name) for field in fields if not _is_plain(field.type)]
    if not names:
        raise InputError("empty_file", "The file has no column of numbers or text.")
    if left:
        log.warn("columns_skipped", f"Neither numbers nor text: {', '.join(left[:10])}.")
    chunks: list[list[pa.Array]] = [[] for _ in names]
    rows = size = 0
    for batch in file.iter_batches(step, columns=names if left else None):
        batch.validate(full=True)
        rows += batch.num_rows
        enforce_size(limits, rows, len(names))
        for chunk, cells in zip(chunks, batch.columns, strict=True):
            size += _unpacked_size(cells)
            enforce_unpacked(limits, size)
            chunk.append(_as_read(cells))
    if not rows:
        raise no_rows_error()
    whole = (pa.chunked_array(chunks.pop(0)) for _ in names)
    columns = [each.combine_chunks() if _is_number(each.type) else trimmed(each) for each in whole]
    return RawTable(names, columns, np.arange(1, rows + 1))


def _as_read(cells: pa.Array) -> pa.Array:
    if pa.types.is_float32(cells.type):
        return pa.array(_as_typed(cells.to_numpy(zero_copy_only=False)), from_pandas=True)
    return cells if _is_number(cells.type) else cells.cast(pa.string())


def _as_typed(singles: NDArray[np.float32]) -> NDArray[np.float64]:
    """Numbers of single precision as the decimals, of up to 7 digits, that they were made from.

    >>> _as_typed(np.array([0.7, 6518120.5, 0], np.float32)).tolist()
    [0.7, 6518120.5, 0.0]
    """
    with np.errstate(all="ignore"):
        exact = typed = singles.astype(np.float64)
        leading = np.floor(np.log10(np.abs(exact)))
        for digits in (7, 6):
            scale = 10.0 ** (digits - 1 - leading)
            rounded = np.rint(exact * scale) / scale
            typed = np.where((scale >= 1) & (rounded.astype(np.float32) == singles), rounded, typed)
    return typed


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _is_plain(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return not (
        pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType)
    )


def _unpacked_size(cells: pa.Array) -> int:
    if pa.types.is_dictionary(cells.type):
        lengths = pc.binary_length(cells.dictionary.cast(pa.string()))
        return int(pc.sum(lengths.take(cells.indices)).as_py() or 0)
    return int(cells.nbytes)
