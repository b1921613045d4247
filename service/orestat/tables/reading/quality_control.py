"""The standards, blanks and repeats that a laboratory's certificate lists with the samples."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from orestat.tables.reading.about_rows import ABOUT_COLUMNS
from orestat.tables.reading.cell_kinds import is_number, is_word
from orestat.tables.reading.field_names import places_a_sample
from orestat.tables.reading.records import Records

# No certificate is longer, and the rules below look at each row in Python.
MOST_ROWS = 20_000
_CONTROL = re.compile(
    r"(?<![^\W\d_])(std|standards?|blk|blanks?|dup|dupl|duplicates?|rep|repeats?|rpt|replicate|crm"
    r"|oreas|blanco|branco|duplicad[oa]|est[aá]ndar|padr[aã]o|стандарт\w*|холост\w+|дубл\w+"
    r"|[ée]talons?|blindproben?|повтор\w*|контрол\w+|г?со)(?![^\W\d_])",
    re.IGNORECASE,
)


def control_rows(names: list[str], records: Records, keep: NDArray[np.bool_]) -> list[int]:
    """The rows that are quality control, if the table is a certificate.

    A certificate has a label for each sample and no locations. In a table with locations, a row
    that lacks one is reported where it is used.
    """
    rows = np.flatnonzero(keep)
    if not 4 <= len(rows) <= MOST_ROWS or len(names) < 2 or any(map(places_a_sample, names)):
        return []
    # Labels are in the first two columns, or in one of words.
    tops = [each.take(rows[:10]).fill_null("").to_pylist() for each in records.columns]
    worded = [at for at, top in enumerate(tops) if at < 2 or 2 * sum(map(is_word, top)) > len(top)]
    first = [records.columns[at].take(rows).fill_null("").to_pylist() for at in worded[:6]]
    filled = sum(
        each.take(rows).is_valid().to_numpy(zero_copy_only=False).astype(int)
        for each in records.columns
    )
    labels = _sample_labels(first)
    if labels is None:
        return []
    marked = [
        any(is_word(cell) and len(cell) < 60 and _CONTROL.search(cell) for cell in cells)
        for cells in zip(*first, strict=True)
    ]
    # A heading is a row of one cell, with words and no number.
    headings = [
        count == 1 and any(is_word(cell) and not re.search(r"\d", cell) for cell in cells)
        for count, cells in zip(np.asarray(filled), zip(*first, strict=True), strict=True)
    ]
    start = _closing_block(labels, marked, headings)
    # Where most rows carry such a word, it is part of the samples' own names.
    among = [at for at in range(start) if marked[at]]
    among = among if 2 * len(among) < start else []
    return [int(rows[at]) for at in (*among, *range(start, len(rows)))]


def _sample_labels(columns: list[list[str]]) -> list[str] | None:
    """The column that names the samples: of words if there is one, or else of whole numbers."""
    for is_label in (is_word, str.isdecimal):
        for cells in columns[: None if is_label is is_word else 2]:
            top = cells[: max(len(cells) // 2, 3)]
            numbered = {cell for cell in top if is_label(cell) and re.search(r"\d", cell)}
            if len(numbered) >= 0.7 * len(top):
                return cells
    return None


def _closing_block(labels: list[str], marked: list[bool], headings: list[bool]) -> int:
    """Where the rows start after which there is no new sample; past the end if there are none."""
    first_seen: dict[str, int] = {}
    for at, label in enumerate(labels):
        first_seen.setdefault(label, at)
    patterns = {
        _pattern(label) for at, label in enumerate(labels[: len(labels) // 3 + 1]) if not marked[at]
    }
    start = len(labels)
    for at in range(len(labels) - 1, 2, -1):
        label = labels[at]
        # A repeat has a sample's label, alone or with a mark such as W7300-R.
        stems = {label, re.sub(r"[\s_*-]*[^\W\d]*\W*$", "", label), *label.split()}
        repeat = any(stem and first_seen.get(stem, at) < at for stem in stems)
        bare_number = is_number(label) and not (start < len(labels) or any(headings[at - 3 : at]))
        named = marked[at] or headings[at] or ABOUT_COLUMNS.fullmatch(label)
        if named or (repeat and not bare_number):
            start = at
        elif not repeat and (_pattern(label) in patterns or _counts_up(labels[at - 2 : at + 1])):
            break
    return start


def _pattern(label: str) -> str:
    return re.sub(r"\d+", "0", label)


def _counts_up(labels: list[str]) -> bool:
    """Whether labels run as a batch of samples does, such as X41, X42, X43."""
    numbers = [re.findall(r"\d{1,18}", label)[-1:] for label in labels]
    alike = len(set(map(_pattern, labels))) == 1 and all(numbers)
    return alike and all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(numbers))
