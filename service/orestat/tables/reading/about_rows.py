"""The rows between a table's names and its first sample: units, methods, limits and the like."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from orestat.tables.reading.cell_kinds import count_filled, is_number, is_units, is_word
from orestat.tables.reading.field_names import field_of, places_a_sample

MOST_ABOUT_ROWS = 15
# How laboratories label such rows. Others are told by their shape.
ABOUT_COLUMNS = re.compile(
    r"(units?|methods?|scheme|analytes?|elements?|l?l[od]d|[lmu]?dl|lor|loq"
    r"|((lower|upper|min|max|analysis|method)\W*)?(det(ection|\.)?( limits?)?|limits?)"
    r"|(analysis|analyte|unit) (method|symbol|unit)) ?:?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class DataShape:
    """What a table's rows look like, from some that are well below its names."""

    names: list[str]
    columns: list[tuple[str, ...]]
    numeric: set[int]

    @classmethod
    def of(cls, names: list[str], rows: list[list[str]], numeric: set[int]) -> "DataShape":
        return cls(names, list(zip_longest(*rows, fillvalue="")), numeric)

    def describes_columns(self, cells: list[str]) -> bool:
        """Whether a row that stands above every sample is not a sample itself."""
        if self._numbers_the_columns(cells):
            return True
        labels = [at for at, cell in enumerate(cells) if is_word(cell)]
        own = [at for at in labels if at >= len(self.columns) or cells[at] not in self.columns[at]]
        if any(cells[at].endswith(":") or _is_known_label(cells[at], cells) for at in own):
            return not self._is_placed(cells)
        if self._is_placed(cells) or not self._lacks_a_sample_label(cells):
            return False
        figures = [(at, cell) for at, cell in enumerate(cells) if is_number(cell)]
        lacks_place = any(map(places_a_sample, self.names))
        if not figures:
            return True
        if lacks_place and own and own[0] in self.numeric and len(cells[own[0]]) > 4:
            return True
        return all(self._is_limit(at, cell) for at, cell in figures)

    def _is_placed(self, cells: list[str]) -> bool:
        """Whether the row has numbers for its coordinates or depths, as a sample would."""
        places = [
            cell
            for name, cell in zip(self.names, cells, strict=False)
            if places_a_sample(name) and field_of(name) != "hole"
        ]
        return bool(places) and all(map(is_number, places))

    def _lacks_a_sample_label(self, cells: list[str]) -> bool:
        """Whether every sample has a digit in its first cell, or a label, and this row has not."""
        if len(self.columns) < 2:
            return False
        first = [cell for cell in self.columns[0] if cell]
        if len(first) < max(0.8 * len(self.columns[0]), 3):
            return False
        if not cells[0]:
            return 0 not in self.numeric or not places_a_sample(self.names[0])
        with_digits = sum(map(_has_digit, first))
        return is_word(cells[0]) and not _has_digit(cells[0]) and with_digits >= 0.7 * len(first)

    def _is_limit(self, at: int, cell: str) -> bool:
        """Whether a cell is a round figure, with most of its column on one side of it."""
        if not re.fullmatch(r"[<>]?(0*[.,]0*)?([1-9]|25)0*([.,]0*)?", cell):
            return False
        limit = _figure(cell)
        values = (
            [_figure(each) for each in self.columns[at] if is_number(each)]
            if at < len(self.columns)
            else []
        )
        return sum(value < limit for value in values) <= len(values) / 4 or max(values) <= limit

    def _numbers_the_columns(self, cells: list[str]) -> bool:
        """Whether the row is 1, 2, 3 and so on, where the samples are quite unlike that."""
        numbers = {
            at: int(cell) for at, cell in enumerate(cells) if cell.isdecimal() and len(cell) < 5
        }
        distinct, named = set(numbers.values()), count_filled(self.names)
        # A column may have been added, moved or removed since they were numbered.
        enough = len(distinct) == len(numbers) >= max(3, named - 1, count_filled(cells) - 1)
        if not enough or min(distinct) != 1 or max(distinct) > len(distinct) + 1:
            return False
        for at, column in enumerate(self.columns):
            values = [_figure(cell) for cell in column if is_number(cell)]
            if at in numbers and not values and any(map(is_word, column)):
                return True
            if at in numbers and len(values) >= 4 and sorted(distinct) == [*numbers.values()]:
                span = max(values) - min(values)
                if not min(values) - 2 * span <= numbers[at] <= max(values) + 2 * span:
                    return True
        return False


def _is_known_label(label: str, cells: list[str]) -> bool:
    return ABOUT_COLUMNS.fullmatch(label) is not None and (len(label) > 2 or is_units(cells))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _figure(cell: str) -> float:
    """A cell's number, near enough to compare with others of its column."""
    found = re.search(r"-?\d*[.,]?\d+", cell.replace(" ", ""))
    return float(found[0].replace(",", ".")) if found else 0.0
