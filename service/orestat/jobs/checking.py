"""Verifies a whole store against its database. It changes nothing, so the service may run on."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from orestat.errors import UnavailableError
from orestat.jobs.database import HIDDEN, check_format, connect, jobs
from orestat.jobs.database_faults import is_damage
from orestat.keys import ANONYMOUS
from orestat.schemas.job import LIVE
from orestat.settings import Settings
from orestat.storage.checking import Checker, Finding
from orestat.storage.datasets import CHANGING, Datasets, dataset_in_change
from orestat.storage.folder import Folder
from orestat.storage.job_files import FORMAT_FILE, JobFiles, open_storage


def check_store(settings: Settings) -> Checker:
    """Read everything that the settings name, and give what was found."""
    checker, engine = Checker(files := open_storage(settings)), connect(settings)
    if not files.root.has(FORMAT_FILE):
        raise UnavailableError(
            "invalid_setting",
            f"There is no {FORMAT_FILE} in {files.root.path}. Give `orestat check` the same "
            "ORESTAT_DATA_DIR, ORESTAT_DATABASE_URL and ORESTAT_STORAGE_URL as the service.",
        )
    _check_stamp(checker, files)
    owners = {ANONYMOUS} | {key.owner for key in settings.parsed_keys()}
    try:
        if why := _database_fault(engine):
            name = Path(engine.url.database or "").name
            checker.findings.append(Finding("damaged", name, f"{why}, so no job was checked"))
        else:
            owners |= _check_jobs(checker, engine)
    finally:
        engine.dispose()
    _check_datasets(checker, owners)
    return checker


def _check_stamp(checker: Checker, files: JobFiles) -> None:
    try:
        files.check()
    except UnavailableError as error:
        if error.code != "data_damaged":
            raise
        checker.findings.append(Finding("damaged", FORMAT_FILE, "it states no format"))


def _database_fault(engine: sa.Engine) -> str | None:
    sqlite = engine.dialect.name == "sqlite"
    if sqlite and not Path(engine.url.database or "").is_file():
        return "it is missing"
    try:
        with engine.connect() as connection:
            if not sa.inspect(connection).has_table(jobs.name):
                return "it has none of orestat's tables"
            check_format(connection)
            if sqlite and connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar() != "ok":
                return "it fails SQLite's integrity check"
    except DBAPIError as error:
        if not is_damage(error.orig):
            raise
        return f"it cannot be read ({error.orig})"
    return None


def _check_jobs(checker: Checker, engine: sa.Engine) -> set[str]:
    """Check every job's files, and give the jobs' owners."""
    # A job's row comes before its files. So listed in this order, a new job is no orphan.
    folders = {place: (checker.files.root / place).names() for place in ("jobs", "work")}
    with engine.connect() as connection:
        rows = connection.execute(sa.select(jobs.c.id, jobs.c.status, jobs.c.owner)).all()
    statuses = {job: status for job, status, _ in rows}
    for place, names in folders.items():
        for name in names:
            status = statuses.get(name)
            if status is None or (place == "work" and status not in (*LIVE, HIDDEN)):
                folder = checker.files.root / place
                if folder.has(name):
                    why = "its job has ended" if status else "the database has no such job"
                    checker.orphan(folder, name, why)
    for job, status, owner in rows:
        if status != HIDDEN:
            with _of_owner(checker, owner) as found:
                found.job(job, status in LIVE, status == "successful")
                if found.findings and _status(engine, job) != status:
                    found.findings.clear()  # It has ended, or been deleted, under the check.
    return {owner for *_, owner in rows}


def _status(engine: sa.Engine, job: str) -> str | None:
    with engine.connect() as connection:
        status: str | None = connection.scalar(sa.select(jobs.c.status).where(jobs.c.id == job))
    return status


def _check_datasets(checker: Checker, owners: set[str]) -> None:
    root = checker.files.root
    owner_of = {Datasets(root, owner).folder: owner for owner in owners}
    for key in (root / "datasets").names():
        if (folder := root / "datasets" / key).names() == [key]:
            checker.orphan(root / "datasets", key, "nothing uses it")
            continue
        for id in folder.names():
            with _of_owner(checker, owner_of.get(folder)) as found:
                found.dataset(folder, id)
                if found.findings:
                    # It may have been caught while it was being stored or deleted.
                    found.findings.clear()
                    if id not in _changing(root) and folder.has(id):
                        again = replace(found, counts=Counter())
                        again.dataset(folder, id)
    for name in (root / CHANGING).names():
        if not dataset_in_change(name, time.time()):
            checker.orphan(root / CHANGING, name, "no upload, saving or deletion is using it")


def _changing(root: Folder) -> set[str | None]:
    return {dataset_in_change(name, time.time()) for name in (root / CHANGING).names()}


@contextmanager
def _of_owner(checker: Checker, owner: str | None) -> Iterator[Checker]:
    """A checker whose findings are added to `checker`'s, with their owner's name."""
    yield (own := replace(checker, findings=[]))
    for finding in own.findings:
        checker.findings.append(replace(finding, owner=owner))
