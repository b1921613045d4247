"""`datasets/OWNER/ID` keeps an upload's bytes, or a saved result's Parquet, and their columns.

A dataset exists while its columns file does, which is written last and removed first. An upload,
a saving or a removal under way has a folder in `changing`, by which a killed one is tidied up.
A mesh is kept in the columns file too.
The columns file has checksums, and its description has the SHA-256 of the other file.
"""

import hashlib
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from orestat.errors import DamagedError, no_such_dataset
from orestat.schemas.dataset import Dataset, DatasetColumn
from orestat.schemas.upload import UploadOptions
from orestat.settings import Limits
from orestat.storage.checksums import append_checksums
from orestat.storage.folder import Folder
from orestat.storage.ids import ID_PATTERN, new_id
from orestat.storage.stored_file import StoredFile, quick_to_read
from orestat.tables.dataset import StoredDataset, read_dataset, write_dataset
from orestat.tables.meshes.omf import holds_mesh
from orestat.tables.meshes.reading import read_mesh
from orestat.tables.meshes.recognition import mesh_format
from orestat.tables.meshes.storing import write_mesh
from orestat.tables.parquet import parquet_format
from orestat.tables.reading import Reading, ReadOptions, read_table
from orestat.tables.remembered import remembered_of_upload

ORIGINAL, COLUMNS, CHANGING = "original", "columns.parquet", "changing"
_CHANGE = re.compile(rf"(\d+)-([0-9a-f]{{64}})-({ID_PATTERN})")
_ABANDONED_SECONDS = 86_400
_REMEDY = "Delete it and upload or save it again"


@dataclass(frozen=True)
class DatasetDraft:
    """A dataset that is not yet stored. Its file is written to `path`, on this machine."""

    id: str
    path: Path

    @property
    def columns_path(self) -> Path:
        """Where a saved result's columns are written, before `keep` stores them."""
        return self.path.with_name(COLUMNS)

    @cached_property
    def sha256(self) -> str:
        """The digest of the file, which must be whole by now."""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Datasets:
    """One owner's datasets. Anyone else's do not exist."""

    root: Folder
    owner: str

    @contextmanager
    def new_draft(self) -> Iterator[DatasetDraft]:
        """A draft, which is removed at the end unless `add` or `keep` has stored it."""
        id = new_id()
        with self._changing(id) as drafts, ExitStack() as stack:
            here = drafts.local or Path(stack.enter_context(tempfile.TemporaryDirectory()))
            yield DatasetDraft(id, here / ORIGINAL)

    def add(self, draft: DatasetDraft, options: UploadOptions, limits: Limits) -> Dataset:
        """Read the file and keep it, or refuse it."""
        given = options.model_dump(exclude={"name"}, exclude_defaults=True)
        format = mesh_format(draft.path, options.name or "")
        if format and (format != "omf" or holds_mesh(draft.path, options.part, limits)):
            found = read_mesh(draft.path, format, given, limits)
            write = partial(write_mesh, found.mesh, found.faces)
            about = found.about | {"kind": "mesh", "rows": 0, "columns": [], "suggested": {}}
        else:
            how = replace(ReadOptions(**given), missing=tuple(options.missing))
            reading = read_table(draft.path, how, limits)
            write = partial(write_dataset, reading)
            about = _described(reading) | remembered_of_upload(reading, how)
        about |= {
            "id": draft.id,
            "name": options.name or "the file",
            "created": datetime.now(UTC),
            "bytes": draft.path.stat().st_size,
            "sha256": draft.sha256,
            "options": given,
        }
        dataset, folder = Dataset.model_validate(about), self.folder / draft.id
        folder.copy(ORIGINAL, Folder.at(draft.path.parent), draft.path.name)
        with columns_file(self.folder, draft.id).writing() as file:
            write(dataset.model_dump(mode="json"), file)
        return dataset

    def keep(self, draft: DatasetDraft) -> None:
        """Store a dataset both of whose files have been written."""
        append_checksums(draft.columns_path)
        for path in (draft.path, draft.columns_path):
            (self.folder / draft.id).copy(path.name, Folder.at(path.parent), path.name)

    def find(self, id: str) -> StoredDataset | None:
        """The dataset, if there is one."""
        return find_dataset(self.folder, id)

    def get(self, id: str) -> StoredDataset:
        """The dataset, which must exist."""
        if (dataset := self.find(id)) is None:
            raise no_such_dataset()
        return dataset

    def get_verified(self, id: str) -> StoredDataset:
        """As `get`, for a download: damage to any column shows now, unless the file is huge."""
        dataset, stored = self.get(id), columns_file(self.folder, id)
        with stored.opened():
            stored.verify_ahead()
        return dataset

    def newest(self, after: str | None) -> Iterator[tuple[str, StoredDataset | None]]:
        """Ids and datasets from the newest, or those that follow `after`. A damaged one is None."""
        ids = sorted((id for id in self.folder.names() if not after or id < after), reverse=True)
        for id in ids:
            try:
                if dataset := self.find(id):
                    yield id, dataset
            except DamagedError:
                yield id, None

    def original(self, id: str) -> Iterator[bytes]:
        """The bytes that were uploaded, or a saved result's Parquet file, in pieces."""
        about = self.get(id).about
        if about["bytes"] > 2**20 and quick_to_read(self.folder, about["bytes"]):
            for _ in original_pieces(self.folder, about):
                pass
        yield from original_pieces(self.folder, about)

    def copy_columns(self, id: str, destination: Folder) -> None:
        """Copy the columns for a job, which reads them even if the dataset is removed."""
        try:
            (destination / id).copy(COLUMNS, self.folder / id, COLUMNS)
        except FileNotFoundError:
            raise no_such_dataset() from None

    def remove(self, id: str) -> None:
        """Remove a dataset, however damaged, or what a refused removal has left of one."""
        if not (re.fullmatch(ID_PATTERN, id) and (self.folder / id).files()):
            raise no_such_dataset()
        with ExitStack() as stack:
            # On a full disk the marker in `changing` cannot be written, but removal must work.
            with suppress(OSError):
                stack.enter_context(self._changing(id))
            (self.folder / id).remove(COLUMNS)
            # Windows keeps a file for as long as someone is downloading it.
            with suppress(PermissionError):
                self.folder.remove(id)

    @property
    def _key(self) -> str:
        return hashlib.sha256(self.owner.encode()).hexdigest()

    @property
    def folder(self) -> Folder:
        return self.root / "datasets" / self._key

    @contextmanager
    def _changing(self, id: str) -> Iterator[Folder]:
        name = f"{time.time():.0f}-{self._key}-{id}"
        try:
            with (drafts := self.root / CHANGING / name).writing("started"):
                pass
            yield drafts
        finally:
            # What cannot be removed now is left to `abandoned_changes`.
            with suppress(OSError):
                _clean_up_change(self.root, name)


def _described(reading: Reading) -> dict[str, Any]:
    return {
        "rows": reading.rows,
        "columns": [
            {field: getattr(column, field) for field in DatasetColumn.model_fields}
            for column in reading.columns
        ],
        "suggested": reading.suggested,
        "detected": reading.detected,
        "warnings": [vars(warning) for warning in reading.warnings],
    }


def find_dataset(folder: Folder, id: str) -> StoredDataset | None:
    """A dataset in an owner's folder, or in one that `copy_columns` filled."""
    if re.fullmatch(ID_PATTERN, id):
        stored = columns_file(folder, id)
        with suppress(FileNotFoundError), stored.naming_damage():
            dataset = read_dataset(stored.opened)
            if not stored.checksums:
                Dataset.model_validate(dataset.about)
            if dataset.about["id"] != id:
                raise stored.damaged("it holds another dataset's columns")
            return dataset
    return None


def columns_file(folder: Folder, id: str) -> StoredFile:
    """The file that holds a dataset's columns and its description."""
    return StoredFile(folder / id, COLUMNS, f"Dataset {id}", _REMEDY, parquet_format)


def original_pieces(folder: Folder, about: dict[str, Any]) -> Iterator[bytes]:
    """A dataset's file. Its last piece is held back until the whole has matched its SHA-256."""
    subject = f"The file of dataset {about['id']}"
    stored, digest = StoredFile(folder / about["id"], ORIGINAL, subject, _REMEDY), hashlib.sha256()
    with stored.required():
        file = stored.folder.open(stored.name)
    with file:
        if file.seek(0, os.SEEK_END) != about["bytes"]:
            raise stored.damaged("it is not of the size that was written")
        file.seek(0)
        digest.update(piece := file.read(2**20))
        while following := file.read(2**20):
            yield piece
            digest.update(piece := following)
    if digest.hexdigest() != about["sha256"]:
        raise stored.damaged("it does not match its SHA-256")
    yield piece


def abandoned_changes(root: Folder, now: float) -> list[Callable[[], None]]:
    """For each upload, saving or removal that was killed, a function that removes what it left."""
    names = filter(_CHANGE.fullmatch, (root / CHANGING).names())
    return [partial(_clean_up_change, root, n) for n in names if not dataset_in_change(n, now)]


def dataset_in_change(name: str, now: float) -> str | None:
    """The id of the dataset that a folder in `changing` is for, unless that was abandoned."""
    change = _CHANGE.fullmatch(name)
    return change[3] if change and int(change[1]) >= now - _ABANDONED_SECONDS else None


def _clean_up_change(root: Folder, change: str) -> None:
    _, key, id = change.split("-")
    folder = root / "datasets" / key
    if not (folder / id).has(COLUMNS):
        folder.remove(id)
    (root / CHANGING).remove(change)
