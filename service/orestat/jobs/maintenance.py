"""Recovery and clean-up, which every worker repeats. Any number may do them at once."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import sqlalchemy as sa

from orestat.jobs.database import HIDDEN, dataset_keys, jobs, keys
from orestat.jobs.heartbeats import Heartbeats
from orestat.jobs.queue import Queue
from orestat.jobs.spare_disk import adjust_spare_file
from orestat.schemas.job import LIVE
from orestat.storage.datasets import abandoned_changes
from orestat.storage.folder import RemovalRefusedError
from orestat.storage.ids import ID_PATTERN

_HOUR, _DAY = 3600, 86_400
_DEQUEUED = ["PENDING", "SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


def requeue_abandoned(
    queue: Queue, heartbeats: Heartbeats, lost_workflows: Callable[[list[str]], list[str]]
) -> None:
    """Queue again every step that nobody is working on, and delete obsolete DBOS workflows.

    A job whose release has no living worker is planned afresh by this one.
    """
    schedule = queue.schedule
    adjust_spare_file(queue.engine)
    # Workflows are listed before workers. The other way round, a worker that started in between
    # would own a workflow yet seem dead.
    dequeued = schedule.client.list_workflows(
        status=_DEQUEUED, limit=1000, load_input=False, load_output=False
    )
    living = heartbeats.living_workers()
    obsolete = [
        each.workflow_id
        for each in dequeued
        if each.status != "PENDING" or each.executor_id not in living
    ]
    mine = [
        each for each in dequeued if each.status == "PENDING" and each.executor_id == heartbeats.id
    ]
    obsolete += lost_workflows([each.workflow_id for each in mine])
    for step in filter(None, map(schedule.find, obsolete)):
        schedule.requeue(step)
    if obsolete:
        schedule.client.delete_workflows(obsolete)

    orphaned = sa.select(jobs.c.id, jobs.c.release).where(
        jobs.c.status.in_(LIVE), jobs.c.release.not_in(set(living.values()))
    )
    with queue.engine.connect() as connection:
        rows = connection.execute(orphaned).all()
    for job, release in rows:
        schedule.adopt(job, release)


@dataclass
class Cleaner:
    """`remove_expired` for a worker to call every few seconds.

    An object store charges for each listing, so it is searched for leftovers only once an hour.
    """

    queue: Queue
    _next_search: float = 0

    def __call__(self, now: float | None = None) -> None:
        now = now or time.monotonic()
        search = bool(self.queue.files.root.local) or now >= self._next_search
        if search:
            self._next_search = now + _HOUR
        remove_expired(self.queue, leftovers=search)


def remove_expired(queue: Queue, now: float | None = None, leftovers: bool = True) -> None:
    """Remove expired jobs and keys, and the `leftovers` of killed processes and failed removals."""
    now = now or time.time()
    hidden, unwanted = jobs.c.status == HIDDEN, []
    if leftovers:
        # No request takes an hour to store, so a job hidden for that long was never accepted.
        unwanted.append(hidden & (jobs.c.finished.is_not(None) | (jobs.c.created < now - _HOUR)))
    if days := queue.settings.job_expiry_days:
        unwanted.append(~hidden & (jobs.c.finished < now - days * _DAY))
    unsettled = ~dataset_keys.c.settled & (dataset_keys.c.created < now - _DAY)
    with queue.engine.begin() as connection:
        connection.execute(keys.delete().where(keys.c.job.is_(None), keys.c.created < now - _DAY))
        connection.execute(dataset_keys.delete().where(unsettled))
        found = connection.scalars(sa.select(jobs.c.id).where(sa.or_(sa.false(), *unwanted))).all()
    removals: list[Callable[[], object]] = [partial(queue.purge, job) for job in found]
    if leftovers:
        named = (job for job in queue.files.with_parts() if re.fullmatch(ID_PATTERN, job))
        removals += [partial(queue.clean_up_if_ended, job) for job in named]
        removals += abandoned_changes(queue.files.root, now)
    refused = None
    for remove in removals:
        try:
            remove()
        except RemovalRefusedError as error:
            # One file that cannot be deleted must not keep all the others.
            refused = error
    if refused:
        raise refused
