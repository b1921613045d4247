"""A result becomes a dataset, carries its input's columns, and feeds the next request."""

import hashlib
import io
import time
from pathlib import Path

import numpy as np
import orjson
import pandas as pd
import pyarrow.parquet as pq
import pytest

from orestat import Client
from orestat.jobs.database import steps
from orestat.jobs.maintenance import remove_expired
from orestat.jobs.queue import open_queue
from orestat.jobs.worker import Worker
from orestat.settings import Settings
from orestat.storage.folder import Folder
from orestat.tables import dataset_table
from orestat.tables.dataset import read_dataset
from tests.serving import codes, column, service

RANDOM = np.random.default_rng(1)
FRAME = pd.DataFrame(
    {
        "Hole": [f"DH{row // 3}" for row in range(60)],
        "East": RANDOM.uniform(0, 150, 60),
        "North": RANDOM.uniform(-60, 100, 60),
        "Cu": RANDOM.lognormal(0, 0.6, 60),
        "Ni": RANDOM.lognormal(-1, 0.6, 60),
        "Rock": RANDOM.choice(["ore", "waste"], 60),
    }
)
VARIOGRAM = {
    "nugget": 0.05,
    "structures": [{"type": "spherical", "sill": 0.5, "ranges": [120, 50], "angles": [70]}],
}
GRID = {"kind": "grid", "origin": [5, 10], "size": [30, 10], "count": [4, 5], "azimuth": 35}
PLACE = {name: name for name in ("x", "y", "dx", "dy")}
DIRTY = (
    b"Hole,East,North,Au,Note\n007,0,0,<0.01,=1+1\n7,10,0,2.5,<b>\n8,0,10,NS?,\n9,9,9,1,ok\n"
    b"10,3,7,4,ok\n"
)


def upload(api, content, **query):
    answer = api.post("/v1/datasets", content=content, params={"name": "a.csv"} | query)
    return answer.raise_for_status().json()


def finished(api, route, request):
    api.collect(job := api.submit(route, request))
    return job


def save(api, job, **body):
    answer = api.post(f"{job}/dataset", json=body or None)
    assert answer.status_code == 201, answer.text
    assert api.get(answer.headers["Location"]).json() == answer.json()
    return answer.json()


def table(api, dataset):
    return api.get(f"/v1/datasets/{dataset['id']}/table").raise_for_status().json()


def names(dataset):
    return [each["name"] for each in dataset["columns"]]


def samples(assays, value="Cu", **more):
    return {"dataset": assays["id"], "columns": {"x": "East", "y": "North", "value": value} | more}


def kriging(assays, targets, value="Cu"):
    return {"samples": samples(assays, value), "variogram": VARIOGRAM, "targets": targets}


def blocks(dataset):
    return {"kind": "blocks", "dataset": dataset["id"], "columns": PLACE}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(dataset_table, "_BATCH_ROWS", 7)


@pytest.fixture(scope="module")
def assays(api):
    return upload(api, FRAME.to_csv(index=False))


@pytest.fixture(scope="module")
def job(api, assays):
    return finished(api, "kriging", kriging(assays, GRID))


@pytest.fixture(scope="module")
def model(api, job):
    return save(api, job, name="model", columns={"Cu": "estimate"})


def test_a_rotated_grid_gains_copper_then_nickel_through_the_client(api, tmp_path):
    FRAME.to_csv(tmp_path / "assays.csv", index=False)
    with Client(str(api.base_url)) as client:
        assays = client.upload(tmp_path / "assays.csv")
        first = client.submit("kriging", kriging(assays, GRID))
        copper = first.to_dataset("model", {"Cu": "estimate"})
        second = client.submit("kriging", kriging(assays, blocks(copper), "Ni"))
        both = second.to_dataset("model", {"Ni": "estimate", "Ni_variance": "variance"})
        client.download(both["id"], tmp_path / "model.csv")
        cu, ni = (client.run("kriging", kriging(assays, GRID, v))["table"] for v in ("Cu", "Ni"))
        unturned = client.run("kriging", kriging(assays, blocks(copper) | {"azimuth": 0}, "Ni"))
    found = pd.read_csv(tmp_path / "model.csv", engine="pyarrow")
    assert list(found) == ["x", "y", "dx", "dy", "Cu", "Ni", "Ni_variance"]
    assert found[["x", "y", "Cu"]].to_numpy().T.tolist() == [cu["x"], cu["y"], cu["estimate"]]
    np.testing.assert_allclose(found["Ni"], ni["estimate"], rtol=1e-12)
    np.testing.assert_allclose(found["Ni_variance"], ni["variance"], rtol=1e-12)
    assert not np.allclose(unturned["table"]["estimate"], ni["estimate"], rtol=1e-3)
    assert (both["kind"], both["azimuth"], both["suggested"]) == (
        "table",
        35,
        PLACE | {"value": "Ni"},
    )
    assert both["lineage"]["defaults"]["/targets/azimuth"] == 35


def test_without_a_body_every_column_is_kept_and_described(api, job):
    result, dataset = api.get(f"{job}/result").json(), save(api, job)
    sizes = {"dx": [30] * 20, "dy": [10] * 20}
    assert table(api, dataset)["table"] == result["table"] | sizes
    assert (dataset["name"], dataset["rows"], codes(dataset)) == ("kriging", 20, codes(result))
    described, grades = (
        dict(zip(names(dataset), dataset["columns"], strict=True)),
        column(result, "estimate"),
    )
    figures = [described["estimate"][name] for name in ("valid", "min", "max", "mean")]
    assert figures == pytest.approx([20, grades.min(), grades.max(), grades.mean()])
    assert (described["reason"]["type"], described["reason"]["missing"]) == ("text", 20)
    file = api.get(f"/v1/datasets/{dataset['id']}/file").content
    assert (hashlib.sha256(file).hexdigest(), len(file)) == (dataset["sha256"], dataset["bytes"])
    assert pq.read_table(io.BytesIO(file)).to_pydict() == result["table"] | sizes
    text = api.get(f"/v1/datasets/{dataset['id']}/table?format=csv").text
    assert pd.read_csv(io.StringIO(text))["i"].dtype == int


def test_a_dataset_and_its_lineage_outlive_the_jobs_and_the_parents(api):
    assays = upload(api, FRAME.to_csv(index=False), missing="-9")
    first = finished(api, "kriging", kriging(assays, GRID | {"density": [2.5] * 20}))
    copper = save(api, first, columns={"Cu": "estimate"})
    second = finished(api, "kriging", kriging(assays, blocks(copper), "Ni"))
    both = save(api, second, columns={"Ni": "estimate"})
    before, provenance = table(api, both), api.get(f"{second}/result").json()["provenance"]
    for gone in (first, f"/v1/datasets/{assays['id']}", f"/v1/datasets/{copper['id']}"):
        assert api.delete(gone).status_code == 204
    late = save(api, second, columns={"Ni": "estimate"})
    assert ("Cu" in names(late), "input_deleted" in codes(late)) == (False, True)
    kept = both["lineage"]["columns"] | {"density": "density"}
    assert late["lineage"] == both["lineage"] | {"columns": kept}
    assert api.delete(second).status_code == 204
    assert table(api, both) == before

    lineage = api.get(f"/v1/datasets/{both['id']}").json()["lineage"]
    assert lineage["request_hash"] == provenance["request_hash"]
    assert lineage["parameters"] == kriging(assays, blocks(copper), "Ni")
    parent = lineage["sources"][lineage["inputs"]["/targets/dataset"]]["lineage"]
    assert parent["parameters"]["targets"] == GRID | {"density": {"values": 20}}
    assert parent["columns"]["Cu"] == "estimate"
    file = lineage["sources"][parent["inputs"]["/samples/dataset"]]
    assert file == {name: assays[name] for name in ("id", "name", "sha256", "options", "lineage")}


def test_an_earlier_runs_warning_stays_with_the_model(api):
    assays = upload(api, FRAME.to_csv(index=False))
    far = kriging(assays, GRID | {"origin": [9000, 9000]})
    copper = save(api, finished(api, "kriging", far), columns={"Cu": "estimate"})
    nickel = kriging(assays, blocks(copper), "Ni")
    both = save(api, finished(api, "kriging", nickel), columns={"Ni": "estimate"})
    api.delete(f"/v1/datasets/{copper['id']}").raise_for_status()

    earlier = both["lineage"]["sources"][copper["id"]]["lineage"]
    assert "beyond_range" in codes(earlier)
    page = api.get(f"/v1/datasets/{both['id']}/table?format=html").text
    assert page.partition("<h2>Lineage</h2>")[2].count("<code>beyond_range</code>") == 2


@pytest.mark.parametrize(
    ("body", "code", "pointer"),
    [
        ({"columns": {"Cu": "estimate"}}, "column_clash", "/columns"),
        ({"columns": {"x": "estimate"}}, "column_clash", "/columns/x"),
        ({"columns": {"estimate": "Ni"}}, "unknown_column", "/columns/estimate"),
        ({"columns": {"a\nb": "estimate"}}, "invalid_request", "/columns/a\nb"),
        ({"columns": {"": "estimate"}}, "invalid_request", "/columns"),
        ({"columns": ["estimate"]}, "invalid_request", "/columns"),
        ({"name": ""}, "invalid_request", "/name"),
        ({"nmae": "a"}, "invalid_request", "/nmae"),
        ([], "invalid_request", ""),
    ],
)
def test_a_bad_name_is_refused_and_leaves_nothing(
    api, assays, model, data_dir, body, code, pointer
):
    second = finished(api, "kriging", kriging(assays, blocks(model), "Ni"))
    before = {*data_dir.glob("datasets/*/*"), *data_dir.glob("changing/*")}
    problem = api.refused(f"{second.removeprefix('/v1/')}/dataset", body)
    assert (problem["code"], problem["errors"][0]["pointer"]) == (code, pointer)
    assert {*data_dir.glob("datasets/*/*"), *data_dir.glob("changing/*")} == before


def test_the_location_and_the_domain_may_repeat_and_a_loss_is_told(api, assays):
    file = upload(api, b"x,y,domain,Rock,SG\n5,5,pit,ore,2.5\n,9,pit,waste,2.7\n")
    columns = {"x": "x", "y": "y", "domain": "Rock", "density": "SG"}
    targets = {"kind": "blocks", "size": [4, 4], "dataset": file["id"], "columns": columns}
    request = kriging(assays, targets) | {"samples": samples(assays, domain="Rock")}
    dataset = save(api, finished(api, "kriging", request))
    assert names(dataset)[:7] == ["x", "y", "domain", "Rock", "SG", "dx", "dy"]
    assert table(api, dataset)["table"]["domain"] == ["ore", "waste"]
    assert [w["column"] for w in dataset["warnings"] if w["code"] == "column_replaced"] == [
        "domain"
    ]
    assert dataset["suggested"]["density"] == "SG"


def test_cross_validation_carries_the_rows_that_it_used(api):
    frame = FRAME.assign(Cu=FRAME["Cu"].where(FRAME.index % 9 > 0))
    assays = upload(api, frame.to_csv(index=False))
    request = {"samples": samples(assays, domain="Rock"), "variogram": VARIOGRAM}
    found = table(api, save(api, finished(api, "kriging/cross-validation", request)))["table"]
    assert sorted(found["row"]) == list(frame.dropna().index) != found["row"]
    assert (found["Cu"], found["East"], found["Rock"]) == (
        found["value"],
        found["x"],
        found["domain"],
    )
    assert found["Hole"] == list(frame["Hole"][found["row"]])


def test_declustered_samples_keep_their_cells_and_feed_the_next_request(api):
    assays = upload(api, DIRTY)
    job = finished(api, "statistics/declustering", {"samples": samples(assays, "Au"), "cell": 5})
    dataset, weights = save(api, job), api.get(f"{job}/result").json()["table"]["weight"]
    assert dataset["columns"][:-1] == [pytest.approx(each) for each in assays["columns"]]
    assert dataset["suggested"] == assays["suggested"] | {"weight": "weight"}
    saved = {"dataset": dataset["id"], "columns": dataset["suggested"]}
    listed = {"dataset": assays["id"], "columns": assays["suggested"], "weight": weights}
    one, other = (api.run("statistics/summary", {"samples": each}) for each in (saved, listed))
    assert one["summary"] == other["summary"]
    file = pq.read_table(io.BytesIO(api.get(f"/v1/datasets/{dataset['id']}/file").content))
    assert file.to_pydict() == table(api, dataset)["table"]


@pytest.mark.parametrize(
    ("route", "options", "size", "grade"),
    [
        ("support/uniform-conditioning", {"localize": True}, [10, 5], "grade"),
        ("simulations", {"realizations": 2}, [60, 10], "mean"),
    ],
)
def test_regrouped_blocks_carry_nothing_and_lie_where_the_grids_do(
    api, assays, model, route, options, size, grade
):
    options = options | {"block": {"size": size}}
    job = finished(api, route, kriging(assays, blocks(model)) | options)
    dataset, grid = save(api, job), api.run(route, kriging(assays, GRID) | options)
    found, expected = (
        pd.DataFrame(each["table"]).round({"x": 6, "y": 6}).sort_values(["x", "y"])
        for each in (table(api, dataset), grid)
    )
    assert ("Cu" in found, dataset["azimuth"], dataset["suggested"]["value"]) == (False, 35, grade)
    assert found[["dx", "dy"]].drop_duplicates().to_numpy().tolist() == [size]
    same = ["x", "y", "grade"] if grade == "grade" else ["x", "y"]
    np.testing.assert_allclose(found[same], expected[same], rtol=1e-6)
    assert api.get(f"{job}/result?format=html").status_code == 200


def test_a_table_with_no_location_is_saved_as_it_is(api, assays):
    job = finished(api, "variogram/experimental", {"samples": samples(assays)})
    dataset = save(api, job)
    assert table(api, dataset)["table"] == api.get(f"{job}/result").json()["table"]
    assert (dataset["suggested"], dataset["azimuth"]) == ({}, None)
    assert api.post(f"{job}/dataset", json={"columns": {}}).status_code == 422


def test_blocks_in_one_dimension_cannot_be_turned(api):
    targets = {"kind": "blocks", "x": [1], "size": [2], "azimuth": 10}
    request = {"samples": {"x": [0, 3], "value": [1, 2]}, "variogram": "auto", "targets": targets}
    assert api.refused("kriging", request)["errors"][0]["pointer"] == "/targets/azimuth"


@pytest.mark.parametrize("format", ["csv", "parquet", "geoeas", "xlsx"])
def test_a_downloaded_table_reads_back_the_same(api, model, format):
    answer = api.get(f"/v1/datasets/{model['id']}/table", params={"format": format})
    assert 'filename="model.' in answer.headers["Content-Disposition"]
    assert table(api, upload(api, answer.content))["table"] == table(api, model)["table"]


@pytest.mark.parametrize("name", ["модель", "模型.csv", " "])
def test_a_download_keeps_its_suffix_whatever_the_datasets_name(api, job, name):
    address = f"/v1/datasets/{save(api, job, name=name)['id']}"
    for path, file in ("table?format=xlsx", "file.xlsx"), ("file", "file.parquet"):
        assert f'filename="{file}"' in api.get(f"{address}/{path}").headers["Content-Disposition"]


def test_an_uploads_table_loses_no_cell_and_runs_no_text(api):
    dataset = upload(api, DIRTY, name="<i>.csv")
    found, address = table(api, dataset), f"/v1/datasets/{dataset['id']}/table"
    assert found["table"]["Au"] == [0.01, 2.5, None, 1, 4]
    assert found["table"]["Au_text"] == ["<0.01", "2.5", "NS?", "1", "4"]
    assert found["table"]["Hole"][:2] == found["table"]["Hole_text"][:2] == ["007", "7"]
    assert {"text_column_added", "censored_values"} <= codes(found)
    assert "7,0,0,0.01,'=1+1,007,<0.01\n" in api.get(f"{address}?format=csv").text
    page = api.get(f"{address}?format=html").text
    assert ("&lt;b&gt;" in page, "&lt;i&gt;.csv" in page, "<i>.csv" in page) == (True, True, False)
    assert api.get(f"{address}?format=pdf").status_code == 422


def test_a_saved_datasets_report_lists_its_history(api, assays, model):
    page = api.get(f"/v1/datasets/{model['id']}/table?format=html").text
    assert 0 < page.index(assays["sha256"]) < page.index(model["lineage"]["request_hash"])


@pytest.mark.parametrize("old", [False, True], ids=["stored now", "stored by 0.1"])
def test_a_doubt_follows_its_own_column_only(api, data_dir, old):
    long = "Au" * 40
    rows = "".join(f"{n};{n + 1}.125;{9999 if n < 3 else n % 3 + 1};{n}\n" for n in range(40))
    dataset = upload(api, f"East;North;{long};Cu\n{rows}")
    expected = {("decimal_assumed", "North"), ("possible_missing_code", long)}
    if old:
        (path,) = data_dir.glob(f"datasets/*/{dataset['id']}/columns.parquet")
        about = orjson.loads(pq.read_metadata(path).metadata[b"orestat"])["dataset"]
        about = {k: v for k, v in about.items() if k not in ("kind", "azimuth", "lineage")}
        about["warnings"] = [
            {k: each[k] for k in ("code", "message")} for each in about["warnings"]
        ]
        stored = {"orestat": orjson.dumps({"format": 1, "dataset": about})}
        pq.write_table(pq.read_table(path).replace_schema_metadata(stored), path, store_schema=True)
        assert not read_dataset(lambda: path.open("rb")).whole_columns
    assert api.get(f"/v1/datasets/{dataset['id']}").json() == dataset
    assert {(each["code"], each["column"]) for each in dataset["warnings"]} == expected
    for value, doubts in (
        (long, {"possible_missing_code"}),
        ("North", {"decimal_assumed"}),
        ("Cu", set()),
    ):
        request = {"samples": {"dataset": dataset["id"], "columns": {"value": value}, "cap": 50}}
        assert codes(api.run("statistics/summary", request)) & dict(expected).keys() == doubts


def work_off(settings):
    """Run the queued jobs of a service that has no worker."""

    with open_queue(settings) as queue:
        for _ in range(20):
            with queue.engine.connect() as connection:
                if waiting := connection.execute(steps.select()).first():
                    Worker(queue).run_workflow(waiting.workflow)


LISTED = {
    "samples": {
        "x": FRAME["East"].tolist(),
        "y": FRAME["North"].tolist(),
        "value": FRAME["Cu"].tolist(),
    },
    "variogram": VARIOGRAM,
    "targets": GRID,
}


def test_a_saved_dataset_is_its_owners_and_counts_against_their_quota(tmp_path):
    limit = 100_000
    with service(tmp_path, api_keys="ann:a,bob:b", max_stored_bytes=limit) as api:
        api.headers["Authorization"] = "Bearer a"
        job = api.submit("kriging", LISTED)
        assert api.post(f"{job}/dataset").json()["code"] == "job_not_finished"
        work_off(Settings(data_dir=tmp_path))
        answers = [api.post(f"{job}/dataset") for _ in range(12)]
        assert (answers[0].status_code, answers[-1].status_code) == (201, 413)
        assert "max_stored_bytes" in answers[-1].json()["detail"]
        kept = [*tmp_path.glob("datasets/*/*/*"), *tmp_path.glob("jobs/*/*")]
        assert sum(path.stat().st_size for path in kept) <= limit
        assert not list(tmp_path.glob("changing/*"))
        assert api.delete(answers[0].headers["Location"]).status_code == 204
        address = f"/v1/datasets/{save(api, job)['id']}/table"
        api.headers["Authorization"] = "Bearer b"
        assert (api.post(f"{job}/dataset").status_code, api.get(address).status_code) == (404, 404)


@pytest.mark.parametrize("remote", [False, True], ids=["folder", "bucket"])
def test_a_saving_cut_short_shows_nothing_and_is_tidied(tmp_path, monkeypatch, request, remote):
    where = {"storage_url": request.getfixturevalue("bucket")} if remote else {}
    settings, copy = Settings(data_dir=tmp_path, **where), Folder.copy

    def fail_at_the_columns(folder, name, *source):
        if Path(name).suffix:
            raise ConnectionError("The storage went away.")
        copy(folder, name, *source)

    with service(tmp_path, **where) as api, open_queue(settings) as queue:
        job, root = api.submit("kriging", LISTED), queue.files.root
        work_off(settings)
        before = root.system.find(root.path)
        with monkeypatch.context() as killed:
            # A killed process stops between the two files, and tidies nothing.
            killed.setattr(Folder, "copy", fail_at_the_columns)
            killed.setattr(Folder, "remove", lambda folder, name: None)
            assert api.post(f"{job}/dataset").status_code == 503
        assert api.get("/v1/datasets").json()["datasets"] == []
        assert root.system.find(root.path) != before
        remove_expired(queue, time.time() + 2 * 86_400)
        assert root.system.find(root.path) == before

        copper = save(api, job, columns={"Cu": "estimate"})
        again = api.submit("kriging", LISTED | {"targets": blocks(copper)})
        work_off(settings)
        found = table(api, save(api, again))["table"]
        assert found["Cu"] == pytest.approx(found["estimate"], rel=1e-12)
