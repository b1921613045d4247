"""Labels such as "# 3", which start as a comment does."""

import re
from collections.abc import Iterable

from orestat.tables.reading.cell_kinds import is_comment, is_number

_NUMBERED = re.compile(r"# +\d+([-/_]\w+|[A-Za-z]\w*)?")
# A name has up to three short words.
_NAME = re.compile(
    r"# +(?!(?i:total|sum|mean|average|note)s?\b)([\w./-]{1,20}( [\w./-]{1,12}){0,2})"
)


def is_remark(cells: list[str]) -> bool:
    """Whether a row is a comment, and not a numbered hole's or sample's row of figures.

    >>> is_remark(["# 3", "0", "2"]), is_remark(["# 3 was lost", ""]), is_remark(["# DH3", "0"])
    (False, True, True)
    """
    if not is_comment(cells):
        return False
    return not (_NUMBERED.fullmatch(cells[0]) and any(map(is_number, cells[1:])))


class RowLabels:
    """The labels in a table's first column, which tell a marked row from one commented out."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._plain = {label for label in labels if not label.startswith("#")}
        self._series = {_series(label) for label in self._plain}

    def is_remark(self, cells: list[str]) -> bool:
        """Whether a row is a comment, or was commented out.

        >>> labels = RowLabels(["DH1", "B"])
        >>> [labels.is_remark([name, "0", "2"]) for name in ("# A", "# 3 bis", "# B", "# DH2")]
        [False, False, True, True]
        """
        if not is_comment(cells):
            return False
        found = _NAME.fullmatch(cells[0])
        if found is None or found[1] in self._plain:
            return True
        if not is_remark(cells):
            return False
        name = found[1]
        if sum(map(is_number, cells[1:])) < 2:
            return True
        if not re.search(r"\d", name):
            return name != name.title() and not name.isupper()
        last = name.split()[-1]
        return _series(name) in self._series or (last in self._plain and not last.isdecimal())


def _series(label: str) -> str:
    return re.sub(r"\d+", "0", label)
