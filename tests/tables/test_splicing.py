"""Parquet files that were encoded apart, joined without being decoded."""

from io import BytesIO

import numpy as np
import pyarrow.parquet as pq
import pytest

from orestat.tables import parquet
from orestat.tables.parquet import EncodedTable, encode_batch, read_parquet, write_parquet
from orestat.tables.result import Result, result_json
from orestat.tables.table import Table
from orestat.tables.thrift import encoded_struct, read_struct


def batch(rows, seed):
    rng = np.random.default_rng(seed)
    return {
        "above_0.5": np.where(rng.random(rows) < 0.2, np.nan, rng.normal(size=rows)),
        "pass": np.ma.masked_equal(rng.integers(0, 3, rows).astype(np.int8), 0),
        "domain": np.array([None, "ore", f"vein {seed}"], object)[
            rng.integers(0, 1 + seed, rows) % 3
        ],
    } | {f"extra {n}": rng.integers(0, 9, rows) for n in range(14)}


def written(table):
    write_parquet(Result(table, {"mean": 1.5}, [], {"operation": "kriging"}), file := BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("sizes", [[1], [250, 3, 1000], [40] * 20])
def test_spliced_batches_read_as_if_written_together(monkeypatch, sizes):
    monkeypatch.setattr(parquet, "_GROUP_ROWS", 100)
    batches = [batch(rows, seed) for seed, rows in enumerate(sizes)]
    encoded = EncodedTable.from_files(lambda: (encode_batch(each).data for each in batches))
    files = written(Table(lambda: iter(batches))), written(encoded)
    together, spliced = (pq.ParquetFile(BytesIO(each)) for each in files)
    assert spliced.read().equals(together.read())
    assert spliced.metadata.metadata == together.metadata.metadata
    assert spliced.metadata.num_rows == sum(sizes)
    assert len({result_json(read_parquet(lambda f=f: BytesIO(f))) for f in files}) == 1


def test_batches_of_different_types_are_not_spliced():
    files = [encode_batch({"a": np.array([value])}).data for value in (1.5, 1)]
    with pytest.raises(ValueError, match="differ"):
        written(EncodedTable.from_files(lambda: iter(files)))


def test_a_footer_is_written_back_byte_for_byte():
    """With statistics and a sorting column, so that it has every kind of field."""
    table = pq.read_table(BytesIO(written(Table.of(batch(300, 2)))))
    pq.write_table(table, file := BytesIO(), 17, sorting_columns=[pq.SortingColumn(3, True)])
    content = file.getvalue()
    footer = content[-8 - int.from_bytes(content[-8:-4], "little") : -8]
    assert encoded_struct(read_struct(BytesIO(footer))) == footer
