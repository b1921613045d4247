"""A folder on any file system, whose files appear whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import IO

from fsspec import AbstractFileSystem
from fsspec.core import has_magic, url_to_fs
from fsspec.implementations.local import LocalFileSystem

from orestat.settings import local_path
from orestat.storage.held_files import HeldFiles
from orestat.storage.remote import as_os_errors, open_remote

# Windows's number for a file that another process has open.
_IN_USE = 32
_SYNC_SECONDS = 0.05


class RemovalRefusedError(OSError):
    """The storage will not delete something."""


@dataclass(frozen=True)
class Folder:
    """Names are the service's own, never a user's. `durable` files survive a power cut."""

    system: AbstractFileSystem
    path: str
    durable: bool = True
    # Set in the view of the storage that one request has.
    held: HeldFiles | None = None

    @classmethod
    def at(cls, url: str | Path, durable: bool = True) -> "Folder":
        """The folder at a path or an fsspec URL. It is made when something is written to it."""
        if isinstance(url, Path) or "://" not in url:
            # fsspec would read `::` in a folder's name as a chain of file systems.
            return cls(LocalFileSystem(), local_path(url).as_posix(), durable)
        # Other processes write here too, so a cached listing would be out of date.
        system, path = url_to_fs(url, use_listings_cache=False)
        if not isinstance(system, LocalFileSystem) and has_magic(path):
            raise ValueError("its path cannot hold *, ? or [, which would be read as patterns")
        if "s3" in system.protocol:
            # Each of s3fs's five tries is five of botocore's, which holds a request for 40 seconds
            # when the server says SlowDown. A caller or a worker tries again in any case.
            system.retries = 2
        return cls(system, path.rstrip("/"), durable)

    def __truediv__(self, name: str) -> "Folder":
        return replace(self, path=f"{self.path}/{name}")

    @property
    def local(self) -> Path | None:
        """Where it is on this machine, if it is."""
        return Path(self.path) if isinstance(self.system, LocalFileSystem) else None

    def has(self, name: str) -> bool:
        """Whether the file is there. fsspec's `exists` would say no on any fault."""
        try:
            with as_os_errors():
                self.system.info(f"{self.path}/{name}")
        except (FileNotFoundError, NotADirectoryError):
            return False
        return True

    def files(self) -> dict[str, int]:
        """The size of every file inside, however deep, by its path from here."""
        if self.local:
            # fsspec would leave out a folder that it fails to read.
            return dict(_local_files(self.path, ""))
        with suppress(FileNotFoundError), as_os_errors():
            found = self.system.find(self.path, detail=True).items()
            inside = f"{self.path}/"
            return {p.removeprefix(inside): i["size"] for p, i in found if p.startswith(inside)}
        return {}

    def names(self) -> list[str]:
        """The files and folders directly inside."""
        with suppress(FileNotFoundError, NotADirectoryError), as_os_errors():
            paths = self.system.ls(self.path, False)
            return [path.rstrip("/").rpartition("/")[2] for path in paths]
        return []

    def open(self, name: str) -> IO[bytes]:
        """A file to read, which fetches only the bytes asked for."""
        if self.held:
            opener = partial(self._open, name)
            return self.held.open(f"{self.path}/{name}", opener, bool(self.local))
        return self._open(name)

    def _open(self, name: str) -> IO[bytes]:
        if isinstance(self.system, LocalFileSystem):
            try:
                return Path(self.path, name).open("rb")
            except (NotADirectoryError, IsADirectoryError) as error:
                raise FileNotFoundError(errno.ENOENT, "Not a file", error.filename) from None
        return open_remote(self.system, f"{self.path}/{name}")

    @contextmanager
    def writing(self, name: str, drafts: "Folder | None" = None) -> Iterator[IO[bytes]]:
        """A file that takes its name if the block succeeds. A kill may leave one in `drafts`."""
        drafts, draft = drafts or self, f"{name}.{secrets.token_hex(8)}.draft"
        source, target = f"{drafts.path}/{draft}", f"{self.path}/{name}"
        try:
            if isinstance(self.system, LocalFileSystem):
                yield from self._write_local(Path(source), Path(target))
            else:
                # Not every file system honours fsspec's deferred commit, but all can move a file.
                with as_os_errors():
                    with self.system.open(source, "wb") as file:
                        yield file
                    self.system.mv(source, target)
        except BaseException:
            with suppress(OSError):
                drafts.remove(draft)
            raise

    def copy(self, name: str, source: "Folder", original: str) -> None:
        """Copy a file that will never change. Where it can be, it is linked instead."""
        if self.local and source.local:
            target = self.local / name
            made = _make_folders(target)
            try:
                # The bytes reach the disk before the name, so a power cut leaves no partial file.
                if self.durable:
                    with (source.local / original).open("r+b") as linked:
                        os.fsync(linked.fileno())
                os.link(source.local / original, target)
            except OSError:
                pass
            else:
                self._sync_names(target, *made)
                return
        with source.open(original) as read, self.writing(name) as file:
            shutil.copyfileobj(read, file, 2**23)

    def remove(self, name: str) -> None:
        """Remove a file, or a folder and all in it. Someone else may be doing the same."""
        path = f"{self.path}/{name}"
        try:
            with suppress(FileNotFoundError, NotADirectoryError), as_os_errors():
                self.system.rm(path, recursive=True)
                if not self.local:
                    self._remove_singly(path)
        except PermissionError as error:
            if getattr(error, "winerror", None) == _IN_USE:
                raise
            raise RemovalRefusedError(f"{path} cannot be deleted: {error}") from error

    def _remove_singly(self, path: str) -> None:
        """s3fs drops a bulk delete's errors. Deleting what is left, a file at a time, has them."""
        for left in self.system.find(path):
            with suppress(FileNotFoundError):
                self.system.rm_file(left)

    def _write_local(self, draft: Path, target: Path) -> Iterator[IO[bytes]]:
        made = _make_folders(target)
        _make_folders(draft)
        with draft.open("wb") as file:
            with _syncing(file) if self.durable else nullcontext():
                yield file
            if self.durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
        self._sync_names(target, *made)

    def _sync_names(self, *entries: Path) -> None:
        if self.durable:
            for entry in entries:
                _sync_folder(entry.parent)


@contextmanager
def _syncing(file: IO[bytes]) -> Iterator[None]:
    """Keep sending a long file to the disk as it is written, so that little is left at its end."""
    written = Event()

    def sync() -> None:
        while not written.wait(_SYNC_SECONDS):
            os.fsync(file.fileno())

    with ThreadPoolExecutor(1) as pool:
        syncing = pool.submit(sync)
        try:
            yield
        finally:
            written.set()
    syncing.result()  # The system reports a failed write only once, so this may be the only sign.


def _local_files(folder: str, prefix: str) -> Iterator[tuple[str, int]]:
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _local_files(entry.path, f"{prefix}{entry.name}/")
            else:
                with suppress(FileNotFoundError):
                    yield prefix + entry.name, entry.stat().st_size


def _make_folders(file: Path) -> list[Path]:
    """Make the folders that a file needs, and say which were new."""
    made = [folder for folder in file.parents if not folder.exists()]
    file.parent.mkdir(parents=True, exist_ok=True)
    return made


def _sync_folder(folder: Path) -> None:
    """Make a new name durable. Windows and some network file systems have no way to ask."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
