"""A whole result as one Parquet file: the table, with the rest as JSON in its metadata."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, replace
from io import BytesIO, RawIOBase
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from orestat.errors import require_format
from orestat.tables.arrow import from_arrow, to_arrow
from orestat.tables.columnar import ColumnarTable, Columns
from orestat.tables.result import Result, result_metadata, to_json
from orestat.tables.splicing import splice
from orestat.tables.table import Batch, Table

FORMAT = 2
METADATA_KEY = b"orestat"
# Large row groups take memory to write. Small ones enlarge the footer, which has an entry for
# every column of every group.
_GROUP_ROWS, _GROUP_VALUES = 2**17, 2**24


@dataclass(frozen=True)
class EncodedTable(Table):
    """A table whose batches are already Parquet. `files()` yields each from `encode_batch`.

    Every batch must have the same columns and dtypes.
    """

    files: Callable[[], Iterator[memoryview]]

    @classmethod
    def from_files(cls, files: Callable[[], Iterator[memoryview]]) -> "EncodedTable":
        return cls(lambda: (batch for file in files() for batch in _batches_in(file)), files)


def table_writer(
    file: Path | IO[bytes] | RawIOBase, schema: pa.Schema, repeating: list[str]
) -> pq.ParquetWriter:
    """The writer of all our Parquet files. The `repeating` columns get dictionaries."""
    return pq.ParquetWriter(
        file,
        schema,
        use_dictionary=repeating,
        write_statistics=False,
        store_schema=False,
        # Some readers cannot open pages of version 2, which pyarrow may come to write by default.
        data_page_version="1.0",
    )


def encode_batch(batch: Batch) -> NDArray[np.uint8]:
    """The bytes of a file that has this batch of a table, and nothing else of its result."""
    write_parquet(Result(Table.of(batch), {}, [], {}), file := BytesIO())
    return np.frombuffer(file.getbuffer(), np.uint8)


def _batches_in(file: memoryview) -> Iterator[Batch]:
    return read_parquet(lambda: pa.BufferReader(file)).table.batches()


def write_parquet(
    result: Result, file: IO[bytes], check: Callable[[], None] = lambda: None
) -> None:
    """Write a row group at a time. `check` is called often, and may raise to stop the writing."""
    if isinstance(table := result.table, EncodedTable):
        no_rows = {name: values[:0] for name, values in next(table.batches()).items()}
        write_parquet(replace(result, table=Table.of(no_rows)), empty := BytesIO())
        splice(_read_ahead(table.files(), check), empty.getvalue(), file)
        return
    with closing(parquet_steps(result, file)) as steps:
        for _ in steps:
            check()


def _read_ahead(files: Iterator[memoryview], check: Callable[[], None]) -> Iterator[memoryview]:
    """The `files`, each of which is fetched while the one before it is written."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, files, None)
        while (file := coming.result()) is not None:
            coming = reader.submit(next, files, None)
            check()
            yield file


def parquet_steps(result: Result, file: IO[bytes] | RawIOBase) -> Generator[None, None, None]:
    """Write the file, yielding before each batch and row group so the caller can stop or stream."""
    batches = result.table.batches()
    first = next(batches)
    masked = [name for name, values in first.items() if np.ma.isMaskedArray(values)]
    schema = to_arrow({name: values[:0] for name, values in first.items()}).schema
    rows = min(_GROUP_ROWS, _GROUP_VALUES // max(len(schema), 1))
    batches = chain([first], batches)
    del first
    text = [field.name for field in schema if pa.types.is_string(field.type)]
    with table_writer(file, schema, text) as writer:
        held = schema.empty_table()
        for batch in batches:
            yield
            table = to_arrow(batch)
            held = pa.concat_tables([held, table if table.schema == schema else table.cast(schema)])
            while held.num_rows >= rows:
                yield
                writer.write_table(held.slice(0, rows))
                held = held.slice(rows)
        if held.num_rows:
            writer.write_table(held)
        about = {"format": FORMAT, "masked": masked, **result_metadata(result)}
        writer.add_key_value_metadata({METADATA_KEY: to_json(about)})


def parquet_format(file: IO[bytes]) -> int:
    """The format that a stored result, or a dataset's columns file, states."""
    return int(orjson.loads(pq.read_metadata(file).metadata[METADATA_KEY])["format"])


def read_parquet(opened: Callable[[], AbstractContextManager[IO[bytes]]]) -> Result:
    """The result in a file. Its table is read, from the file opened anew, only when asked for."""
    with opened() as file:
        index = pq.read_metadata(file)
    about = orjson.loads(index.metadata[METADATA_KEY])
    require_format(about["format"], FORMAT, "The result")
    schema, masked = index.schema.to_arrow_schema(), set(about["masked"])
    groups = range(index.num_row_groups)

    def batch(table: pa.Table) -> Batch:
        return {name: from_arrow(table[name], name in masked) for name in schema.names}

    def batches() -> Iterator[Batch]:
        if not groups:
            yield batch(schema.empty_table())
        with opened() as file:
            parquet = pq.ParquetFile(file, metadata=index, pre_buffer=False)
            for group in groups:
                yield batch(parquet.read_row_group(group, use_threads=False))

    def runs(parquet: pq.ParquetFile, number: int) -> Iterator[NDArray[Any]]:
        for group in groups:
            # By number, since Parquet reads the dot in `above_0.5` as a step in a path.
            table = parquet.reader.read_row_group(group, [number], use_threads=False)
            yield from_arrow(table.column(0))

    def columns() -> Columns:
        with opened() as file:
            parquet = pq.ParquetFile(file, metadata=index, pre_buffer=False)
            for number, name in enumerate(schema.names):
                yield name, runs(parquet, number)

    table = ColumnarTable(batches, columns)
    return Result(table, about["summary"], about["warnings"], about["provenance"])
