"""What a route puts in its report, and how its numbers are written."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orestat.report.reported_run import ReportedRun
from orestat.wording import figure

NULL = "–"
ROWS_SHOWN = 60
_MOST_ROWS_BEFORE_PICTURES = 12
_LONGEST_FIGURE = 40  # characters


@dataclass(frozen=True)
class Picture:
    """A PNG. One that is not `wide` shares its row with another."""

    title: str
    caption: str
    png: bytes
    wide: bool


@dataclass(frozen=True)
class TextTable:
    """A table, already written as text."""

    title: str
    header: list[str]
    rows: list[tuple[str, ...]]
    note: str = ""
    # Whether the first column names the rows.
    has_row_names: bool = False
    # Whether it follows the pictures, however short it is.
    after_pictures: bool = False

    @property
    def prose_columns(self) -> list[bool]:
        """Which columns hold sentences, and so are set to the left."""
        return [
            any(len(row[n]) > _LONGEST_FIGURE for row in self.rows) for n in range(len(self.header))
        ]

    @property
    def before_pictures(self) -> bool:
        """Whether it goes before the pictures. A long table would push them off the first page."""
        return len(self.rows) <= _MOST_ROWS_BEFORE_PICTURES and not self.after_pictures


@dataclass(frozen=True)
class NamedValue:
    """A name and its value."""

    name: str
    value: str
    default: bool = False


@dataclass(frozen=True)
class Page:
    """The answer in a sentence, its key figures by name, and its tables and pictures."""

    answer: str
    figures: dict[str, str] = field(default_factory=dict)
    tables: Sequence[TextTable | None] = ()
    pictures: Sequence[Picture | None] = ()
    # The parts of the summary that `tables` show, which need not be shown again.
    summary_shown: Sequence[str] = ()


@dataclass(frozen=True)
class RoutePage:
    """A route's report. A module under `pages` declares one by naming it `PAGE`."""

    route: str
    title: str
    write: Callable[[ReportedRun], Page]


def number(value: Any, digits: int = 4) -> str:
    """A value for reading.

    >>> [number(each) for each in (1234567.8, 12.3456, -0.5, 1e-9, 12000, None, True)]
    ['1,234,568', '12.35', '−0.5', '0.000000001', '12,000', '–', 'yes']
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return NULL if value is None or value is np.ma.masked else str(value)
    if not math.isfinite(value):
        return NULL
    if 0 < abs(value) < 1:
        return figure(value, digits).replace("-", "−")
    whole = isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e15
    return (f"{value:,.0f}" if whole else f"{value + 0.0:,.{digits}g}").replace("-", "−")


def amount_in(value: Any, unit: str | None) -> str:
    """A value with its unit, if that is known.

    >>> amount_in(0.5, "g/t"), amount_in(0.5, "%"), amount_in(0.5, None), amount_in(None, "%")
    ('0.5 g/t', '0.5%', '0.5', '–')
    """
    if not unit or (text := number(value)) == NULL:
        return number(value)
    return f"{text}%" if unit == "%" else f"{text} {unit}"


def heading_in(heading: str, unit: str | None) -> str:
    """A heading with its unit, if that is known."""
    return f"{heading} ({unit})" if unit else heading


def percent(share: float | None, sign: str = "") -> str:
    """A share, never rounded to nothing.

    >>> percent(0.1234), percent(0.02, "+"), percent(1e-6), percent(None)
    ('12.3%', '+2.0%', '<0.1%', '–')
    """
    if share is None or not math.isfinite(share):
        return NULL
    return "<0.1%" if 0 < share < 5e-4 and not sign else f"{share:{sign}z,.1%}".replace("-", "−")


def aligned(values: Sequence[Any]) -> list[str]:
    """A column, with as many decimals in every row.

    >>> aligned([5.0, 12.3456, None]), aligned([0.0, 2.5])
    (['5.00', '12.35', '–'], ['0.0', '2.5'])
    """
    real = [each for each in values if isinstance(each, float) and math.isfinite(each)]
    top = max(map(abs, real), default=0)
    if not 1e-4 < top < 1e15:
        return [number(each) for each in values]
    most = max(3 - math.floor(math.log10(top)), 0)
    places = next((n for n in range(most) if all(round(each, n) == each for each in real)), most)
    return [
        f"{each:z,.{places}f}".replace("-", "−")
        if isinstance(each, float) and math.isfinite(each)
        else number(each)
        for each in values
    ]


def text_table(title: str, columns: Mapping[str, Any], note: str = "") -> TextTable | None:
    """Columns of equal length as a table, cut short if it is long. None if it has no rows."""
    present = {name: column for name, column in columns.items() if column is not None}
    if not (count := max(map(len, present.values()), default=0)):
        return None
    if count > ROWS_SHOWN:
        note += f" Only the first {ROWS_SHOWN} rows are shown; the other formats have them all."
    cells = [aligned(column[:ROWS_SHOWN]) for column in present.values()]
    has_row_names = cells[0][0][:1].isalpha()
    return TextTable(
        title, list(present), list(zip(*cells, strict=True)), note.strip(), has_row_names
    )


def as_heading(name: str) -> str:
    """A field's name as a heading.

    >>> as_heading("mean_grade")
    'Mean grade'
    """
    return name[:1].upper() + name[1:].replace("_", " ")


def in_domain(name: str | None) -> str:
    """What a title ends with, if it is about one domain."""
    return "" if name is None else f", in domain {name}"
