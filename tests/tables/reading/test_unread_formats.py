"""A format that is known but not read is named, with what to export instead."""

import gzip
import struct

import pytest

from orestat.errors import InputError
from tests.tables.reading.test_containers import zipped

BINARY = bytes(range(256)) * 4


def datamine(number):
    """The first page of a table with the one field AU."""
    word = struct.calcsize(number)
    words = ["MODE", "L", *[""] * 22, 456789, 1, 2, 5, "AU", "", "N", 1, 1, 0, 0]
    packed = (
        value.ljust(4).encode().ljust(word)
        if isinstance(value, str)
        else struct.pack(number, value)
        for value in words
    )
    return b"".join(packed).ljust(512 * word, b"\0")


FILES = {
    "dmx": (BINARY + b"DMX\x01" + bytes(21), "Datamine.*CSV"),
    "dmx that starts like an archive": (b"(\xb5/\xfd" + b"DMX\x01" + bytes(21), "Datamine"),
    "dm": (datamine("<f"), "Datamine.*CSV"),
    "extended dm": (datamine("<d"), "Datamine.*CSV"),
    "zipped dm": (gzip.compress(datamine(">f")), "Datamine.*CSV"),
    "dwg": (b"AC1032\0\0\0\0\0" + BINARY, "DWG.*DXF"),
    "omf 2": (zipped({"index.json.gz": "", "1.parquet": ""}), "OMF version 2.*version 1"),
    "omf 2 with no arrays": (zipped({"project.json": "{}"}), "OMF version 2.*version 1"),
    "omf 2 with the old header": (b"\x84\x83\x82\x81OMF-v2.0.0" + BINARY, "OMF version 1"),
    "bmf": (b"TBMS2.0\0" + BINARY, "Vulcan.*CSV"),
    "00t": (b"\xea\xfb\xa7\x8avulZ" + BINARY, "Vulcan.*DXF"),
    "msh": (b"%ARANZ-1.0\n\n[index]\n" + BINARY, "Leapfrog.*OBJ"),
    "ts": (b"GOCAD TSurf 1\nVRTX 1 0 0 0\nVRTX 2 1 0 0\n", "GOCAD.*DXF"),
    "mdb": (b"\0\1\0\0Standard Jet DB\0" + BINARY, "Access.*CSV"),
    "shp": (struct.pack(">i20x", 9994) + BINARY, "shapefile.*DXF"),
    "json": (b'[{"x": 1}]', "JSON"),
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_named(read, name):
    content, message = FILES[name]
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert refusal.value.code == "unknown_format"


@pytest.mark.parametrize("first", ["AC1032", "LASF", "GOCAD", "TBMS2.0", "N   " * 70])
def test_a_table_that_starts_with_the_same_letters_is_read(read, first):
    assert read(f"{first},Au\nA,1.5\nB,2.5\n").columns[1].mean == 2
