"""Reads a request's body, and stops as soon as it is over its limit."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from fastapi import Request
from starlette.requests import ClientDisconnect

from orestat.api.admission import Admission
from orestat.errors import InputError, StalledError
from orestat.settings import Limits
from orestat.wording import figure

# A body up to this size is not counted in `inline_bytes`, so it never waits behind large ones.
SMALL_BYTES = 2**18


def declared_bytes(request: Request) -> int | None:
    """The body's length, if the request states it."""
    declared = request.headers.get("content-length", "")
    return int(declared) if declared.isdecimal() else None


async def limited_body(
    request: Request, limits: Limits, limit: str, remedy: str
) -> AsyncIterator[bytes]:
    """The body in pieces. A declared length over the limit is refused before any is read."""
    limits.enforce(limit, declared_bytes(request) or 0, "", remedy)
    size = 0
    async for piece in request.stream():
        size += len(piece)
        limits.enforce(limit, size, "", remedy)
        yield piece


@asynccontextmanager
async def json_body(request: Request, admission: Admission) -> AsyncIterator[bytes]:
    """The whole body of an operation's request, yielded while the request holds a slot."""
    settings, held, size, resize = admission.settings, [], 0, None
    owner = request.scope["owner"]
    pieces = limited_body(request, settings, "max_body_bytes", "Upload the columns as a dataset")
    async with AsyncExitStack() as stack:
        while (piece := await _next(pieces, settings.body_timeout_seconds)) is not None:
            held.append(piece)
            size += len(piece)
            if size > SMALL_BYTES and resize is None:
                most = declared_bytes(request) or settings.max_body_bytes
                resize = await stack.enter_async_context(admission.reserve_bytes(most, owner))
        if resize:
            resize(size)
        body = _as_utf8(b"".join(held))
        held.clear()
        async with admission.request_slot(owner):
            yield body


def _as_utf8(body: bytes) -> bytes:
    """JSON without a byte-order mark. Windows PowerShell saves it with one, or as UTF-16."""
    encoding = json.detect_encoding(body)
    try:
        return body if encoding == "utf-8" else body.decode(encoding).encode()
    except UnicodeError:
        detail = f"The body starts as {encoding}, but is not valid as that. Send JSON in UTF-8."
        raise InputError("invalid_json", detail, "") from None


async def _next(pieces: AsyncIterator[bytes], seconds: float) -> bytes | None:
    try:
        async with asyncio.timeout(seconds):
            return await anext(pieces, None)
    except TimeoutError:
        raise StalledError(
            "body_stalled",
            f"No more of the body came for {figure(seconds)} seconds. Send it again.",
        ) from None
    except ClientDisconnect:
        raise InputError("invalid_json", "The body was cut short. Send it again.", "") from None
