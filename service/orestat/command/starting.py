"""Starts the service, or says in one line why it cannot. Heavy imports wait until needed."""

import logging
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING

import typer

from orestat.errors import OrestatError

if TYPE_CHECKING:
    from fastapi import FastAPI

    from orestat.settings import Settings

log = logging.getLogger(__name__)


def exit_at_once_on_signals() -> None:
    """For the time before any work is taken on, when there is nothing to hand back.

    An exception would not do: one that is raised inside the compiler's callbacks is discarded.
    """
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: os._exit(0))


@contextmanager
def faults_in_a_line(status: int = 1) -> Iterator[None]:
    """Exit with one line, and no traceback, for a fault in a setting or in what it names."""
    from dbos import error as dbos_errors
    from pydantic import ValidationError
    from sqlalchemy.exc import SQLAlchemyError

    from orestat.jobs.failures import describe_start_failure

    try:
        yield
    except ValidationError as error:
        faults = [(each["loc"][0], each["msg"]) for each in error.errors() if each["loc"]]
        lines = [f"ORESTAT_{str(n).upper()}: {m.removeprefix('Value error, ')}." for n, m in faults]
    except OrestatError as error:
        lines = [error.detail]
    except (OSError, SQLAlchemyError, dbos_errors.DBOSException) as error:
        lines = [describe_start_failure(error)]
    else:
        return
    for line in lines:
        typer.echo(" ".join(line.split()), err=True)
    raise typer.Exit(status)


def checked_settings(
    address: tuple[str, int] | None = None,
    allow_no_keys: bool = False,
    root_path: str | None = None,
) -> "Settings":
    """The settings, once their database and storage have opened and the address has proved free."""
    from orestat.jobs.queue import open_queue
    from orestat.logs import start_logging
    from orestat.settings import Settings

    with faults_in_a_line():
        settings = Settings() if root_path is None else Settings(root_path=root_path)
        if address:
            from orestat.api.access import check_address

            public = bool(settings.api_keys) or settings.allow_no_keys or allow_no_keys
            check_address(address[0], public)
            _require_free(*address)
        with open_queue(settings):
            start_logging(settings)
            log.info("Loading kernels. The first start compiles the main ones, in about 15 s.")
            return settings


def _require_free(host: str, port: int) -> None:
    """Bind as uvicorn will, without listening. It would find a fault only after compiling."""
    import asyncio

    async def bind() -> None:
        loop = asyncio.get_running_loop()
        (await loop.create_server(asyncio.Protocol, host, port, start_serving=False)).close()

    if not 0 <= port <= 65_535:
        raise OrestatError("invalid_setting", f"--port must be from 0 to 65535, not {port}.")
    try:
        asyncio.run(bind())
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        why = os.strerror(number) if number > 0 else "No such address is on this machine"
        detail = f"Cannot listen on {host}, port {port}: {why}. Choose another --host or --port."
        raise OrestatError("invalid_setting", detail) from None


def run_server(service: "FastAPI", host: str, port: int) -> None:
    """Serve until a signal comes."""
    import uvicorn

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            # uvicorn would first wait for the kernels to be compiled.
            if not self.started:
                os._exit(0)
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        service,
        host=host,
        port=port,
        # Left out, it is read from WEB_CONCURRENCY, which hosting platforms set unasked.
        workers=1,
        # Without a timeout, a client that is waiting for a job would hold up the shutdown.
        timeout_graceful_shutdown=5,
        log_config=None,
        access_log=False,
    )
    (server := Server(config)).run()
    if not server.started:
        raise typer.Exit(3)
