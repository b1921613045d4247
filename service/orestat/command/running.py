"""Runs a command, and turns what happened into an exit code."""

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from orestat.client.client import route_name
from orestat.client.job import Notice
from orestat.client.problems import error_lines
from orestat.command.arguments import (
    Arguments,
    UsageError,
    check_arguments,
    check_output,
    read_request,
)
from orestat.command.backend import Backend, print_pieces
from orestat.command.columns import refuse_listed_rows, with_datasets
from orestat.command.meshes import as_one_file, with_mesh
from orestat.command.remote import RemoteBackend, on_server
from orestat.command.terminal import Terminal
from orestat.errors import OrestatError

DONE, FAILED, USAGE, REFUSED, NO_SERVICE, WARNED, INTERRUPTED = 0, 1, 2, 3, 4, 5, 130

# A job's error has a code and no status. Those not listed are faults of the request.
_FAILURES = {
    "data_damaged",
    "database_unavailable",
    "internal_error",
    "job_dismissed",
    "job_not_found",
    "newer_format",
    "out_of_memory",
    "storage_full",
    "storage_unavailable",
    "unknown_operation",
    "worker_died",
}
_EXITS = {"usage": USAGE, "unreachable": NO_SERVICE, "unexpected_answer": NO_SERVICE}


def run_request(arguments: Arguments) -> int:
    """Do `orestat run`, and give its exit code."""
    return _with_errors_reported(partial(_run, arguments))


def download_dataset(id: str, output: Path, url: str, retries: int) -> int:
    """Do `orestat download`, and give its exit code."""

    def download(terminal: Terminal, stop_if_asked: Callable[[], None]) -> int:
        check_output(output, "-o", [])
        if not id:
            raise UsageError("Give the id of the dataset to download.")
        with on_server(url, retries, terminal.say) as server:
            server.client.download(id, output)
        return DONE

    return _with_errors_reported(download)


def _with_errors_reported(command: Callable[[Terminal, Callable[[], None]], int]) -> int:
    """Run a command and give its exit code. An error is printed, without a traceback."""
    terminal, retries = Terminal(), logging.getLogger("orestat.client")
    retries.addHandler(terminal)
    try:
        with _interruptible() as stop_if_asked:
            return command(terminal, stop_if_asked)
    except KeyboardInterrupt:
        terminal.say("Interrupted.")
        return INTERRUPTED
    except OrestatError as error:
        first, *rest = error_lines(error)
        terminal.say(error.detail if error.code == "usage" else first, "error: ", "red")
        for line in rest:
            terminal.say(line)
        return _exit_code(error)
    except BrokenPipeError:
        # The reader closed the pipe, as `head` does. Redirect, or the flush at exit fails too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        names = error.filename2 or error.filename
        terminal.say(f"{names}: {error.strerror}." if names else f"{error}.", "error: ", "red")
        return USAGE if names else FAILED
    except MemoryError:
        terminal.say("out_of_memory: Split the work, or use a larger machine.", "error: ", "red")
        return FAILED
    finally:
        retries.removeHandler(terminal)


@contextmanager
def _interruptible() -> Iterator[Callable[[], None]]:
    """Take a scheduler's SIGTERM as Ctrl-C.

    An interrupt is lost if it lands in one of Numba's compiler callbacks, so this yields a
    function that raises it again.
    """
    asked: list[int] = []

    def stop_if_asked() -> None:
        if asked:
            raise KeyboardInterrupt

    def handle(number: int, frame: object) -> None:
        asked.append(number)
        stop_if_asked()

    stops = signal.SIGINT, signal.SIGTERM
    handled = [each for each in stops if signal.getsignal(each) != signal.SIG_IGN]
    before = {each: signal.signal(each, handle) for each in handled}
    try:
        yield stop_if_asked
    except Exception:
        # A library may wrap the interrupt in an error of its own, as pydantic does.
        stop_if_asked()
        raise
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


def _run(arguments: Arguments, terminal: Terminal, stop_if_asked: Callable[[], None]) -> int:
    check_arguments(arguments)
    route, request = route_name(arguments.route), read_request(arguments.request)
    sources = [source for source in arguments.sources if source.given_flag]
    for source in sources:
        refuse_listed_rows(request, source)
    with _backend(arguments, terminal) as backend:
        with terminal.bar(route) as show:

            def progress(share: float) -> None:
                stop_if_asked()
                show(share)

            parts: dict[str, list[dict[str, Any]]] = {}
            for source in sources:
                if source.file:
                    dataset = _uploaded(backend, source.file, source.options(), terminal)
                else:
                    assert isinstance(backend, RemoteBackend)
                    dataset = backend.client.dataset(str(source.dataset))
                parts.setdefault(source.part, []).append(dataset)
            for part, datasets in parts.items():
                request = with_datasets(request, part, datasets, terminal.say)
            for mesh in arguments.meshes:
                request = with_mesh(request, mesh, _uploaded(backend, mesh.file, {}, terminal))
            backend.compute(route, request, progress)
        if arguments.saving.name is None:
            warnings = backend.write_result(arguments.output)
        else:
            assert isinstance(backend, RemoteBackend)
            warnings = _save(arguments, backend)
        for warning in warnings:
            terminal.warn(warning["code"], warning["message"])
    return WARNED if warnings and arguments.strict else DONE


def _uploaded(
    backend: Backend, file: Path, options: dict[str, Any], terminal: Terminal
) -> dict[str, Any]:
    with as_one_file(file) as whole:
        dataset = backend.upload(whole, options)
    for warning in dataset["warnings"]:
        terminal.warn(warning["code"], f"{dataset['name']}: {warning['message']}")
    return dataset


def _save(arguments: Arguments, server: RemoteBackend) -> list[Notice]:
    """Save the result as a dataset, print its id, and give its warnings."""
    dataset = server.save_dataset(arguments.saving, arguments.output)
    # Before the download, so that the id is known even if that fails.
    print_pieces([dataset["id"].encode()])
    if arguments.saving.download:
        server.client.download(dataset["id"], arguments.saving.download)
    return list(dataset["warnings"])


def _backend(arguments: Arguments, terminal: Terminal) -> AbstractContextManager[Backend]:
    if arguments.url is not None:
        return on_server(arguments.url, arguments.retries, terminal.say)
    from orestat.command.local import in_process

    return in_process()


def _exit_code(error: OrestatError) -> int:
    status = getattr(error, "status", None)
    if status in (401, 403, 429, 503):
        return NO_SERVICE
    return FAILED if error.code in _FAILURES else _EXITS.get(error.code, REFUSED)
