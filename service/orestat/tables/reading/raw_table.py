"""A file's table before its columns are typed, and the log of how it was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from orestat.errors import InputError, name_rows, shorten
from orestat.settings import Limits
from orestat.tables.reading.model import Notice


@dataclass(frozen=True)
class RawTable:
    """Columns of trimmed text, null where empty. Parquet's may be numbers already.

    `lines` has the line of the file, or row of the sheet, that each row starts on, from 1.
    """

    names: list[str]
    columns: list[pa.Array]
    lines: NDArray[np.int64]


@dataclass
class ReadingLog:
    """What each step detected, and what it warns of."""

    detected: dict[str, Any] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    # By a warning's code and column, a few characters to show where warnings are grouped.
    briefs: dict[tuple[str, str], str] = field(default_factory=dict)
    # By a column's name, the unit written under it.
    units: dict[str, str] = field(default_factory=dict)
    # The rows that were left out as standards and blanks, though they may have depths.
    controls: RawTable | None = None

    def warn(self, code: str, message: str, column: str | None = None, brief: str = "") -> None:
        self.warnings.append(Notice(code, shorten(message), column))
        if column is not None:
            self.briefs[code, column] = brief

    @property
    def is_text(self) -> bool:
        return self.detected["format"] in ("csv", "geoeas")

    def name_rows(self, lines: Sequence[int] | NDArray[np.int64]) -> str:
        """Rows as a message names them: as lines of a text file, or as rows of any other."""
        named = name_rows(lines, len(lines))
        return named.replace("row", "line") if self.is_text else named


def enforce_size(limits: Limits, rows: int, columns: int) -> None:
    """Refuse a table too large to hold."""
    limits.enforce("max_file_columns", columns, "", "Keep only the columns you need")
    limits.enforce("max_file_cells", rows * columns, "", "Split the file")


def enforce_unpacked(limits: Limits, size: int) -> None:
    """Refuse contents too large to hold."""
    limits.enforce("max_unpacked_bytes", size, "", "Split the file")


def no_rows_error() -> InputError:
    """The error for a file with nothing to read."""
    return InputError("empty_file", "The file has no rows of data. Check that it was saved whole.")


def damaged_file_error(kind: str, error: Exception) -> InputError:
    """The error for a file that its format's library cannot open."""
    return InputError(
        "damaged_file",
        f"The file starts like {kind} but cannot be read as one ({quoted(str(error), 120)}). "
        "It may be damaged or cut short: save it again, or save it as CSV.",
    )


def quoted(text: str, most: int = 60) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= most else text[:most] + "…")


def numpy_mask(mask: pa.Array) -> NDArray[np.bool_]:
    """An Arrow mask for NumPy, false where null."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False))
