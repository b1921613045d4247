"""Numbers that may not be what they seem: codes for no data, and negative grades."""

import numpy as np
from numpy.typing import NDArray

from orestat.errors import InputError
from orestat.tables.reading.raw_table import ReadingLog, quoted

_NEGATIVE_OPTIONS = ("auto", "keep", "limit", "missing")
_POSSIBLE_CODES = [-1, -2, -5, -9, -9.9, -9.99, -88, -98, -100, -888, -998, -1000, -32_767, -32_768]
_POSSIBLE_HIGH_CODES = [99, 999, 999.9, 999.99, 9999, 99_999, 999_999]
# A column with more different negative values than this has measured them.
_MOST_MARKERS = 12
_VALUES_SHOWN = 6
NEGATIVE_CHOICES = (
    "negative=limit if they mean below detection, negative=missing if they mean no sample, or "
    "negative=keep if they are real"
)
_FATES = {
    "missing": ("negatives_missing", "They were read as missing, as `negative` asks."),
    "keep": (
        "negative_values",
        "They were kept as grades, which lowers the mean. If they mean below detection, set "
        "negative=limit; if they mean no sample, set negative=missing.",
    ),
    "blocks": (
        "negative_values",
        "As a block model's, they are kept as grades. If they mean no estimate, set "
        "negative=missing.",
    ),
    "doubtful": (
        "negative_values",
        "They are not plainly detection limits, so a request that needs them as samples or assays "
        f"will be refused. Set {NEGATIVE_CHOICES}.",
    ),
}


def parse_negative_option(given: str | None) -> str:
    """What a negative grade is taken for."""
    if given and given.lower() not in _NEGATIVE_OPTIONS:
        detail = f"`negative` is auto, keep, limit or missing, and cannot be {quoted(given)}."
        raise InputError("invalid_option", detail, "?negative")
    return (given or "auto").lower()


def has_negative_markers(values: NDArray[np.float64]) -> bool:
    """Whether a column of positive measurements has a few negative values, used as markers."""
    negative, counts = np.unique(values[values < 0], return_counts=True)
    if not 0 < len(negative) <= _MOST_MARKERS:
        return False
    marking = (counts > 1) | [is_round(each) or _has_one_digit(each) for each in negative]
    return bool(marking.all()) and len(np.unique(values[values > 0])) >= 2 * len(negative)


def impossible_limits(values: NDArray[np.float64]) -> list[float]:
    """The negative grades that are too large, or too odd, to be detection limits."""
    negative, positive = np.unique(values[values < 0]), values[values > 0]
    if not negative.size:
        return []
    if len(negative) > _MOST_MARKERS:
        return _far_below(values)
    middle, top = np.quantile(positive, [0.5, 1], method="lower") if positive.size else (0, 100)

    def is_code(size: float) -> bool:
        if is_round(size) and size != 9:
            return bool(size >= 10 and size / 5 > top)
        return size >= 7 and bool(size > middle or _has_one_digit(size))

    return [value for value in negative.tolist() if is_code(-value)]


def possible_codes(values: NDArray[np.float64], is_grade: bool) -> list[float]:
    """The values that stand so far from the others that they may mean no data. NaN is ignored."""
    low = values[values < 0]
    found = impossible_limits(values) if is_grade else _far_below(values) if low.size else []
    low = np.unique(low[~np.isin(low, found)])
    for code in low[np.isin(low, _POSSIBLE_CODES)].tolist():
        others = low[low != code]
        if np.isin(others, _POSSIBLE_CODES).all() or others.min() > code / 4:
            found.append(code)
    top = float(np.nanmax(values, initial=0))
    second = float(np.nanmax(values, initial=0, where=values < top))
    # One very rich sample is ordinary. The same figure twice, or one such as 777, is less so.
    odd = top >= 77 and (_has_one_digit(top) or (values == top).sum() > 1)
    gap = 5 if top in _POSSIBLE_HIGH_CODES else 20 if odd else 1000
    if 0 < second < top / gap and (gap == 5 or _is_varied(values[values < top])):
        found.append(top)
    return found


def is_high_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The rows that are 999, 9999 or the like, if that is over 20 times any other value."""
    top = float(np.nanmax(values, initial=0))
    if top < 999 or top not in _POSSIBLE_HIGH_CODES:
        return np.zeros(len(values), bool)
    second = float(np.nanmax(values, initial=0, where=values < top))
    return np.asarray((values == top) & (0 < second < top / 20))


def warn_of_codes(
    name: str, values: NDArray[np.float64], codes: list[float], log: ReadingLog
) -> None:
    """Say that these values were kept, and how to make them missing."""
    if codes:
        listed, one = listed_values(sorted(set(codes))), len(set(codes)) == 1
        log.warn(
            "possible_missing_code",
            f"{quoted(name)} has {listed} in {np.isin(values, codes).sum():,} of its rows, which "
            f"{'was kept as a value, as it' if one else 'were kept as values, as they'} could be "
            f"real. If {'it means' if one else 'they mean'} missing, set "
            f"missing={listed.replace(' ', '')}.",
            name,
            listed,
        )


def refuse_codes_as_limits(
    name: str, values: NDArray[np.float64], lines: NDArray[np.int64], log: ReadingLog
) -> None:
    """A code such as -666, taken for a limit, would become a grade of 333."""
    if codes := impossible_limits(values):
        listed = listed_values(codes)
        raise InputError(
            "possible_missing_code",
            f"{quoted(name)} has {listed} in {log.name_rows(lines[np.isin(values, codes)])}, which "
            "looks like a code for no data and not like a detection limit. Add "
            f"missing={listed.replace(' ', '')}, or if it is a limit, write it with < in the file.",
            "?missing",
        )


def commonest(values: NDArray[np.float64]) -> str:
    """The few values that occur most often, for a message."""
    distinct, counts = np.unique(values, return_counts=True)
    shown = listed_values(distinct[np.argsort(-counts, kind="stable")[:_VALUES_SHOWN]].tolist())
    return shown if len(distinct) <= _VALUES_SHOWN else f"{shown} and others"


def warn_of_negatives(
    name: str, values: NDArray[np.float64], fate: str, lines: NDArray[np.int64], log: ReadingLog
) -> None:
    """Say what became of a column's negative grades. `fate` is a key of `_FATES`."""
    rows = np.flatnonzero(values < 0)
    if rows.size:
        code, outcome = _FATES[fate]
        found = f"{quoted(name)} has negative values ({commonest(values[rows])})"
        log.warn(
            code, f"{found} in {log.name_rows(lines[rows])}. {outcome}", name, f"{len(rows):,}"
        )


def _far_below(values: NDArray[np.float64]) -> list[float]:
    """Up to a few negative values, below the rest by over five times the range of the rest."""
    top, lowest = float(np.nanmax(values)), np.unique(values[values < 0])[: _MOST_MARKERS + 1]
    following = [*lowest[1:].tolist(), float(np.nanmin(values, initial=top, where=values >= 0))]
    for at in reversed(range(min(len(lowest), _MOST_MARKERS))):
        gap, span = following[at] / 2 - lowest[at] / 2, top / 2 - following[at] / 2
        if gap / 5 > span > 0 and _is_varied(values[values >= following[at]]):
            return [float(value) for value in lowest[: at + 1]]
    return []


def _is_varied(values: NDArray[np.float64]) -> bool:
    """Whether there are enough different values to say that another is far from them."""
    return len(np.unique(values[:: len(values) // 10_000 + 1])) >= 5


def _digits(value: float) -> str:
    return f"{abs(value):.5e}".partition("e")[0].replace(".", "").rstrip("0")


def is_round(value: float) -> bool:
    """Whether a number is one that people choose, such as 0.02, 25 or 600."""
    return len(_digits(value)) == 1 or _digits(value) in ("15", "25")


def _has_one_digit(value: float) -> bool:
    """Whether a number is one digit throughout, as 9, 666 and 77.7 are, but not 600."""
    return len(set(f"{abs(value):.7g}".replace(".", ""))) == 1


def listed_values(values: list[float]) -> str:
    """Numbers as a file would have them."""
    return ", ".join(repr(float(value)).removesuffix(".0") for value in values)
