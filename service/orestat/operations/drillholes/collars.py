"""The holes that can be placed, and which of them each row of another table belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.drillholes.desurvey import DEEPEST
from orestat.compute.drillholes.stray_collars import find_strays
from orestat.compute.kernels.runner import checked_spans
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.operations.inputs.columns import AXES, Labels

# Collars closer than this, in length units, are one collar written twice.
_SAME_PLACE = 1e-3


@dataclass(frozen=True)
class Collars:
    """Hole h is the table's row `rows[h]`. Those named in `dropped` were left out on request."""

    table: HoleTable
    rows: Integers
    dropped: frozenset[str]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def labels(self) -> Labels:
        return self.table.holes.take(self.rows)

    @property
    def points(self) -> Floats:
        return np.stack([self.column(axis) for axis in AXES])

    @property
    def depths(self) -> Floats:
        """Each hole's stated length; NaN if it has none that could be right."""
        depths = self.column("depth")
        return np.where((depths > 0) & (depths <= DEEPEST), depths, np.nan)

    def column(self, field: str) -> Floats:
        """A value for each hole; NaN if the table has no such column."""
        values = self.table.numbers.get(field)
        return np.full(len(self), np.nan) if values is None else values[self.rows]

    def marked(self, holes: Flags) -> Flags:
        """Some holes, as rows of the table."""
        rows = np.zeros(len(self.table), bool)
        rows[self.rows[holes]] = True
        return rows

    def named_in(self, labels: Labels) -> Integers:
        """The hole that each label names, or −1 if it has no collar."""
        names = self.table.holes.names
        known = {names[code]: hole for hole, code in enumerate(self.labels.codes.tolist())}
        return labels.looked_up(known)

    def _misspelt(self, table: HoleTable, orphans: Flags) -> Flags:
        """Which of the rows with no collar name one in another spelling."""
        if not orphans.any():
            return orphans
        folded = {_folded(self.table.holes.names[code]) for code in self.labels.codes.tolist()}
        codes = np.unique(table.holes.codes[orphans]).tolist()
        similar = [code for code in codes if _folded(table.holes.names[code]) in folded]
        return np.isin(table.holes.codes, similar)

    def holes_of(self, table: HoleTable, depths: Sequence[str], findings: Findings) -> Integers:
        """Each row's hole, or −1 for a row that cannot be placed in one, which is a finding."""
        holes = self.named_in(table.holes)
        lacking = incomplete(table, depths, findings)
        dropped = np.array([*(name in self.dropped for name in table.holes.names), False])
        orphans = (holes < 0) & ~lacking & ~dropped[table.holes.codes]
        findings.add(
            table,
            "no_collar",
            orphans,
            lambda row: f"Hole {table.hole_name(row)} has no collar with coordinates.",
            # A hole whose survey is left out would be taken as vertical.
            table.name == "assay" or self._misspelt(table, orphans),
        )
        values = np.stack([table.numbers[field] for field in depths])
        invalid = ((values < 0) | (values > DEEPEST)).any(axis=0) & ~lacking
        findings.add(
            table,
            "invalid_depth",
            invalid,
            lambda row: f"{' to '.join(map(figure, values[:, row]))} cannot be a depth in a hole.",
        )
        holes[lacking | invalid] = -1
        stated, deepest = np.append(self.depths, np.nan)[holes], values.max(axis=0)
        findings.add(
            table,
            "beyond_depth",
            deepest > stated + _SAME_PLACE,
            lambda row: (
                f"It reaches {figure(deepest[row])}, in a hole of depth {figure(stated[row])}."
            ),
        )
        return holes


def read_collars(table: HoleTable, drop_strays: bool, findings: Findings) -> Collars:
    """The first complete row of each hole."""
    complete = np.flatnonzero(~incomplete(table, AXES, findings))
    _, firsts, which = np.unique(
        table.holes.codes[complete], return_index=True, return_inverse=True
    )
    first = np.arange(len(table))
    first[complete] = complete[firsts][which]
    points = np.stack([table.numbers[axis] for axis in AXES])
    apart = np.linalg.norm(points - points[:, first], axis=0)
    findings.add(
        table,
        "repeated_collar",
        first != np.arange(len(table)),
        lambda row: f"The hole is also in {table.name_rows(first[[row]])}, {apart[row]:.4g} away.",
        apart > _SAME_PLACE,
    )
    if (depths := table.numbers.get("depth")) is not None:
        findings.add(
            table,
            "invalid_collar_depth",
            (depths < 0) | (depths > DEEPEST),
            lambda row: f"{figure(depths[row])} cannot be the length of a hole.",
        )
    rows = np.sort(complete[firsts])
    dropped = _misplaced(table, rows, points[:, rows], findings) & drop_strays
    names = frozenset(table.holes.names[code] for code in table.holes.codes[rows[dropped]])
    return Collars(table, rows[~dropped], names)


def _misplaced(table: HoleTable, rows: Integers, points: Floats, findings: Findings) -> Flags:
    """Which of these collars cannot be where the table puts them. Doubtful ones are noted too."""
    strays = find_strays(points)
    wrong = strays.at_zero | strays.swapped | strays.remote

    def describe(row: int) -> str:
        hole = np.searchsorted(rows, row)
        found = f"It is {strays.distances[hole]:,.0f} from the middle of the others"
        if strays.swapped[hole]:
            return f"{found}, and would be among them with its east and north swapped."
        return f"{found}, and has a coordinate of 0." if strays.at_zero[hole] else f"{found}."

    noted, serious = np.zeros((2, len(table)), bool)
    noted[rows], serious[rows] = wrong | strays.alone, wrong
    findings.add(table, "stray_collar", noted, describe, serious)
    return wrong


def incomplete(table: HoleTable, fields: Sequence[str], findings: Findings) -> Flags:
    """The rows that lack their hole or one of these numbers, which is a finding."""
    lacks = {"hole": table.holes.codes < 0} | {
        each: np.isnan(table.numbers[each]) for each in fields
    }
    rows = np.asarray(np.any([*lacks.values()], axis=0))
    findings.add(
        table,
        "missing_value",
        rows,
        lambda row: f"No readable {', '.join(f'`{k}`' for k, v in lacks.items() if v[row])}.",
    )
    return rows


def find_similar_holes(tables: Sequence[HoleTable], findings: Findings) -> None:
    """Names such as DH-01, dh 1 and DH1, in any of the tables. Each is noted at its first row."""
    spellings: dict[str, str] = {}
    folded = cache(_folded)
    for table in tables:
        others = [
            spellings.setdefault(folded(name), name)
            for span in checked_spans(len(table.holes.names), 2**12)
            for name in table.holes.names[span]
        ]
        differs = np.array(
            [a != b for a, b in zip(others, table.holes.names, strict=True)] + [False]
        )
        is_first = np.zeros(len(table), bool)
        is_first[np.unique(table.holes.codes, return_index=True)[1]] = True

        def describe(row: int, table: HoleTable = table, others: list[str] = others) -> str:
            return f"Hole {table.hole_name(row)} may be hole {others[table.holes.codes[row]]}."

        findings.add(table, "similar_holes", differs[table.holes.codes] & is_first, describe)


def _folded(name: str) -> str:
    """Letters without case, and numbers without leading zeros. 1-12 and 11-2 stay different."""
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return "".join(f" {part.lstrip('0')} " if part.isdecimal() else part for part in parts)
