"""Sums for each combination of labels, and their subtotals, in the order of a statement."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from unicodedata import normalize

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.errors import LimitError
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.model_labels import number_groups

UNCLASSIFIED = "unclassified"
CLASSES = ("measured", "indicated", "inferred")
_CLASS_NAMES = {
    **{name: name for name in CLASSES},
    **dict.fromkeys(("mea", "mes", "meas"), "measured"),
    **dict.fromkeys(("ind", "indic"), "indicated"),
    **dict.fromkeys(("inf", "infer"), "inferred"),
}
_MOST_GROUPS, _MOST_FIGURES = 20_000, 5_000_000

# A label for each column grouped by. None stands for all of that column's labels.
Group = tuple[str | None, ...]


def group_rows(columns: list[Labels], rows: int) -> tuple[Integers, list[Group]]:
    """Each row's group, and the groups' labels."""
    codes, firsts = number_groups([labels.codes for labels in columns], rows)
    named = [np.array([*each.names, UNCLASSIFIED], object)[each.codes[firsts]] for each in columns]
    return codes, [tuple(labels[at] for labels in named) for at in range(len(firsts))]


@dataclass(frozen=True)
class GroupSums:
    """An array of one `shape` for each group, which gives the table so many `figures`."""

    by: list[str]
    shape: tuple[int, int]
    figures: int
    sums: dict[Group, Floats] = field(default_factory=dict)
    # Every group of the table, with the subtotals.
    _rows: set[Group] = field(default_factory=set)

    def check_room(self, groups: list[Group]) -> None:
        """Refuse a table that would be too long to be a statement."""
        new = set(groups) - self.sums.keys()
        too_many = len(self.sums) + len(new) > _MOST_GROUPS
        for group in () if too_many else new:
            self._rows.update(_totals_of(group))
        if too_many or len(self._rows) * self.figures > _MOST_FIGURES:
            count = max(len(self._rows), len(self.sums) + len(new))
            raise LimitError(
                "too_many_groups",
                f"`by` makes {count:,} groups and subtotals or more, which is too many for so many "
                "cutoffs and grades. Group by columns of a few labels, such as a class.",
                "/by",
            )

    def add(self, groups: list[Group], sums: Floats) -> None:
        for group, own in zip(groups, sums, strict=True):
            self.sums[group] = self.sums.get(group, 0) + own

    def labels(self, at: int) -> set[str]:
        """Those of one column."""
        return {str(group[at]) for group in self.sums}

    def classes(self, at: int) -> dict[str, str]:
        """Those labels of a column that are resource classes, each with its class."""
        return classes_among(self.labels(at), self.by[at])

    def class_columns(self) -> list[int]:
        """The places in `by` of the columns that hold resource classes, the plainest first."""
        known = [bool(self.classes(at)) for at in range(len(self.by))]
        named = [name.casefold() == "class" for name in self.by]
        places = [at for at in range(len(self.by)) if known[at] or named[at]]
        return sorted(places, key=lambda at: (not known[at], not named[at]))

    def no_resource(self, at: int) -> set[str]:
        """The labels of a column of classes that are in no total."""
        labels = self.labels(at)
        if classes := self.classes(at):
            return labels - classes.keys()
        return {label for label in labels if label.casefold() == UNCLASSIFIED}

    def with_totals(self) -> dict[Group, Floats]:
        """The groups, and a total over every choice of their columns."""
        apart = {at: self.no_resource(at) for at in self.class_columns()}
        every: dict[Group, Floats] = {(None,) * len(self.by): np.zeros(self.shape)}
        for group, own in self.sums.items():
            checkpoint()
            alone = [at for at, labels in apart.items() if group[at] in labels]
            for total in _totals_of(group):
                counted = all(total[at] is not None for at in alone)
                every[total] = every.get(total, 0) + own * counted
        return {group: every[group] for group in sorted(every, key=lambda g: [*map(_place, g)])}

    def by_class(self) -> dict[str, Floats] | None:
        """The rows of a statement. None unless a column has one of the classes' names."""
        places = self.class_columns()
        if not places or not (classes := self.classes(at := places[0])):
            return None
        sums = {name: np.zeros(self.shape) for name in CLASSES}
        for group, own in self.sums.items():
            if (label := str(group[at])) in classes:
                sums[classes[label]] += own
        return {
            "measured": sums["measured"],
            "indicated": sums["indicated"],
            "measured+indicated": sums["measured"] + sums["indicated"],
            "inferred": sums["inferred"],
        }


def classes_among(labels: Iterable[str], column: str) -> dict[str, str]:
    """The labels that name Measured, Indicated or Inferred, each with its class.

    One short form alone may be a rock's code, unless its column is named for classes.

    >>> classes_among(["IND", "Inf", "waste"], "cat"), classes_among(["IND", "waste"], "rock")
    ({'IND': 'indicated', 'Inf': 'inferred'}, {})
    """
    found = {label: name for label in labels if (name := _CLASS_NAMES.get(_word(label)))}
    in_full = any(_word(label) in CLASSES for label in found)
    return found if in_full or len({*found.values()}) > 1 or column.casefold() == "class" else {}


def _word(label: str) -> str:
    """A label as it is compared with the classes' names.

    >>> _word("Meas."), _word("INFERRED")
    ('meas', 'inferred')
    """
    return normalize("NFKC", label).casefold().removesuffix(".")


def _totals_of(group: Group) -> Iterator[Group]:
    return product(*((label, None) for label in group))


def _place(label: str | None) -> tuple[int, float, str]:
    """Classes by confidence, then numbers, then other labels, the unclassified, and the total."""
    if label is None or label == UNCLASSIFIED:
        return 4 if label is None else 3, 0, ""
    if name := _CLASS_NAMES.get(_word(label)):
        return 0, CLASSES.index(name), label
    try:
        number = float(label)
    except ValueError:
        number = np.nan
    return (1, number, label) if np.isfinite(number) else (2, 0, label)
