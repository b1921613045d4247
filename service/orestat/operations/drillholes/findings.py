"""What can be wrong with drillhole tables, and what compositing does about each kind."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from orestat.compute.arrays import Flags, Integers
from orestat.operations.drillholes.tables import HoleTable

# For each code: what is wrong, and what compositing does with it, unless an option says otherwise.
# With no outcome, it needs no warning of its own.
KINDS = {
    "missing_value": ("A row lacks a hole, a depth, an angle or a coordinate", "It was left out"),
    "invalid_depth": ("A depth is negative, or over a million", "The row was left out"),
    "invalid_collar_depth": ("A collar's `depth` is negative, or over a million", "It was ignored"),
    "invalid_dip": ("A dip is beyond ±90°", ""),
    "no_collar": ("A hole has no collar with coordinates", "The rows were left out"),
    "repeated_collar": ("A hole has more than one collar", "The first was used"),
    "similar_holes": (
        "Holes' names differ only in case, spaces or punctuation",
        "They were kept apart",
    ),
    "no_survey": ("A hole has no direction", "It was taken as vertical"),
    "repeated_station": ("A hole has two stations at one depth", "The first was used"),
    "dogleg": ("A hole turns sharply between two stations", "Both were used; check them"),
    "no_assay": ("A hole has no assay intervals", ""),
    "inverted_interval": ("An interval's `to` is less than its `from`", ""),
    "zero_length": ("An interval has no length", "It was left out, as it holds no metal"),
    "overlap": ("An interval overlaps another", ""),
    "gap": ("An interval starts below the end of the one before", ""),
    "beyond_depth": ("A row is deeper than its collar's `depth`", "It was used"),
    "unreadable_grade": ("A grade is not a number", "It was taken as unassayed"),
    "negative_grade": ("A grade is negative", "It was used as a grade"),
    "impossible_grade": ("A grade is over 100%", ""),
    "coded_grade": ("A grade looks like a code for no data", ""),
    "invalid_azimuth": ("An azimuth is outside 0 to 360°", "It was taken round the compass"),
    "doubtful_angles": ("The angles may not be azimuths and dips in degrees", ""),
    "mixed_dip_signs": ("The holes disagree on the sign of a downward dip", ""),
    "collar_direction": ("A collar's direction contradicts its survey", "Check both"),
    "stray_collar": ("A collar stands far from the others", "It was used; check its coordinates"),
    "mixed_units": ("The unit of some lengths is in doubt", ""),
    "invalid_density": ("A density is not above 0", "It was taken as not measured"),
}


@dataclass(frozen=True)
class Finding:
    """Rows of one table with one kind of fault. `describe` gives the message for a row."""

    table: HoleTable
    code: str
    rows: Integers
    describe: Callable[[int], str]
    # Those of the rows that leave it in doubt where the samples are.
    serious: Integers


@dataclass(frozen=True)
class Findings:
    """All that has been found."""

    found: list[Finding] = field(default_factory=list)

    def add(
        self,
        table: HoleTable,
        code: str,
        bad: Flags,
        describe: Callable[[int], str],
        serious: Flags | bool = False,
    ) -> None:
        """Note the rows that are `bad`, if any are."""
        if bad.any():
            rows = np.flatnonzero(bad)
            self.found.append(Finding(table, code, rows, describe, np.flatnonzero(bad & serious)))

    def add_for_table(self, table: HoleTable, code: str, message: str, serious: bool) -> None:
        """Note something about a whole table. It stands at the first row."""
        self.add(table, code, np.arange(len(table)) == 0, lambda row: message, serious)


def figure(value: float) -> str:
    """A depth, an angle or a coordinate, as the file would have it."""
    return f"{value:.10g}"
