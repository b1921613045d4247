"""A label stays as it was written, on every route and in every download."""

import io

import pyarrow.parquet as pq
import pytest

from tests.chains import Chain, blocks, estimation

LABELS = ["007", "12A", "7", "8"]
GRADES = ["<0.01", "2", "NS", "4"]


@pytest.fixture(scope="module", params=["Zone", "Panel No"])
def labelled(api, request):
    table = {"x": [5, 15, 25, 35], "y": 5, "z": 5, "dx": 10, "dy": 10, "dz": 10, "density": 2}
    table |= {request.param: LABELS, "Cu": [1, 2, 3, 4], "Au": GRADES}
    return Chain(api).upload(table), request.param


def test_in_a_section_and_a_table(api, labelled):
    model, name = labelled
    request = {"blocks": {"dataset": model["id"]}, "axis": "z", "at": 5, "columns": [name, "Au"]}
    section = api.run("resources/section", request)["table"]
    assert (section[name], section["Au"]) == (LABELS, [0.01, 2, None, 4])
    assert set(Chain(api).table(model, "Cu", by=[name])["table"][name]) == {*LABELS, None}


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx", "omf"])
def test_in_a_download_that_is_uploaded_again(api, labelled, format):
    (model, name), chain = labelled, Chain(api)
    assert chain.frame(model)[name].tolist() == LABELS
    again = chain.upload(api.get(f"/v1/datasets/{model['id']}/table?format={format}").content)
    assert chain.frame(again)[name].tolist() == LABELS


def test_in_a_saved_result_and_its_mining_units(api, labelled):
    (model, name), chain = labelled, Chain(api)
    saved = chain.step("kriging", estimation(blocks(model)))[1]
    file = api.get(f"/v1/datasets/{saved['id']}/file").content
    assert pq.read_table(io.BytesIO(file))[name].to_pylist() == LABELS
    request = estimation(blocks(model), block={"size": [10, 10, 10]})
    assert api.run("simulations", request)["table"][name] == LABELS
