"""A real `orestat serve` process on loopback, and requests to it."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import orjson
import pyarrow.parquet

START_SECONDS = 600


@dataclass(frozen=True)
class Server:
    """A running service."""

    pid: int
    client: httpx.Client


def with_settings(settings: Mapping[str, str]) -> dict[str, str]:
    """This process's environment, with these `settings` and none of the caller's own."""
    inherited = {name: value for name, value in os.environ.items() if "ORESTAT_" not in name}
    return {**inherited, **settings}


@contextmanager
def served(
    command: Sequence[str] = (sys.executable, "-m", "orestat"),
    environment: Mapping[str, str] | None = None,
) -> Iterator[Server]:
    """Start the service in an empty folder, with its default settings and no stored data."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        (Path(folder) / "log").open("wb") as log,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=600, trust_env=False) as client,
    ):
        process = subprocess.Popen(
            [*command, "serve", "--port", str(port)],
            cwd=folder,
            env=with_settings({"ORESTAT_DATA_DIR": f"{folder}/data", **(environment or {})}),
            stdout=log,
            stderr=log,
        )
        try:
            if not _becomes_ready(process, client):
                said = Path(log.name).read_text(errors="replace")
                raise RuntimeError(f"The service did not start:\n{said}")
            yield Server(process.pid, client)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()
            process.wait()


def post(
    client: httpx.Client, route: str, request: Mapping[str, Any], **headers: str
) -> httpx.Response:
    """Encode a request and post it."""
    body = orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY)
    headers["Content-Type"] = "application/json"
    return client.post(f"/v1/{route}", content=body, headers=headers)


def finish_job(client: httpx.Client, accepted: httpx.Response) -> str:
    """Wait for the job of a 202 to succeed, and give its location."""
    location, job = accepted.raise_for_status().headers["Location"], accepted.json()
    while job["status"] in ("accepted", "running"):
        job = _decoded(client.get(location, params={"wait": 30}))
    if job["status"] != "successful":
        raise RuntimeError(f"The job ended as {job['status']}: {job.get('error')}")
    return location


def ask(client: httpx.Client, route: str, request: Mapping[str, Any], parquet: bool = False) -> Any:
    """Post a request, follow it if it becomes a job, and decode the result.

    With `parquet`, only its table is decoded, into NumPy arrays.
    """
    query = "?format=parquet" * parquet
    answer = post(client, route + query, request)
    if answer.status_code == 202:
        answer = client.get(f"{finish_job(client, answer)}/result{query}")
    if not parquet:
        return _decoded(answer)
    table = pyarrow.parquet.read_table(pyarrow.BufferReader(answer.raise_for_status().content))
    return {"table": {name: table[name].to_numpy() for name in table.column_names}}


def _decoded(answer: httpx.Response) -> Any:
    if answer.status_code != 200:
        raise RuntimeError(f"{answer.url.path} answered {answer.status_code}: {answer.text[:2000]}")
    return orjson.loads(answer.content)


def _becomes_ready(process: subprocess.Popen[bytes], client: httpx.Client) -> bool:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if client.get("/readyz", timeout=5).status_code == 200:
                return True
        time.sleep(0.05)
    return False
