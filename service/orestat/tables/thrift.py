"""Thrift's compact encoding, as far as a Parquet footer uses it. Unknown fields are kept."""

from io import BytesIO
from typing import Any, NamedTuple

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


class Field(NamedTuple):
    """A field's type, by Thrift's number, and its value. That of a list is a `Field` too: the type
    of its elements, and a list of them."""

    kind: int
    value: Any


# Fields by their numbers.
Struct = dict[int, Field]


def _read_unsigned(file: BytesIO) -> int:
    """Seven bits to a byte, lowest first. The top bit says that more follow."""
    number = shift = 0
    while (byte := file.read(1)[0]) & 0x80:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
    return number | byte << shift


def _unsigned(number: int) -> bytes:
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])


def _read_value(file: BytesIO, kind: int) -> Any:
    if kind in (_I16, _I32, _I64):
        zigzag = _read_unsigned(file)  # which holds the sign in its lowest bit
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == _BINARY:
        return file.read(_read_unsigned(file))
    if kind == _STRUCT:
        return read_struct(file)
    if kind in (_LIST, _SET):
        count, inner = divmod(file.read(1)[0], 16)
        count = _read_unsigned(file) if count == 15 else count
        return Field(inner, [_read_value(file, inner) for _ in range(count)])
    if kind >= _MAP:
        raise ValueError(f"a Parquet footer has no field of type {kind}")
    return file.read(8 if kind == _DOUBLE else 1)


def _encoded_value(kind: int, value: Any) -> bytes:
    if kind in (_I16, _I32, _I64):
        return _unsigned(value << 1 ^ value >> 63)
    if kind == _BINARY:
        return _unsigned(len(value)) + bytes(value)
    if kind == _STRUCT:
        return encoded_struct(value)
    if kind in (_LIST, _SET):
        inner, elements = value
        head = bytes([min(len(elements), 15) << 4 | inner])
        head += _unsigned(len(elements)) if len(elements) >= 15 else b""
        return head + b"".join(_encoded_value(inner, each) for each in elements)
    return bytes(value)


def read_struct(file: BytesIO) -> Struct:
    """The struct that starts where the `file` stands."""
    fields, number = {}, 0
    while head := file.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _read_value(file, _I16)
        # A flag's value is its type.
        fields[number] = Field(kind, b"" if kind in (_TRUE, _FALSE) else _read_value(file, kind))
    return fields


def encoded_struct(fields: Struct) -> bytes:
    """The bytes from which `read_struct` gives these `fields`."""
    encoded, last = bytearray(), 0
    for number, (kind, value) in sorted(fields.items()):
        if number - last <= 15:
            encoded.append(number - last << 4 | kind)
        else:
            encoded += bytes([kind]) + _encoded_value(_I16, number)
        encoded += _encoded_value(kind, value)
        last = number
    return bytes(encoded) + b"\0"
