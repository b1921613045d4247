"""Finding the parts of an Office Open XML package, whether Transitional or Strict."""

from pathlib import PurePosixPath
from posixpath import normpath
from xml.etree import ElementTree
from zipfile import ZipFile

# Of a part that only lists others. Its tree takes many times this.
_MOST_BYTES = 2**25


def member(archive: ZipFile, name: str) -> str:
    """A part's name in the archive, where letter case and the slant of slashes may differ."""
    names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
    return names[normpath(name).lstrip("/").lower()]


def elements(archive: ZipFile, name: str) -> list[tuple[str, dict[str, str]]]:
    """The name and attributes of each element of a small part, without their namespaces."""
    part = archive.getinfo(member(archive, name))
    if part.file_size > _MOST_BYTES:
        raise ValueError(f"{name} is too large")
    return [
        (_local(element.tag), {_local(key): value for key, value in element.items()})
        for element in ElementTree.fromstring(archive.read(part)).iter()
    ]


def workbook_part(archive: ZipFile) -> str:
    """The name of the part that lists the sheets."""
    names = [name.replace("\\", "/") for name in archive.namelist()]
    return min((name for name in names if name.endswith(("workbook.xml", "workbook.bin"))), key=len)


def linked_part(archive: ZipFile, source: str, id: str) -> str:
    """The member that the part `source` knows by this id."""
    path = PurePosixPath(source)
    links = elements(archive, f"{path.parent}/_rels/{path.name}.rels")
    target = {link.get("Id"): link.get("Target", "") for _, link in links}[id]
    try:
        return member(archive, str(path.parent / target))
    except KeyError:  # some programs give the whole path, without its first slash
        return member(archive, target)


def _local(name: str) -> str:
    return name.rpartition("}")[2]
