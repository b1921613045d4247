"""What a route is given about its caller, and the queue that it shares with them."""

from collections.abc import AsyncIterator
from dataclasses import replace
from typing import Annotated

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from orestat.errors import DamagedError, NotFoundError
from orestat.jobs.queue import Queue
from orestat.jobs.quotas import Quotas
from orestat.storage.datasets import Datasets
from orestat.storage.held_files import HeldFiles
from orestat.storage.job_files import JobFiles


async def _owner(request: Request) -> str:
    # Only `Access` sets this, so an unguarded route raises KeyError and serves nobody's data.
    owner: str = request.scope["owner"]
    return owner


async def _queue(request: Request) -> AsyncIterator[Queue]:
    """The queue, with a view of the storage that lasts until the answer has been sent."""
    queue: Queue = request.app.state.queue
    held = HeldFiles()
    try:
        yield replace(queue, files=JobFiles(replace(queue.files.root, held=held)))
    except (FileNotFoundError, DamagedError):
        if "owner" in request.scope:
            await run_in_threadpool(_refuse_deleted, request, queue, held)
        raise
    finally:
        held.release()


def _refuse_deleted(request: Request, queue: Queue, held: HeldFiles) -> None:
    """A file that went missing because its owner deleted it is neither damage nor an outage."""
    owner = request.scope["owner"]
    if request.scope["route"].path.startswith("/v1/jobs/{id}"):
        queue.get(owner, request.path_params["id"])  # 404 if the job was deleted
    folder = queue.datasets(owner).folder
    inside = f"{folder.path}/"
    names = [path.removeprefix(inside) for path in held.paths if path.startswith(inside)]
    if not all(map(folder.has, names)):
        raise NotFoundError(
            "dataset_not_found",
            "A dataset was deleted while this request was reading it. Upload or save it again, "
            "and send its new `id`.",
        )


async def _quotas(request: Request) -> Quotas:
    quotas: Quotas = request.app.state.quotas
    return quotas


OwnerQuotas = Annotated[Quotas, Depends(_quotas)]
Owner = Annotated[str, Depends(_owner)]
JobQueue = Annotated[Queue, Depends(_queue)]


async def _datasets(queue: JobQueue, owner: Owner) -> Datasets:
    return queue.datasets(owner)


OwnerDatasets = Annotated[Datasets, Depends(_datasets)]
