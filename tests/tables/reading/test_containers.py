"""Tables in archives, in other workbooks than xlsx, and in Parquet's rarer encodings."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from orestat.errors import InputError, LimitError, OrestatError
from orestat.settings import Limits

PLAIN = b"hole,Au\nA,1.234\nB,<0.02\n"
XLS = (Path(__file__).parents[2] / "faults/files/old-workbook.xls").read_bytes()
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(*rows, last=""):
    def cell(value):
        if isinstance(value, str):
            text = value.replace("<", "&lt;")
            return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'  # noqa: E501
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="Assays">{body}{last}</table:table>'
    content = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {SPACES}>{content}</office:document-content>",
        }
    )


def delta_parquet(encoding, **columns):
    file, encodings = io.BytesIO(), dict.fromkeys(columns, encoding)
    pq.write_table(pa.table(columns), file, use_dictionary=False, column_encoding=encodings)
    return file.getvalue()


ODS = ods(["hole", "Au"], ["A", 1.234], ["B", "<0.02"])
FORMS = {
    "gzip": gzip.compress(PLAIN),
    "zip": zipped({"d/": "", "d/a.csv": PLAIN, "__MACOSX/d/._a.csv": "x", "README.txt": "x"}),
    "ods": ODS,
    "zipped ods": zipped({"a.ods": ODS}),
    "delta": delta_parquet("DELTA_LENGTH_BYTE_ARRAY", hole=["A", "B"], Au=["1.234", "<0.02"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_table(read, form):
    hole, gold = read(FORMS[form]).columns
    assert (hole.text.to_pylist(), gold.values.tolist(), gold.censored) == (
        ["A", "B"],
        [1.234, 0.02],
        1,
    )


def test_rows_of_a_workbook_keep_their_numbers(read):
    reading = read(ods([], [], ["hole", "Au"], ["A", 1], [], ["B", 2]))
    assert (reading.lines.tolist(), reading.detected["sheet"]) == ([4, 6], "Assays")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": PLAIN}, zipfile.ZIP_LZMA), "unusual compression"),
        (zipped({"xl/workbook.xml": "x"}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), r"2 files \('a.csv', 'b.csv'\)"),
        (zipped({"a.gz": FORMS["gzip"]}), "another archive"),
        (FORMS["gzip"][:-12], "damaged"),
        (XLS[:2000], "damaged"),
    ],
    ids=["lzma", "bzip2 workbook", "two", "nested", "short gzip", "short xls"],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("form", ["gzip", "zip", "delta"])
def test_small_files_that_unpack_large(read, form):
    large = b"Au\n" + b"1\n" * 10**6
    content = {
        "gzip": lambda: gzip.compress(large),
        "zip": lambda: zipped({"a.csv": large}),
        "delta": lambda: delta_parquet("DELTA_BYTE_ARRAY", hole=["a" * 10**4] * 2000),
    }[form]()
    with pytest.raises(LimitError, match="MAX_UNPACKED_BYTES"):
        read(content, Limits(max_unpacked_bytes=10**6))


def test_a_far_off_cell_does_not_end_the_process(read):
    far = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    with pytest.raises(OrestatError):
        read(ods(["hole", "Au"], last=far), Limits(max_unpacked_bytes=10**6))


@pytest.mark.parametrize(
    ("form", "tries"), [("gzip", 100), ("zip", 300), ("delta", 100), ("xls", 8)]
)
def test_damage_gives_a_reading_or_a_refusal(read, form, tries):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(tries):
        content = bytearray(FORMS.get(form, XLS))
        for at in rng.integers(8, len(content), len(content) // 100 + 1):
            content[at] = rng.integers(256)
        try:
            assert read(bytes(content)).rows
        except OrestatError:
            refused += 1
    assert refused
