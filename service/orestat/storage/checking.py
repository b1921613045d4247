"""Reads a dataset or a job's files to the end, and reports what is damaged or belongs nowhere."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Literal

import pyarrow.parquet as pq

from orestat.errors import OrestatError
from orestat.storage.datasets import (
    COLUMNS,
    ORIGINAL,
    columns_file,
    find_dataset,
    original_pieces,
)
from orestat.storage.folder import Folder
from orestat.storage.ids import ID_PATTERN
from orestat.storage.job_files import REQUEST, RESULT, JobFiles
from orestat.storage.parts import part_file
from orestat.storage.stored_file import DamagedFileError, StoredFile


@dataclass(frozen=True)
class Finding:
    """`path` is from the top of the storage."""

    kind: Literal["damaged", "orphaned"]
    path: str
    why: str
    owner: str | None = None

    def __str__(self) -> str:
        path = self.path if self.path.isprintable() else ascii(self.path)
        return f"{self.kind} {path}: {self.why}." + (f" Owner: {self.owner}." if self.owner else "")


@dataclass
class Checker:
    """Gathers `findings`. `counts` has the files that were `verified`, and those `only parsed`."""

    files: JobFiles
    counts: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)

    def summary(self) -> str:
        """The counts, in words."""
        kinds, old = Counter(each.kind for each in self.findings), self.counts["only parsed"]
        return (
            f"Files verified: {self.counts['verified']:,}. "
            + (f"Files of format 1, which open but have no checksums: {old:,}. " if old else "")
            + f"Damaged: {kinds['damaged']:,}. Orphaned: {kinds['orphaned']:,}."
        )

    def orphan(self, folder: Folder, name: str, why: str) -> None:
        self.findings.append(Finding("orphaned", self._path(folder, name), why))

    def dataset(self, folder: Folder, id: str) -> None:
        """A dataset in its owner's folder."""
        names = (folder / id).names() if re.fullmatch(ID_PATTERN, id) else []
        if COLUMNS not in names:
            why = "it is no dataset, or one that has lost its columns.parquet"
            self.orphan(folder, id, why)
            return
        self._orphans(folder / id, names, lambda name: name in (COLUMNS, ORIGINAL))
        self._parquet(columns := columns_file(folder, id))
        # Damage to the description leaves no digest to check the other file against.
        dataset = None
        with self._noting(columns):
            dataset = find_dataset(folder, id)
        if dataset:
            with self._noting(StoredFile(folder / id, ORIGINAL, "", "")):
                for _ in original_pieces(folder, dataset.about):
                    pass
                self.counts["verified"] += 1

    def job(self, job: str, live: bool, successful: bool) -> None:
        """What a job has stored, and must have."""
        with self._noting(request := self.files.request_file(job)):
            self.files.read_request(job)
            with request.opened():
                self.counts["verified" if request.checksums else "only parsed"] += 1
        if successful:
            self._parquet(self.files.result_file(job))
        copies, work = self.files.datasets(job), self.files.root / "work" / job
        if not live:
            kept = (REQUEST, RESULT) if successful else (REQUEST,)
            self._orphans(request.folder, request.folder.names(), lambda name: name in kept)
            return
        for id in copies.names():
            self._parquet(columns_file(copies, id))
        for release, _, name in (path.rpartition("/") for path in work.files()):
            if name.endswith(".part"):
                part = part_file(work / release, name)
                with self._noting(part), suppress(FileNotFoundError):
                    part.verify()
                    self.counts["verified"] += 1

    def _orphans(self, folder: Folder, names: list[str], wanted: Callable[[str], bool]) -> None:
        for name in names:
            if not wanted(name):
                self.orphan(folder, name, "nothing uses it")

    def _parquet(self, stored: StoredFile) -> None:
        with self._noting(stored):
            stored.verify()
            if not stored.checksums:
                with stored.opened() as file:
                    for _ in pq.ParquetFile(file, pre_buffer=False).iter_batches(2**12):
                        pass
            self.counts["verified" if stored.checksums else "only parsed"] += 1

    @contextmanager
    def _noting(self, stored: StoredFile) -> Iterator[None]:
        """Note the first fault of a file, and go on. An outage ends the check."""
        try:
            yield
        except (ConnectionError, TimeoutError):
            raise
        except (OrestatError, OSError) as error:
            why = f"it cannot be read ({error})"
            if isinstance(error, DamagedFileError):
                why = error.why
            elif isinstance(error, FileNotFoundError):
                why = "it is missing"
            path = self._path(stored.folder, stored.name)
            if not (self.findings and self.findings[-1].path == path):
                self.findings.append(Finding("damaged", path, why))

    def _path(self, folder: Folder, name: str) -> str:
        return f"{folder.path}/{name}".removeprefix(f"{self.files.root.path}/")
