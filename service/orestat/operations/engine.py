"""The threads that work runs on, and the compiling of its kernels."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from threadpoolctl import threadpool_limits

from orestat.compute.kernels.jit import all_compiled_mark
from orestat.compute.kernels.runner import Runner
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import result_json, to_json


def threaded(threads: int) -> Runner:
    """A runner with a pool of its own."""
    # BLAS threads would fight the pool for cores, and change how sums are rounded.
    threadpool_limits(1)
    return Runner(ThreadPoolExecutor(threads, "orestat-chunk"), threads)


def compile_kernels() -> None:
    """Run every example, so that no user's request waits for the compiler."""
    for route, operation in OPERATIONS.items():
        for example in operation.examples.values():
            _run(route, example)
    if mark := all_compiled_mark():
        with suppress(OSError):
            mark.touch()


def compile_main_kernels() -> None:
    """Run one example, which reaches the kernels that kriging of blocks usually needs."""
    _run("lognormal/panels", next(iter(OPERATIONS["lognormal/panels"].examples.values())))


def _run(route: str, example: dict[str, Any]) -> None:
    context = Context(Limits.model_construct())
    result_json(prepare(OPERATIONS[route], to_json(example), context).run(Runner()))
