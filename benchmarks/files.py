"""Files in and out, beside Arrow's own CSV reader and writer, which detect and guard nothing."""

import io
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.csv

from benchmarks.server import finish_job, post, served
from benchmarks.workload import peak_megabytes, report
from orestat.settings import Limits
from orestat.tables.arrow import to_arrow
from orestat.tables.reading import ReadOptions, read_table
from orestat.tables.result import Result
from orestat.tables.table import Table
from orestat.tables.writing import FORMATS

ROWS, UPLOAD_SECONDS = 1_000_000, 5
WORKBOOK_ROWS = 200_000


def upload(repeats: int) -> bool:
    """Whether both a CSV and a workbook met their targets."""
    return _csv(repeats) & _workbook(repeats)


def _csv(repeats: int) -> bool:
    """Post a CSV of a million assays in 10 columns, and say whether that met its target."""
    random = np.random.default_rng(0)
    columns = {"hole": np.char.add("DH", (np.arange(ROWS) // 50).astype(str))}
    columns |= {axis: random.uniform(5e5, 6e5, ROWS).round(2) for axis in ("east", "north", "rl")}
    for metal in ("au", "ag", "cu", "pb", "zn", "mo"):
        columns[metal] = random.lognormal(0, 1, ROWS).round(3)
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), file := io.BytesIO(), options)
    content, ours, arrow = file.getvalue(), [], []
    with served() as server:
        idle = peak_megabytes(server.pid)
        for _ in range(repeats):
            start = time.perf_counter()
            dataset = server.client.post("/v1/datasets", content=content).raise_for_status().json()
            middle = time.perf_counter()
            pyarrow.csv.read_csv(pa.BufferReader(content))
            arrow.append(time.perf_counter() - middle)
            ours.append(middle - start)
        peak = peak_megabytes(server.pid)
    means = [column["mean"] for column in dataset["columns"][1:]]
    expected = [values.mean() for values in list(columns.values())[1:]]
    right = dataset["rows"] == ROWS and np.allclose(means, expected, rtol=1e-9, atol=0)
    seconds = statistics.median(ours)
    verdict = "results differ" if not right else "too slow" if seconds >= UPLOAD_SECONDS else "ok"
    memory = f"{peak:.0f} MB, {idle:.0f} idle" if peak and idle else "unknown"
    print(
        f"upload: {len(content) / 1e6:.0f} MB in {seconds:.2f} s (target {UPLOAD_SECONDS}; Arrow "
        f"alone {statistics.median(arrow):.2f}); peak {memory}  {verdict}",
        flush=True,
    )
    return verdict == "ok"


def _workbook(repeats: int) -> bool:
    """Read an xlsx of 200,000 assays, in process. It may take half as long as openpyxl does just
    to list its cells."""
    random, rows = np.random.default_rng(0), WORKBOOK_ROWS
    batch = {"hole": np.char.add("DH", (np.arange(rows) // 50).astype(str)).astype(object)}
    batch |= {f"grade{number}": random.lognormal(0, 1, rows).round(3) for number in range(9)}
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "assays.xlsx")
        path.write_bytes(b"".join(FORMATS["xlsx"].stream(Result(Table.of(batch), {}, [], {}))))
        for _ in range(repeats):
            start = time.perf_counter()
            reading = read_table(path, ReadOptions(), Limits())
            middle = time.perf_counter()
            with closing(openpyxl.load_workbook(path, read_only=True)) as book:
                listed = sum(1 for _ in book["table"].values)
            theirs.append(time.perf_counter() - middle)
            ours.append(middle - start)
    right = listed == rows + 1 and np.array_equal(reading.columns[1].values, batch["grade0"])
    seconds, peer = statistics.median(ours), statistics.median(theirs)
    return report(
        f"workbook: {rows:,} rows in {seconds:.1f} s; openpyxl alone {peer:.1f} s (target: half)",
        right and 2 * seconds <= peer,
    )


def export(repeats: int) -> bool:
    """Write a million blocks in 10 columns, in process. CSV may take twice Arrow's time."""
    random, rows = np.random.default_rng(0), np.arange(ROWS)
    batch = {axis: 5e5 + 12.5 * (rows // 100**power % 100) for power, axis in enumerate("xyz")}
    batch |= {f"r{number}": random.lognormal(0, 1, ROWS) for number in range(1, 7)}
    batch["reason"] = np.array([None, "too_few_samples"], object)[(rows % 10 == 0).astype(int)]
    result = Result(Table.of(batch), {}, [], {})
    times: dict[str, list[float]] = {}
    for name in ["arrow", "csv", "geoeas", "parquet", "xlsx"] * repeats:
        start = time.perf_counter()
        if name == "arrow":
            pyarrow.csv.write_csv(to_arrow(batch), pa.MockOutputStream())
        else:
            sum(map(len, FORMATS[name].stream(result)))
        times.setdefault(name, []).append(time.perf_counter() - start)
    seconds = {name: statistics.median(each) for name, each in times.items()}
    fast = seconds["csv"] <= 2 * seconds["arrow"]
    listed = ", ".join(f"{name} {each:.2f} s" for name, each in seconds.items())
    print(f"export: {listed}  {'ok' if fast else 'too slow'}", flush=True)
    return fast


def saving(repeats: int) -> bool:
    """Save 10 million blocks as a dataset, then a second run on them that carries its columns.

    Each saving has a new server, so that the peak is not that of the job before it.
    """
    random, passed = np.random.default_rng(0), True
    x, y, z = random.uniform(0, 1, (3, 2000)) * [[5000], [5000], [200]]
    grid = {"kind": "grid", "origin": [0, 0, 0], "size": [10, 10, 5], "count": [500, 500, 40]}
    request: dict[str, Any] = {
        "samples": {"x": x, "y": y, "z": z, "value": random.lognormal(0, 1, 2000)},
        "variogram": {"structures": [{"type": "spherical", "sill": 1, "ranges": [500]}]},
        "targets": grid | {"discretization": [1, 1, 1]},
        "search": {"max_samples": 4},
    }
    with tempfile.TemporaryDirectory() as folder:
        stored = {"ORESTAT_DATA_DIR": folder}
        for name, columns in (("every column", None), ("a second grade", {"Ni": "estimate"})):
            with served(environment=stored) as server:
                accepted = post(server.client, "kriging", request, Prefer="respond-async")
                job = finish_job(server.client, accepted)
            with served(environment=stored) as server:
                idle, start = peak_megabytes(server.pid) or np.nan, time.perf_counter()
                answer = server.client.post(f"{job}/dataset", json={"columns": columns})
                seconds, peak = time.perf_counter() - start, peak_megabytes(server.pid) or np.nan
            dataset = answer.raise_for_status().json()
            passed &= report(
                f"saving {name}, {dataset['rows']:,} rows of {len(dataset['columns'])} columns: "
                f"{seconds:.1f} s, peak {peak:.0f} MB, {idle:.0f} idle (target 1000)",
                peak < 1000,
            )
            axes = {axis: axis for axis in "xyz"}
            request["targets"] = {"kind": "points", "dataset": dataset["id"], "columns": axes}
    return passed
