"""Local meshes, as solids and surfaces of a request."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orestat.command.arguments import MeshFile, UsageError

_SURPAC = (".dtm", ".str")


def mesh_files(solids: list[str], below: list[Path], above: list[Path]) -> list[MeshFile]:
    """The flags' values. A solid with no DOMAIN= takes its file's name for its domain."""
    meshes = []
    for each in solids:
        domain, _, file = each.partition("=") if "=" in each else (Path(each).stem, "", each)
        meshes.append(MeshFile("solids", Path(file), domain))
    return meshes + [MeshFile("below", f) for f in below] + [MeshFile("above", f) for f in above]


def with_mesh(request: dict[str, Any], mesh: MeshFile, dataset: dict[str, Any]) -> dict[str, Any]:
    """The request, with the mesh in its first entry that names none, or else after them all.

    So `{"above": [{"beyond": "drop"}]}` gives the options of `--above pit.dxf`.
    """
    if not isinstance(given := request.get(mesh.part) or [], list):
        raise UsageError(f"`{mesh.part}` must be a JSON list, or left out.")
    source = {"dataset": dataset["id"]}
    if mesh.part == "solids":
        source["domain"] = mesh.domain
    for at, entry in enumerate(given):
        if isinstance(entry, dict) and not entry.keys() & {"dataset", "vertices"}:
            return request | {mesh.part: [*given[:at], source | entry, *given[at + 1 :]]}
    return request | {mesh.part: [*given, source if mesh.part == "solids" else dataset["id"]]}


@contextmanager
def as_one_file(file: Path) -> Iterator[Path]:
    """The file itself; or for either half of a Surpac mesh, a zip of both."""
    upper = file.suffix.isupper()
    pair = [file.with_suffix(each.upper() if upper else each) for each in _SURPAC]
    if file not in pair or not all(each.is_file() for each in pair):
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(both := Path(folder, f"{file.stem}.zip"), "w") as archive:
            for each in pair:
                # ZipInfo has a fixed date, so the same files give the same checksum.
                archive.writestr(zipfile.ZipInfo(f"mesh{each.suffix}"), each.read_bytes())
        yield both
