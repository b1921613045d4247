"""Labels such as "# 3", which start as a comment does."""

import re

from orestat.tables.reading.cell_kinds import is_comment, is_number

_NUMBERED = re.compile(r"# +\d+([-/_]\w+|[A-Za-z]\w*)?")


def is_remark(cells: list[str]) -> bool:
    """Whether a row is a comment, and not a numbered hole's or sample's row of figures.

    >>> is_remark(["# 3", "0", "2"]), is_remark(["# 3 was lost", ""]), is_remark(["# DH3", "0"])
    (False, True, True)
    """
    if not is_comment(cells):
        return False
    return not (_NUMBERED.fullmatch(cells[0]) and any(map(is_number, cells[1:])))
