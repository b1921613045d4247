"""Results and other answers as HTTP responses."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from fastapi import Response
from fastapi.responses import StreamingResponse

from orestat.api.formats import Report
from orestat.errors import OrestatError
from orestat.operations.context import Context
from orestat.operations.placing import place_result
from orestat.report import POLICY, render
from orestat.schemas.base import Model
from orestat.tables.result import Result
from orestat.tables.writing import Format

JSON = "application/json"


def result_response(
    result: Result, format: Format | Report, request: Callable[[], bytes], context: Context
) -> Response:
    """Any result, inline or stored. This may be slow, so call it off the event loop.

    A report and a spatial format read the `request`. A report opens datasets through `context`.
    """
    name = result.provenance["operation"]
    if isinstance(format, Format) and format.spatial:
        result = place_result(result, request())
    return table_response(result, format, name, lambda: render(result, request(), context))


def table_response(
    result: Result, format: Format | Report, name: str, report: Callable[[], bytes]
) -> Response:
    """A table as a file called `name` with the format's suffix, or as the HTML of `report`."""
    if isinstance(format, Format) and format.spatial:
        result = format.arrange(result)
    codes = ", ".join(dict.fromkeys(warning["code"] for warning in result.warnings))
    headers = {"Vary": "Accept"} | ({"Orestat-Warnings": codes} if codes else {})
    if isinstance(format, Report):
        headers |= {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
        return Response(report(), 200, headers, format.media_type)
    if format.suffix:
        headers |= attachment(name + format.suffix)
    return streamed_response(format.stream(result), format.media_type, headers)


def streamed_response(
    pieces: Iterator[bytes], media_type: str, headers: dict[str, str]
) -> Response:
    """The first pieces are made now, so that a refusal comes before the status is sent."""
    first = list(islice(pieces, 2))
    if len(first) < 2:
        return Response(b"".join(first), 200, headers, media_type)
    if media_type.startswith("text/"):
        pieces = _spoilt_on_failure(pieces)
    return StreamingResponse(chain(first, pieces), 200, headers, media_type)


def _spoilt_on_failure(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """End a text file that fails midway with a line that is no row, and opens a quote for ever.

    The connection is broken off too. But a script may not notice, a proxy may hide it, and half a
    text table looks whole, which half a file of any other format does not.
    """
    try:
        yield from pieces
    except Exception as error:
        why = error.detail if isinstance(error, OrestatError) else "Download it again."
        yield b'\n"ERROR: this file is not whole. ' + why.replace('"', "'").encode() + b"\n"
        raise


def attachment(name: str) -> dict[str, str]:
    """The headers that have a browser save a file, under a name that is safe anywhere.

    >>> attachment('../a "b".csv')["Content-Disposition"]
    'attachment; filename="a-b-.csv"'
    """
    safe = re.sub(r"[^A-Za-z0-9._]+", "-", name)
    # A name in another script leaves only its suffix, which must stay a suffix.
    safe = re.sub(r"^[.-]*\.(?=\w+$)", "file.", safe).strip(".-") or "file"
    return {
        "Content-Disposition": f'attachment; filename="{safe}"',
        "X-Content-Type-Options": "nosniff",
    }


def model_response(
    model: Model, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    """A small answer, such as a job."""
    return Response(model.model_dump_json(), status, headers, JSON)
