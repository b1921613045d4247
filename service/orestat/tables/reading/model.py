"""What a caller asks of the reader, and what it gets back."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


@dataclass(frozen=True)
class ReadOptions:
    """Each option overrides what would be detected, and is named as in the query."""

    # Codes for a missing value, besides the usual ones. "none" turns the usual ones off.
    missing: tuple[str, ...] = ()
    # One character, or "comma", "semicolon", "tab", "pipe" or "space" (any run of blanks).
    delimiter: str | None = None
    # "." or ",", or "point" or "comma".
    decimal: str | None = None
    encoding: str | None = None
    # A sheet's name, or its number from 1.
    sheet: str | None = None
    # The line or sheet row, from 1, that holds the names; 0 when there are none.
    header_row: int | None = None
    # What a negative number among grades is: "auto", "keep", "limit" or "missing".
    negative: str | None = None
    # "skip" or "keep", for rows marked as standards or blanks, and for a workbook's hidden rows.
    controls: str | None = None
    hidden_rows: str | None = None
    # The element to read, in a file that has several.
    part: str | None = None
    # A block model's "m" or "ft", and its clockwise turn in degrees.
    length_unit: str | None = None
    azimuth: float | None = None


@dataclass(frozen=True)
class Notice:
    """A warning: something about the file that its owner should check."""

    code: str
    message: str
    # The column that it is about, if it is about one.
    column: str | None = None
    # If it is about several, the message for each.
    by_column: dict[str, str] | None = None


@dataclass(frozen=True)
class Column:
    """One column. Every row is valid, missing or unreadable; censored rows are among the valid."""

    name: str
    type: Literal["number", "text"]
    # Numbers only: NaN where missing or unreadable, and the detection limit where censored.
    values: NDArray[np.float64] | None
    censored_mask: NDArray[np.bool_] | None
    # Rows, from 0.
    unreadable_rows: NDArray[np.int64]
    # The cells as written, null where missing. A number column has them only where its numbers
    # could not stand for them as labels: `007` beside `7`, or `12A`.
    text: pa.Array | None
    valid: int
    missing: int
    censored: int = 0
    unreadable: int = 0
    # A censored value counts as half its limit.
    min: float | None = None
    max: float | None = None
    mean: float | None = None


@dataclass(frozen=True)
class Reading:
    """A file's table, and how it was read."""

    rows: int
    columns: tuple[Column, ...]
    detected: dict[str, Any]
    warnings: tuple[Notice, ...]
    # A request's field, such as "x", and the column that seems to hold it.
    suggested: dict[str, str]
    # Where each row starts, from 1: a text file's line, a sheet's row, a Parquet file's record.
    lines: NDArray[np.int64]


def labels(column: Column) -> pa.Array:
    """Any column as text that keeps its labels distinct, null where missing."""
    if column.text is not None:
        return column.text
    values = pa.array(column.values, from_pandas=True)
    try:
        return pc.cast(pc.cast(values, pa.int64()), pa.string())  # never as 1e+10
    except pa.ArrowInvalid:
        return pc.cast(values, pa.string())
