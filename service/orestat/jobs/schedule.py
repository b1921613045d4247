"""A job's way through its steps: plan, then each part, then combine. Planning that has many
slow steps, such as fits, takes several turns.

A step is queued in the transaction that ends the one before it, so a live job always has one.
Every transaction locks the job's row first, which orders them on both databases.
"""

import time
import uuid
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa
from dbos import DBOSClient, EnqueueOptions, WorkflowSerializationFormat

from orestat import __version__
from orestat.errors import OrestatError
from orestat.jobs.database import jobs, steps, workers
from orestat.operations.task import COMBINING
from orestat.schemas.job import LIVE, JobStatus

APPLICATION, QUEUE, WORKFLOW = "orestat", "steps", "step"
# The numbers of the steps that are not parts.
PLAN, COMBINE = -1, -2


@dataclass(frozen=True)
class Step:
    """A worker's unit of work: the `number` of a part, or PLAN or COMBINE.

    `share` is the furthest that it has got, from 0 to 1, and `attempts` counts its starts since.
    """

    workflow: str
    job: str
    number: int
    share: float
    attempts: int


@dataclass(frozen=True)
class Schedule:
    """The transactions that move a job from step to step."""

    engine: sa.Engine
    client: DBOSClient

    def queue_step(self, connection: sa.Connection, job: str, number: int) -> None:
        """Queue a step, if the transaction commits."""
        workflow = self._enqueue_workflow(connection, __version__)
        connection.execute(steps.insert().values(workflow=workflow, job=job, number=number))

    def find(self, workflow: str) -> Step | None:
        """A workflow's step, unless the job has ended or the step has passed to another."""
        with self.engine.connect() as connection:
            row = connection.execute(steps.select().where(steps.c.workflow == workflow)).first()
        return Step(*row) if row else None

    def has_steps(self) -> bool:
        """Whether any step is queued or running. It is asked so often that it is plain SQL."""
        with self.engine.connect() as connection:
            return bool(connection.exec_driver_sql(f"SELECT 1 FROM {steps.name} LIMIT 1").first())

    def begin(self, step: Step) -> None:
        """Count an attempt. It counts towards `job_attempts` if the worker dies."""
        started = sa.func.coalesce(jobs.c.started, time.time())
        with self.engine.begin() as connection:
            if _lock_job(connection, step.job, status="running", started=started):
                connection.execute(_update(step).values(attempts=step.attempts + 1))

    def refund_attempt(self, step: Step) -> None:
        """Take back an attempt that a clean stop cut short."""
        with self.engine.begin() as connection:
            connection.execute(_update(step).values(attempts=steps.c.attempts - 1))

    def record_progress(self, step: Step, share: float) -> None:
        """Record progress. Getting further than ever before resets the count of attempts."""
        with self.engine.begin() as connection:
            if job := _lock_job(connection, step.job):
                further = _update(step).where(steps.c.share < share)
                connection.execute(further.values(share=share, attempts=1))
                _update_progress(connection, job, job.done)

    def finish(self, step: Step, parts: int) -> None:
        """Record a step as done, and queue what follows it."""
        with self.engine.begin() as connection:
            job = _lock_job(connection, step.job)
            if not job or not _remove_step(connection, step):
                return
            if step.number == COMBINE:
                _end(connection, job.id, "successful", progress=1)
                return
            done = job.done + (step.number != PLAN)
            # Only enough parts to keep the workers busy, so that jobs take turns.
            worker_count = connection.scalar(sa.select(sa.func.count()).select_from(workers)) or 0
            issued = max(job.issued, min(parts, done + worker_count + 1))
            for number in [COMBINE] if done == parts else range(job.issued, issued):
                self.queue_step(connection, job.id, number)
            _lock_job(connection, job.id, parts=parts, issued=issued, done=done)
            _update_progress(connection, job, done)

    def plan_further(self, step: Step, share: float) -> None:
        """Record that planning has done this `share` of the job, and queue it behind other jobs."""
        with self.engine.begin() as connection:
            job = _lock_job(connection, step.job)
            if job and _remove_step(connection, step):
                self.queue_step(connection, job.id, PLAN)
                _lock_job(connection, job.id, progress=max(job.progress, (1 - COMBINING) * share))

    def fail(self, step: Step, error: OrestatError) -> None:
        """End the job, if the step is still this worker's."""
        faults = [asdict(fault) for fault in error.faults]
        why = {"code": error.code, "detail": error.detail, "errors": faults}
        with self.engine.begin() as connection:
            if _lock_job(connection, step.job) and _remove_step(connection, step):
                _end(connection, step.job, "failed", error=why)

    def dismiss(self, job: str) -> None:
        """End a live job. Its workers stop when they see that their steps have gone."""
        with self.engine.begin() as connection:
            _end(connection, job, "dismissed")

    def requeue(self, step: Step) -> None:
        """Give an abandoned step to a new workflow, so that the old one can no longer finish it."""
        with self.engine.connect() as connection:
            if job := _lock_job(connection, step.job):
                workflow = self._enqueue_workflow(connection, job.release)
                if connection.execute(_update(step).values(workflow=workflow)).rowcount:
                    connection.commit()

    def adopt(self, job: str, release: str) -> None:
        """Start afresh a job that another release planned."""
        with self.engine.begin() as connection:
            found = _lock_job(connection, job)
            if not found or found.release != release:
                return
            _lock_job(connection, job, release=__version__, parts=0, issued=0, done=0)
            old = steps.delete().where(steps.c.job == job).returning(steps.c.workflow)
            stranded = list(connection.scalars(old))
            self.queue_step(connection, job, PLAN)
        self.client.delete_workflows(stranded)

    def _enqueue_workflow(self, connection: sa.Connection, release: str) -> str:
        options: EnqueueOptions = {
            "workflow_name": WORKFLOW,
            "queue_name": QUEUE,
            "workflow_id": uuid.uuid4().hex,
            # DBOS gives a workflow only to workers of this version.
            "app_version": release,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
        }
        self.client.enqueue_in_transaction(connection, options)
        return options["workflow_id"]


def _update(step: Step) -> sa.Update:
    return steps.update().where(steps.c.workflow == step.workflow)


def _remove_step(connection: sa.Connection, step: Step) -> bool:
    """Delete a step's row. False if it has gone already, or has passed to another workflow."""
    mine = steps.delete().where(steps.c.workflow == step.workflow)
    return bool(connection.execute(mine).rowcount)


def _lock_job(connection: sa.Connection, job: str, **changes: Any) -> Any:
    """Lock a live job's row, make any `changes`, and give the row. An ended job gives None."""
    live = jobs.update().where(jobs.c.id == job, jobs.c.status.in_(LIVE))
    return connection.execute(live.values(changes or {"done": jobs.c.done}).returning(jobs)).first()


def _end(connection: sa.Connection, job: str, status: JobStatus, **changes: Any) -> None:
    if _lock_job(connection, job, status=status, finished=time.time(), **changes):
        connection.execute(steps.delete().where(steps.c.job == job))


def _update_progress(connection: sa.Connection, job: Any, done: int) -> None:
    total = sa.select(sa.func.sum(steps.c.share)).where(steps.c.job == job.id)
    share = connection.scalar(total) or 0
    in_parts = 1 - COMBINING if job.parts else 0
    if done < job.parts:
        progress = in_parts * (done + share) / job.parts
    else:  # The last hundredth is for storing the result.
        progress = in_parts + (0.99 - in_parts) * share
    if progress > job.progress:
        _lock_job(connection, job.id, progress=progress)
