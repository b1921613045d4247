"""Hidden rows, formulas with no result, errors, and the dialects of xlsx."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest

from orestat.errors import InputError, OrestatError
from orestat.settings import Limits
from orestat.tables.reading.marks import find_marks
from orestat.tables.reading.marks.compound_file import read_stream
from orestat.tables.writing.xlsx_parts import ABOUT, FIXED_PARTS, SHEET_END, TABLE, sheet_start
from tests.tables.reading.test_containers import XLS, ods, zipped

FILES = Path(__file__).parents[2] / "faults/workbooks"
NAMES = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("x", "Au"))
GRADES = [f"<c><v>{grade}</v></c>" for grade in (1.5, 2.5, 3.5, 4.5)]
NAN = np.nan


def xlsx(grades=GRADES, hide="", settings="", second="", edit=str):
    """Columns x and Au. The third and fourth rows have the attributes in `hide`."""
    rows = [
        f'<row r="{row}" {hide if row in (3, 4) else ""}><c r="A{row}"><v>{10 * row - 10}</v></c>'
        f"{grade}</row>"
        for row, grade in enumerate(grades, 2)
    ]
    start = sheet_start(9, 2, 5)
    parts = FIXED_PARTS | {
        TABLE: f'{start}<row r="1">{NAMES}</row>{"".join(rows)}{SHEET_END}',
        ABOUT: start + second + SHEET_END,
    }
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("</sheets>", "</sheets>" + settings)
    return zipped({name: edit(xml) for name, xml in parts.items()})


def strict(xml):
    for part in ("spreadsheetml", "officeDocument"):
        xml = xml.replace(f"schemas.openxmlformats.org/{part}/2006", f"purl.oclc.org/ooxml/{part}")
    return xml


def prefixed(xml):
    if "<worksheet" not in xml:
        return xml
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def without_references(xml):
    return re.sub(r' r="\w+"', "", xml)


def xlsb():
    def record(kind, data=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(data)])
            + data
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 4, 0, 1)) + record(145)
    for row, cells in enumerate([("x", "Au"), (10, 1.5), (20, 2.5), (30, 3.5), (40, 4.5)]):
        sheet += record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, 16 * (row in (2, 3)), 0, 0))
        for column, cell in enumerate(cells):
            value = struct.pack("<d", cell) if row else wide(cell)
            sheet += record(5 if row else 6, struct.pack("<II", column, 0) + value)
    listed = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("table"))
    return zipped(
        {
            "_rels/.rels": FIXED_PARTS["_rels/.rels"].replace(".xml", ".bin"),
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": FIXED_PARTS["xl/_rels/workbook.xml.rels"].replace(
                ".xml", ".bin"
            ),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


def small_xls():
    """The same workbook in sectors of 64 bytes, as a stream of under 4096 bytes is kept."""
    stream = read_stream((FILES / "hidden_rows.xls").read_bytes(), ["workbook"])[:3072]
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def table(*numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, start):
        about = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child, start)
        return struct.pack("<64sHBB3I36xIQ", *about, len(stream))

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, end, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, free, 0) + bytes(256)
    sectors = table(0xFFFFFFFD, end, end, *range(4, 9), end) + directory + table(*range(1, 48), end)
    return header.ljust(512, b"\xff") + sectors + stream


def ods_row(*cells, attributes=""):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    written = (cell if isinstance(cell, str) else number.format(cell) for cell in cells)
    return f"<table:table-row {attributes}>{''.join(written)}</table:table-row>"


def warnings(reading):
    return {warning.code: warning.message for warning in reading.warnings}


HIDING = {
    "xlsx": xlsx(hide='hidden="1"'),
    "no height": xlsx(hide='ht="0" customHeight="1"'),
    "strict": xlsx(hide="hidden='true'", edit=strict),
    "prefixed": xlsx(hide='hidden="1"', edit=prefixed),
    "no references": xlsx(hide='hidden="1"', edit=without_references),
    "xlsb": xlsb(),
    "xls": (FILES / "hidden_rows.xls").read_bytes(),
    "small xls": small_xls(),
    "ods": ods(
        ["x", "Au"],
        [10, 1.5],
        last=ods_row(20, 2.5, attributes='table:visibility="collapse"')
        + ods_row(30, 3.5, attributes='table:visibility="filter"')
        + ods_row(40, 4.5),
    ),
}


@pytest.mark.parametrize("form", HIDING)
def test_hidden_rows_are_named_or_skipped(read, form):
    reading = read(HIDING[form])
    assert reading.columns[1].values.tolist() == [1.5, 2.5, 3.5, 4.5]
    assert "rows 3, 4," in warnings(reading)["hidden_rows"]
    reading = read(HIDING[form], hidden_rows="skip")
    assert (reading.columns[1].values.tolist(), reading.lines.tolist()) == ([1.5, 4.5], [2, 5])
    assert reading.detected["hidden_rows"] == 2


def test_hidden_rows_that_are_asked_for_need_no_warning(read):
    for content, option in ((HIDING["xlsx"], "keep"), (xlsx(hide='hidden="false"'), None)):
        reading = read(content, hidden_rows=option)
        assert (reading.rows, reading.warnings) == (4, ())
    with pytest.raises(InputError, match="Every row"):
        read(xlsx(edit=lambda xml: xml.replace("<row ", '<row hidden="1" ')), hidden_rows="skip")


def test_formulas_that_a_script_wrote_are_never_0(api):
    content = (FILES / "formulas_never_calculated.xlsx").read_bytes()
    dataset = api.post("/v1/datasets", content=content).json()
    gold = dataset["columns"][3]
    assert (gold["name"], gold["valid"], gold["unreadable"]) == ("Au_gpt", 0, 4)
    assert "'Au_gpt'" in (message := dataset["warnings"][0]["message"])
    assert "Open the workbook in a spreadsheet program" in message
    samples = {"dataset": dataset["id"], "columns": {"value": "Au_gpt"}}
    api.refused("statistics/summary", {"samples": samples})


ASKS = '<calcPr fullCalcOnLoad="1"/>'
ZERO, SEVEN = "<c><f>A2*B9</f><v>0</v></c>", "<c><f>A2*B9</f><v>7</v></c>"
SHARED = '<c><f t="shared" si="0"/><v>0</v></c>'
ARRAY = '<c><f t="array" ref="B3:B4">A3:A4</f><v>0</v></c>'


@pytest.mark.parametrize(
    ("cells", "settings", "values", "warning"),
    [
        ([ZERO, SHARED], ASKS, [NAN, NAN], "formulas_without_values"),
        ([ZERO, ZERO], '<calcPr calcOnSave="0"/>', [NAN, NAN], "formulas_without_values"),
        ([ARRAY, "<c><v>0</v></c>"], ASKS, [NAN, NAN], "formulas_without_values"),
        (["<c><f>A2</f></c>", "<c><f>A2</f><v /></c>"], "", [NAN, NAN], "formulas_without_values"),
        ([ZERO, SEVEN], ASKS, [0, 7], "formulas_in_doubt"),
        ([ZERO, SHARED], '<calcPr calcId="191029"/>', [0, 0], None),
        (["<c><v>0</v></c>", SEVEN], ASKS, [0, 7], None),
        (['<c t="str"><f>""</f><v></v></c>', SEVEN], "", [NAN, 7], None),
        (['<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', SEVEN], "", [NAN, 7], "unreadable_cells"),
    ],
)
def test_a_formula_counts_only_if_it_was_calculated(read, cells, settings, values, warning):
    for edit in (str, prefixed):
        reading = read(xlsx([GRADES[0], *cells, GRADES[3]], settings=settings, edit=edit))
        np.testing.assert_equal(reading.columns[1].values, [1.5, *values, 4.5])
        assert next(iter(warnings(reading)), None) == warning


@pytest.mark.parametrize("edit", [str, prefixed, without_references])
def test_marks_are_found_anywhere_in_a_long_sheet(read, monkeypatch, edit):
    monkeypatch.setattr("orestat.tables.reading.marks.xlsx._PIECE_BYTES", 700)
    random = np.random.default_rng(0)
    odd = ["<c><f>A2</f><v/></c>", '<c t="e"><v>#REF!</v></c>', ZERO]
    spoiled = dict(zip(random.choice(range(50, 900), 9, replace=False), odd * 3, strict=True))
    hidden = set(random.integers(2, 1002, 100).tolist())

    def hide(tag):
        return tag[0] + (' hidden="1"' if int(tag[1]) in hidden else "")

    cells = [spoiled.get(row, GRADES[0]) for row in range(2, 1002)]
    content = xlsx(
        cells, settings=ASKS, edit=lambda xml: edit(re.sub(r'<row r="(\d+)"', hide, xml))
    )
    reading = read(content, hidden_rows="skip")
    assert set(reading.lines) == set(range(2, 1002)) - hidden
    assert set(reading.lines[reading.columns[1].unreadable_rows]) == set(spoiled) - hidden


def test_formulas_and_errors_in_ods(read):
    formula = '<table:table-cell table:formula="of:=[.A2]" {}</table:table-cell>'
    results = ["><text:p/>", 'calcext:value-type="error" office:value-type="string">', ">"]
    rows = "".join(ods_row(20, formula.format(result)) for result in results)
    reading = read(ods(["x", "Au"], [10, 1.5], [11, 2.5], last=rows))
    assert reading.columns[1].unreadable_rows.tolist() == [3, 4]
    assert "row 6," in warnings(reading)["formulas_without_values"]


def test_sample_numbers_too_long_for_a_float_stay_apart(read):
    numbers = ["12345678901234567", "12345678901234568"]
    reading = read(xlsx([f"<c><v>{number}</v></c>" for number in numbers]))
    assert reading.columns[1].text.to_pylist() == numbers


def test_a_table_away_from_the_corner_has_its_marks_in_place(read):
    def moved(xml):
        return xml.replace(' r="A', ' r="C').replace('<row r="1"><c ', '<row r="1"><c r="C1" ')

    reading = read(xlsx([*GRADES, ZERO], settings=ASKS, edit=moved))
    assert [(column.name, column.unreadable) for column in reading.columns] == [("x", 0), ("Au", 1)]


def test_a_far_off_cell_spoils_only_its_own_sheet(read):
    far = '<row r="1"><c><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    assert read(xlsx(second=far)).rows == 4
    with pytest.raises(InputError, match="stray cell"):
        read(xlsx(second=far), sheet="about")


@pytest.mark.parametrize("kind", ["xls", "xlsb", "xlsx"])
def test_a_scan_of_a_damaged_workbook_ends_or_refuses(tmp_path, kind):
    random, refused = np.random.default_rng(0), 0
    for _ in range(200):
        content = bytearray(HIDING[kind])
        for at in random.integers(8, len(content), len(content) // 200 + 1):
            content[at] = random.integers(256)
        (tmp_path / "book").write_bytes(content)
        try:
            find_marks(tmp_path / "book", kind, "Пробы" if kind == "xls" else "table", Limits())
        except OrestatError:
            refused += 1
    assert refused


def test_a_workbook_that_hides_nothing_has_no_warning_of_it(read):
    assert "hidden_rows" not in warnings(read(XLS))
