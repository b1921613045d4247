"""The queue on a real database, with its steps taken by hand so that faults land exactly."""

import errno
import sys
import time

import pytest

from orestat.errors import NotFoundError, UnavailableError
from orestat.jobs import heartbeats
from orestat.jobs.database import database_url, format_version, jobs, steps
from orestat.jobs.maintenance import remove_expired, requeue_abandoned
from orestat.jobs.queue import open_queue
from orestat.jobs.schedule import Schedule, Step
from orestat.jobs.worker import Worker
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.task import prepare
from orestat.settings import Settings
from orestat.storage.parts import PartStore
from orestat.tables.result import stream_json, to_json
from tests.job_requests import SHORT

DAY = 86_400


@pytest.fixture
def queue(tmp_path, database):
    settings = Settings(data_dir=tmp_path, database_url=database, job_expiry_days=2, job_attempts=2)
    with open_queue(settings) as queue:
        yield queue


def submit(queue):
    body = to_json(SHORT[1])
    task = prepare(OPERATIONS[SHORT[0]], body, Context(queue.settings))
    return queue.submit("ann", task, body).id


def rows(queue, table):
    with queue.engine.connect() as connection:
        return connection.execute(table.select()).all()


def drain(queue):
    worker = Worker(queue)
    while waiting := rows(queue, steps):
        worker.run_workflow(waiting[0].workflow)


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def test_a_job_does_not_exist_for_another_owner(queue):
    job = submit(queue)
    for act in (queue.get, queue.result, queue.cancel, queue.delete):
        with pytest.raises(NotFoundError):
            act("bob", job)
    assert queue.page("bob", 10, None, None) == []


def test_a_submission_cut_short_is_never_seen_and_is_cleared_away(queue, monkeypatch, tmp_path):
    monkeypatch.setattr(Schedule, "queue_step", raising(SystemExit))
    with pytest.raises(SystemExit):
        submit(queue)
    assert queue.page("ann", 10, None, None) == []
    remove_expired(queue)
    assert len([*tmp_path.glob("jobs/*")]) == 1
    remove_expired(queue, time.time() + DAY)
    assert [*tmp_path.glob("jobs/*"), *rows(queue, jobs)] == []


def test_only_ended_jobs_expire(queue, tmp_path):
    ended = submit(queue)
    drain(queue)
    live = submit(queue)
    for days, kept in [(1, {ended, live}), (3, {live})]:
        remove_expired(queue, time.time() + days * DAY)
        assert {job.id for job in queue.page("ann", 10, None, None)} == kept
        assert {folder.name for folder in tmp_path.glob("jobs/*")} == kept


def test_deaths_are_forgiven_while_a_step_keeps_getting_further(queue):
    job = submit(queue)
    for share in (0.1, 0.2, 0.3, 0.4):
        step = Step(*rows(queue, steps)[0])
        queue.schedule.begin(step)
        queue.schedule.record_progress(step, share)
        queue.schedule.requeue(step)
    drain(queue)
    assert queue.get("ann", job).status == "successful"


def test_a_worker_that_lost_its_step_cannot_finish_it(queue):
    submit(queue)
    step = Step(*rows(queue, steps)[0])
    queue.schedule.requeue(step)
    before = rows(queue, steps)
    queue.schedule.finish(step, 1)
    queue.schedule.fail(step, UnavailableError("late", "Too late."))
    assert rows(queue, steps) == before


def test_a_silent_worker_is_struck_off_and_may_return(queue, monkeypatch):
    watcher, silent = (heartbeats.Heartbeats(queue.engine, queue.settings) for _ in range(2))
    assert silent.id in watcher.living_workers()
    later = time.monotonic() + queue.settings.worker_timeout_seconds + 1
    monkeypatch.setattr(heartbeats.time, "monotonic", lambda: later)
    assert set(watcher.living_workers()) == {watcher.id}
    silent.beat()
    assert silent.id in watcher.living_workers()


@pytest.mark.parametrize(
    ("error", "code"),
    [(OSError(errno.ENOSPC, "full"), "storage_full"), (MemoryError(), "out_of_memory")],
)
def test_a_failed_job_says_why(queue, monkeypatch, error, code):
    monkeypatch.setattr(PartStore, "write", raising(error))
    job = submit(queue)
    drain(queue)
    assert queue.get("ann", job).error.code == code


@pytest.mark.parametrize(("outages", "code"), [(1, None), (2, "storage_unavailable")])
def test_storage_that_cannot_be_reached_is_tried_again(queue, monkeypatch, outages, code):
    faults, write = [ConnectionError()] * outages, PartStore.write
    monkeypatch.setattr(
        PartStore, "write", lambda *given: (raising(faults.pop()) if faults else write)(*given)
    )
    monkeypatch.setattr("orestat.jobs.worker._LONGEST_RETRY_SECONDS", 0)
    job = submit(queue)
    drain(queue)
    ended = queue.get("ann", job)
    assert (ended.status, ended.error and ended.error.code) == (
        "failed" if code else "successful",
        code,
    )


def test_a_workflow_that_a_living_worker_let_fall_is_queued_again(queue, monkeypatch):
    submit(queue)
    worker, heartbeat = Worker(queue), heartbeats.Heartbeats(queue.engine, queue.settings)
    (before,) = rows(queue, steps)
    schema = "dbos." if queue.settings.database_url else ""
    with queue.engine.begin() as connection:
        claim = (
            f"UPDATE {schema}workflow_status SET status = 'PENDING', executor_id = '{heartbeat.id}'"
        )
        connection.exec_driver_sql(claim)
    monkeypatch.setattr("orestat.jobs.worker._LOST_SECONDS", 0)
    for worker.held_workflow, kept in [(before.workflow, True), (None, False)]:
        for _ in range(2):
            requeue_abandoned(queue, heartbeat, worker.lost_workflows)
        assert (rows(queue, steps) == [before]) == kept


def test_a_database_is_refused_with_storage_that_is_not_its_own(queue, tmp_path):
    astray = queue.settings.model_copy(update={"storage_url": str(tmp_path / "other")})
    with pytest.raises(UnavailableError, match="same ORESTAT_STORAGE_URL"), open_queue(astray):
        pass
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize(
    "rest", ["u:hush@hush@127.0.0.1:1", "u:hush@127.0.0.1:1/d?x=a@b", "u:hush/d", "u:hush@/"]
)
def test_a_malformed_url_is_refused_without_being_repeated(rest):
    with pytest.raises(UnavailableError, match="%40") as refusal:
        database_url(Settings(database_url=f"postgresql://{rest}"))
    assert "hush" not in refusal.value.detail
    assert refusal.value.__context__ is None


def test_a_missing_s3_package_is_named(monkeypatch, tmp_path, bucket):
    monkeypatch.setitem(sys.modules, "s3fs", None)
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, "s3", raising=False)
    settings = Settings(data_dir=tmp_path, storage_url=bucket)
    with pytest.raises(UnavailableError, match=r"\.\[s3\]"), open_queue(settings):
        pass


def test_storage_may_be_any_fsspec_url(queue, tmp_path):
    settings = Settings(data_dir=tmp_path / "other", storage_url=f"memory://{tmp_path.name}")
    with open_queue(settings) as remote:
        answers = []
        for each in (queue, remote):
            job = submit(each)
            drain(each)
            answers.append(b"".join(stream_json(each.result("ann", job))))
    assert answers[0] == answers[1]
    assert not (settings.data_dir / "jobs").exists()


def test_a_newer_request_or_database_is_refused(queue):
    job = submit(queue)
    with queue.files.request_file(job).writing() as file:
        file.write(b'{"format":99}\n')
    drain(queue)
    assert queue.get("ann", job).error.code == "newer_format"
    with queue.engine.begin() as connection:
        connection.execute(format_version.update().values(format=2))
    with pytest.raises(UnavailableError, match="database has format 2"), open_queue(queue.settings):
        pass
