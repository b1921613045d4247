"""Joins Parquet files of one schema into one, without decoding their rows.

A file is `PAR1`, its row groups, and a footer that says where each of them is. So the row groups
are copied as they are, and only the footer is written anew. pyarrow has no call for this.
"""

from collections.abc import Iterable
from io import BytesIO
from typing import IO

from orestat.tables.thrift import Field, Struct, encoded_struct, read_struct

_MARK = b"PAR1"
# The numbers that the Parquet format gives to fields: of the footer, a row group, a column's chunk
# in a row group, and that chunk's own description.
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4
_CHUNKS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7
_CHUNK_OFFSET, _DESCRIPTION = 2, 3
_PAGE_OFFSETS = 9, 10, 11


def _split(file: memoryview) -> tuple[memoryview, Struct]:
    """A file's row groups, and its footer."""
    start = len(file) - 8 - int.from_bytes(file[-8:-4], "little")
    return file[len(_MARK) : start], read_struct(BytesIO(file[start:-8]))


def _move(fields: Struct, numbers: Iterable[int], distance: int) -> None:
    """An offset of 0 stands for none."""
    for number in numbers:
        if number in fields and fields[number].value:
            fields[number] = Field(fields[number].kind, fields[number].value + distance)


def splice(files: Iterable[memoryview], empty: bytes, out: IO[bytes]) -> None:
    """Write the rows of all the `files`, which have no page indexes or Bloom filters, to `out`.

    empty: a file of their schema with no row groups, whose footer has the metadata to write.
    """
    out.write(_MARK)
    whole, groups, rows, written = _split(memoryview(empty))[1], [], 0, 0
    for file in files:
        content, footer = _split(file)
        if footer[_SCHEMA] != whole[_SCHEMA]:
            raise ValueError("the batches of a table differ in their columns or types")
        for group in footer[_ROW_GROUPS].value.value:
            group.pop(_ORDINAL, None)
            _move(group, [_GROUP_OFFSET], written)
            for chunk in group[_CHUNKS].value.value:
                _move(chunk, [_CHUNK_OFFSET], written)
                _move(chunk[_DESCRIPTION].value, _PAGE_OFFSETS, written)
            groups.append(group)
        out.write(content)
        rows, written = rows + footer[_ROWS].value, written + len(content)
    whole[_ROWS] = whole[_ROWS]._replace(value=rows)
    whole[_ROW_GROUPS].value.value.extend(groups)
    encoded = encoded_struct(whole)
    out.write(encoded + len(encoded).to_bytes(4, "little") + _MARK)
