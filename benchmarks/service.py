"""Figures that have no counterpart in the peer."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import orjson
from threadpoolctl import threadpool_limits

from benchmarks import deposit, kriging
from benchmarks.server import ask, served
from benchmarks.workload import report, timed
from orestat.compute.kernels.runner import Runner
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import to_json


def _median(work: Callable[[], object], repeats: int) -> float:
    return statistics.median(timed(work) for _ in range(repeats))


def small_request() -> dict[str, object]:
    """25 lognormal panels from 100 samples, with their bias check."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 500, (2, 100))
    return {
        "samples": {"x": x, "y": y, "value": random.lognormal(size=100)},
        "variogram": deposit.VARIOGRAM,
        "targets": {"kind": "grid", "origin": [0, 0], "size": [100, 100], "count": [5, 5]},
    }


def small(repeats: int) -> bool:
    """One small request at a time."""
    request = small_request()
    with served() as server:
        seconds = _median(lambda: ask(server.client, "lognormal/panels", request), 100 * repeats)
    return report(f"small: {1000 * seconds:.1f} ms at the median (target 10)", seconds < 0.01)


def start(repeats: int) -> bool:
    """From launching the service, with its kernels cached, to /readyz."""

    def once() -> float:
        launched = time.perf_counter()
        with served():
            return time.perf_counter() - launched

    seconds = statistics.median(once() for _ in range(repeats))
    return report(f"start: ready in {seconds:.1f} s (target 5)", seconds < 5)


def first_start(repeats: int) -> bool:
    """From launching the service, with nothing compiled, to its answer to the README's request."""
    request = orjson.loads((Path(__file__).parents[1] / "examples/panels.json").read_bytes())

    def once() -> float:
        launched = time.perf_counter()
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache,
            served(environment={"NUMBA_CACHE_DIR": cache}) as server,
        ):
            ask(server.client, "lognormal/panels", request)
            return time.perf_counter() - launched

    seconds = statistics.median(once() for _ in range(repeats))
    return report(f"first-start: answered in {seconds:.1f} s (target 20)", seconds < 20)


def conditioning(repeats: int) -> bool:
    """Uniform conditioning of 10,000 panels of 20 m for 5 m units, plain and localized."""
    locations, scores = deposit.drillholes(kriging.SAMPLES)
    request = kriging.request(locations, np.exp(0.7 * scores)) | {
        "targets": deposit.GRID | {"size": (20, 20, 20), "count": (50, 20, 10)},
        "block": {"size": (5, 5, 10), "discretization": (2, 2, 2)},
        "cutoffs": np.arange(1, 11) / 2,
    }
    with served() as server:
        plain, localized = (
            _median(lambda r=each: ask(server.client, "support/uniform-conditioning", r), repeats)
            for each in (request, request | {"localize": True})
        )
    said = f"conditioning: {plain:.2f} s, and {localized:.2f} s for 320,000 units (target 5)"
    return report(said, max(plain, localized) < 5)


def arithmetic(repeats: int) -> bool:
    """The blocks workload's arithmetic on one core, beside that core's best: a matrix product."""
    size, points = kriging.NEIGHBOURS, int(np.prod(kriging.DISCRETIZATION))
    # A covariance is 17 operations, one of them a square root; then one factor and three solves.
    covariances = size * (size - 1) // 2 + size * points
    operations = (17 * covariances + size**3 / 3 + 3 * size**2) * np.prod(deposit.COUNT)
    body = to_json(kriging.request(*deposit.drillholes(kriging.SAMPLES)))
    task, square = prepare(OPERATIONS["kriging"], body, Context(Limits())), np.ones((1500, 1500))
    with threadpool_limits(1):
        task.run(Runner())
        seconds = _median(lambda: task.run(Runner()), repeats)
        peak = 2 * len(square) ** 3 / _median(lambda: square @ square, 3 * repeats)
    print(
        f"arithmetic: one core does the blocks in {seconds:.2f} s, search included, at "
        f"{operations / seconds / 1e9:.1f} GFLOP/s: {operations / seconds / peak:.0%} of its "
        f"{peak / 1e9:.0f} in a matrix product",
        flush=True,
    )
    return True
