"""The `orestat` command. Heavy imports wait until a command needs them."""

import logging
from typing import Annotated

import typer

from orestat.command.options import Version, download, run
from orestat.command.starting import (
    checked_settings,
    exit_at_once_on_signals,
    faults_in_a_line,
    run_server,
)

log = logging.getLogger(__name__)
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run)
app.command()(download)


@app.callback()
def about(version: Version = False) -> None:
    """Unbiased panel grades and grade-tonnage curves."""


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port to listen on.")] = 8000,
    worker: Annotated[bool, typer.Option(help="Run queued jobs in this process too.")] = True,
    allow_no_keys: Annotated[
        bool, typer.Option("--allow-no-keys", help="Listen beyond this machine without keys.")
    ] = False,
    root_path: Annotated[
        str | None, typer.Option(help="The sub-path at which a proxy publishes the service.")
    ] = None,
) -> None:
    """Start the service."""
    exit_at_once_on_signals()
    from orestat.command.first_start import begin_compiling

    get_kernels = begin_compiling()
    from orestat.api.app import create_app

    settings = checked_settings((host, port), allow_no_keys, root_path)
    run_server(create_app(settings, worker, get_kernels), host, port)


@app.command()
def worker() -> None:
    """Run queued jobs, without the API."""
    exit_at_once_on_signals()
    import signal
    import time
    from concurrent.futures import ThreadPoolExecutor
    from contextlib import suppress

    from orestat.command.first_start import begin_compiling

    get_kernels = begin_compiling()
    from orestat.jobs.queue import open_queue
    from orestat.jobs.worker import running_worker

    with suppress(KeyboardInterrupt), open_queue(checked_settings()) as queue:
        # Signals are handled on this thread, which the compiler would hold for seconds at a time.
        with ThreadPoolExecutor(1) as compiler:
            compiler.submit(get_kernels).result()
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        with running_worker(queue):
            log.info("Waiting for jobs.")
            while True:
                time.sleep(1)


@app.command()
def check() -> None:
    """Read everything that the service has stored, and list what is damaged or orphaned.

    It changes nothing. The exit status is 0 if it finds nothing, 1 if it does, and 2 if it cannot
    look.
    """
    from orestat.jobs.checking import check_store
    from orestat.settings import Settings

    # Each damaged file would be logged as well as listed.
    logging.getLogger("orestat").setLevel(logging.CRITICAL)
    with faults_in_a_line(status=2):
        checked = check_store(Settings())
    for finding in checked.findings:
        typer.echo(finding)
    typer.echo(checked.summary())
    raise typer.Exit(1 if checked.findings else 0)


@app.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    import json

    from orestat.api.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=1))


def main() -> None:
    app()
