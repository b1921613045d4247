"""An OpenDocument sheet's hidden rows, uncalculated formulas and errors."""

from pathlib import Path
from xml.parsers import expat
from zipfile import ZipFile

from orestat.tables.reading.marks.sheet_marks import UNCALCULATED, SheetMarks

_CELLS = ("table:table-cell", "table:covered-table-cell")


def scan_ods(path: Path, title: str, marks: SheetMarks) -> None:
    """Add the marks of the sheet called `title`."""
    in_sheet = False
    rows = range(1, 1)
    columns = range(0)
    # Whether the cell is a formula with no value. A paragraph in it would be its result, as text.
    no_result = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal in_sheet, rows, columns, no_result
        if no_result and tag != "text:p":
            marks.put(rows, columns, UNCALCULATED)
        no_result = False
        if tag == "table:table":
            in_sheet = attributes.get("table:name") == title
        elif in_sheet and tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            rows = range(rows.stop, rows.stop + repeats)
            columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                marks.hide(rows.start, repeats)
        elif in_sheet and tag in _CELLS:
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + repeats)
            if attributes.get("calcext:value-type") == "error":
                marks.put(rows, columns, "#ERROR!")
            elif "table:formula" in attributes:
                no_result = not any("value" in key for key in attributes)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with ZipFile(path) as archive, archive.open("content.xml") as content:
        while piece := content.read(2**20):
            parser.Parse(piece)
    if no_result:
        marks.put(rows, columns, UNCALCULATED)
