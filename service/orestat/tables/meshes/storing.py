"""A mesh in a dataset's Parquet file: one row, whose cells are lists."""

from dataclasses import replace
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from orestat.compute.meshes.mesh import Mesh, counted_once
from orestat.tables.dataset import StoredDataset, metadata

_TYPES = {"vertices": np.float64, "triangles": np.int32, "shells": np.int32}


def write_mesh(mesh: Mesh, about: dict[str, Any], file: IO[bytes]) -> None:
    """Write the mesh as it is used, holes patched, and the description that goes with it."""
    flat = {name: getattr(mesh, name).astype(kind).ravel() for name, kind in _TYPES.items()}
    flat["tangled"] = mesh.tangled
    table = pa.table(
        {name: pa.LargeListArray.from_arrays([0, len(each)], each) for name, each in flat.items()}
    )
    with pq.ParquetWriter(
        file, table.schema, use_dictionary=False, write_statistics=False, store_schema=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata(about, ()))


def stored_mesh(dataset: StoredDataset) -> Mesh:
    """The mesh of a dataset whose kind is `mesh`."""
    with dataset.opened() as file:
        table = pq.ParquetFile(file, metadata=dataset.index, pre_buffer=False).read(
            use_threads=False
        )
    vertices, triangles, shells = (table[name].chunk(0).flatten().to_numpy() for name in _TYPES)
    mesh = Mesh(
        vertices.reshape(-1, 3),
        triangles.reshape(-1, 3),
        shells,
        np.zeros(len(shells), bool),
        dataset.about["volume"],
    )
    if "tangled" in table.column_names:
        tangled = table["tangled"].chunk(0).flatten().to_numpy(zero_copy_only=False)
        return replace(mesh, tangled=tangled)
    # Release 0.2 stored the sum of the shells' volumes, without looking for overlaps.
    return mesh if mesh.volume is None else counted_once(mesh)[0]
