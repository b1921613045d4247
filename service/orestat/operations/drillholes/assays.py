"""The placed rows of one or more tables of assays, end to end, and what is wrong with grades."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.drillholes.desurvey import DEEPEST
from orestat.compute.drillholes.intervals import TOLERANCE, Intervals, deepest_above
from orestat.operations.drillholes.assay_cells import Kind
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.operations.inputs.stored_grades import takes_codes
from orestat.tables.reading.doubtful_values import commonest, is_high_code
from orestat.tables.reading.units import WHOLE_ROCK

# In length units: less than any assay's length, and more than the rounding of a depth.
_JUST_INSIDE = 1e-3


@dataclass(frozen=True)
class Logged:
    """The `intervals` of these `rows` of a table. `holes` has every row's hole, or −1."""

    table: HoleTable
    rows: Integers
    intervals: Intervals
    holes: Integers


@dataclass(frozen=True)
class Assays:
    """`intervals` are those of each of the `parts` in turn. Part p starts at `firsts[p]`."""

    parts: list[Logged]
    intervals: Intervals
    firsts: Integers

    @classmethod
    def of(cls, parts: list[Logged]) -> "Assays":
        intervals = Intervals(
            np.concatenate([part.intervals.holes for part in parts]),
            np.concatenate([part.intervals.starts for part in parts]),
            np.concatenate([part.intervals.ends for part in parts]),
        )
        return cls(parts, intervals, np.cumsum([0, *(len(part.rows) for part in parts)]))

    @property
    def names(self) -> list[str]:
        """The grades, in the order in which they were first named."""
        return [*dict.fromkeys(name for part in self.parts for name in part.table.grades)]

    @property
    def assayed(self) -> Flags:
        """Whether each interval has some grade."""
        return np.concatenate([_assayed(part) for part in self.parts])

    @property
    def among_grades(self) -> Flags:
        """Whether each interval is from a table that has grades, and not only densities."""
        return np.repeat([_assayed(part).any() for part in self.parts], np.diff(self.firsts))

    def unplaced(self) -> tuple[Integers, Floats]:
        """A hole and a depth inside each assay that was left out for a fault in its depths."""
        holes, depths = [], []
        for part in self.parts:
            assert part.table.assayed is not None
            left_out = part.table.assayed & (part.holes >= 0)
            left_out[part.rows] = False
            both = np.stack([part.table.numbers[end][left_out] for end in ("from", "to")])
            starts, ends = np.where((both >= 0) & (both <= DEEPEST), both, np.nan)
            inside = np.where(np.isnan(starts), ends - _JUST_INSIDE, (starts + ends) / 2)
            inside = np.where(np.isnan(ends), starts + _JUST_INSIDE, inside)
            known = (inside > 0) & (starts != ends)
            holes.append(part.holes[left_out][known])
            depths.append(inside[known])
        return np.concatenate(holes), np.concatenate(depths)

    def holding(self, name: str) -> list[Logged]:
        """The tables that have this grade."""
        return [part for part in self.parts if name in part.table.grades]

    def kind(self, name: str) -> Kind:
        return self.holding(name)[0].table.grades[name].kind

    def grades(self, name: str) -> tuple[Floats, Flags]:
        """Each interval's grade or NaN, and whether that is a detection limit."""
        values = np.full(len(self.intervals), np.nan)
        censored = np.zeros(len(self.intervals), bool)
        for part, first in zip(self.parts, self.firsts, strict=False):
            if grade := part.table.grades.get(name):
                span = slice(first, first + len(part.rows))
                values[span], censored[span] = grade.values[part.rows], grade.censored[part.rows]
        if self.kind(name) == "density":
            values[values <= 0] = np.nan
        return values, censored

    def part_of(self, intervals: Integers) -> Integers:
        return np.searchsorted(self.firsts, intervals, "right") - 1

    def name_rows(self, chosen: Flags) -> str:
        """Some intervals, as rows of their tables."""
        split = zip(self.parts, np.split(chosen, self.firsts[1:-1]), strict=True)
        return "; ".join(part.table.name_rows(part.rows[own]) for part, own in split if own.any())


def _assayed(part: Logged) -> Flags:
    assert part.table.assayed is not None
    return part.table.assayed[part.rows]


def check_assays(assays: Assays, caps: dict[str, float], findings: Findings) -> None:
    """Note the grades that cannot be used as they stand, and those that two tables both give."""
    for part in assays.parts:
        _check_grades(part, caps, findings)
    _find_overlaps_between_tables(assays, findings)


def _check_grades(part: Logged, caps: dict[str, float], findings: Findings) -> None:
    table, grades = part.table, part.table.grades
    placed = np.zeros(len(table), bool)
    placed[part.rows] = True

    def add(
        code: str,
        marks: dict[str, Flags],
        describe: Callable[[str, int], str],
        serious: Flags | bool = False,
    ) -> None:
        def message(row: int) -> str:
            return " ".join(describe(name, row) for name, bad in marks.items() if bad[row])

        findings.add(table, code, _any(marks, len(table)), message, placed & serious)

    def value(name: str, row: int) -> str:
        return f"{name} is {figure(grades[name].values[row])}"

    unreadable = {name: grade.unreadable for name, grade in grades.items()}
    add("unreadable_grade", unreadable, lambda name, row: f"{name} is not a number.")

    densities = {name: g.values <= 0 for name, g in grades.items() if g.kind == "density"}
    add("invalid_density", densities, lambda name, row: f"{value(name, row)}.")

    negative = {name: g.values < 0 for name, g in grades.items() if g.kind == "grade"}
    doubtful = _any({name: g.negatives.doubtful for name, g in grades.items()}, len(table))
    found = {name: commonest(grades[name].values[rows]) for name, rows in negative.items()}
    add(
        "negative_grade",
        negative,
        lambda name, row: f"{value(name, row)}; its negative values are {found[name]}.",
        doubtful,
    )

    most = {name: WHOLE_ROCK[grade.unit] for name, grade in grades.items() if grade.unit}
    over = {name: grades[name].values > most[name] for name in most}
    uncut = {name: rows for name, rows in over.items() if caps.get(name, np.inf) > most[name]}
    add(
        "impossible_grade",
        over,
        lambda name, row: f"{value(name, row)} {grades[name].unit}.",
        _any(uncut, len(table)),
    )

    coded = {
        name: is_high_code(grade.values) & ~over.get(name, np.zeros(len(table), bool))
        for name, grade in grades.items()
        if takes_codes(table.dataset)
    }
    uncut = {
        name: rows & (grades[name].values <= caps.get(name, np.inf)) for name, rows in coded.items()
    }
    add("coded_grade", coded, lambda name, row: f"{value(name, row)}.", _any(uncut, len(table)))


def _any(marks: dict[str, Flags], rows: int) -> Flags:
    return np.asarray(np.any([np.zeros(rows, bool), *marks.values()], axis=0))


def _find_overlaps_between_tables(assays: Assays, findings: Findings) -> None:
    """Intervals of two tables may lie over one another, unless both have the same grade."""
    intervals = assays.intervals
    other, shared = np.full(len(intervals), -1), np.empty(len(intervals), object)
    for name in assays.names:
        if len(assays.holding(name)) < 2:
            continue
        own = np.flatnonzero(~np.isnan(assays.grades(name)[0]))
        before = deepest_above(intervals.take(own))
        own, above = own[before >= 0], own[before[before >= 0]]
        overlaps = intervals.starts[own] < intervals.ends[above] - TOLERANCE
        overlaps &= assays.part_of(own) != assays.part_of(above)
        other[own[overlaps]], shared[own[overlaps]] = above[overlaps], name
    for part, first in zip(assays.parts, assays.firsts, strict=False):
        interval_of = np.full(len(part.table), -1)
        interval_of[part.rows] = first + np.arange(len(part.rows))

        def describe(row: int, interval_of: Integers = interval_of) -> str:
            at = interval_of[row]
            which = int(assays.part_of(other[at]))
            earlier = assays.parts[which]
            where = earlier.table.name_rows(earlier.rows[[other[at] - assays.firsts[which]]])
            span = f"{figure(intervals.starts[at])} to {figure(intervals.ends[at])}"
            return f"{span} overlaps {where}, which has {shared[at]} too."

        findings.add(part.table, "overlap", np.append(other, -1)[interval_of] >= 0, describe, True)
