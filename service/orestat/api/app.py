"""Puts the service together."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, nullcontext
from functools import partial

from fastapi import FastAPI, Response
from fastapi.concurrency import contextmanager_in_threadpool
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline

from orestat import __version__
from orestat.api.access import Access
from orestat.api.admission import Admission
from orestat.api.caller import JobQueue
from orestat.api.datasets import dataset_routes
from orestat.api.jobs import router as job_routes
from orestat.api.metrics import Metrics, metric_routes
from orestat.api.openapi import document, json_answer, problems
from orestat.api.openapi_csharp import csharp_document
from orestat.api.operations import operation_routes
from orestat.api.page import page_routes
from orestat.api.problems import add_error_handlers
from orestat.api.request_log import RequestLog
from orestat.api.responses import model_response
from orestat.api.root_path import RootPath
from orestat.api.saving import saving_routes
from orestat.jobs.queue import Queue, open_queue
from orestat.jobs.quotas import Quotas
from orestat.jobs.worker import running_worker
from orestat.operations.engine import compile_kernels, threaded
from orestat.schemas.service import Health
from orestat.settings import Settings

DESCRIPTION = """\
Turns skewed sample grades into unbiased panel grades and grade–tonnage curves.

Use one length unit throughout; grades keep the units they were given in. Every result has a
`table`, a `summary`, `warnings` and `provenance`. **Read the warnings**: they say when an
assumption has failed.

Samples and blocks may be lists, or the columns of a file sent to `/v1/datasets`. `?format=` gives
a result's table as a file, and a job's table can be saved as a dataset for the next request.

Short work is answered at once. Long work gets a 202 and a job, to follow under `/v1/jobs`.
"""


def create_app(
    settings: Settings | None = None,
    worker: bool = True,
    get_kernels: Callable[[], None] = compile_kernels,
) -> FastAPI:
    """The service, which listens once `get_kernels` returns. A process holds one worker."""
    settings = settings or Settings()

    @contextmanager
    def running() -> Iterator[Queue]:
        with open_queue(settings) as queue:
            get_kernels()
            with running_worker(queue) if worker else nullcontext():
                yield queue

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        # DBOS's blocking calls must be kept off the event loop.
        async with contextmanager_in_threadpool(running()) as app.state.queue:
            app.state.quotas = Quotas(app.state.queue)
            yield

    app: FastAPI = FastAPIOffline(
        title="orestat",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    add_error_handlers(app)
    metrics = Metrics(admission := Admission(settings))
    app.add_middleware(Access, settings=settings)
    app.add_middleware(RequestLog, metrics=metrics)
    app.add_middleware(RootPath, root=settings.root_path)
    app.include_router(operation_routes(settings, threaded(settings.threads), admission))
    app.include_router(dataset_routes(settings))
    app.include_router(job_routes)
    app.include_router(saving_routes(settings, admission))
    app.include_router(page_routes())
    app.include_router(metric_routes(metrics))
    healthy = Health(status="ok", version=__version__)

    # Many load balancers probe with HEAD.
    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["service"], responses={200: json_answer("Alive.", Health)})
    async def health() -> Response:
        """The process is alive."""
        return model_response(healthy)

    @app.head("/readyz", include_in_schema=False)
    @app.get(
        "/readyz", tags=["service"], responses={200: json_answer("Ready.", Health)} | problems(503)
    )
    def ready(queue: JobQueue) -> Response:
        """Requests can be taken: the database and the storage answer."""
        queue.check()
        return model_response(healthy)

    @app.get("/openapi-csharp.json", include_in_schema=False)
    def csharp_openapi() -> Response:
        servers = {"servers": [{"url": settings.root_path}]} if settings.root_path else {}
        return JSONResponse(csharp_document(document(app)) | servers)

    app.openapi = partial(document, app)  # type: ignore[method-assign]
    return app
