"""A whole mine, as jobs with Parquet results. A peak of memory is of one run, on a new server."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet

from benchmarks import deposit, kriging, simulation
from benchmarks.server import Server, finish_job, post, served, with_settings
from benchmarks.workload import peak_megabytes, report


def _grid(request: dict[str, Any], count: tuple[int, int, int], width: float) -> dict[str, Any]:
    size = (width / count[0], width / count[1], deposit.BOX[2] / count[2])
    return request | {"targets": request["targets"] | {"count": count, "size": size}}


def _blocks(samples: int, count: tuple[int, int, int], width: float) -> tuple[str, dict[str, Any]]:
    return "kriging", _grid(
        kriging.request(*deposit.drillholes(samples, width=width)), count, width
    )


def _nodes(
    samples: int, count: tuple[int, int, int], width: float, realizations: int
) -> tuple[str, dict[str, Any]]:
    request = simulation.request("direct_empirical", realizations, samples, width)
    return "simulations", _grid(request, count, width)


class JobTimes(NamedTuple):
    """Seconds from posting a request until its job has `finished`, and has been `downloaded`."""

    finished: float
    downloaded: float


def _as_job(server: Server, route: str, request: dict[str, Any]) -> JobTimes:
    """Run a job, and download its result as a Parquet file, which must have every row."""
    start = time.perf_counter()
    location = finish_job(
        server.client, post(server.client, route, request, Prefer="respond-async")
    )
    finished = time.perf_counter() - start
    with tempfile.TemporaryFile() as file:
        with server.client.stream("GET", f"{location}/result?format=parquet") as answer:
            file.writelines(answer.raise_for_status().iter_bytes())
        downloaded = time.perf_counter() - start
        rows = pyarrow.parquet.read_metadata(file).num_rows
    if rows != np.prod(request["targets"]["count"]):
        raise RuntimeError(f"The result has {rows} rows.")
    server.client.delete(location)
    return JobTimes(finished, downloaded)


def _within(name: str, work: tuple[str, dict[str, Any]], megabytes: float) -> bool:
    with served() as server:
        seconds, peak = _as_job(server, *work).downloaded, peak_megabytes(server.pid) or np.nan
    return report(
        f"{name}: {seconds:.1f} s, peak {peak:.0f} MB (target {megabytes})", peak < megabytes
    )


def mine(repeats: int) -> bool:
    """500,000 samples and 10 million blocks."""
    return _within("mine, 10 million blocks", _blocks(500_000, (500, 500, 40), 5000), 2000)


def realizations(repeats: int) -> bool:
    """Many realisations of a small model, and some of a large one."""
    many = _within(
        "500 realisations of 200,000 nodes", _nodes(2000, (100, 100, 20), 1000, 500), 2000
    )
    large = _within(
        "100 realisations of 5 million nodes", _nodes(50_000, (500, 500, 20), 5000, 100), 4000
    )
    return many and large


def growth(repeats: int) -> bool:
    """The time of ten times the samples, targets or realisations, over the time of the base."""
    base, tenfold = (100, 100, 20), (250, 200, 40)
    pairs = {
        "kriging, samples": (_blocks(20_000, base, 1000), _blocks(200_000, base, 1000)),
        "kriging, blocks": (_blocks(20_000, base, 1000), _blocks(20_000, tenfold, 1000)),
        "simulation, samples": (_nodes(2000, base, 1000, 20), _nodes(20_000, base, 1000, 20)),
        "simulation, nodes": (_nodes(2000, base, 1000, 20), _nodes(2000, tenfold, 1000, 20)),
        "simulation, realisations": (_nodes(2000, base, 1000, 20), _nodes(2000, base, 1000, 200)),
    }
    passed = True
    with served() as server:
        for name, pair in pairs.items():
            times = np.median(
                [[_as_job(server, *work).downloaded for work in pair] for _ in range(repeats)], 0
            )
            said = f"{times[0]:.2f} s to {times[1]:.2f} s, {times[1] / times[0]:.1f} times"
            passed &= report(f"growth, {name}: {said} (target 12)", times[1] < 12 * times[0])
    return passed


@contextmanager
def _worker(environment: dict[str, str]) -> Iterator[int]:
    """A worker process that is waiting for jobs, by its id."""
    command = [sys.executable, "-m", "orestat", "worker"]
    with subprocess.Popen(
        command, env=with_settings(environment), stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            if not any("Waiting for jobs" in line for line in process.stderr or ()):
                raise RuntimeError("The worker did not start.")
            yield process.pid
        finally:
            process.terminate()


def workers(repeats: int) -> bool:
    """4 million blocks on one worker process, and on two, in turn. Each has one thread."""
    work, one, two = _blocks(20_000, (250, 400, 40), 1000), [], []
    with tempfile.TemporaryDirectory() as folder:
        shared = {"ORESTAT_DATA_DIR": folder, "ORESTAT_THREADS": "1"}
        with served(environment=shared) as server:
            for _ in range(repeats):
                one.append(_as_job(server, *work))
                with _worker(shared):
                    two.append(_as_job(server, *work))
    alone, both = np.median(one, axis=0), np.median(two, axis=0)
    finished, downloaded = (
        f"{a:.1f} s on one, {b:.1f} s on two: {a / b:.2f} times"
        for a, b in zip(alone, both, strict=True)
    )
    said = f"workers: {finished} (target 1.8); with the download, {downloaded}"
    return report(said, alone[0] >= 1.8 * both[0])


def fifty_million(repeats: int) -> bool:
    """50 million blocks from 500,000 samples, on two workers. One of them is the server too."""
    work = _blocks(500_000, (1000, 1000, 50), 5000)
    with tempfile.TemporaryDirectory() as folder:
        shared = {"ORESTAT_DATA_DIR": folder, "ORESTAT_THREADS": "1"}
        with served(environment=shared) as server, _worker(shared) as second:
            seconds = _as_job(server, *work).downloaded
            peaks = [peak_megabytes(pid) or np.nan for pid in (server.pid, second)]
    said = f"{seconds:.0f} s, peaks {peaks[0]:.0f} and {peaks[1]:.0f} MB (target 1000)"
    return report(f"50 million blocks: {said}", max(peaks) < 1000)
