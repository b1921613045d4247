"""A stored file, whose reader gets what was written or else an error that names the damage."""

import io
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, cast

import pyarrow as pa

from orestat.errors import DamagedError, require_format
from orestat.storage.checksums import (
    ChecksumError,
    ChecksumReader,
    Checksums,
    ChecksumWriter,
    read_checksums,
)
from orestat.storage.folder import Folder

# The format of the storage and of every file in it. Format 1 had no checksums.
FORMAT = 2
# What is raised by parsing a damaged file that has no checksums.
_PARSING_ERRORS = (ValueError, LookupError, TypeError, pa.ArrowException)
# The largest files that are read twice for a download: about a second's reading of each kind.
_LOCAL_AHEAD_BYTES, _REMOTE_AHEAD_BYTES = 2**30, 2**27

log = logging.getLogger(__name__)


class DamagedFileError(DamagedError):
    """`why` is a clause about the `file`, such as "it is missing"."""

    def __init__(self, file: "StoredFile", why: str) -> None:
        detail = f"{file.subject} is damaged in storage: {why}. {file.remedy}"
        super().__init__("data_damaged", f"{detail}, or have it restored from a backup.")
        self.file, self.why = file, why


@dataclass
class StoredFile:
    """`subject` and `remedy` are for its owner. `format_of` reads the format that it states."""

    folder: Folder
    name: str
    subject: str
    remedy: str
    format_of: Callable[[IO[bytes]], int] = lambda file: FORMAT
    # None until the file has been opened, and after that if it has format 1.
    checksums: Checksums | None = None
    _opened_before: bool = False
    _verified: bool = False

    @property
    def path(self) -> str:
        return f"{self.folder.path}/{self.name}"

    @contextmanager
    def writing(self, drafts: Folder | None = None) -> Iterator[IO[bytes]]:
        """As `Folder.writing`, with checksums added."""
        with self.folder.writing(self.name, drafts) as file:
            writer = ChecksumWriter(file)
            yield cast(IO[bytes], writer)
            file.write(writer.ending())

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """The content, verified as it is read. A missing file raises FileNotFoundError."""
        with self.folder.open(self.name) as file, self.naming_damage():
            if not self._opened_before:
                self.checksums = read_checksums(file)
                if self.checksums is None:
                    self._require_first_format(file)
                self._opened_before = True
            file.seek(0)
            yield (
                io.BufferedReader(ChecksumReader(file, self.checksums)) if self.checksums else file
            )

    def verify(self) -> None:
        """Read the whole file, once."""
        if not self._verified:
            with self.opened() as file:
                while self.checksums and file.read(2**23):
                    pass
            self._verified = True

    def verify_ahead(self) -> None:
        """`verify`, unless that would keep a download of an opened file waiting."""
        if self.checksums and quick_to_read(self.folder, self.checksums.size):
            self.verify()

    def damaged(self, why: str) -> DamagedFileError:
        """The error for the owner. The log tells the operator which file it is."""
        log.error("%s is damaged: %s. `orestat check` lists all damage.", self.path, why)
        return DamagedFileError(self, why)

    @contextmanager
    def required(self) -> Iterator[None]:
        """For a file that must exist: turn FileNotFoundError into its DamagedFileError."""
        try:
            yield
        except FileNotFoundError:
            raise self.damaged("it is missing") from None

    @contextmanager
    def naming_damage(self) -> Iterator[None]:
        """Turn whatever reading a damaged file raises into its DamagedFileError."""
        try:
            yield
        except ChecksumError as error:
            raise self.damaged(str(error)) from None
        except (*_PARSING_ERRORS, OSError) as error:
            # Arrow's complaints about content are plain OSErrors too, but have no number.
            outage = isinstance(error, OSError) and (type(error) is not OSError or error.errno)
            if self.checksums or outage or isinstance(error, MemoryError):
                raise
            raise self.damaged("it is cut short or garbled") from error

    def _require_first_format(self, file: IO[bytes]) -> None:
        file.seek(0)
        if (found := self.format_of(file)) != 1:
            require_format(found, FORMAT, self.subject)
            raise ChecksumError("it has lost its end, which held its checksums")


def quick_to_read(folder: Folder, size: int) -> bool:
    """Whether a file can be verified whole before a download starts."""
    return size <= (_LOCAL_AHEAD_BYTES if folder.local else _REMOTE_AHEAD_BYTES)
