"""A column of assays as arrays, with what each of its cells means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from orestat.compute.arrays import Flags, Floats
from orestat.operations.inputs.stored_grades import negatives_in, unit_under
from orestat.schemas.base import LARGEST
from orestat.tables.dataset import CENSORED, UNREADABLE, Cells, StoredDataset
from orestat.tables.reading.doubtful_values import impossible_limits
from orestat.tables.reading.field_names import field_of
from orestat.tables.reading.grade_names import grade_rank, is_signed_name
from orestat.tables.reading.name_words import key, vocabulary, words
from orestat.tables.reading.negatives import Negatives, judge_negatives
from orestat.tables.reading.raw_table import numpy_mask
from orestat.tables.reading.units import grade_unit

# Waste has a grade of 0, but it has a density and other properties like any rock.
Kind = Literal["grade", "density", "property"]

_DENSITIES = frozenset(
    vocabulary(
        "density dens sg bd dbd isbd rho rd ard gravity specgrav spgr bulkdens reldens densidad"
        " densidade densite dichte плотность"
    )
)
_PROPERTIES = frozenset(
    vocabulary("rec recov recovery recuperacion rqd moisture porosity hardness bwi magsus ph")
)
_FEWEST_DENSITIES = 20
# Any other word, such as `IS` for too little sample or `1.5*`, is of core that was sent for assay.
_NOT_SAMPLED = r"(?i)^(n\W?[sa]\W?|no(t)?[ _]?(sampled?|assay(ed)?)|un(sampled|assayed))$"


@dataclass(frozen=True)
class Grade:
    """A column of assays. `values` is NaN where there is none, or the cell is unreadable."""

    values: Floats
    censored: Flags
    unreadable: Flags
    # The rows whose core was sent for this assay, whatever came back.
    sampled: Flags
    negatives: Negatives
    kind: Kind
    unit: str | None

    def settled(self, negative: str, unit: str | None) -> "Grade":
        """With its negative numbers as the option says, and its `unit` if that is stated."""
        low, none = (self.values < 0) & ~self.censored, np.zeros(len(self.values), bool)
        limits, doubtful, values, sampled = none, none, self.values, self.sampled
        if self.kind == "grade" and negative == "auto":
            limits, doubtful = self.negatives.limits, self.negatives.doubtful
        elif self.kind == "grade" and negative == "limit":
            doubtful = low & np.isin(values, impossible_limits(values))
            limits = low & ~doubtful
        elif self.kind == "grade" and negative == "missing":
            values, sampled = np.where(low, np.nan, values), sampled & ~low
        return replace(
            self,
            values=np.where(limits, -values, values),
            censored=self.censored | limits,
            sampled=sampled,
            negatives=Negatives(limits, doubtful),
            unit=unit or self.unit,
        )


def stored_numbers(dataset: StoredDataset, name: str) -> Floats:
    """A column of depths, angles or coordinates; NaN where a cell is no plain number."""
    cells = dataset.cells(name)
    if cells.values is None:
        return np.full(len(cells.states), np.nan)
    return np.where((cells.states != 0) | (np.abs(cells.values) > LARGEST), np.nan, cells.values)


def listed_grade(name: str, listed: Sequence[float | None], censored: Flags) -> Grade:
    """Assays from the request. `censored` is true where a value is a detection limit."""
    values = np.array(listed, float)
    known = ~np.isnan(values)
    censored = censored & known
    negatives = judge_negatives(name, "", np.where(censored, np.nan, values))
    none = np.zeros(len(values), bool)
    return Grade(values, censored, none, known, negatives, _kind(name, values), grade_unit(name))


def stored_grade(name: str, dataset: StoredDataset, censored: Flags) -> Grade:
    """Assays from a dataset. `censored` adds to the detection limits that its cells show."""
    cells = dataset.cells(name)
    if cells.values is None:
        assert cells.text is not None
        values, unreadable = np.full(len(cells.states), np.nan), numpy_mask(cells.text.is_valid())
    else:
        unreadable = (cells.states == UNREADABLE) | (np.abs(cells.values) > LARGEST)
        values = np.where(unreadable, np.nan, cells.values)
    censored = (censored | (cells.states == CENSORED)) & ~np.isnan(values)
    negatives = negatives_in(dataset, name, cells)
    unit = grade_unit(name, unit_under(dataset, name))
    return Grade(
        values, censored, unreadable, _sampled(cells), negatives, _kind(name, values), unit
    )


def rows_with_a_grade(grades: dict[str, Grade], dataset: StoredDataset | None, rows: int) -> Flags:
    """The rows of core that went to a laboratory.

    The file's other grades count too, so that gold is the same whether or not copper is asked for.
    """
    found = np.zeros(rows, bool)
    for grade in grades.values():
        if grade.kind == "grade":
            found |= grade.sampled
    for column in dataset.about["columns"] if dataset else ():
        name = column["name"]
        if dataset is None or found.all():
            break
        is_grade = column["censored"] or grade_rank(name, unit_under(dataset, name)) is not None
        if (
            is_grade
            and column["type"] == "number"
            and name not in grades
            and _kind(name) == "grade"
        ):
            found |= _sampled(dataset.cells(name))
    return found


def _sampled(cells: Cells) -> Flags:
    if cells.values is None:
        return np.zeros(len(cells.states), bool)
    sampled, unreadable = ~np.isnan(cells.values), cells.states == UNREADABLE
    if unreadable.any() and cells.text is not None:
        written = cells.text.filter(unreadable)
        sampled[unreadable] = ~numpy_mask(pc.match_substring_regex(written, _NOT_SAMPLED))
    return np.asarray(sampled)


def _kind(name: str, values: Floats | None = None) -> Kind:
    named = {word.rstrip("0123456789") for word in words(name)}
    if field_of(name) == "density" or key(name) in _DENSITIES:
        return "density"
    if grade_rank(name) is None and (named & _DENSITIES or _are_densities(values)):
        return "density"
    return "property" if named & _PROPERTIES or is_signed_name(name) else "grade"


def _are_densities(values: Floats | None) -> bool:
    """Whether figures under an unknown name are all that rock weighs, as no metal's grades are."""
    if values is None or len(measured := values[values > 0]) < _FEWEST_DENSITIES:
        return False
    low, middle, high = np.quantile(measured, [0.02, 0.5, 0.98])
    return bool(low > 1.2 and 2 < middle < 4.5 and high < 6 and measured.std() < 0.25 * middle)
