"""A request's columns from an uploaded file, held to the same rules as lists in the request."""

import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.source import FileSource
from orestat.operations.inputs.stored_grades import negatives_in
from orestat.schemas.base import LARGEST
from orestat.tables.dataset import CENSORED, UNREADABLE, Cells, StoredDataset
from orestat.tables.result import to_json

_NAMES_SHOWN, _LABEL_CHARACTERS = 200, 500
_UNITS = {"parquet": "record"} | dict.fromkeys(("xlsx", "xls", "xlsb", "ods"), "row")
_DOUBTS = (
    "possible_missing_code",
    "decimal_assumed",
    "thousands_separator",
    "negative_values",
    "geographic_coordinates",
)
_YES, _NO = ["1", "true", "t", "yes", "y", "<"], ["0", "false", "f", "no", "n", "="]


@dataclass(frozen=True)
class FileColumns:
    """A dataset, with the request's names for its columns."""

    dataset: StoredDataset
    source: FileSource
    context: Context

    @classmethod
    def open(
        cls,
        id: str,
        mapping: dict[str, str],
        pointer: str,
        context: Context,
        others: Mapping[str, str] | None = None,
    ) -> "FileColumns":
        """Find the dataset, and check that it has every column named.

        `others` are columns named outside `columns`, each by its place in the request: a whole
        JSON pointer, or one from `pointer`.
        """
        dataset = context.open_dataset(id, f"{pointer}/dataset")
        dataset.require_table(f"{pointer}/dataset")
        about = dataset.about
        unit = _UNITS.get(about["detected"].get("format"), "line")
        source = FileSource(pointer, about["name"], unit, dataset.lines(), mapping)
        used = {source.at(field): name for field, name in mapping.items()}
        used |= {posixpath.join(pointer, place): name for place, name in (others or {}).items()}
        for place, name in used.items():
            if name not in dataset.names:
                folded = {known.casefold(): known for known in dataset.names}
                close = get_close_matches(name.casefold(), folded, n=1)
                hint = f" Did you mean `{folded[close[0]]}`?" if close else ""
                detail = f"{source.file} has no column `{name}`.{hint} {_listed(dataset)}"
                raise InputError("unknown_column", detail, place)
        # The negative grades of samples and assays are settled where they are used.
        settled = {mapping.get("value"), *(used.values() if "from" in mapping else ())}
        if about["options"].get("negative") == "keep":
            settled.clear()
        # Whoever signs the result may never have seen the answer to the upload.
        for warning in about["warnings"]:
            messages = warning.get("by_column") or {warning["column"]: warning["message"]}
            for name in messages.keys() & used.values() if warning["code"] in _DOUBTS else ():
                if warning["code"] == "negative_values" and name in settled:
                    continue
                context.warn(warning["code"], f"When {source.file} was read: {messages[name]}")
        return cls(dataset, source, context)

    def unmapped(self, field: str, fields: list[str]) -> InputError:
        """The error for a required `field`, with the mapping suggested for any of `fields`."""
        suggested = {k: v for k, v in self.dataset.about["suggested"].items() if k in fields}
        hint = f" The upload suggested {to_json(suggested).decode()}." if suggested else ""
        return InputError(
            "invalid_request",
            f"Name the column of {self.source.file} that holds `{field}` in `columns`. "
            f"{_listed(self.dataset)}{hint}",
            self.source.at(field),
        )

    def numbers(self, field: str, lenient: bool) -> tuple[Floats, Flags]:
        """A column with NaN for null, and where it is censored, as only `value` may be.

        A cell that is no number is refused, or if `lenient` is null, with a warning.
        """
        cells, name = self._cells(field), self.source.columns[field]
        values = np.full(len(cells.states), np.nan) if cells.values is None else cells.values
        censored = (cells.states == CENSORED) & (field == "value")
        unreadable = (cells.states != 0) & ~censored
        if field == "value":
            limits = negatives_in(self.dataset, name, cells).limits
            values[limits] *= -1
            censored |= limits
        if cells.values is None and cells.text is not None and len(cells.text.drop_null()):
            raise InputError(
                "not_a_number",
                f"`{field}` needs numbers, but column `{name}` of {self.source.file} holds text, "
                f"such as `{cells.text.drop_null()[0].as_py()[:40]}`. Name another column, or "
                "upload the file again with `missing`, `decimal` or `header_row` set.",
                self.source.at(field),
            )
        if not lenient:
            remedy = "Write a number there, or leave the cell empty"
            self._refuse("not_a_number", field, unreadable, "A cell is not a number", remedy)
        elif unreadable.any():
            values[unreadable] = np.nan
            self.context.warn(
                "unreadable_cells",
                f"Column `{name}` has cells that are not numbers, which were taken as null: "
                f"{self.source.name(np.flatnonzero(unreadable))}. Mend them, and upload it again.",
            )
        remedy = "If it means missing, upload the file again with that code as `missing`"
        huge = np.abs(values) > LARGEST
        self._refuse("invalid_request", field, huge, f"A number is beyond ±{LARGEST:g}", remedy)
        return values, censored

    def flags(self, field: str) -> Floats:
        """A column of yes and no, as 1 and 0. Null is no."""
        codes, distinct = self.labels(field)
        words = [str(each).strip().lower().removesuffix(".0") for each in distinct]
        known = np.array([each in _YES + _NO for each in words] + [True])[codes]
        remedy = "Write 1, true or yes, and 0, false or no"
        self._refuse("invalid_request", field, ~known, "A cell is neither yes nor no", remedy)
        return np.array([each in _YES for each in words] + [False], float)[codes]

    def labels(self, field: str) -> tuple[Integers, list[str | float]]:
        """Codes, with −1 for null, into the column's different values."""
        cells = self._cells(field)
        column = cells.text
        if column is None:
            column = pa.array(cells.values, from_pandas=True)
            lost, remedy = cells.states == UNREADABLE, "Mend it, and upload the file again"
            self._refuse("invalid_request", field, lost, "A label could not be read", remedy)
        else:
            lengths = pc.utf8_length(column).fill_null(0).to_numpy()
            problem = f"A label is over {_LABEL_CHARACTERS} characters long"
            self._refuse("invalid_request", field, lengths > _LABEL_CHARACTERS, problem, "Cut it")
        coded = column.dictionary_encode()
        return coded.indices.fill_null(-1).to_numpy(), coded.dictionary.to_pylist()

    def _cells(self, field: str) -> Cells:
        return self.dataset.cells(self.source.columns[field])

    def _refuse(self, code: str, field: str, bad: Flags, problem: str, remedy: str) -> None:
        if bad.any():
            raise self.source.refuse(code, field, np.flatnonzero(bad), problem, remedy)


def listed_columns(names: Sequence[str], most: int) -> str:
    """The first `most` names and a count of the rest, for a message."""
    shown, more = ", ".join(f"`{name}`" for name in names[:most]), len(names) - most
    return f"{shown} and {more:,} more" if more > 0 else shown


def _listed(dataset: StoredDataset) -> str:
    return f"Its columns are: {listed_columns(dataset.names, _NAMES_SHOWN)}."
