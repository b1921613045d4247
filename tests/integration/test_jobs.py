"""Queued work over HTTP: the same answers as inline, and every job route."""

import time
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import psutil
import pyarrow.parquet as pq
import pytest

from orestat.compute.kernels.runner import Runner
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import to_json
from orestat.tables.writing.parquet import stream_parquet
from tests.job_requests import SHORT, endless
from tests.job_servers import DATABASES, new_database
from tests.serving import until
from tests.watched import Site

EXAMPLES = [(route, name) for route, each in OPERATIONS.items() for name in each.examples]


@pytest.fixture(scope="module", params=DATABASES)
def site(request, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), new_database(request)) as site:
        site.serve()
        yield site


@pytest.fixture
def api(site):
    return site.api


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()["code"]


@pytest.fixture
def long_job(api):
    """A running job that would outlast the test. It is queued without being asked to be."""
    response = api.send_json(*endless())
    assert response.status_code == 202
    location = response.headers["Location"]
    until(lambda: api.get(location).json()["progress"] > 0)
    yield location
    api.post(f"{location}/cancel")


@pytest.mark.parametrize(("route", "name"), EXAMPLES)
def test_a_queued_example_gives_the_inline_answer(api, route, name):
    request = OPERATIONS[route].examples[name]
    inline, queued = api.send_json(route, request), api.collect(api.submit(route, request))
    assert queued.content == inline.content
    assert queued.headers.get("Orestat-Warnings") == inline.headers.get("Orestat-Warnings")


def test_a_block_model_of_many_parts_is_the_one_that_is_made_in_place(api):
    """The workers encode its rows, and the last step joins them as they are."""
    example = OPERATIONS["kriging"].examples["With diagnostics"]
    request = example | {
        "targets": {"kind": "grid", "origin": [0, 0], "size": [0.3, 0.2], "count": [700, 700]},
        "search": {"ranges": [60], "max_samples": 3},
    }
    task = prepare(OPERATIONS["kriging"], to_json(request), Context(Limits()))
    assert task.plan.parts > 2
    expected = pq.read_table(BytesIO(b"".join(stream_parquet(task.run(Runner())))))
    location = api.submit("kriging", request)
    assert api.get(location, params={"wait": 110}).json()["status"] == "successful"
    found = pq.read_table(BytesIO(api.get(f"{location}/result?format=parquet").content))
    assert found.equals(expected, check_metadata=True)
    assert 0 < found["reason"].null_count < len(found)


def test_a_job_from_acceptance_to_deletion(api, site):
    response = api.send_json(*SHORT, headers={"Prefer": "wait=1, Respond-Async"})
    accepted, location = response.json(), response.headers["Location"]
    assert (response.status_code, location) == (202, f"/v1/jobs/{accepted['id']}")
    assert accepted.items() >= {"status": "accepted", "progress": 0, "finished": None}.items()
    job = api.get(location, params={"wait": 60}).json()
    assert job.items() >= {"status": "successful", "progress": 1, "operation": SHORT[0]}.items()
    assert job["created"] <= job["started"] <= job["finished"]
    assert api.post(f"{location}/cancel").json() == job
    until(lambda: not (site.folder / "work" / job["id"]).exists())
    assert (site.folder / "jobs" / job["id"] / "result.parquet").exists()
    assert api.delete(location).status_code == 204
    assert not (site.folder / "jobs" / job["id"]).exists()
    for gone in (api.get(location), api.get(f"{location}/result"), api.delete(location)):
        assert problem(gone, 404) == "job_not_found"


def test_a_bad_request_is_refused_and_not_queued(api):
    before = api.get("/v1/jobs").json()["jobs"]
    response = api.send_json(
        SHORT[0], SHORT[1] | {"targts": 1}, headers={"Prefer": "respond-async"}
    )
    assert problem(response, 422) == "invalid_request"
    assert len(api.get("/v1/jobs").json()["jobs"]) == len(before)


def test_a_live_job_moves_forward_and_holds_nothing_up(api, long_job):
    assert problem(api.get(f"{long_job}/result"), 409) == "job_not_finished"
    assert problem(api.delete(long_job), 409) == "job_not_finished"
    seen = []
    until(lambda: seen.append(api.get(long_job).json()["progress"]) or len(set(seen)) > 3)
    assert seen == sorted(seen)
    # More waiters than the server has threads.
    with ThreadPoolExecutor(50) as pool:
        waiters = [pool.submit(api.get, long_job, params={"wait": 100}) for _ in range(50)]
        time.sleep(0.5)
        assert api.get("/readyz").status_code == 200
        assert api.send_json(*SHORT).status_code == 200
        assert api.get(long_job, params={"wait": 0.1}).json()["status"] == "running"
        assert not any(waiter.done() for waiter in waiters)
        api.post(f"{long_job}/cancel")
    assert {waiter.result().json()["status"] for waiter in waiters} == {"dismissed"}


def test_cancelling_frees_the_cores_and_the_disk(api, long_job, site):
    job = api.post(f"{long_job}/cancel").json()
    assert job["status"] == "dismissed"
    assert api.post(f"{long_job}/cancel").json() == job
    assert problem(api.get(f"{long_job}/result"), 409) == "job_dismissed"
    time.sleep(2)
    service = psutil.Process(site.processes[0].pid)
    used = sum(service.cpu_times()[:2])
    time.sleep(0.5)
    assert sum(service.cpu_times()[:2]) - used < 0.15
    assert not (site.folder / "work" / job["id"]).exists()


def test_retries_with_one_key_share_one_job(api):
    key = {"Idempotency-Key": "pit 7"}
    with ThreadPoolExecutor(8) as pool:
        (location,) = set(pool.map(lambda _: api.submit(*SHORT, **key), range(8)))
    api.collect(location)
    assert api.send_json(*SHORT, headers=key).headers["Location"] == location
    other = SHORT[0], SHORT[1] | {"cutoffs": [1.5]}
    assert problem(api.send_json(*other, headers=key), 409) == "idempotency_key_reused"
    api.delete(location)
    assert api.submit(*other, **key) != location


def test_a_key_binds_an_inline_request_too(api):
    key = {"Idempotency-Key": "pit 8"}
    assert [api.send_json(*SHORT, headers=key).status_code for _ in range(2)] == [200, 200]
    assert problem(api.send_json(SHORT[0], SHORT[1] | {"cutoffs": [1.5]}, headers=key), 409)


def test_pages_hold_every_job_once_newest_first(api):
    made = [api.submit(*SHORT).rpartition("/")[2] for _ in range(5)]
    listed, page = [], {"next": "/v1/jobs?limit=2"}
    while page["next"]:
        page = api.get(page["next"]).json()
        assert 1 <= len(page["jobs"]) <= 2
        listed += [job["id"] for job in page["jobs"]]
    assert listed[:5] == made[::-1]
    assert len(set(listed)) == len(listed)
    dismissed = api.get("/v1/jobs?status=dismissed").json()["jobs"]
    assert not {job["id"] for job in dismissed} & set(made)


@pytest.mark.parametrize("query", ["?limit=0", "?after=x", "?status=hidden", "/x?wait=nan"])
def test_a_bad_query_is_refused(api, query):
    assert problem(api.get(f"/v1/jobs{query}"), 422) == "invalid_request"


def test_the_service_is_not_ready_without_its_storage(api, site):
    moved = (site.folder / "orestat.json").rename(site.folder / "moved")
    try:
        assert problem(api.get("/readyz"), 503) == "storage_unavailable"
        assert api.get("/healthz").status_code == 200
    finally:
        moved.rename(site.folder / "orestat.json")
