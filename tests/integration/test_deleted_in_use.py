"""A dataset or a job is deleted at each moment at which a request opens a stored file."""

import io
from itertools import count

import numpy as np
import pandas as pd
import pytest

from orestat.storage import held_files
from orestat.storage.folder import Folder
from tests.serving import service, until

ROWS = 40_000  # enough for an answer in several pieces, so that its status goes before its end
MODEL = pd.DataFrame(5 * np.argwhere(np.ones((ROWS // 400, 20, 20))), columns=["x", "y", "z"])
MODEL = MODEL.assign(dx=5, dy=5, dz=5, Au=np.random.default_rng(0).uniform(0, 1000, ROWS))
FILES = {"model": MODEL.to_csv(index=False), "samples": MODEL[:50].to_csv(index=False)}


def classify(api, id, **options):
    rules = [{"class": "measured", "at_least": {"Au": 500}}]
    request = {"blocks": {"dataset": id, "density": 2.7}, "rules": rules}
    return api.send_json("resources/classification", request, **options)


def summarize(api, id, **options):
    samples = {"dataset": id, "columns": {"value": "Au"}}
    return api.send_json("statistics/summary", {"samples": samples}, **options)


def section(api, id):
    request = {"blocks": {"dataset": id}, "axis": "z", "at": 500, "width": 1000}
    return api.send_json("resources/section", request)


ASKS = {
    "streamed table": ("model", classify),
    "section": ("model", section),
    "report": ("samples", lambda api, id: summarize(api, id, params={"format": "html"})),
    "table": ("model", lambda api, id: api.get(f"/v1/datasets/{id}/table")),
    "workbook": ("samples", lambda api, id: api.get(f"/v1/datasets/{id}/table?format=xlsx")),
    "file": ("model", lambda api, id: api.get(f"/v1/datasets/{id}/file")),
}


def upload(api, name):
    response = api.post("/v1/datasets", content=FILES[name])
    assert response.status_code == 201, response.text
    return response.json()["id"]


def deleting(api, monkeypatch, address, moment, ask):
    """The answer to `ask`, with `address` deleted just before its file is opened for that time.
    None if it is not opened so often."""
    opens, deleted, real = count(1), [], Folder.open

    def open_after_deleting(folder, name):
        if address.rpartition("/")[2] in folder.path and next(opens) == moment:
            deleted.append(api.delete(address).status_code)
        return real(folder, name)

    with monkeypatch.context() as patch:
        patch.setattr(Folder, "open", open_after_deleting)
        response = ask()
    assert deleted in ([], [204])
    return response if deleted else None


def content(response):
    if "spreadsheet" in response.headers["content-type"]:
        return pd.read_excel(io.BytesIO(response.content), engine="calamine").to_csv()
    if "json" in response.headers["content-type"]:
        return response.json()["table"]
    return response.text.count("<img") if "html" in response.text[:20] else response.content


@pytest.mark.parametrize("name", ASKS)
def test_a_request_is_answered_whole_or_told_that_its_dataset_is_gone(api, monkeypatch, name):
    file, ask = ASKS[name]
    id = upload(api, file)
    whole = ask(api, id)
    assert whole.status_code == 200, whole.text
    assert ("chunked" in whole.headers.values()) == (name not in ("report", "file"))
    statuses = []
    for moment in (1, 2, 3, 4, 8, 16):
        address = f"/v1/datasets/{id}"
        response = deleting(api, monkeypatch, address, moment, lambda id=id: ask(api, id))
        if response is None:
            break
        statuses.append(response.status_code)
        if response.status_code == 200:
            assert content(response) == content(whole)
        else:
            assert (response.status_code, response.json()["code"]) == (404, "dataset_not_found")
        id = upload(api, file)
    assert statuses[0] == 404
    assert statuses[-1] == 200


@pytest.mark.parametrize("format", ["json", "html", "parquet"])
def test_a_download_is_whole_or_told_that_its_job_is_gone(api, monkeypatch, format):
    id = upload(api, "samples")
    for moment in count(1):
        job = summarize(api, id, headers={"Prefer": "respond-async"}).headers["Location"]
        api.collect(job)
        address = f"{job}/result?format={format}"
        whole = api.get(address)
        response = deleting(api, monkeypatch, job, moment, lambda address=address: api.get(address))
        if response is None:
            break
        if response.status_code == 200:
            assert response.content == whole.content
        else:
            assert (response.status_code, response.json()["code"]) == (404, "job_not_found")
    assert moment > 2


def test_storage_that_holds_no_file_open_answers_404(bucket, tmp_path, monkeypatch):
    with service(tmp_path, storage_url=bucket) as api:
        for ask in (summarize, ASKS["table"][1], ASKS["file"][1]):
            id = upload(api, "samples")
            address = f"/v1/datasets/{id}"
            response = deleting(api, monkeypatch, address, 2, lambda a=ask, id=id: a(api, id))
            assert (response.status_code, response.json()["code"]) == (404, "dataset_not_found")


def test_few_files_are_held_and_none_after_the_answer(api, monkeypatch):
    files, most, real = [], [], Folder._open

    def noting(folder, name):
        files.append(real(folder, name))
        most.append(sum(not file.closed for file in files))
        return files[-1]

    ids = [upload(api, "samples") for _ in range(5)]
    monkeypatch.setattr(held_files, "_MOST_HELD", 2)
    monkeypatch.setattr(Folder, "_open", noting)
    assert len(api.get("/v1/datasets?limit=5").json()["datasets"]) == 5
    assert summarize(api, ids[0]).status_code == 200
    assert len(files) > 5
    assert max(most) == 3
    until(lambda: all(file.closed for file in files), 5)
