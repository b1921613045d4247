"""A model that is downloaded as OMF and uploaded again is the same model."""

import numpy as np
import pandas as pd
import pytest

from orestat.tables.result import Result
from orestat.tables.table import Table
from orestat.tables.writing import FORMATS
from orestat.tables.writing.placement import place
from tests.omf_files import index_of


def upload(api, content, **options):
    answer = api.post("/v1/datasets", content=content, params=options)
    assert answer.status_code == 201, answer.text
    return answer.json()


def download(api, dataset, format):
    return api.get(f"/v1/datasets/{dataset['id']}/table", params={"format": format})


def blocks(azimuth, count=(5, 4, 3)):
    """Some of a grid's blocks, with x fastest."""
    random = np.random.default_rng(0)
    k, j, i = np.indices(count[::-1]).reshape(3, -1)
    turned = (12.5 * i + 8j * j) * np.exp(-1j * np.radians(azimuth))
    model = pd.DataFrame({"x": 512_000 + turned.real, "y": 7_042_000 + turned.imag, "z": 2.5 * k})
    model = model.assign(dx=12.5, dy=8, dz=2.5, Au=random.lognormal(size=len(i)), proportion=1.0)
    return model.assign(domain=np.where(i < 2, "oxide", "fresh"))[random.random(len(i)) < 0.7]


def shared_by_domains(model):
    rim = model[model.domain == "oxide"].index[::2]
    other = model.loc[rim].assign(domain="fresh", proportion=0.25, Au=0.1)
    model.loc[rim, "proportion"] = 0.75
    return pd.concat([other, model]).sort_index(kind="stable")


def with_sub_blocks(model):
    return model.assign(dz=np.where(model.index % 2, 2.5, 1.25))


MODELS = {
    "whole blocks": lambda model: model,
    "shared by domains": shared_by_domains,
    "sub-blocks": with_sub_blocks,
    "2D": lambda model: model[model.z == 0].drop(columns=["z", "dz"]),
    "2D points": lambda model: model[model.z == 0][["x", "y", "Au"]],
}


@pytest.mark.parametrize("azimuth", [0, 32.5, 270])
@pytest.mark.parametrize("kind", MODELS)
def test_it_comes_back_the_same(api, kind, azimuth):
    model = MODELS[kind](blocks(azimuth))
    first = upload(api, model.to_csv(index=False), azimuth=azimuth)
    second = upload(api, download(api, first, "omf").content)
    before, after = (
        pd.DataFrame(download(api, d, "json").json()["table"]) for d in (first, second)
    )
    pd.testing.assert_frame_equal(after, before, check_dtype=False, rtol=0, atol=1e-8)
    assert ((second["azimuth"] or 0), second["warnings"]) == (azimuth, [])
    if "dz" in model:
        request = {"grades": {"Au": "g/t"}, "cutoffs": [0]}
        source = {"dataset": second["id"], "density": 2.7}
        (tonnes,) = api.run("resources/table", request | {"blocks": source})["table"]["tonnes"]
        assert tonnes == pytest.approx(model.eval("dx * dy * dz * proportion * 2.7").sum())


def test_one_domain_can_be_picked(api):
    model = shared_by_domains(blocks(0))
    content = download(api, upload(api, model.to_csv(index=False)), "omf").content
    oxide = upload(api, content, part="oxide")
    assert oxide["rows"] == sum(model.domain == "oxide")
    assert oxide["detected"]["parts"] == ["fresh", "oxide"]


def test_a_block_with_no_value_is_still_a_row_and_the_unit_is_kept(api):
    table = Table.of({"x": np.array([5.0, 15, 45]), "Au": np.array([1, np.nan, 2])})
    result = Result(table, {}, [], {"operation": "kriging", "geometry": {"length_unit": "ft"}})
    back = upload(api, b"".join(FORMATS["omf"].stream(place(result, [10]))))
    expected = {"x": [5, 15, 45], "dx": [10] * 3, "Au": [1, None, 2]}
    assert (download(api, back, "json").json()["table"], back["length_unit"]) == (expected, "ft")


def test_blocks_that_become_points_say_so(api):
    for model, said in ((blocks(0), False), (with_sub_blocks(blocks(0)), True)):
        answer = download(api, upload(api, model.to_csv(index=False)), "omf")
        assert (b"blocks_as_points" in answer.content) == said


def test_many_labels_are_in_the_index_once_and_without_colours(api):
    model = shared_by_domains(blocks(0, (20, 20, 10)))
    model["name"] = [f"block {row:05}" for row in range(len(model))]
    content = download(api, upload(api, model.to_csv(index=False)), "omf").content
    start, _ = index_of(content)
    assert len(content) - start < len('"block 00000",') * len(model) + 12_000
    table = download(api, upload(api, content), "json").json()["table"]
    assert table["name"] == list(model["name"])
