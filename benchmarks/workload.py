"""What a workload is, and how one is measured."""

import re
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.server import ask, served

MOST_MEGABYTES = 1000


def same_columns(result: Any, expected: Mapping[str, Any]) -> float:
    """The largest difference from the peer's columns, each as a share of its largest value.

    A null on either side gives NaN, which passes no tolerance.
    """
    shares = [
        np.abs(np.array(result["table"][name], dtype=float) - values).max() / np.abs(values).max()
        for name, values in expected.items()
    ]
    return float(np.max(shares))


@dataclass(frozen=True)
class Workload:
    """A request, and the same work for the peer."""

    route: str
    request: Mapping[str, Any]
    peer: Callable[[], Any]
    # The least speed-up over the peer that passes.
    target: float
    # How far the service's result is from the peer's, and how far it may be.
    difference: Callable[[Any, Any], float] = same_columns
    tolerance: float = 1e-6
    parquet: bool = False


@dataclass(frozen=True)
class Measurement:
    """Median seconds, the worst difference, and the server's peak memory where it is known."""

    seconds: float
    peer_seconds: float
    difference: float
    megabytes: float | None

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds


def measure(workload: Workload, repeats: int) -> Measurement:
    """Run a new server and the peer in turn, so that both meet the same load on the same cores."""
    ours, theirs, differences = [], [], []
    with served() as server:
        for _ in range(repeats):
            start = time.perf_counter()
            result = ask(server.client, workload.route, workload.request, workload.parquet)
            middle = time.perf_counter()
            expected = workload.peer()
            theirs.append(time.perf_counter() - middle)
            ours.append(middle - start)
            differences.append(workload.difference(result, expected))
            del result, expected  # or the next run would be timed freeing them
        megabytes = peak_megabytes(server.pid)
    return Measurement(
        statistics.median(ours), statistics.median(theirs), float(np.max(differences)), megabytes
    )


def failures(workload: Workload, measured: Measurement) -> list[str]:
    """What the measurement falls short of."""
    passed = {
        "results differ": measured.difference <= workload.tolerance,
        "too slow": measured.ratio >= workload.target,
        "too much memory": (measured.megabytes or 0) <= MOST_MEGABYTES,
    }
    return [failure for failure, ok in passed.items() if not ok]


def peak_megabytes(pid: int) -> float | None:
    """The summed peaks of resident memory of a process and its children. macOS keeps none."""
    family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    if sys.platform == "win32":
        return sum(process.memory_info().peak_wset for process in family) / 1e6
    if sys.platform == "linux":
        status = "".join(Path(f"/proc/{process.pid}/status").read_text() for process in family)
        return sum(map(int, re.findall(r"VmHWM:\s*(\d+) kB", status))) * 1024 / 1e6
    return None


def timed(work: Callable[[], object]) -> float:
    """The seconds that `work` takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(figure: str, met: bool) -> bool:
    """Print a figure, and whether it met its target."""
    print(f"{figure}  {'ok' if met else 'missed'}", flush=True)
    return met
