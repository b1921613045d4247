"""The two ends of an estimate: compositing a million assays, and tabulating ten million blocks."""

import io
import statistics
import tempfile
import time
from typing import Any

import httpx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.server import ask, served
from benchmarks.workload import peak_megabytes, report

HOLES, ASSAYS_IN_A_HOLE, COMPOSITE_SECONDS = 4000, 250, 5
BLOCKS, TABLE_MEGABYTES = 10_000_000, 1000


def _upload(client: httpx.Client, columns: dict[str, Any]) -> str:
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return str(client.post("/v1/datasets", content=file.getvalue()).raise_for_status().json()["id"])


def _table(client: httpx.Client, columns: dict[str, Any], *grades: str) -> dict[str, Any]:
    mapping = {name: name for name in columns if name not in grades}
    return {"dataset": _upload(client, columns), "columns": mapping}


def composites(repeats: int) -> bool:
    """Uploaded tables to decoded JSON, with two grades and a station every 30 m."""
    random, names = np.random.default_rng(0), np.char.add("DH", np.arange(HOLES).astype(str))
    ends = random.uniform(0.5, 1.5, (HOLES, ASSAYS_IN_A_HOLE)).round(2).cumsum(axis=1).round(2)
    starts = np.hstack([np.zeros((HOLES, 1)), ends[:, :-1]])
    copper, gold = random.lognormal(0, 1, (2, ends.size)).round(3)
    collar = {"hole": names} | dict(zip("xyz", random.uniform(0, 5000, (3, HOLES)), strict=True))
    survey = {"hole": np.repeat(names, 9), "depth": np.tile(np.arange(0, 270, 30), HOLES)}
    survey |= {"azimuth": random.normal(90, 1, 9 * HOLES), "dip": random.normal(-60, 1, 9 * HOLES)}
    assay = {"hole": np.repeat(names, ASSAYS_IN_A_HOLE), "from": starts.ravel(), "to": ends.ravel()}
    times = []
    with served() as server:
        assays = _table(server.client, assay | {"Cu": copper, "Au": gold}, "Cu", "Au")
        request = {"collar": _table(server.client, collar), "survey": _table(server.client, survey)}
        request |= {"assay": assays | {"grades": ["Cu", "Au"]}, "length": 2}
        for _ in range(repeats):
            start = time.perf_counter()
            table = ask(server.client, "drillholes/composites", request)["table"]
            times.append(time.perf_counter() - start)
    kept = np.isclose(
        np.dot(table["Cu"], table["Cu_length"]), (ends - starts).ravel() @ copper, 1e-9
    )
    seconds = statistics.median(times)
    return report(
        f"composites: {ends.size:,} assays into {len(table['Cu']):,} in {seconds:.1f} s (target "
        f"{COMPOSITE_SECONDS}); the metal is {'kept' if kept else 'not kept'}",
        bool(kept) and seconds < COMPOSITE_SECONDS,
    )


def resource_table(repeats: int) -> bool:
    """A new server makes the table, so that the peak is not that of the upload."""
    random = np.random.default_rng(0)
    copper = random.lognormal(-1, 1, BLOCKS).round(3)
    columns = {"Cu": copper, "Au": copper[::-1], "density": random.uniform(2.5, 3, BLOCKS).round(2)}
    labels = pa.array(["measured", "indicated", "inferred"]).take(random.integers(3, size=BLOCKS))
    with tempfile.TemporaryDirectory() as folder:
        stored = {"ORESTAT_DATA_DIR": folder}
        with served(environment=stored) as server:
            labelled = {"class": labels, "domain": random.integers(8, size=BLOCKS)}
            blocks = {"dataset": _upload(server.client, columns | labelled), "size": [10, 10, 5]}
        request = {"blocks": blocks, "grades": {"Cu": "%", "Au": "g/t"}, "by": ["domain", "class"]}
        with served(environment=stored) as server:
            start = time.perf_counter()
            result = ask(server.client, "resources/table", request | {"cutoffs": [0, 0.3, 0.5]})
            seconds, peak = time.perf_counter() - start, peak_megabytes(server.pid) or np.nan
    right = np.isclose(result["table"]["tonnes"][-1], 500 * columns["density"][copper >= 0.5].sum())
    return report(
        f"resource table of {BLOCKS:,} blocks: {seconds:.1f} s, peak {peak:.0f} MB (target "
        f"{TABLE_MEGABYTES}); the tonnes are {'right' if right else 'wrong'}",
        bool(right) and peak < TABLE_MEGABYTES,
    )
