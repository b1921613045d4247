"""What a column's negative numbers are, when nobody has said: limits, real, or in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from orestat.tables.reading.doubtful_values import has_negative_markers, is_round
from orestat.tables.reading.field_names import DEPTH_OR_ANGLE, field_of
from orestat.tables.reading.grade_names import (
    denies_grade,
    grade_rank,
    is_signed_name,
    names_a_substance,
)
from orestat.tables.reading.name_words import key, words
from orestat.tables.reading.suggestions import location_columns
from orestat.tables.reading.units import grade_unit

Values = NDArray[np.float64]
# "grid" is a block model with no sizes, or else samples that were taken at regular spacings.
Layout = Literal["blocks", "grid", "samples"]

# A variable is plainly signed if this share of it is negative, with this many irregular values.
_SIGNED_SHARE, _FEWEST_IRREGULAR = 0.2, 3
_ROWS_SEARCHED = 100_000


@dataclass(frozen=True)
class Negatives:
    """The rows that are detection limits, and those that only their owner can explain.

    A negative number that is neither is a real value.
    """

    limits: NDArray[np.bool_]
    doubtful: NDArray[np.bool_]

    @classmethod
    def real(cls, rows: int) -> "Negatives":
        return cls(np.zeros(rows, bool), np.zeros(rows, bool))


def judge_negatives(
    name: str, unit: str, values: Values, layout: Layout = "samples", censored: bool = False
) -> Negatives:
    """`values` is NaN where a cell is no measurement. `censored` says that some are like `<1`."""
    low = values < 0
    if layout == "blocks" or not low.any() or _is_signed(name, unit, values, layout, censored):
        return Negatives.real(len(values))
    limits = _detection_limits(values)
    if grade_rank(name, unit) is None and not censored:
        # With nothing to show that it is a grade, −1 is as likely a code, or a real value.
        limits = [limit for limit in limits if limit < 1]
    rows = np.isin(-values, limits)
    return Negatives(rows, low & ~rows)


def table_layout(names: Sequence[str], values_of: Callable[[str], Values | None]) -> Layout:
    """Whether a table is a block model, going by its columns and by its coordinates."""
    if {"hole", "from"} & set(map(field_of, names)):
        return "samples"
    places = location_columns(names)
    if {"dx", "dy"} <= {place.field for place in places.values()} or "ijk" in map(key, names):
        return "blocks"
    axes = {place.field: values_of(name) for name, place in reversed(places.items())}
    regular = {axis for axis, values in axes.items() if values is not None and _is_regular(values)}
    # A turned model has only its levels in line.
    return "grid" if "z" in regular or {"x", "y"} <= regular else "samples"


def _is_regular(coordinates: Values) -> bool:
    coordinates = coordinates[:_ROWS_SEARCHED]
    distinct = np.unique(coordinates[np.abs(coordinates) < 1e20])
    if not 2 <= len(distinct) <= len(coordinates) / 2:
        return False
    steps = np.diff(distinct)
    return bool(np.mean(steps < 1.01 * steps.min()) > 0.5)


def _is_signed(name: str, unit: str, values: Values, layout: Layout, censored: bool) -> bool:
    """The more plainly a name means a grade, the more it takes to show that the values are not."""
    if is_signed_name(name) or denies_grade(name) or field_of(name) is not None:
        return True
    is_named = grade_rank(name, unit) is not None
    if not (is_named or censored) and any(map(DEPTH_OR_ANGLE.search, words(name))):
        return True
    is_substance = names_a_substance(name) and layout == "samples"
    if censored or (is_substance and grade_unit(name, unit)):
        return False
    distinct = np.unique(values[values < 0])
    irregular = sum(not is_round(value) for value in distinct[:: len(distinct) // 200 + 1])
    varied = irregular >= max(_FEWEST_IRREGULAR, min(len(distinct), 200) / 4)
    common = (values < 0).sum() >= _SIGNED_SHARE * (~np.isnan(values)).sum()
    if is_substance:
        return bool(varied and common and (values > 0).any())
    if has_negative_markers(values):
        return _runs_through_zero(values)
    return not (is_named and not varied and _all_repeated(values))


def _all_repeated(values: Values) -> bool:
    return bool(np.unique(values[values < 0], return_counts=True)[1].min() > 1)


def _runs_through_zero(values: Values) -> bool:
    """Whether rounded values go on below 0 in even steps, as in 1, 0, −1, −2."""
    distinct = np.unique(values[values <= 0])
    steps = np.diff(distinct)
    return bool(len(steps) > 1 and distinct[-1] == 0 and np.allclose(steps, steps[-1]))


def _detection_limits(values: Values) -> list[float]:
    """The sizes of the negative values that are repeated, and small beside the measured ones."""
    sizes, counts = np.unique(-values[values < 0], return_counts=True)
    measured = values[values > 0]
    if not len(measured):
        return [float(size) for size in sizes[(counts > 1) & (sizes < 0.9)]]
    least, low, middle, top = np.quantile(measured, [0, 0.1, 0.5, 1], method="higher")
    limits: list[float] = []
    for size in sizes[counts > 1].tolist():
        # Older campaigns had coarser limits, which may lie above most of the later assays.
        coarser = bool(limits) and is_round(size) and size <= top / 10
        if size < 0.9:
            is_limit = size <= middle or coarser
        elif is_round(size) and f"{size:e}"[0] in "1235":
            # −1 and −2 are also codes for no sample. A limit is where the measured values stop.
            is_limit = least / 10 <= size <= low or (coarser and size <= 2.5 * limits[-1])
        else:
            is_limit = False
        if is_limit:
            limits.append(size)
    return limits
