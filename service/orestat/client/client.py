"""The client: uploads, and requests that are safe to send twice."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx

from orestat.client.connection import Connection, idempotency_header, response_json
from orestat.client.encoding import encode
from orestat.client.files import format_of, write_atomically
from orestat.client.job import Job, Progress, Result, cancel_promptly, delete_if_present
from orestat.client.problems import ServiceError

_QUEUED = {"Prefer": "respond-async"}
_MESH_SUFFIXES = (".obj", ".dxf", ".omf")


class Client:
    """The service at `url`. Any failure to get an answer from it raises `ServiceError`.

    `timeout` is the longest silence, in seconds, and does not limit a job. A lost connection,
    429, 502, 503 or 504 is tried again `retries` times in a row; 8 take about a minute.
    """

    def __init__(
        self, url: str, key: str | None = None, *, timeout: float = 300, retries: int = 8
    ) -> None:
        self._connection = Connection.to(url, key, timeout, retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. Jobs carry on."""
        self._connection.http.close()

    def upload(
        self,
        file: str | PathLike[str],
        *,
        idempotency_key: str | None = None,
        **options: str | float | Sequence[str | float],
    ) -> dict[str, Any]:
        """Send a file, and give its `id`, `columns`, `suggested` and `warnings`.

        `options` are those of `POST /v1/datasets`, such as `missing=-9`. With an `idempotency_key`
        of your own, a restarted script finds the same dataset.
        """
        query = {"name": dataset_name(Path(file))} | options
        headers = idempotency_header(idempotency_key)
        with Path(file).open("rb") as content:
            sent = self._connection.exchange(
                "POST", "datasets", response_json, params=query, content=content, headers=headers
            )
        return dict(sent)

    def dataset(self, id: str) -> dict[str, Any]:
        """Describe a stored dataset, as `upload` and `Job.to_dataset` do."""
        return dict(self._connection.exchange("GET", _dataset_path(id), response_json))

    def download(self, id: str, file: str | PathLike[str]) -> None:
        """Stream a dataset's table to `file`, in the format of its suffix."""
        self._download(f"{_dataset_path(id)}/table", format_of(Path(file)), Path(file))

    def download_mesh(self, id: str, file: str | PathLike[str]) -> None:
        """Stream a mesh, with its parts, to a `file` whose name ends in .obj, .dxf or .omf."""
        path = Path(file)
        if path.suffix.lower() not in _MESH_SUFFIXES:
            raise ValueError(f"End the name {path.name} with one of: {' '.join(_MESH_SUFFIXES)}.")
        self._download(f"{_dataset_path(id)}/mesh", path.suffix[1:].lower(), path)

    def _download(self, address: str, format: str, file: Path) -> None:
        def read(response: httpx.Response) -> None:
            write_atomically(file, response.iter_bytes())

        self._connection.exchange("GET", address, read, params={"format": format})

    def delete_dataset(self, id: str) -> None:
        """Remove an upload or a saved result."""
        delete_if_present(self._connection, _dataset_path(id), "dataset_not_found")

    def run(
        self, route: str, request: Mapping[str, Any], *, progress: Progress | None = None
    ) -> Result:
        """The result of a request, however long it takes. Ctrl-C cancels the work.

        A column may be a list, an array or a series, and `samples` may be a data frame whose
        columns are named as its fields. `progress` is given the share done, from 0 to 1.
        """
        queued, answer = self._post(route, request, None, {})
        if not queued:
            if progress:
                progress(1.0)
            result: Result = answer
            return result
        job = self.job(answer["id"])
        try:
            job.wait(progress)
        except KeyboardInterrupt:
            with suppress(ServiceError):
                cancel_promptly(job)
            raise
        return job.result()

    def submit(
        self, route: str, request: Mapping[str, Any], *, idempotency_key: str | None = None
    ) -> Job:
        """Queue a request. With a key of your own, a restarted script finds the same job."""
        return self.job(self._post(route, request, idempotency_key, _QUEUED)[1]["id"])

    def job(self, id: str) -> Job:
        """A job that was queued earlier."""
        return Job(id, self._connection)

    def _post(
        self, route: str, request: Mapping[str, Any], key: str | None, headers: dict[str, str]
    ) -> tuple[bool, Any]:
        path, body = route_name(route), encode(request)
        headers = headers | {"Content-Type": "application/json"} | idempotency_header(key)
        try:
            return self._connection.exchange("POST", path, _read, content=body, headers=headers)
        except KeyboardInterrupt:
            # The job may have been queued though its id never came. Sending the same idempotency
            # key again gives the id, so that the job can be cancelled.
            if not key:
                once = replace(self._connection, retries=0)
                with suppress(ServiceError):
                    found = once.exchange(
                        "POST",
                        path,
                        response_json,
                        content=body,
                        headers=headers | _QUEUED,
                        timeout=10,
                    )
                    cancel_promptly(self.job(found["id"]))
            raise


def route_name(route: str) -> str:
    """A route without its prefix.

    >>> route_name("/v1/lognormal/panels"), route_name("kriging")
    ('lognormal/panels', 'kriging')
    """
    name = route.strip("/").removeprefix("v1/")
    if not re.fullmatch(r"[\w-]+(/[\w-]+)*", name):
        raise ValueError(f"{route} is not a route. Give one such as lognormal/panels.")
    return name


def dataset_name(file: Path) -> str:
    """A file's name as valid text, whatever bytes the disk has for it."""
    return file.name.encode(errors="replace").decode()


def _dataset_path(id: str) -> str:
    return f"datasets/{quote(id, safe='')}"


def _read(response: httpx.Response) -> tuple[bool, Any]:
    return response.status_code == 202, response_json(response)
