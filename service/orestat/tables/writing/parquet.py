"""A result as Parquet: the format in which a job's result is stored."""

from collections.abc import Iterator

from orestat.tables.parquet import parquet_steps
from orestat.tables.result import Result
from orestat.tables.writing.piece_buffer import PieceBuffer


def stream_parquet(result: Result) -> Iterator[bytes]:
    """The file, a row group at a time."""
    buffer = PieceBuffer()
    for _ in parquet_steps(result, buffer):
        yield buffer.drain()
    yield buffer.drain()
