"""A job's files: `jobs/ID` keeps its request and result, and `work/ID` its parts while it runs."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any, TypeVar

import orjson

from orestat.errors import UnavailableError, require_format
from orestat.settings import Settings
from orestat.storage.folder import Folder
from orestat.storage.parts import PartStore
from orestat.storage.stored_file import FORMAT, StoredFile
from orestat.tables.columnar import ColumnarTable, Columns, columnar
from orestat.tables.parquet import parquet_format, read_parquet, write_parquet
from orestat.tables.result import Result
from orestat.tables.table import Batch
from orestat.tables.writing.parquet import stream_parquet

FORMAT_FILE, REQUEST, RESULT = "orestat.json", "request.jsonl", "result.parquet"
_DATASETS = "datasets"
# Small pieces start an answer sooner, but each read from S3 is a request of its own.
_LOCAL_PIECE_BYTES, _REMOTE_PIECE_BYTES = 2**18, 2**22
_SEND_AGAIN = "Send the request again, with a new Idempotency-Key if it had one"

Item = TypeVar("Item")


@dataclass(frozen=True)
class StoredRequest:
    """A request as it was sent, with the limits under which it was accepted."""

    operation: str
    limits: dict[str, int]
    body: bytes
    # The lineage of each saved dataset that it names, by id, since they may be deleted first.
    lineages: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class JobFiles:
    """The files of every job."""

    root: Folder

    def mark_format(self, new_database: bool) -> None:
        """Write the format version into new storage, and bring that of older storage up to date."""
        if not self.root.has(FORMAT_FILE):
            if not new_database:
                # The database's jobs have their requests in some other storage, so all would fail.
                raise UnavailableError(
                    "invalid_setting",
                    f"The database is in use, but this storage has no {FORMAT_FILE}, so is not "
                    "the one that goes with it. Give every process the same ORESTAT_STORAGE_URL. "
                    "To move the storage, copy all its files first.",
                )
            self._write_format()
        if self.check() < FORMAT:
            # This only turns an earlier release away sooner, so a full disk must not stop a start.
            with suppress(OSError):
                self._write_format()

    def check(self) -> int:
        """The storage's format. Raises unless it can be read."""
        with self.root.open(FORMAT_FILE) as file:
            stamp, found = file.read(2**16), None
        with suppress(ValueError, LookupError, TypeError):
            found = orjson.loads(stamp)["format"]
        if not isinstance(found, int) or found < 1:
            raise UnavailableError(
                "data_damaged",
                f"The storage's {FORMAT_FILE} is damaged. Restore it from a backup, or write "
                f'{{"format":{FORMAT}}} in it if no later release has used the storage.',
            )
        require_format(found, FORMAT, "The storage")
        return found

    def request_file(self, job: str) -> StoredFile:
        subject = f"The request of job {job}"
        return StoredFile(self._job_folder(job), REQUEST, subject, _SEND_AGAIN, _request_format)

    def write_request(self, job: str, request: StoredRequest) -> None:
        """One line about the request, then its own bytes."""
        about = {"format": FORMAT, "operation": request.operation, "limits": request.limits}
        about["lineages"] = request.lineages
        with self.request_file(job).writing() as file:
            file.write(orjson.dumps(about) + b"\n")
            file.write(request.body)

    def read_request(self, job: str) -> StoredRequest:
        stored = self.request_file(job)
        with stored.required(), stored.opened() as file:
            about = orjson.loads(file.readline())
            require_format(about["format"], FORMAT, "The stored request")
            body, lineages = file.read(), about.get("lineages", {})
            if not stored.checksums:
                orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
            return StoredRequest(about["operation"], about["limits"], body, lineages)

    def datasets(self, job: str) -> Folder:
        """The job's own copies of the datasets that it names, which it keeps until it ends."""
        return self._job_folder(job) / _DATASETS

    def remove_datasets(self, job: str) -> None:
        self._job_folder(job).remove(_DATASETS)

    def parts(self, job: str, release: str) -> PartStore:
        """Each release has its own, since another may divide or compute the work differently."""
        return PartStore(self.root / "work" / job / release)

    def result_file(self, job: str) -> StoredFile:
        subject = f"The result of job {job}"
        return StoredFile(self._job_folder(job), RESULT, subject, _SEND_AGAIN, parquet_format)

    def write_result(self, job: str, result: Result, check: Callable[[], None]) -> None:
        with self.result_file(job).writing(drafts=self.root / "work" / job) as file:
            write_parquet(result, file, check)

    def read_result(self, job: str) -> Result:
        """The result. Damage to its table shows before the first row, unless the file is huge."""
        stored = self.result_file(job)
        with stored.required(), stored.naming_damage():
            result = read_parquet(stored.opened)
        table = columnar(result.table)

        def batches() -> Iterator[Batch]:
            stored.verify_ahead()
            yield from table.batches()

        def columns() -> Columns:
            stored.verify_ahead()
            for name, runs in table.columns():
                yield name, _naming_damage(stored, runs)

        return replace(result, table=ColumnarTable(batches, columns))

    def result_bytes(self, job: str) -> Iterator[bytes]:
        """The result as Parquet, in pieces: its own file, unless that has no checksums."""
        stored = self.result_file(job)
        with stored.required(), stored.opened() as file:
            if stored.checksums:
                stored.verify_ahead()
                size = _LOCAL_PIECE_BYTES if self.root.local else _REMOTE_PIECE_BYTES
                yield from iter(partial(file.read, size), b"")
                return
        yield from stream_parquet(self.read_result(job))

    def with_parts(self) -> list[str]:
        """The jobs that have a work folder."""
        return (self.root / "work").names()

    def remove_parts(self, job: str) -> None:
        (self.root / "work").remove(job)

    def remove_result(self, job: str) -> None:
        self._job_folder(job).remove(RESULT)

    def remove(self, job: str) -> None:
        self.remove_parts(job)
        (self.root / "jobs").remove(job)

    def _job_folder(self, job: str) -> Folder:
        return self.root / "jobs" / job

    def _write_format(self) -> None:
        with self.root.writing(FORMAT_FILE) as file:
            file.write(orjson.dumps({"format": FORMAT}))


def open_storage(settings: Settings) -> JobFiles:
    """The storage that the settings name. Nothing is read or written yet."""
    try:
        return JobFiles(Folder.at(settings.storage_url or settings.data_dir))
    except ImportError as error:
        remedy = 'For S3, run `pip install ".[s3]"` in the source folder.'
        detail = f"ORESTAT_STORAGE_URL needs a package that is missing: {error}. {remedy}"
        raise UnavailableError("invalid_setting", detail) from error
    except ValueError as error:
        raise UnavailableError("invalid_setting", f"ORESTAT_STORAGE_URL: {error}.") from error


def _request_format(file: IO[bytes]) -> int:
    return int(orjson.loads(file.readline())["format"])


def _naming_damage(stored: StoredFile, items: Iterator[Item]) -> Iterator[Item]:
    with stored.naming_damage():
        yield from items
