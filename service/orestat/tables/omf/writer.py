"""Putting an OMF file together. The same content always gives the same bytes."""

import colorsys
import uuid
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from orestat.tables.omf.project import HEADER, MAGIC, VERSION
from orestat.tables.result import to_json

_DATES = dict.fromkeys(("date_created", "date_modified"), "1970-01-01T00:00:00Z")
_GOLDEN_RATIO = 0.618
AUTHOR = "orestat"


@dataclass
class ProjectWriter:
    """The file so far, in an empty temporary `file`. Its objects name each other by id.

    Ids are made from `seed`, so files with different content should have different seeds.
    """

    file: IO[bytes]
    seed: str
    index: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.id = uuid.uuid5(uuid.NAMESPACE_OID, self.seed)
        self.file.seek(HEADER.size)

    def add(self, kind: str, **fields: Any) -> str:
        """Add an object of one of the format's classes to the index, and give its id."""
        id = self.id if kind == "Project" else uuid.uuid5(self.id, str(len(self.index)))
        self.index[str(id)] = _DATES | fields | {"__class__": kind}
        return str(id)

    def add_array(self, kind: str, values: NDArray[Any], dtype: str = "<f8") -> str:
        """Write numbers, as "<f8" or "<i8", and give their id."""
        start = self.file.tell()
        length = self.file.write(zlib.compress(np.ascontiguousarray(values, dtype).data, 1))
        return self.add(kind, array={"start": start, "dtype": dtype, "length": length})

    def finish(
        self, name: str, description: str, length_unit: str | None, elements: list[str]
    ) -> Iterator[bytes]:
        """The whole file, in pieces. Its header says where the index is, so it is written last."""
        self.add(
            "Project",
            name=name,
            description=description,
            author=AUTHOR,
            revision="",
            units=length_unit or "",
            elements=elements,
            origin=[0.0, 0.0, 0.0],
        )
        start = self.file.tell()
        self.file.write(to_json(self.index))
        self.file.seek(0)
        self.file.write(HEADER.pack(MAGIC, VERSION, self.id.bytes, start))
        self.file.seek(0)
        yield from iter(partial(self.file.read, 2**20), b"")


def colour(number: int) -> list[int]:
    """Hues a golden section apart, so that neighbours differ however many there are."""
    hue = (0.57 + _GOLDEN_RATIO * number) % 1
    return [round(255 * share) for share in colorsys.hsv_to_rgb(hue, 0.7, 0.85)]
