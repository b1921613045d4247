"""A worker: it takes one step at a time from DBOS, and runs it on threads of its own."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from threading import Event, Lock

from dbos import DBOS, DBOSPortableJSONSerializer

from orestat import __version__
from orestat.compute.kernels.cancelling import StopSignal
from orestat.compute.kernels.runner import Runner
from orestat.errors import CancelledError, OrestatError
from orestat.jobs.database import POSTGRESQL_TIMEOUTS, database_url
from orestat.jobs.failures import DATABASE_OUTAGES, explain, worker_died
from orestat.jobs.findings import read_findings, write_findings
from orestat.jobs.heartbeats import Heartbeats
from orestat.jobs.maintenance import Cleaner, requeue_abandoned
from orestat.jobs.periodic import run_periodically
from orestat.jobs.queue import Queue
from orestat.jobs.schedule import APPLICATION, COMBINE, PLAN, QUEUE, WORKFLOW, Step
from orestat.jobs.spare_disk import adjust_spare_file
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.engine import threaded
from orestat.operations.preparation import Preparation
from orestat.operations.task import Task, prepare
from orestat.settings import Limits
from orestat.storage.datasets import find_dataset

_POLL_SECONDS = {"sqlite": 0.03, "postgresql": 0.1}
_DBOS_POLL_SECONDS, _LOST_SECONDS, _LONGEST_RETRY_SECONDS = 2.0, 5.0, 30.0
_WATCH_SECONDS, _BEAT_SECONDS, _CLEAN_UP_SECONDS = 0.1, 0.5, 5.0
_TASKS_KEPT = 2
# The estimated work of one turn of planning.
_PLANNING_SECONDS = 5.0
# DBOS has one instance in a process.
_ONLY_WORKER = Lock()

log = logging.getLogger(__name__)


class Worker:
    """Runs steps. One that it returns from unfinished is queued again by `requeue_abandoned`."""

    def __init__(self, queue: Queue) -> None:
        self.queue, self.schedule = queue, queue.schedule
        self.runner = threaded(queue.settings.threads)
        self.stopping = Event()
        self.tasks: dict[str, Task] = {}
        self.current: Step | None = None
        self._unwanted = StopSignal()
        self.held_workflow: str | None = None
        self._unheld_since: dict[str, float] = {}

    def run_workflow(self, workflow: str) -> None:
        """Do a workflow's step, if it is still wanted."""
        self.held_workflow = workflow
        try:
            self._run_step(workflow)
        finally:
            self.held_workflow = None

    def poll(self) -> None:
        """Have DBOS poll if there may be work. Its own polling costs several times as much."""
        if not self.held_workflow and self.schedule.has_steps():
            DBOS.wake_queue(QUEUE)

    def lost_workflows(self, claimed: list[str]) -> list[str]:
        """Of the workflows that DBOS lists as this worker's, those that it is not running.

        DBOS loses a workflow in this way when it cannot write to the database.
        """
        now = time.monotonic()
        self._unheld_since = {
            each: self._unheld_since.get(each, now)
            for each in claimed
            if each != self.held_workflow
        }
        return [each for each, since in self._unheld_since.items() if now - since > _LOST_SECONDS]

    def _run_step(self, workflow: str) -> None:
        step = self.schedule.find(workflow)
        if step is None or self.stopping.is_set():
            return
        try:
            if step.attempts >= self.queue.settings.job_attempts:
                raise worker_died(step.attempts)
            self.schedule.begin(step)
            with self._monitored_runner(step) as runner, runner.current():
                task = self._compute(step, runner)
            if task.unplanned is None:
                self.schedule.finish(step, task.plan.parts)
            else:
                done = task.context.preparation.replayed + task.context.preparation.spent
                self.schedule.plan_further(step, done / (done + task.plan.seconds))
        except CancelledError:
            pass
        except DATABASE_OUTAGES as error:
            log.warning("A step will be tried again, since the database failed: %s", error)
        except Exception as error:
            last = step.attempts + 1 >= self.queue.settings.job_attempts
            if isinstance(error, ConnectionError | TimeoutError) and not last:
                log.warning("A step will be tried again, since the storage failed: %s", error)
                self._wait_to_retry(step)
                return
            if self.queue.files.parts(step.job, __version__).discard_damaged(error) and not last:
                log.warning("A step will be tried again, since a part was damaged.")
                return
            # A job that has just been cancelled may find its files gone.
            if self.schedule.find(workflow):
                adjust_spare_file(self.queue.engine)
                self.schedule.fail(step, explain(error))
        # `remove_expired` removes whatever cannot be removed now.
        with suppress(OSError):
            if self.queue.clean_up_if_ended(step.job):
                self.tasks.pop(step.job, None)

    def stop(self) -> None:
        """Give up the present step, without counting it as a failed attempt."""
        self.stopping.set()
        self._unwanted.set()
        if step := self.current:
            self.schedule.refund_attempt(step)

    def forget_ended(self) -> None:
        """Drop the cached tasks of jobs that were cancelled, or ended on another worker."""
        for job in list(self.tasks):
            if self.queue.clean_up_if_ended(job):
                self.tasks.pop(job, None)

    def _wait_to_retry(self, step: Step) -> None:
        """Wait longer after each attempt, but only while the step is wanted."""
        end = time.monotonic() + min(2.0**step.attempts, _LONGEST_RETRY_SECONDS)
        while time.monotonic() < end and not self.stopping.wait(_WATCH_SECONDS):
            with suppress(*DATABASE_OUTAGES):
                if self.schedule.find(step.workflow) is None:
                    return

    def _compute(self, step: Step, runner: Runner) -> Task:
        task, files = self._task(step, runner), self.queue.files
        store = files.parts(step.job, __version__)
        if step.number == COMBINE:
            # Combining adds warnings, and a second attempt must not find those of the first.
            self.tasks.pop(step.job, None)
            for index in store.missing(task.plan.parts):
                store.write(index, task.part_for_storage(index, runner.within(0, 0)), runner.check)
            result = task.finish(store.read_all(task.plan.parts), runner)
            files.write_result(step.job, result, runner.check)
        elif step.number != PLAN and not store.has(step.number):
            store.write(step.number, task.part_for_storage(step.number, runner), runner.check)
        return task

    def _task(self, step: Step, runner: Runner) -> Task:
        job = step.job
        task = self.tasks.pop(job, None)
        if task is None:
            for oldest in list(self.tasks)[: 1 - _TASKS_KEPT]:
                self.tasks.pop(oldest, None)
            stored = self.queue.files.read_request(job)
            if stored.operation not in OPERATIONS:
                raise OrestatError(
                    "unknown_operation",
                    f"The worker's release has no `{stored.operation}`. Upgrade the worker.",
                )
            limits = Limits.model_construct(None, **stored.limits)
            context = Context(limits, partial(find_dataset, self.queue.files.datasets(job)))
            store = self.queue.files.parts(job, __version__)
            known = len(findings := read_findings(store))
            allowance = _PLANNING_SECONDS if step.number == PLAN else math.inf
            preparation = Preparation(findings, allowance)
            task = prepare(
                OPERATIONS[stored.operation], stored.body, context, preparation, runner.check
            )
            runner.check()
            write_findings(store, findings, known)
            findings.clear()
        if task.unplanned is None:
            self.tasks[job] = task
        return task

    @contextmanager
    def _monitored_runner(self, step: Step) -> Iterator[Runner]:
        """A runner whose progress and cancelling reach the database from another thread."""
        self._unwanted = unwanted = StopSignal()
        reached = recorded = step.share
        if self.stopping.is_set():
            unwanted.set()

        def report(share: float) -> None:
            nonlocal reached
            reached = max(reached, min(float(share), 1.0))

        def watch() -> None:
            nonlocal recorded
            if self.schedule.find(step.workflow) is None:
                unwanted.set()
            elif (share := reached) > recorded and not self.stopping.is_set():
                self.schedule.record_progress(step, share)
                recorded = share

        self.current = step
        try:
            with run_periodically(watch, _WATCH_SECONDS, at_once=False):
                yield replace(self.runner, cancelled=unwanted, report=report)
        finally:
            self.current = None


@contextmanager
def running_worker(queue: Queue) -> Iterator[None]:
    """Run jobs in the background until the block ends."""
    if not _ONLY_WORKER.acquire(blocking=False):
        raise RuntimeError("This process already has a worker: make the app with worker=False.")
    with ExitStack() as running:
        running.callback(_ONLY_WORKER.release)
        worker, heartbeats = Worker(queue), Heartbeats(queue.engine, queue.settings)
        running.callback(heartbeats.leave)
        running.callback(DBOS.destroy, destroy_registry=True, workflow_completion_timeout_sec=5)
        running.callback(worker.stop)
        _launch(worker, heartbeats.id)
        for action, seconds in (
            (worker.poll, _POLL_SECONDS[queue.engine.dialect.name]),
            (partial(requeue_abandoned, queue, heartbeats, worker.lost_workflows), _BEAT_SECONDS),
            (Cleaner(queue), _CLEAN_UP_SECONDS),
            (worker.forget_ended, _CLEAN_UP_SECONDS),
        ):
            running.enter_context(run_periodically(action, seconds))
        yield


def _launch(worker: Worker, executor: str) -> None:
    queue = worker.queue
    remote = queue.engine.dialect.name == "postgresql"
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": database_url(queue.settings),
            "db_engine_kwargs": {"connect_args": dict(POSTGRESQL_TIMEOUTS)} if remote else None,
            "application_version": __version__,
            "executor_id": executor,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )

    # DBOS lets a workflow queue further work only from inside a DBOS step. It stores this
    # function's name.
    @DBOS.step()
    def take() -> None:
        assert DBOS.workflow_id
        worker.run_workflow(DBOS.workflow_id)

    @DBOS.workflow(name=WORKFLOW)
    def step() -> None:
        take()

    # Through the client and before the launch, or DBOS takes a second to notice the queue.
    queue.schedule.client.register_queue(
        QUEUE, worker_concurrency=1, polling_interval_sec=_DBOS_POLL_SECONDS
    )
    DBOS.launch()
