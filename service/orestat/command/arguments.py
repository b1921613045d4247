"""What the command was asked to do, checked before any work starts."""

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from orestat.client.client import route_name
from orestat.client.files import format_of
from orestat.errors import InputError, OrestatError

READING = (
    "missing",
    "delimiter",
    "decimal",
    "encoding",
    "sheet",
    "header_row",
    "negative",
    "controls",
    "hidden_rows",
    "part",
    "length_unit",
    "azimuth",
)


class UsageError(OrestatError):
    """An argument is wrong, or a file on this machine cannot be used."""

    def __init__(self, detail: str) -> None:
        super().__init__("usage", detail)


@dataclass(frozen=True)
class InputSource:
    """A local file or a stored dataset that supplies one `part` of the request, and its `flag`."""

    part: str
    flag: str
    file: Path | None
    settings: list[str]
    dataset: str | None

    @property
    def given_flag(self) -> str | None:
        """The flag that was used, if either was."""
        if self.dataset is not None:
            return f"{self.flag}-dataset"
        return self.flag if self.file else None

    def options(self) -> dict[str, Any]:
        """How to read it, as an upload's query."""
        options: dict[str, Any] = {}
        for name, equals, value in (each.partition("=") for each in self.settings):
            if name not in READING or not equals:
                names = ", ".join(READING)
                raise UsageError(f"{self.flag}-option takes NAME=VALUE, for one of: {names}.")
            options[name] = [*options.get(name, []), value] if name == "missing" else value
        return options


@dataclass(frozen=True)
class MeshFile:
    """A local mesh for the request's `solids`, `below` or `above`. A solid has a `domain`."""

    part: str
    file: Path
    domain: str = ""


@dataclass(frozen=True)
class Saving:
    """The dataset to keep the result as, if it has a `name`, and the file to download it to."""

    name: str | None
    picks: list[str]
    download: Path | None

    def columns(self) -> dict[str, str] | None:
        """Each saved column's name, with its name in the result. A bare name is kept as it is."""
        columns: dict[str, str] = {}
        for pick in self.picks:
            new, old = pick.rsplit("=", 1) if "=" in pick else (pick, pick)
            if not new or not old or new in columns:
                raise UsageError("--save-column takes NEW=OLD, as in Cu=estimate, each NEW once.")
            if not all(name == name.strip() and name.isprintable() for name in (new, old)):
                remedy = "Give printable names, with no space at either end."
                raise UsageError(f"--save-column cannot use {pick!r}. {remedy}")
            columns[new] = old
        return columns or None


@dataclass(frozen=True)
class Arguments:
    """The command's arguments."""

    route: str
    request: Path
    output: Path | None
    sources: list[InputSource]
    url: str | None
    retries: int
    strict: bool
    saving: Saving
    meshes: list[MeshFile]


def check_arguments(arguments: Arguments) -> None:
    """Refuse now what would otherwise fail after hours of work."""
    try:
        route_name(arguments.route)
    except ValueError as error:
        raise UsageError(str(error)) from None
    for source in arguments.sources:
        if source.options() and not source.file:
            raise UsageError(f"{source.flag}-option says how to read a file. Add {source.flag}.")
        if source.file and not source.file.is_file():
            raise UsageError(f"{source.flag}: there is no file {source.file}.")
        if source.dataset is not None:
            if source.file or not source.dataset:
                raise UsageError(f"Give {source.flag} a file, or {source.given_flag} an id.")
            if arguments.url is None:
                raise UsageError(f"{source.given_flag} names a dataset on a server. Add --url.")
    for mesh in arguments.meshes:
        if not mesh.file.is_file():
            raise UsageError(f"--{mesh.part.removesuffix('s')}: there is no file {mesh.file}.")
    _check_saving(arguments)
    inputs = [arguments.request, *(each.file for each in arguments.sources)]
    inputs += [each.file for each in arguments.meshes]
    for flag, output in (("-o", arguments.output), ("--download", arguments.saving.download)):
        if output:
            check_output(output, flag, inputs)


def _check_saving(arguments: Arguments) -> None:
    saving = arguments.saving
    if saving.name is None:
        if saving.columns() or saving.download:
            flag = "--download" if saving.download else "--save-column"
            raise UsageError(f"{flag} is about the saved dataset. Add --save-dataset NAME.")
        return
    saving.columns()
    if not 0 < len(saving.name) <= 255:
        raise UsageError("--save-dataset takes a name of 1 to 255 characters.")
    if arguments.url is None:
        raise UsageError("--save-dataset keeps the result on a server. Add --url.")
    if (
        arguments.output
        and saving.download
        and arguments.output.resolve() == saving.download.resolve()
    ):
        raise UsageError("-o and --download name the same file. Give them different names.")


def check_output(output: Path, flag: str, inputs: list[Path | None]) -> None:
    """Refuse a file that cannot be written, has no format, or is one of the `inputs`."""
    try:
        format_of(output)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if output.exists():
        if not output.is_file():
            raise UsageError(f"{output} is not a file. Give {flag} another name.")
        if any(each and each.exists() and output.samefile(each) for each in inputs):
            remedy = f"Give {flag} another name."
            raise UsageError(f"{output} is also an input, and would be lost. {remedy}")
    try:
        tempfile.TemporaryFile(dir=output.resolve().parent).close()
    except OSError as error:
        raise UsageError(f"{output} cannot be written: {error.strerror}.") from None


def read_request(file: Path) -> dict[str, Any]:
    """The request. Windows PowerShell saves one as UTF-16, or with a byte order mark."""
    content = sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    try:
        request = orjson.loads(content.decode(json.detect_encoding(content)))
    except ValueError as error:
        detail = f"{file} is not valid JSON: {error}. Write a missing number as null."
        raise InputError("invalid_json", detail) from None
    if not isinstance(request, dict):
        raise InputError("invalid_request", f"{file} must hold one JSON object.")
    return request
