"""Writes out the cells of a workbook, as text. It is run as a script, in its own process.

calamine holds a whole sheet in memory, empty cells too, and ends its process if that fails. One
far-off cell in a small file would otherwise stop the service. The output is files in a folder:
`sheets` has each worksheet's title and whether it is visible, and `0`, `1` and so on have their
rows, in batches. A batch is its length in 8 bytes, then a list of (row number, cells) in marshal's
format. A sheet's file is given its name only once it is whole.
"""

# Every upload of a workbook waits for these imports, so pathlib and json are not among them.
# ruff: noqa: PTH104, PTH123
import datetime
import marshal
import os
import sys
from collections.abc import Iterator

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# The exit status when the cells come to more bytes than were allowed.
OVER_LIMIT = 3
_BATCH_CELLS = 2**14


def _limit_memory(most: int) -> None:
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        resource.setrlimit(resource.RLIMIT_AS, (most if hard < 0 else min(most, hard), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # As text, 1.234 might mean 1234. This cell is a number, so write 1.2340, which cannot.
        if text[-4:-3] == "." and 1 <= abs(value) < 1000:
            return text + "0"
        return text.removesuffix(".0")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).lower()


def find_sheet(titles: list[str], wanted: str) -> int | None:
    """The place, from 0, of the sheet with this title in any letter case, or this number from 1."""
    known = {str(place + 1): place for place in range(len(titles))}
    known |= {title.casefold(): place for place, title in enumerate(titles)}
    return known.get(wanted.casefold())


def _batches(sheet: CalamineSheet) -> Iterator[bytes]:
    if sheet.start is None:
        return
    # The rows start at the sheet's first, but their cells at the first column that is used.
    margin = [""] * sheet.start[1]
    step = _BATCH_CELLS // (len(margin) + sheet.width) + 1
    rows = []
    for line, values in enumerate(sheet.iter_rows(), 1):
        if values.count("") < len(values):
            cells = [*margin, *map(_text, values)]
            while cells and not cells[-1]:
                cells.pop()
            rows.append((line, cells))
        if len(rows) == step:
            yield marshal.dumps(rows)
            rows.clear()
    yield marshal.dumps(rows)


def main(path: str, most_bytes: int, wanted: str | None) -> None:
    """Write the sheet that is `wanted`, or else each visible one, to the working folder."""
    _limit_memory(2 * most_bytes + 2**28)
    with open(path, "rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = [
        (about.name, about.visible == SheetVisibleEnum.Visible)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]
    with open("sheets", "wb") as output:
        marshal.dump(sheets, output)
    chosen = None if wanted is None else find_sheet([title for title, _ in sheets], wanted)
    for place, (title, visible) in enumerate(sheets):
        if visible if wanted is None else place == chosen:
            with open("unfinished", "wb") as output:
                for batch in _batches(book.get_sheet_by_name(title)):
                    most_bytes -= output.write(len(batch).to_bytes(8, "little") + batch)
                    if most_bytes < 0:
                        sys.exit(OVER_LIMIT)
            os.rename("unfinished", str(place))


if __name__ == "__main__":
    try:
        main(*marshal.load(sys.stdin.buffer))
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
