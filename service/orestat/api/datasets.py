"""The routes that upload, describe, return and delete files."""

import asyncio
import hashlib
import re
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.concurrency import contextmanager_in_threadpool
from starlette.concurrency import run_in_threadpool

from orestat.api.body import declared_bytes
from orestat.api.caller import JobQueue, OwnerDatasets, OwnerQuotas
from orestat.api.formats import RequestedFormat
from orestat.api.openapi import json_answer, result_answer, route_docs
from orestat.api.responses import attachment, model_response, streamed_response, table_response
from orestat.api.upload import receive_file
from orestat.jobs.dataset_keys import DatasetKey, forget_key
from orestat.report import render_dataset
from orestat.schemas.dataset import Dataset, DatasetEntry, DatasetPage, DatasetTable
from orestat.schemas.upload import UploadOptions
from orestat.settings import Settings
from orestat.storage.ids import ID_PATTERN
from orestat.tables.dataset_table import dataset_result
from orestat.tables.meshes.storing import require_mesh, stored_faces
from orestat.tables.meshes.writing import MESH_FORMATS

Id = Annotated[str, Path(description="The dataset's `id`.")]
After = Annotated[
    str | None, Query(pattern=f"^{ID_PATTERN}$", description="The `id` that ended the page before.")
]
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Any text of your own. A retry with the same key gets the same dataset.",
    ),
]
MeshFormatQuery = Annotated[Literal["obj", "dxf", "omf"], Query(description="The file's format.")]

_MESH_SUFFIX = re.compile(r"(\.(dxf|obj|stl|ply|omf))?(\.zip)?$", re.IGNORECASE)
_SUFFIX = re.compile(r"(\.(csv|tsv|txt|dat|xlsx?|ods|parquet))?(\.(zip|gz))?$", re.IGNORECASE)
_BYTES = "application/octet-stream"
_FILE = {
    "type": "string",
    "format": "binary",
    "description": "A table: CSV, Geo-EAS, xlsx, xls, ods or Parquet, which may be in a zip or gz. "
    "Or a mesh: DXF, OBJ, STL or PLY, which may be in a zip, or a zip of a Surpac .str and .dtm. "
    "Or OMF version 1, which may hold either.",
}
_EXAMPLE = "Hole,East,North,Au\nA1,10.5,20,1.2\nA2,30.5,25,<0.01\nA3,50.5,20,3.4\n"
_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        },
        _BYTES: {"schema": _FILE},
        "text/csv": {"schema": {"type": "string"}, "examples": {"Assays": {"value": _EXAMPLE}}},
    },
}


def dataset_routes(settings: Settings) -> APIRouter:
    """Everything under /v1/datasets."""
    router = APIRouter(prefix="/v1/datasets", tags=["datasets"])
    # Reading holds a file's columns in memory, so only a few uploads are read at once.
    # The rest wait on disk.
    readers = asyncio.Semaphore(settings.threads)
    stored = json_answer("The file was read and stored.", Dataset)

    @router.post(
        "",
        **route_docs("upload_dataset", stored, 409, 413, 507, status=201),
        openapi_extra={"requestBody": _BODY},
    )
    async def upload_dataset(
        request: Request,
        queue: JobQueue,
        datasets: OwnerDatasets,
        quotas: OwnerQuotas,
        options: Annotated[UploadOptions, Query()],
        key: Key = "",
    ) -> Response:
        """Send a file as you saved it, as the body or as a form's one part.

        Check the answer's `columns` and `warnings`, then give its `id` as `dataset` in `samples`
        or `targets`.
        """
        keyed = DatasetKey(queue.engine, datasets, key)

        def check_quota(size: int) -> None:
            # A retry stores nothing, so it needs no room.
            if not keyed.is_known():
                quotas.check(datasets.owner, size)

        def add_once() -> Dataset:
            given = options.model_dump_json(exclude_defaults=True).encode()
            sent = f"upload {upload.sha256} {hashlib.sha256(given).hexdigest()}"
            return keyed.store_once(sent, upload.id, add)

        def add() -> Dataset:
            with quotas.admitting(datasets.owner, upload.path.stat().st_size):
                return datasets.add(upload, options, settings)

        # A file over max_upload_bytes is refused by `receive_file`, with that limit named.
        if (size := declared_bytes(request) or 0) <= settings.max_upload_bytes:
            await run_in_threadpool(check_quota, size)
        async with contextmanager_in_threadpool(datasets.new_draft()) as upload:
            name = await receive_file(request, settings, upload.path)
            options = options.model_copy(update={"name": options.name or name})
            async with readers:
                dataset = await run_in_threadpool(add_once)
        return model_response(dataset, 201, {"Location": f"{router.prefix}/{dataset.id}"})

    @router.get("", **route_docs("list_datasets", json_answer("A page of datasets.", DatasetPage)))
    def list_datasets(
        datasets: OwnerDatasets,
        limit: Annotated[int, Query(ge=1, le=1000, description="The most on a page.")] = 100,
        after: After = None,
    ) -> Response:
        """The caller's datasets, the newest first. Follow `next` for the rest."""
        found, following = [*islice(datasets.newest(after), limit + 1)], None
        if len(found) > limit:
            found.pop()
            following = f"{settings.root_path}{router.prefix}?limit={limit}&after={found[-1][0]}"
        entries = [
            DatasetEntry(**{field: each.about[field] for field in DatasetEntry.model_fields})
            for _, each in found
            if each
        ]
        damaged = [id for id, each in found if each is None]
        return model_response(DatasetPage(datasets=entries, next=following, damaged=damaged))

    @router.get(
        "/{id}", **route_docs("get_dataset", json_answer("The dataset.", Dataset), 404, 409)
    )
    def get_dataset(datasets: OwnerDatasets, id: Id) -> Response:
        """What the upload, or the saving of a result, was answered with."""
        return model_response(Dataset.model_validate(datasets.get(id).about))

    original: dict[str, Any] = {"description": "The file.", "content": {_BYTES: {"schema": _FILE}}}

    @router.get(
        "/{id}/file", **route_docs("get_dataset_file", original, 404, 409), response_class=Response
    )
    def get_dataset_file(datasets: OwnerDatasets, id: Id) -> Response:
        """The bytes that were uploaded. A saved result's file is Parquet."""
        about = datasets.get(id).about
        name = _SUFFIX.sub("", about["name"]) + ".parquet" if about["lineage"] else about["name"]
        headers = attachment(name) | {"Content-Length": str(about["bytes"])}
        return streamed_response(datasets.original(id), _BYTES, headers)

    table = result_answer(DatasetTable) | {"description": "The dataset's table."}

    @router.get("/{id}/table", **route_docs("get_dataset_table", table, 404, 409, 413))
    def get_dataset_table(datasets: OwnerDatasets, id: Id, format: RequestedFormat) -> Response:
        """The columns as they were read or saved, in any output format."""
        dataset = datasets.get_verified(id)
        result, name = dataset_result(dataset), _SUFFIX.sub("", dataset.about["name"])
        return table_response(result, format, name, lambda: render_dataset(result, dataset.about))

    binary = {"schema": {"type": "string", "format": "binary"}}
    mesh = {
        "description": "The mesh.",
        "content": {format.media_type: binary for format in MESH_FORMATS.values()},
    }

    @router.get(
        "/{id}/mesh", **route_docs("get_dataset_mesh", mesh, 404, 409), response_class=Response
    )
    def get_dataset_mesh(
        datasets: OwnerDatasets, id: Id, format: MeshFormatQuery = "obj"
    ) -> Response:
        """A mesh's triangles, with its parts as OBJ objects, DXF layers or OMF elements."""
        dataset = datasets.get_verified(id)
        require_mesh(dataset)
        name = _MESH_SUFFIX.sub("", dataset.about["name"])
        pieces = MESH_FORMATS[format].stream(stored_faces(dataset), name)
        headers = attachment(f"{name}.{format}")
        return streamed_response(pieces, MESH_FORMATS[format].media_type, headers)

    gone = {"description": "It is gone."}

    @router.delete("/{id}", **route_docs("delete_dataset", gone, 404, status=204))
    def delete_dataset(queue: JobQueue, datasets: OwnerDatasets, id: Id) -> Response:
        """Remove a dataset. A job that was accepted with it still runs, on a copy of its own."""
        datasets.remove(id)
        forget_key(queue.engine, id)
        return Response(status_code=204)

    return router
