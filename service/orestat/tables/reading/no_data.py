"""Settles which of a column's numbers mean no data or below detection, by codes and options."""

import numpy as np
from numpy.typing import NDArray

from orestat.tables.reading.doubtful_values import (
    has_negative_markers,
    possible_codes,
    refuse_codes_as_limits,
    warn_of_codes,
    warn_of_negatives,
)
from orestat.tables.reading.field_names import DEPTH_OR_ANGLE, field_of
from orestat.tables.reading.grade_names import denies_grade, grade_rank, is_signed_name
from orestat.tables.reading.missing import MissingCodes, find_codes
from orestat.tables.reading.name_words import words
from orestat.tables.reading.negatives import Layout, judge_negatives
from orestat.tables.reading.numbers import ParsedNumbers
from orestat.tables.reading.raw_table import ReadingLog


def holds_grades(name: str, parsed: ParsedNumbers, log: ReadingLog) -> bool:
    """Whether a column that is no coordinate is a grade, by its name, its unit or its cells."""
    if field_of(name) is not None or denies_grade(name) or is_signed_name(name):
        return False
    if grade_rank(name, log.units.get(name, "")) is not None or parsed.below.any():
        return True
    is_angle = any(map(DEPTH_OR_ANGLE.search, words(name)))
    return not is_angle and has_negative_markers(parsed.values)


def missing_rows(
    name: str,
    parsed: ParsedNumbers,
    codes: MissingCodes,
    negative: str | None,
    layout: Layout,
    lines: NDArray[np.int64],
    log: ReadingLog,
) -> tuple[NDArray[np.bool_], list[str]]:
    """The rows whose numbers mean no value, and the codes found.

    `negative` is the option, for a column of grades. Negative numbers that are detection limits
    become so in `parsed`.
    """
    coded, found, kept = find_codes(parsed.values, codes, negative is not None)
    values = np.where(coded | parsed.below | parsed.above, np.nan, parsed.values)
    low = values < 0
    if negative == "limit":
        refuse_codes_as_limits(name, values, lines, log)
        parsed.values[low] *= -1
        parsed.below[low] = True
    elif negative == "auto":
        _settle_negatives(name, parsed, values, layout, lines, log)
    elif negative is not None:
        warn_of_negatives(name, values, negative, lines, log)
        coded |= low & (negative == "missing")
    if negative in ("limit", "missing"):
        values[low], kept = np.nan, []
    if codes.usual:
        doubted = possible_codes(values, negative is not None)
        # A vertical hole stands apart from inclined ones, and a station may be put far below.
        real = {"dip": (-90, 90), "azimuth": (0, 360), "depth": (0, np.inf)}
        least, most = real.get(field_of(name) or "", (0, 0))
        doubted = [code for code in doubted if not least <= code <= most]
        warn_of_codes(name, values, kept + doubted, log)
    return coded, found


def _settle_negatives(
    name: str,
    parsed: ParsedNumbers,
    values: NDArray[np.float64],
    layout: Layout,
    lines: NDArray[np.int64],
    log: ReadingLog,
) -> None:
    """Detection limits are marked in `parsed`, and leave `values`."""
    if layout != "samples":
        # What may be a block model is stored as it is. A request for samples judges it again.
        warn_of_negatives(name, values, "blocks", lines, log)
        return
    judged = judge_negatives(
        name, log.units.get(name, ""), values, layout, bool(parsed.below.any())
    )
    warn_of_negatives(name, np.where(judged.doubtful, values, 0), "doubtful", lines, log)
    parsed.values[judged.limits] *= -1
    parsed.below[judged.limits] = True
    values[judged.limits] = np.nan
