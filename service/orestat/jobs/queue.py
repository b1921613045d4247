"""The queue as its callers see it: submit, look, cancel, collect and delete."""

import hashlib
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer
from sqlalchemy.exc import IntegrityError

from orestat import __version__
from orestat.errors import ConflictError, NotFoundError
from orestat.jobs.database import HIDDEN, check_format, jobs, keys, open_database
from orestat.jobs.findings import write_findings
from orestat.jobs.schedule import APPLICATION, PLAN, Schedule
from orestat.jobs.spare_disk import adjust_spare_file, require_disk_space
from orestat.operations.task import Task
from orestat.schemas.job import LIVE, Job, JobStatus
from orestat.settings import Limits, Settings
from orestat.storage.datasets import Datasets
from orestat.storage.ids import ID_PATTERN, new_id
from orestat.storage.job_files import JobFiles, StoredRequest, open_storage
from orestat.tables.result import Result


@dataclass(frozen=True)
class Queue:
    """It holds no state of its own, so any number of processes may share the jobs."""

    settings: Settings
    engine: sa.Engine
    files: JobFiles
    schedule: Schedule

    def check(self) -> None:
        """Raise unless the database and the storage answer."""
        with self.engine.connect() as connection:
            check_format(connection)
        self.files.check()

    def datasets(self, owner: str) -> Datasets:
        """The owner's uploaded files, which share the jobs' storage."""
        return Datasets(self.files.root, owner)

    def bind_key(self, owner: str, key: str, task: Task) -> Job | None:
        """Bind an idempotency key to its request, and give the key's job if it already has one."""
        request = f"{task.operation.route} {task.request_hash}"
        new = {"owner": owner, "key": _hashed(key), "request": request, "created": time.time()}
        with suppress(IntegrityError), self.engine.begin() as connection:
            connection.execute(keys.insert().values(new))
        with self.engine.connect() as connection:
            known = connection.execute(keys.select().where(_is_key(owner, key))).first()
        if known and known.request != request:
            raise ConflictError(
                "idempotency_key_reused",
                "This Idempotency-Key was first sent with another request. Use a new key.",
                "?Idempotency-Key",
            )
        return self.get(owner, known.job) if known and known.job else None

    def submit(self, owner: str, task: Task, body: bytes, key: str | None = None) -> Job:
        """Queue a checked request, whose `key` has been through `bind_key`.

        The job stays hidden until its request is stored. One commit then shows and queues it.
        """
        require_disk_space(self.engine)
        job = new_id()
        route, limits = (
            task.operation.route,
            self.settings.model_dump(include={*Limits.model_fields}),
        )
        new = {"id": job, "owner": owner, "operation": route, "release": __version__}
        with self.engine.begin() as connection:
            connection.execute(jobs.insert().values(**new, status=HIDDEN, created=time.time()))
        try:
            used = [each.about for each in task.context.datasets.values()]
            lineages = {about["id"]: about["lineage"] for about in used if about["lineage"]}
            self.files.write_request(job, StoredRequest(route, limits, body, lineages))
            for dataset in {about["id"] for about in used}:
                self.datasets(owner).copy_columns(dataset, self.files.datasets(job))
            write_findings(self.files.parts(job, __version__), task.context.preparation.findings, 0)
        except (OSError, NotFoundError):
            with suppress(OSError):
                self.purge(job)
            raise
        with self.engine.begin() as connection:
            free = keys.update().where(_is_key(owner, key or ""), keys.c.job.is_(None))
            if not key or connection.execute(free.values(job=job)).rowcount:
                show = jobs.update().where(jobs.c.id == job).values(status="accepted")
                row = connection.execute(show.returning(jobs)).one()
                self.schedule.queue_step(connection, job, PLAN)
                return _job(row)
        # A retry of the same request got there first.
        self.purge(job)
        return self.bind_key(owner, key, task) or self.submit(owner, task, body, key)

    def get(self, owner: str, job: str) -> Job:
        """One of the owner's jobs. Anyone else's does not exist."""
        if re.fullmatch(ID_PATTERN, job):
            with self.engine.connect() as connection:
                if row := connection.execute(_owned(owner).where(jobs.c.id == job)).first():
                    return _job(row)
        raise _no_such_job()

    def page(
        self, owner: str, count: int, after: str | None, status: JobStatus | None
    ) -> list[Job]:
        """The owner's newest jobs, or those that follow the job `after`."""
        query = _owned(owner).order_by(jobs.c.id.desc()).limit(count)
        if after:
            query = query.where(jobs.c.id < after)
        if status:
            query = query.where(jobs.c.status == status)
        with self.engine.connect() as connection:
            return [_job(row) for row in connection.execute(query)]

    def result(self, owner: str, job: str) -> Result:
        """A successful job's result, whose table is read only when asked for."""
        found = self.get(owner, job)
        if found.status in LIVE:
            remedy = f"Wait for it with GET /v1/jobs/{job}?wait=30."
            raise ConflictError("job_not_finished", f"The job is still {found.status}. {remedy}")
        if found.status != "successful":
            why = found.error.detail if found.error else "Send the request again."
            ended = "failed" if found.error else "was cancelled"
            raise ConflictError(f"job_{found.status}", f"The job {ended}, so has no result. {why}")
        return self.files.read_result(job)

    def cancel(self, owner: str, job: str) -> Job:
        """Dismiss a live job, and leave an ended one alone."""
        if self.get(owner, job).status in LIVE:
            adjust_spare_file(self.engine)
            self.schedule.dismiss(job)
            # A worker may be writing there. It cleans up again when it stops.
            with suppress(OSError):
                self.clean_up_if_ended(job)
        return self.get(owner, job)

    def delete(self, owner: str, job: str) -> None:
        """Remove an ended job, with its files and its idempotency key."""
        if self.get(owner, job).status in LIVE:
            remedy = f"Cancel it first, with POST /v1/jobs/{job}/cancel."
            raise ConflictError("job_not_finished", f"The job has not ended. {remedy}")
        self.purge(job)

    def purge(self, job: str) -> None:
        """Hide a job, then remove it. `remove_expired` finishes a removal cut short."""
        adjust_spare_file(self.engine)
        with self.engine.begin() as connection:
            connection.execute(jobs.update().where(jobs.c.id == job).values(status=HIDDEN))
            connection.execute(keys.delete().where(keys.c.job == job))
        # Windows keeps a file for as long as someone is downloading it.
        with suppress(PermissionError):
            self.files.remove(job)
            with self.engine.begin() as connection:
                connection.execute(jobs.delete().where(jobs.c.id == job))

    def clean_up_if_ended(self, job: str) -> bool:
        """If the job has ended, remove the files that it no longer needs, and return True."""
        with self.engine.connect() as connection:
            status = connection.scalar(sa.select(jobs.c.status).where(jobs.c.id == job))
        if status in LIVE:
            return False
        if status in ("failed", "dismissed"):
            self.files.remove_result(job)
        if status != HIDDEN:  # a hidden job may be one that `submit` is still storing
            self.files.remove_datasets(job)
            self.files.remove_parts(job)
        return True


@contextmanager
def open_queue(settings: Settings) -> Iterator[Queue]:
    """The queue that the settings name, made if it is new."""
    files = open_storage(settings)
    engine = open_database(settings, files)
    client = DBOSClient(
        system_database_engine=engine,
        serializer=DBOSPortableJSONSerializer(),
        application_name=APPLICATION,
        retry_connection_errors=False,
    )
    try:
        yield Queue(settings, engine, files, Schedule(engine, client))
    finally:
        client.destroy()
        engine.dispose()


def _owned(owner: str) -> sa.Select[Any]:
    return jobs.select().where(jobs.c.owner == owner, jobs.c.status != HIDDEN)


def _hashed(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _is_key(owner: str, key: str) -> sa.ColumnElement[bool]:
    return sa.and_(keys.c.owner == owner, keys.c.key == _hashed(key))


def _job(row: Any) -> Job:
    return Job.model_validate({name: getattr(row, name) for name in Job.model_fields})


def _no_such_job() -> NotFoundError:
    return NotFoundError(
        "job_not_found",
        "There is no such job: it may have expired or been deleted. GET /v1/jobs lists yours.",
    )
