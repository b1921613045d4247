"""The parts of a two-sheet workbook that do not depend on its cells (ECMA-376)."""

TABLE, ABOUT = "xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"
SHEET_END = "</sheetData></worksheet>"

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_LINK = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def _links(*links: tuple[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINK}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(links, 1)
    )
    namespace = f"{_SCHEMAS}/package/2006/relationships"
    return f'{_XML}<Relationships xmlns="{namespace}">{listed}</Relationships>'


FIXED_PARTS = {
    "[Content_Types].xml": (
        f'{_XML}<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
        f'<Override PartName="/{TABLE}" ContentType="{_TYPE}.worksheet+xml"/>'
        f'<Override PartName="/{ABOUT}" ContentType="{_TYPE}.worksheet+xml"/></Types>'
    ),
    "_rels/.rels": _links(("officeDocument", "xl/workbook.xml")),
    "xl/workbook.xml": (
        f'{_XML}<workbook xmlns="{_MAIN}" xmlns:r="{_LINK}">'
        "<bookViews><workbookView/></bookViews><sheets>"
        '<sheet name="table" sheetId="1" r:id="rId1"/>'
        '<sheet name="about" sheetId="2" r:id="rId2"/></sheets></workbook>'
    ),
    "xl/_rels/workbook.xml.rels": _links(
        ("worksheet", "worksheets/sheet1.xml"), ("worksheet", "worksheets/sheet2.xml")
    ),
}


def sheet_start(width: int, columns: int, rows: int) -> str:
    """A sheet up to its first row, which stays in view. `width` is a column's, in characters."""
    last = column_letters(columns) or "A"
    return (
        f'{_XML}<worksheet xmlns="{_MAIN}"><dimension ref="A1:{last}{rows}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        "</sheetView></sheetViews>"
        f'<sheetFormatPr defaultColWidth="{width}" defaultRowHeight="15"/><sheetData>'
    )


def column_letters(column: int) -> str:
    """The name of a column that counts from 1.

    >>> column_letters(26), column_letters(27), column_letters(16_384)
    ('Z', 'AA', 'XFD')
    """
    more, last = divmod(column - 1, 26)
    return column_letters(more) + chr(ord("A") + last) if column else ""
