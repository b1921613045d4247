"""Files as people save them give the right values, or a refusal that names the remedy."""

import datetime
import io
import json

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from orestat.errors import InputError, LimitError
from orestat.settings import Limits
from orestat.tables.reading import labels
from orestat.tables.result import Result
from orestat.tables.table import Table
from orestat.tables.writing import FORMATS
from tests.public_data import shared

LIMITS, NAN = Limits(), np.nan
PLAIN = "x,y,Au\n10,20,1.5\n11,21,0.25\n12,22,3\n"


def codes(reading):
    return [warning.code for warning in reading.warnings]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO(), store_schema=False)
    return file.getvalue()


@pytest.mark.parametrize(
    ("file", "rows", "name", "valid", "mean"),
    [
        ("walker.dat", 470, "U variable, concentration in ppm", 275, 604.081),
        ("wild/ZoneA.dat", 85, "Perm", 42, 1.61132),
        ("wild/kt3d.out", 2500, "Estimate", 2500, 2.39387),
        ("wild/VMM_PFOA.csv", 194, "x", 194, 145184),
        ("wild/VMM_PFOA.csv", 194, "PFOA", 194, 5.24742),
        ("wild/Oise_Thickness.csv", 1025, "Thickness", 1025, 7.23645),
        ("wild/An1-RC.csv", 730, "Au", 726, 0.160723),
    ],
)
def test_public_files(read, file, rows, name, valid, mean):
    reading = read(shared(f"data/{file}").read_bytes())
    column = next(column for column in reading.columns if column.name == name)
    assert (reading.rows, column.valid, float(f"{column.mean:.6g}")) == (rows, valid, mean)
    if name == "Au":
        assert (column.censored, column.missing) == (413, 3)
        assert reading.lines[column.unreadable_rows].tolist() == [695]
        assert reading.suggested["y"] == "y"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n")),
        *(PLAIN.replace(",", mark) for mark in ("\t", ";", "|", "   ", ", ")),
        *(PLAIN.replace(",", mark).replace(".", ",") for mark in "\t; "),
        *(PLAIN + end for end in ("Total,,4.75", "\nExported today", "# end", "\x1a")),
        *(top + PLAIN for top in ("sep=,\n", "Reef, level 2, final\n\n", "Year,2024\n", "# a\n")),
        "# " + PLAIN.replace(",", " "),
        PLAIN.replace("Au\n", "Au\nm,m,g/t\n"),
        PLAIN.replace("\n12", "\nx,y,Au\n12"),
        PLAIN.replace("1.5", "15D-1"),
        "Reef\n3\nx\ny\nAu\n 10 20\t1.5\n11 21 .25\n12 22 3.\n",
        "Reef\n3\nx\ny\nAu\n" + PLAIN[7:],
        workbook(a=[["Reef"], [], ["x", "y", "Au"], [10, 20, 1.5], [11, 21, "0,25"], [12, 22, 3]]),
        parquet(x=[10, 11, 12], y=["20", "21", "22"], Au=np.float32([1.5, 0.25, 3])),
    ],
    ids=lambda content: repr(content[:40]) if isinstance(content, str) else "bytes",
)
def test_one_table_saved_many_ways(read, content):
    found = {column.name: column.values.tolist() for column in read(content).columns}
    assert found == {"x": [10, 11, 12], "y": [20, 21, 22], "Au": [1.5, 0.25, 3]}


@pytest.mark.parametrize(
    ("cells", "options", "values", "warning"),
    [
        ("1,234|0,5", {}, [1.234, 0.5], None),
        ("1,234|12.5", {}, [1234, 12.5], "thousands_separator"),
        ("1.234|1.234,5|1 234,5", {}, [1234, 1234.5, 1234.5], "thousands_separator"),
        ("1.234|7", {}, [1.234, 7], "decimal_assumed"),
        ("1.234|7", {"decimal": ","}, [1234, 7], None),
        ("1,234|7", {"decimal": "comma"}, [1.234, 7], None),
        ("1.5|2,5", {}, [1.5, 2.5], "mixed_decimals"),
        ("2|NA|-|-999|-99|1e31|-1e21", {}, [2, *[NAN] * 6], None),
        ("2|-9", {}, [2, -9], "negative_values possible_missing_code"),
        ("2|-9.0|NS", {"missing": ("-9", "ns")}, [2, NAN, NAN], None),
        ("2|-999", {"missing": ("none",)}, [2, -999], "negative_values"),
        ("-98.5|-99|-120", {}, [-98.5, -99, -120], "negative_values possible_missing_code"),
        ("<0,01|−2,5", {}, [0.01, -2.5], "negative_values censored_values"),
        (">100|2", {}, [100, 2], "over_range_values"),
        ("2|BDL|BDL|inf", {}, [2, NAN, NAN, NAN], "unreadable_cells"),
    ],
)
def test_numbers(read, cells, options, values, warning):
    reading = read("x;Au\n" + "".join(f"1;{cell}\n" for cell in cells.split("|")), **options)
    np.testing.assert_array_equal(reading.columns[1].values, values)
    assert codes(reading) == (warning or "").split()


def test_a_decimal_comma_far_down_is_found(read):
    assert read("x;Au\n" + "1;2\n" * 9999 + "1;2,5").columns[1].max == 2.5


@pytest.mark.parametrize(
    "holes", ["007 7 8", "11 12 12A", "1.1 1.10 2", "1E3 1000 5", f"{2**53} {2**53 + 1}", "NA A B"]
)
def test_labels_stay_distinct(read, holes):
    reading = read("hole,x\n" + "".join(f"{hole},1\n" for hole in holes.split()))
    assert labels(reading.columns[0]).to_pylist() == holes.split()


def test_rows_are_named_by_their_lines(read):
    reading = read('x,note,Au\n1,"two\nlines",2\n\n2,5" core,3*\n3,c\n4,d,5\n')
    assert reading.lines.tolist() == [2, 5, 6, 7]
    assert reading.columns[1].text.to_pylist() == ["two\nlines", '5" core', "c", "d"]
    assert codes(reading) == ["short_rows", "unreadable_cells"]


def test_a_last_domain_called_min_is_no_footer(read):
    assert read("domain,Au\nHG,1\nLG,2\nMIN,3").rows == 3
    assert read("domain,Au\nHG,1\nLG,2\nMin,1\nMax,2").rows == 2


def test_names(read):
    names = [column.name for column in read("Au,,Au,Au_2\n1,2,3,4").columns]
    assert names == ["Au", "column_2", "Au_3", "Au_2"]
    assert (read(PLAIN[7:]).rows, codes(read(PLAIN[7:]))) == (3, ["no_header"])
    assert read("x;Épaisseur\n1;2".encode("cp1252")).columns[1].name == "Épaisseur"
    suggested = read("BHID,EAST,NORTH,Y,XINC,Au (g/t)\nA,1,2,3,4,5").suggested
    assert list(suggested.values()) == ["EAST", "NORTH", "XINC", "BHID", "Au (g/t)"]


def test_sheets_dates_and_formulas(read):
    rows = [["day", "Au"], [datetime.date(2024, 2, 1), 1.234], [datetime.date(2024, 2, 2), "=1+1"]]
    content = workbook(assays=rows, collars=[["x"], [7]])
    reading = read(content, decimal=",")
    assert reading.columns[0].text.to_pylist() == ["2024-02-01", "2024-02-02"]
    assert reading.columns[1].mean == 1.234
    assert codes(reading) == ["several_sheets", "formulas_without_values", "unreadable_cells"]
    assert read(content, sheet="collars").columns[0].mean == 7


@pytest.mark.parametrize(
    ("content", "options", "code", "pointer"),
    [
        ("x;Au\n1;1,234\n2;7", {}, "ambiguous_decimal", "?decimal"),
        ("x;Au\n1,5;1.234\n2;7", {}, "ambiguous_decimal", "?decimal"),
        (workbook(a=[["x"], ["1,5"], ["1.320"]]), {}, "ambiguous_decimal", "?decimal"),
        (PLAIN.replace(".", ","), {}, "ragged_rows", "?delimiter"),
        ("x y Au\n1 2 3\n1 3\n4 5 6", {}, "ragged_rows", "?delimiter"),
        ('x,note\n1,"open\n2,b\n3,c', {}, "unclosed_quote", None),
        ("x,y\n", {}, "empty_file", None),
        ("#\n\n#", {"header_row": 0}, "empty_file", None),
        (b"\x89PNG\0\0\0\1", {}, "unknown_format", "?encoding"),
        (PLAIN, {"encoding": "zlib"}, "invalid_option", "?encoding"),
        (PLAIN, {"header_row": 9}, "invalid_option", "?header_row"),
        (workbook(a=[[1]]), {"sheet": "b"}, "unknown_sheet", "?sheet"),
        (workbook(a=[[1]])[:-40], {}, "damaged_file", None),
        (parquet(x=[1])[:-9], {}, "damaged_file", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, options, code, pointer):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    assert refusal.value.code == code
    assert [fault.pointer for fault in refusal.value.faults] == [pointer] * bool(pointer)


def test_small_files_that_unpack_large_are_refused(read):
    small, text = Limits(max_unpacked_bytes=10**6), ["a" * 30_000] * 100
    for content in (workbook(a=[[cell] for cell in text]), parquet(note=text)):
        assert len(content) < 10**5
        with pytest.raises(LimitError, match="max_unpacked_bytes"):
            read(content, small)
    with pytest.raises(LimitError, match="max_file_columns"):
        read(workbook(a=[["x"], [1], {"XFD": 1}]))
    with pytest.raises(LimitError, match="max_file_cells"):
        read(PLAIN, Limits(max_file_cells=8))


@pytest.mark.parametrize("form", ["csv", "geoeas", "xlsx", "parquet"])
def test_what_is_written_reads_back(read, form):
    numbers = {"x": np.array([7123456.123456789, 0.1 + 0.2, -3]), "Au": np.array([NAN, 1.234, 2])}
    batch = {**numbers, "domain": np.array(["=1+1", "-a", 'b, "c"'], object)}
    result = Result(Table(lambda: iter([batch])), {"blocks": 3, "mean": 1.6}, [], {})
    reading = read(b"".join(FORMATS[form].stream(result)))
    np.testing.assert_array_equal([c.values for c in reading.columns[:2]], [*numbers.values()])
    assert form == "geoeas" or reading.columns[2].text.to_pylist() == list(batch["domain"])
    assert not reading.warnings


PIECES = [*",;\t \"'#<>-.e\n\n\n\r\0é٣", "1", "2.5", "1,234", "1e308", "-999", "NA", "x", "Total"]
SEEDS = [
    PLAIN.encode(),
    b"t\n2 2 1 1\nx\ny\n1 2\n3 4",
    parquet(x=[1.5], h=["a"]),
    workbook(a=[[1]]),
]


@settings(
    max_examples=400, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from([b"", *SEEDS]),
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join).map(str.encode) | st.binary(),
    st.floats(0, 1),
    st.sampled_from([{}, {}, {"header_row": 0}, {"header_row": 2}, {"missing": ("1", "x", "")}]),
)
def test_any_file_gives_a_reading_or_a_refusal(read, seed, noise, where, options):
    at = int(where * len(seed))
    try:
        reading = read(seed[:at] + noise + seed[at + len(noise) :], **options)
    except (InputError, LimitError):
        return
    json.dumps([reading.detected, [column.mean for column in reading.columns]], allow_nan=False)
    assert len({column.name for column in reading.columns}) == len(reading.columns) > 0
    for column in reading.columns:
        assert column.valid + column.missing + column.unreadable == reading.rows
        assert len(labels(column)) == reading.rows
