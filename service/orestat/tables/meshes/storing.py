"""A mesh in a dataset's Parquet file: one row, whose cells are lists.

It is there as it is used, with its holes patched. Beside that are the file's own `faces`, which
number the same vertices, and their parts.
"""

from dataclasses import replace
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from orestat.compute.meshes.mesh import Mesh, counted_once
from orestat.errors import InputError
from orestat.tables.dataset import StoredDataset, metadata
from orestat.tables.meshes.faces import Faces


def write_mesh(mesh: Mesh, faces: Faces, about: dict[str, Any], file: IO[bytes]) -> None:
    """Write the mesh, the faces that it was made from, and the description that goes with it."""
    flat = {
        "vertices": mesh.vertices.astype(np.float64).ravel(),
        "triangles": mesh.triangles.astype(np.int32).ravel(),
        "shells": mesh.shells.astype(np.int32),
        "tangled": mesh.tangled,
        "faces": faces.triangles.astype(np.int32).ravel(),
        "parts": faces.parts.astype(np.int32),
        "names": pa.array(faces.names, pa.string()),
    }
    table = pa.table(
        {name: pa.LargeListArray.from_arrays([0, len(cell)], cell) for name, cell in flat.items()}
    )
    with pq.ParquetWriter(
        file, table.schema, use_dictionary=False, write_statistics=False, store_schema=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata(about, ()))


def require_mesh(dataset: StoredDataset, pointer: str | None = None) -> None:
    """Refuse a table."""
    if dataset.about["kind"] != "mesh":
        raise InputError(
            "not_a_mesh",
            f"The dataset ({dataset.about['name']}) is a table, not a mesh. Upload DXF, OBJ, STL, "
            "PLY, OMF, or a zip of a Surpac .str and .dtm.",
            pointer,
        )


def stored_mesh(dataset: StoredDataset) -> Mesh:
    """The mesh of a dataset whose kind is `mesh`."""
    cells = _read(dataset, "vertices", "triangles", "shells", "tangled")
    mesh = Mesh(
        cells["vertices"].reshape(-1, 3),
        cells["triangles"].reshape(-1, 3),
        cells["shells"],
        np.zeros(len(cells["shells"]), bool),
        dataset.about["volume"],
    )
    if "tangled" in cells:
        return replace(mesh, tangled=cells["tangled"])
    # Release 0.2 stored the sum of the shells' volumes, without looking for overlaps.
    return mesh if mesh.volume is None else counted_once(mesh)[0]


def stored_faces(dataset: StoredDataset) -> Faces:
    """The faces that a dataset's mesh was made from. Release 0.2 kept only the mesh's own."""
    cells = _read(dataset, "vertices", "faces", "parts", "names")
    vertices = cells["vertices"].reshape(-1, 3)
    if "faces" not in cells:
        return Faces.unnamed(vertices, _read(dataset, "triangles")["triangles"].reshape(-1, 3))
    return Faces(vertices, cells["faces"].reshape(-1, 3), cells["parts"], cells["names"].tolist())


def _read(dataset: StoredDataset, *names: str) -> dict[str, NDArray[Any]]:
    """Those of these cells that the file has."""
    with dataset.opened() as file:
        parquet = pq.ParquetFile(file, metadata=dataset.index, pre_buffer=False)
        present = [name for name in names if name in parquet.schema_arrow.names]
        table = parquet.read(present, use_threads=False)
    return {name: table[name].chunk(0).flatten().to_numpy(zero_copy_only=False) for name in present}
