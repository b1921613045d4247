"""Finding the names among a table's first rows: under titles, above units."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from statistics import median_high

from orestat.errors import InputError
from orestat.tables.reading.about_rows import MOST_ABOUT_ROWS, DataShape
from orestat.tables.reading.cell_kinds import (
    count_filled,
    filled_width,
    is_number,
    is_units,
    is_word,
)
from orestat.tables.reading.field_names import is_known_name
from orestat.tables.reading.numbered_labels import is_remark
from orestat.tables.reading.raw_table import ReadingLog, no_rows_error, quoted
from orestat.tables.reading.records import Row
from orestat.tables.reading.short_header import aligned_names

ROWS_SEARCHED = 200
_PLACEHOLDER = re.compile(r"(Unnamed: \d+)?")


@dataclass(frozen=True)
class Header:
    """The columns' names, empty where there is none, and the first line after them."""

    names: list[str]
    first_data_line: int


def find_header(head: list[Row], header_row: int | None, log: ReadingLog) -> Header:
    """The header among the first rows of a file or sheet."""
    rows = [row for row in head if count_filled(row[1])]
    if not rows:
        raise no_rows_error()
    later = [row for row in rows if row[0] > (header_row or 0) and not is_remark(row[1])] or rows
    sample = [cells for _, cells in later[len(later) // 3 :]]
    numeric = {
        index
        for index, column in enumerate(zip_longest(*sample, fillvalue=""))
        if sum(map(is_number, column)) >= max(sum(map(is_word, column)), 1)
    }
    usual_filled = median_high(map(count_filled, sample))
    data = next((row for row in later if _is_data(row[1], numeric, usual_filled)), None)
    at = (
        _choose_header(rows, data, numeric, usual_filled)
        if header_row is None
        else _given_header(rows, header_row)
    )
    log.detected["header_row"] = 0 if at is None else rows[at][0]
    if at is None:
        first = data if data and header_row is None else later[0]
        if header_row is None:
            _warn_of_titles([row for row in rows if row[0] < first[0]], log)
            log.warn(
                "no_header",
                "No row of names was found, so the columns are column_1, column_2 and so on. If "
                "there is one, give its number as `header_row`.",
            )
        return Header([""] * max(len(first[1]), median_high(map(len, sample))), first[0])
    line, names = rows[at]
    if header_row is None:
        _warn_of_titles(rows[:at], log)
        if any(map(is_number, names)):
            log.warn(
                "numbers_in_header",
                f"The names were taken from {log.name_rows([line])}, though some are numbers. "
                "If that is a row of data, set header_row=0.",
            )
    samples = [cells for number, cells in later if number > line]
    samples = samples[min(len(samples) // 2, MOST_ABOUT_ROWS) :]
    lower = rows[at + 1 : min(at + 1 + MOST_ABOUT_ROWS, len(rows) - (not is_units(rows[-1][1])))]
    names, below = _with_lower_rows(DataShape.of(names, samples, numeric), lower, log)
    names = aligned_names(
        names, [cells for _, cells in rows[at + 1 + below :]], numeric, below, log
    )
    last = rows[at + below][0]
    return Header(names, next((line for line, _ in head if line > last), head[-1][0] + 10**6))


def _is_data(cells: list[str], numeric: set[int], usual_filled: int) -> bool:
    wanted = [cell for index, cell in enumerate(cells) if index in numeric]
    if cells[0].endswith((":", "=")) or 2 * count_filled(cells) <= usual_filled:
        return False
    return any(map(is_number, wanted)) and not any(map(is_word, wanted))


def _given_header(rows: list[Row], header_row: int) -> int | None:
    lines = [line for line, _ in rows]
    if header_row and header_row not in lines:
        raise InputError(
            "invalid_option",
            f"header_row is {header_row}, but no names are there. Count from 1, empty rows "
            "included, or give 0 if the file has no names.",
            "?header_row",
        )
    return lines.index(header_row) if header_row else None


def _choose_header(
    rows: list[Row], data: Row | None, numeric: set[int], usual_filled: int
) -> int | None:
    end = len(rows) if data is None else rows.index(data)
    # A note such as "Year, 2024" can pass for data: if known column names come below it and
    # none above, the header may be as low as those names.
    for at, (_, cells) in enumerate(rows[end : end + 20], end):
        known = sum(map(is_known_name, cells)) > 1 and not any(map(is_number, cells))
        if known and not any(any(map(is_known_name, above)) for _, above in rows[:end]):
            end = at + 1
            break

    def header_score(at: int) -> tuple[int, ...]:
        line, cells = rows[at]
        return (
            2 * count_filled(cells) > usual_filled,
            not is_remark(cells),
            min(sum(map(is_known_name, cells)), 2),
            not any(map(is_number, cells)),
            not is_units(cells),
            filled_width(cells) > max(numeric, default=0),
            at + 1 < len(rows) and rows[at + 1][0] == line + 1,
        )

    named = [at for at in range(end) if any(map(is_word, rows[at][1]))]
    best = max(named, key=header_score, default=None)
    if best is None or data is None:
        return best if data else best or 0
    cells = rows[best][1]
    if is_remark(cells) and len(uncommented(cells)) != len(data[1]):
        return None
    # A row of one cell is a title, unless it is a known column name. Then it is kept as the
    # header, so that the wider rows below are refused as ragged.
    return (
        best
        if count_filled(cells) > 1 or usual_filled == 1 or any(map(is_known_name, cells))
        else None
    )


def uncommented(names: list[str]) -> list[str]:
    """Names without the comment mark that NumPy and others write before them."""
    first = names[0].lstrip("#/ ")
    return [first, *names[1:]] if first else names[1:]


def _warn_of_titles(rows: list[Row], log: ReadingLog) -> None:
    lines = [line for line, cells in rows if not is_remark(cells)]
    if lines:
        log.warn(
            "title_skipped",
            f"Read as a title, not as data: {log.name_rows(lines)}. If the names are there, give "
            "their row as `header_row`.",
        )


def _with_lower_rows(shape: DataShape, rows: list[Row], log: ReadingLog) -> tuple[list[str], int]:
    """The names, with gaps filled from the rows of units or names under them, and their count."""
    names, numeric, lines, units = shape.names, shape.numeric, [], list[str]()
    described = [shape.describes_columns(cells) for _, cells in rows]
    for at, (line, cells) in enumerate(rows):
        words = [index for index, cell in enumerate(cells) if is_word(cell)]
        # A row of data can hold only words too, such as BDL for every result. Unlike a row of
        # names, it has a sample's label beside them, or one word throughout.
        varied = len({cells[index] for index in words}) > 1
        could_be_names = numeric.issuperset(words) and (varied or 0 not in numeric)
        words_over_numbers = numeric.intersection(words) and not any(map(is_number, cells))
        names_or_units = words_over_numbers and (could_be_names or is_units(cells))
        between = not any(map(is_number, cells)) and any(described[at + 1 : at + 2])
        if not (names_or_units or described[at] or between):
            break
        lines.append(line)
        if is_units(cells):
            units = units or cells
        elif (could_be_names and varied) or not (words_over_numbers or any(map(is_number, cells))):
            below = [*cells, *[""] * len(names)]
            names = [
                (below[index] or name) if _PLACEHOLDER.fullmatch(name) else name
                for index, name in enumerate(names)
            ]
    log.units.update(zip(names, units, strict=False))
    if lines:
        log.detected["unit_rows"] = lines
        shown = ", ".join(cell for cell in rows[0][1] if cell)
        log.warn(
            "unit_row_skipped",
            f"Read as names, units, methods or limits, not as data: {log.name_rows(lines)} "
            f"({quoted(shown)}).",
        )
    return names, len(lines)


def unique_names(names: list[str], log: ReadingLog) -> list[str]:
    """A name for every column: column_3 for an empty third one, Au_2 for a second Au."""
    names = [" ".join(name.split()) for name in names]
    taken, unique, repeats = set(names), dict[str, None](), []
    for place, name in enumerate(names, 1):
        chosen = name
        if not name or name in unique:
            stem = chosen = name or f"column_{place}"
            copy = 1
            while chosen in taken:
                copy += 1
                chosen = f"{stem}_{copy}"
            if name:
                repeats.append(quoted(chosen))
        taken.add(chosen)
        unique[chosen] = None
    if repeats:
        log.warn("repeated_names", f"Repeated names were numbered: {', '.join(repeats[:10])}.")
    return list(unique)
