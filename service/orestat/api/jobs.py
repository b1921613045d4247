"""The routes that follow, collect, cancel and delete jobs."""

import asyncio
import time
from dataclasses import replace
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from orestat.api.caller import JobQueue, Owner
from orestat.api.formats import RequestedFormat
from orestat.api.openapi import json_answer, result_answer, route_docs
from orestat.api.responses import JSON, model_response, result_response
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.schemas.job import LIVE, Job, JobPage, JobStatus, JobSummary
from orestat.storage.ids import ID_PATTERN
from orestat.tables.result import result_metadata, to_json
from orestat.tables.writing import FORMATS

Id = Annotated[str, Path(description="The job's `id`.")]
Wait = Annotated[
    float,
    Query(ge=0, le=3600, description="Hold the reply until the job ends, for this many seconds."),
]
After = Annotated[
    str | None, Query(pattern=f"^{ID_PATTERN}$", description="The `id` that ended the page before.")
]

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("", **route_docs("list_jobs", json_answer("A page of jobs.", JobPage)))
def list_jobs(
    queue: JobQueue,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 100,
    after: After = None,
    status: Annotated[JobStatus | None, Query(description="Only jobs with this status.")] = None,
) -> Response:
    """The caller's jobs, the newest first. Follow `next` for the rest."""
    found, following = queue.page(owner, limit + 1, after, status), None
    if len(found) > limit:
        query = {"limit": limit, "after": found[limit - 1].id, "status": status}
        path = queue.settings.root_path + router.prefix
        following = f"{path}?{urlencode({k: v for k, v in query.items() if v})}"
    return model_response(JobPage(jobs=found[:limit], next=following))


@router.get("/{id}", **route_docs("get_job", json_answer("The job.", Job), 404))
async def get_job(
    request: Request, queue: JobQueue, owner: Owner, id: Id, wait: Wait = 0
) -> Response:
    """A job's status and progress. If `wait` runs out, the job comes back still live."""
    start = time.monotonic()
    while True:
        job = await run_in_threadpool(queue.get, owner, id)
        waited = time.monotonic() - start
        if job.status not in LIVE or waited >= wait or await request.is_disconnected():
            return model_response(job)
        # Poll often at first, so that short jobs answer promptly, and less often later.
        await asyncio.sleep(min(0.02 + waited / 100, 0.25, wait - waited))


_ANY_RESULT = result_answer(*(operation.result for operation in OPERATIONS.values()))


@router.get("/{id}/result", **route_docs("get_job_result", _ANY_RESULT, 404, 409, 413))
def get_job_result(queue: JobQueue, owner: Owner, id: Id, format: RequestedFormat) -> Response:
    """What the operation would have answered inline. It is 409 unless the job is `successful`."""
    result, context = queue.result(owner, id), Context(queue.settings, queue.datasets(owner).find)
    if format is FORMATS["parquet"]:
        format = replace(FORMATS["parquet"], stream=lambda _: queue.files.result_bytes(id))
    return result_response(result, format, lambda: queue.files.read_request(id).body, context)


_SUMMARY = json_answer("The result without its table.", JobSummary)


@router.get("/{id}/summary", **route_docs("get_job_summary", _SUMMARY, 404, 409))
def get_job_summary(queue: JobQueue, owner: Owner, id: Id) -> Response:
    """The result's `summary`, `warnings` and `provenance`, without the time and size of its table.

    It is 409 unless the job is `successful`.
    """
    return Response(to_json(result_metadata(queue.result(owner, id))), media_type=JSON)


@router.post("/{id}/cancel", **route_docs("cancel_job", json_answer("The job.", Job), 404))
def cancel_job(queue: JobQueue, owner: Owner, id: Id) -> Response:
    """Make a live job `dismissed`. An ended job is left alone, so this is safe to repeat."""
    return model_response(queue.cancel(owner, id))


@router.delete(
    "/{id}", **route_docs("delete_job", {"description": "It is gone."}, 404, 409, status=204)
)
def delete_job(queue: JobQueue, owner: Owner, id: Id) -> Response:
    """Remove an ended job, with its request and result. A live job is 409: cancel it first."""
    queue.delete(owner, id)
    return Response(status_code=204)
