"""The attributes of an OMF element, as columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.compute.arrays import Integers
from orestat.tables.omf.project import Element, Project, plain

_TEXT = ("StringArray", "DateTimeArray")
_VECTORS = {"Vector2Data": "xy", "Vector3Data": "xyz"}


class Attributes:
    """Reads the attributes of a project's elements.

    skipped: the names of those met so far that are colours, or belong to the corners of cells.
    """

    def __init__(self, project: Project) -> None:
        self.project = project
        self.skipped: list[str] = []
        self._lists: dict[str, pa.Array] = {}

    def of(self, element: Element, count: int) -> Iterator[tuple[str, pa.Array]]:
        """Each column's name, and its numbers or text for the `count` cells or points, or null."""
        location = "cells" if element.kind == "block model" else "vertices"
        for id in element.fields.get("data") or ():
            data = self.project.index[id]
            columns = self._columns(data) if data["location"] == location else ()
            name = None
            for name, values in columns:
                if len(values) != count:
                    raise ValueError(f"{name!r} has {len(values):,} values, and needs {count:,}")
                yield name, values
            if name is None:
                self.skipped.append(plain(data.get("name")))

    def _columns(self, data: dict[str, Any]) -> Iterator[tuple[str, pa.Array]]:
        kind = data["__class__"]
        name = plain(data.get("name"))
        if kind == "ScalarData":
            yield name, _numbers(self.project.array(data["array"]))
        elif kind in ("StringData", "DateTimeData"):
            values = self._list(data["array"])
            self.project.count_unpacked(values.nbytes)
            yield name, values
        elif kind in _VECTORS:
            vectors = self.project.array(data["array"]).reshape(-1, len(_VECTORS[kind]))
            for axis, component in zip(_VECTORS[kind], vectors.T, strict=True):
                yield f"{name}_{axis}", _numbers(component)
        elif kind == "MappedData":
            yield from self._categories(name, data)

    def _categories(self, name: str, data: dict[str, Any]) -> Iterator[tuple[str, pa.Array]]:
        """A column for each legend that is not of colours, text first. A code of −1 is null."""
        index = self.project.index
        written = self.project.array(data["array"])
        codes = np.where(written >= 0, written, -1).astype(np.int64)
        legends = [index[id] for id in data.get("legends") or ()]
        legends = [key for key in legends if index[key["values"]]["__class__"] != "ColorArray"]
        legends.sort(key=lambda legend: index[legend["values"]]["__class__"] != "StringArray")
        if not legends:
            yield name, pa.array(codes, mask=codes < 0)
        for number, legend in enumerate(legends):
            title = f"{name} {plain(legend.get('name'))}" if number else name
            yield title, self._looked_up(codes, self._list(legend["values"]))

    def _looked_up(self, codes: Integers, legend: pa.Array) -> pa.Array:
        places = pa.array(codes, mask=codes < 0)
        if codes.max(initial=-1) >= len(legend):
            raise ValueError("a category is not in its legend")
        if pa.types.is_string(legend.type):  # one long label may fill any number of cells
            lengths = pc.binary_length(legend).take(places)
            self.project.count_unpacked(pc.sum(lengths, min_count=0).as_py())
        return legend.take(places)

    def _list(self, id: str) -> pa.Array:
        """An array of text or numbers, which many elements may share."""
        if id not in self._lists:
            entry = self.project.index[id]
            if entry["__class__"] in _TEXT:
                texts = [plain(text) or None for text in entry["array"]]
                self._lists[id] = pa.array(texts, pa.string())
            else:
                self._lists[id] = _numbers(self.project.array(id))
        return self._lists[id]


def _numbers(values: NDArray[Any]) -> pa.Array:
    return pa.array(values, from_pandas=True)
