"""Files go in, are used by name, and leave nothing behind."""

import hashlib
import time

import pytest

from orestat.api.app import create_app
from orestat.jobs.database import steps
from orestat.jobs.maintenance import remove_expired
from orestat.jobs.queue import open_queue
from orestat.jobs.worker import Worker
from orestat.schemas.upload import UploadOptions
from orestat.settings import Settings
from tests.public_data import shared
from tests.serving import Api, codes, serving, until

ASSAYS = b"""\
Hole,East,North,Au,Rock,Weight,Pool
A,0,0,1.5,ore,1,
A,10,0,2.25,ore,2,
B,0,10,0.5,waste,1,
B,10,10,0.25,waste,1,
C,4,4,3,ore,0.5,p
C,5,4,3,ore,0.5,p
"""
COLUMNS = {"x": "East", "y": "North", "value": "Au"}
BLOCKS = b"XC,YC,XINC,YINC,Rock,SG\n2,2,4,4,ore,2.7\n7,7,2,2,waste,2.5\n8,2,2,4,ore,2.8\n"
KRIGING = {
    "variogram": {"structures": [{"type": "spherical", "sill": 1, "ranges": [30]}]},
    "targets": {"kind": "grid", "origin": [0, 0], "size": [5, 5], "count": [2, 2]},
}


def upload(api, content, **query):
    answer = api.post("/v1/datasets", content=content, params={"name": "a.csv"} | query)
    assert answer.status_code == 201, answer.text
    return answer.json()


def kriging(dataset, **columns):
    return KRIGING | {"samples": {"dataset": dataset["id"], "columns": COLUMNS | columns}}


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file() and path.parent != folder}


@pytest.fixture(scope="module")
def assays(api):
    return upload(api, ASSAYS)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A service with a low limit and no worker."""
    settings = Settings(data_dir=tmp_path_factory.mktemp("small"), max_upload_bytes=2000)
    with serving(create_app(settings, worker=False)) as url, Api(base_url=url) as client:
        yield client, settings


@pytest.mark.parametrize(
    "how",
    [
        {"content": ASSAYS},
        {"content": ASSAYS, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"files": {"file": ("Öst.csv", ASSAYS)}},
    ],
)
def test_a_file_is_stored_whole_however_it_is_sent(api, how):
    answer = api.post("/v1/datasets", **how)
    assert answer.status_code == 201, answer.text
    dataset, address = answer.json(), answer.headers["Location"]
    assert (dataset["rows"], dataset["columns"][3]["mean"]) == (6, 1.75)
    assert dataset["sha256"] == hashlib.sha256(ASSAYS).hexdigest()
    assert (dataset["name"] == "Öst.csv") == ("files" in how)
    assert api.get(address).json() == dataset
    assert api.get(f"{address}/file").content == ASSAYS
    assert api.delete(address).status_code == 204
    assert {api.get(address).status_code, api.delete(address).status_code} == {404}
    assert api.refused("kriging", kriging(dataset), 404)["code"] == "dataset_not_found"


def test_datasets_are_listed_newest_first_in_pages(api):
    ids = [upload(api, ASSAYS)["id"] for _ in range(3)]
    first = api.get("/v1/datasets", params={"limit": 2}).json()
    listed = first["datasets"] + api.get(first["next"]).json()["datasets"]
    assert [each["id"] for each in listed[:3]] == ids[::-1]


def test_a_files_name_cannot_leave_its_header(api):
    dataset = upload(api, ASSAYS, name='../a"\r\nX-Other: 1.csv')
    headers = api.get(f"/v1/datasets/{dataset['id']}/file").headers
    assert headers["Content-Disposition"] == 'attachment; filename="a-X-Other-1.csv"'


@pytest.mark.parametrize(
    ("name", "column", "rows", "expected"),
    [
        ("walker.dat", "U variable, concentration in ppm", 470, {"valid": 275, "mean": 604.081}),
        ("wild/ZoneA.dat", "Perm", 85, {"valid": 42, "mean": 1.61132}),
        ("wild/kt3d.out", "Estimate", 2500, {"mean": 2.39387}),
        ("wild/VMM_PFOA.csv", "x", 194, {"mean": 145184}),
        ("wild/VMM_PFOA.csv", "PFOA", 194, {"mean": 5.24742}),
        ("wild/Oise_Thickness.csv", "Thickness", 1025, {"valid": 1025, "mean": 7.23645}),
        (
            "wild/An1-RC.csv",
            "Au",
            730,
            {"valid": 726, "censored": 413, "unreadable": 1, "missing": 3, "mean": 0.160723},
        ),
    ],
)
def test_public_files_give_their_stated_readings(api, name, column, rows, expected):
    dataset = upload(api, shared(f"data/{name}").read_bytes())
    found = next(each for each in dataset["columns"] if each["name"] == column)
    assert dataset["rows"] == rows
    assert {field: found[field] for field in expected} == pytest.approx(expected, rel=5e-6)
    samples = {"dataset": dataset["id"], "columns": {"value": column}}
    request = {"samples": samples, "variance_factor": 0.5, "method": "affine"}
    assert api.run("support/correction", request)["summary"]["mean"] == pytest.approx(found["mean"])


def test_a_doubtful_code_is_refused_until_an_option_settles_it(api):
    content = shared("data/oilsands.dat").read_bytes()
    doubtful, settled = upload(api, content), upload(api, content, missing="-9,-8")
    assert any("missing=-9" in warning["message"] for warning in doubtful["warnings"])
    assert -9 in [column["min"] for column in doubtful["columns"]]
    assert -9 not in [column["min"] for column in settled["columns"]]
    assert settled["options"] == {"missing": ["-9", "-8"]}
    coded = next(column["name"] for column in doubtful["columns"] if column["min"] == -9)
    samples = {"dataset": doubtful["id"], "columns": {"value": coded}}
    assert "negative (-9)" in api.refused("statistics/summary", {"samples": samples})["detail"]
    result = api.run("statistics/summary", {"samples": samples | {"dataset": settled["id"]}})
    assert "possible_missing_code" not in codes(result)


def test_datasets_give_the_result_that_lists_do(api, assays):
    lists = {
        "samples": {
            "x": [0, 10, 0, 10, 4, 5],
            "y": [0, 0, 10, 10, 4, 4],
            "value": [1.5, 2.25, 0.5, 0.25, 3, 3],
            "hole": list("AABBCC"),
            "domain": ["ore", "ore", "waste", "waste", "ore", "ore"],
            "weight": [1, 2, 1, 1, 0.5, 0.5],
            "composite": [None] * 4 + ["p", "p"],
        },
        "targets": {
            "kind": "blocks",
            **{"x": [2, 7, 8], "y": [2, 7, 2], "dx": [4, 2, 2], "dy": [4, 2, 4]},
            **{"domain": ["ore", "waste", "ore"], "density": [2.7, 2.5, 2.8]},
        },
    }
    options = {"cutoffs": [0, 1], "search": {"max_per_hole": 1}}
    request = (
        kriging(assays, hole="Hole", domain="Rock", weight="Weight", composite="Pool") | options
    )
    request["targets"] = {
        "kind": "blocks",
        "dataset": upload(api, BLOCKS)["id"],
        "columns": {
            "x": "XC",
            "y": "YC",
            "dx": "XINC",
            "dy": "YINC",
            "domain": "Rock",
            "density": "SG",
        },
    }
    expected, inline = api.run("kriging", KRIGING | options | lists), api.run("kriging", request)
    assert (inline["table"], inline["summary"]) == (expected["table"], expected["summary"])
    assert inline["provenance"]["datasets"]["/samples/dataset"]["sha256"] == assays["sha256"]
    assert api.collect(api.submit("kriging", request)).json() == inline


def test_awkward_cells_are_told_by_column_and_line(api):
    rows = b"".join(b"%d,1,2,no\n" % x for x in range(20))
    dataset = upload(api, b"East,North,Au,Low\n\n0,5,<0.5,no\n1,5,1.5*,\n2,5,1,yes\n" + rows)
    result = api.run("kriging", kriging(dataset, censored="Low"))
    assert result["summary"]["samples"].items() >= {"censored": 2, "missing": 1, "used": 22}.items()
    messages = {warning["code"]: warning["message"] for warning in result["warnings"]}
    assert "`Au`" in messages["unreadable_cells"]
    assert "line 4 of a.csv" in messages["unreadable_cells"]
    assert "line 4 of a.csv" in messages["missing_values"]
    assert "below_detection" in codes(result)


@pytest.mark.parametrize(
    ("columns", "pointer", "words"),
    [
        ({"value": "AU"}, "value", "Did you mean `Au`? Its columns are: `Hole`, `East`, `North`"),
        ({"value": None}, "value", "Its columns are: `Hole`"),
        ({"x": None}, "x", "`y` is given without `x`"),
        ({"value": "Rock"}, "value", "holds text, such as `ore`"),
        ({"censored": "Rock"}, "censored", "column `Rock`, lines 2, 3"),
        ({"grade": "Au"}, "grade", "The fields here are"),
    ],
)
def test_a_wrong_mapping_says_how_to_mend_it(api, assays, columns, pointer, words):
    problem = api.refused("kriging", kriging(assays, **columns))
    assert problem["errors"][0]["pointer"] == f"/samples/columns/{pointer}"
    assert words in problem["detail"]


def test_a_column_given_twice_or_without_its_dataset_is_refused(api, assays):
    twice = kriging(assays)["samples"] | {"value": [1] * 6}
    for samples, field in ((twice, "value"), ({"columns": COLUMNS}, "dataset")):
        problem = api.refused("kriging", KRIGING | {"samples": samples})
        assert problem["errors"][0]["pointer"] == f"/samples/{field}"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (b"abc,1,2.7", "not a number, in column `XC`, line 22 of a.csv"),
        (b"<5,1,2.7", "not a number, in column `XC`, line 22 of a.csv"),
        (b"5,1,0", "not above 0, in column `SG`, line 22 of a.csv"),
        (b"5e20,1,2.7", "in column `XC`, line 22 of a.csv"),
    ],
)
def test_a_bad_cell_in_a_block_file_is_refused(api, assays, row, words):
    blocks = upload(api, b"XC,YC,SG\n" + b"1,1,2.7\n" * 20 + row + b"\n")
    columns = {"x": "XC", "y": "YC", "density": "SG"}
    targets = {"kind": "blocks", "size": [1, 1], "dataset": blocks["id"], "columns": columns}
    assert words in api.refused("kriging", kriging(assays) | {"targets": targets})["detail"]


def test_a_grid_takes_its_domains_from_a_file_with_a_row_for_each_block(api, assays):
    request = kriging(assays, domain="Rock")
    grid = KRIGING["targets"] | {
        "dataset": upload(api, BLOCKS)["id"],
        "columns": {"domain": "Rock"},
    }
    assert "has 3 rows" in api.refused("kriging", request | {"targets": grid})["detail"]
    result = api.run("kriging", request | {"targets": grid | {"count": [3, 1]}})
    assert result["table"]["domain"] == ["ore", "waste", "ore"]


@pytest.mark.parametrize(
    ("how", "status", "words"),
    [
        (lambda: {"content": ASSAYS * 100}, 413, "max_upload_bytes"),
        (lambda: {"content": iter([ASSAYS] * 100)}, 413, "max_upload_bytes"),
        (lambda: {"files": {"file": ASSAYS * 100}}, 413, "max_upload_bytes"),
        (lambda: {"content": b""}, 422, "empty"),
        (lambda: {"content": b"PAR1\0\0\0\0PAR1"}, 422, ""),
        (lambda: {"content": ASSAYS, "params": {"mising": -9}}, 422, "?mising"),
        (lambda: {"files": {"file": ASSAYS}, "data": {"missing": "-9"}}, 422, "in the query"),
        (lambda: {"files": {"a": ASSAYS, "b": ASSAYS}}, 422, "one file"),
        (lambda: {"data": {"x,y1,2": ""}}, 422, "--data-binary"),
        (
            lambda: {"content": ASSAYS, "headers": {"Content-Type": "multipart/form-data"}},
            422,
            "form",
        ),
        (
            lambda: {
                "content": b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + ASSAYS,
                "headers": {"Content-Type": "multipart/form-data; boundary=b"},
            },
            422,
            "cut short",
        ),
    ],
)
def test_a_refused_upload_leaves_nothing_behind(small, how, status, words):
    client, settings = small
    before = files_in(settings.data_dir)
    answer = client.post("/v1/datasets", **how())
    assert answer.status_code == status, answer.text
    assert words in answer.json()["detail"]
    assert files_in(settings.data_dir) == before


def test_a_queued_job_outlives_its_dataset(small):
    client, settings = small
    request = kriging(dataset := upload(client, ASSAYS))
    expected, location = client.run("kriging", request), client.submit("kriging", request)
    assert client.delete(f"/v1/datasets/{dataset['id']}").status_code == 204
    with open_queue(settings) as queue:

        def step():
            with queue.engine.connect() as connection:
                waiting = connection.execute(steps.select()).first()
            return Worker(queue).run_workflow(waiting.workflow) if waiting else True

        until(step)
    assert client.collect(location).json() == expected
    assert not list(settings.data_dir.rglob("columns.parquet"))


@pytest.mark.parametrize("remote", [False, True])
def test_storage_keeps_owners_apart_and_tidies_after_a_kill(tmp_path, remote):
    settings = Settings(data_dir=tmp_path, storage_url=f"memory://{tmp_path}" if remote else None)
    with open_queue(settings) as queue:
        ann, bob, root = queue.datasets("ann"), queue.datasets("../ann"), queue.files.root
        with ann.new_draft() as kept:
            kept.path.write_bytes(ASSAYS)
            ann.add(kept, UploadOptions(), settings)
        assert (bob.find(kept.id), list(bob.newest(None))) == (None, [])

        before = root.system.find(root.path)
        killed = ann.new_draft()
        killed.__enter__().path.write_bytes(ASSAYS)
        remove_expired(queue)
        assert root.system.find(root.path) != before
        remove_expired(queue, time.time() + 2 * 86_400)
        assert root.system.find(root.path) == before
        assert b"".join(ann.original(kept.id)) == ASSAYS
        assert ann.get(kept.id).cells("Au").values.sum() == 10.5
