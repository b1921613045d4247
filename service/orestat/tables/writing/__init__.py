"""The file formats that a result can be had in. A new format is a writer and a line here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from orestat.tables.result import Result, stream_json
from orestat.tables.writing.csv import stream_csv
from orestat.tables.writing.geoeas import stream_geoeas
from orestat.tables.writing.omf import arrange_for_omf, stream_omf
from orestat.tables.writing.parquet import stream_parquet
from orestat.tables.writing.placement import place
from orestat.tables.writing.vtu import stream_vtu
from orestat.tables.writing.xlsx import stream_xlsx


@dataclass(frozen=True)
class Format:
    """`stream` yields a file in pieces. If it refuses a result, it does so before the first."""

    media_type: str
    stream: Callable[[Result], Iterator[bytes]]
    # Of the file to save. A format without one is shown, not saved.
    suffix: str | None = None
    # Whether it holds points and blocks, and so should be given a `PlacedResult`.
    spatial: bool = False
    # Gives the result as `stream` will write it, with warnings of what the format cannot hold.
    arrange: Callable[[Result], Result] = lambda result: result


FORMATS = {
    "json": Format("application/json", stream_json),
    "csv": Format("text/csv", stream_csv, ".csv"),
    "parquet": Format("application/vnd.apache.parquet", stream_parquet, ".parquet"),
    "geoeas": Format("text/x-geoeas", stream_geoeas, ".dat"),
    "xlsx": Format(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", stream_xlsx, ".xlsx"
    ),
    "omf": Format("application/x-omf", stream_omf, ".omf", spatial=True, arrange=arrange_for_omf),
    "vtu": Format("application/x-vtu+xml", stream_vtu, ".vtu", spatial=True, arrange=place),
}
