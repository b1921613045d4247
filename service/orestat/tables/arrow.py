"""Between a batch's columns and Arrow's, where every kind of null is a true null."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from orestat.tables.table import Batch


def to_arrow(batch: Batch) -> pa.Table:
    """The batch as an Arrow table, which shares its numbers' memory."""
    return pa.table({name: _array(values) for name, values in batch.items()})


def _array(values: NDArray[Any]) -> pa.Array:
    if values.dtype.kind in "OU":
        return pa.array(values, pa.string())
    if np.ma.isMaskedArray(values):
        return pa.array(np.ma.getdata(values), mask=np.ma.getmaskarray(values))
    # `from_pandas` reads NaN as null, but takes far longer than looking for one.
    return pa.array(values, from_pandas=values.dtype.kind == "f" and bool(np.isnan(values).any()))


def from_arrow(column: pa.ChunkedArray, masked: bool = False) -> NDArray[Any]:
    """A batch's column. `masked` asks for masked integers even where none is null."""
    whole = pa.types.is_integer(column.type) or pa.types.is_boolean(column.type)
    if whole and (masked or column.null_count):
        filled = column.fill_null(pa.scalar(0).cast(column.type))
        return np.ma.MaskedArray(filled.to_numpy(), column.is_null().to_numpy())
    return np.asarray(column.to_numpy())
