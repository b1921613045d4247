"""A table as lines of text, made a column at a time so that Python never sees a value."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.tables.result import to_json
from orestat.tables.table import Batch, Table

_RUN_VALUES = 2**18


def row_runs(table: Table) -> Iterator[Batch]:
    """The table's rows, in runs whose text is a few megabytes. None is empty."""
    for batch in table.batches():
        step = max(_RUN_VALUES // max(len(batch), 1), 1)
        for start in range(0, row_count(batch), step):
            yield {name: values[start : start + step] for name, values in batch.items()}


def row_count(batch: Batch) -> int:
    """How many rows a batch has."""
    return len(next(iter(batch.values()), ()))


def column_names(table: Table) -> list[str]:
    """The table's columns, in order."""
    return list(next(table.batches()))


def is_text(values: NDArray[Any]) -> bool:
    """Whether a column holds text."""
    return values.dtype.kind in "OU"


def distinct(values: NDArray[Any]) -> list[str]:
    """The different texts in a column."""
    return list(pa.array(values, pa.string()).unique().drop_null().to_pylist())


def number_cells(values: NDArray[Any]) -> pa.Array:
    """The shortest digits that read back as the same numbers. True is 1, and null stays null."""
    numbers = np.ascontiguousarray(np.ma.getdata(values))
    if numbers.dtype.kind == "b":
        numbers = numbers.view(np.uint8)
    # Through orjson, so that the digits are those of the JSON result.
    listed = pa.array([to_json(numbers)[1:-1]], pa.binary())
    cells = pc.split_pattern(listed, ",").flatten().view(pa.string())
    null = np.ma.getmaskarray(values) | ~np.isfinite(numbers)
    return pc.if_else(null, None, cells) if null.any() else cells


def text_cells(values: NDArray[Any], write: Callable[[str], str]) -> pa.Array:
    """Each text as `write` gives it, which is called once for each different one."""
    coded = pa.array(values, pa.string()).dictionary_encode()
    written = pa.array(map(write, coded.dictionary.to_pylist()), pa.string())
    return written.take(coded.indices)


def lines(columns: Sequence[pa.Array], between: str, null: str, end: str = "\n") -> bytes:
    """The rows, one after another."""
    rows = pc.binary_join_element_wise(
        *columns, between, null_handling="replace", null_replacement=null
    )
    whole = pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), end)
    return b"".join([whole[0].as_buffer(), end.encode()])
