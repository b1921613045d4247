"""`orestat run` on the example deposit's files, and what its samples' lengths show."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from orestat.cli import app
from tests.pages import ROOT
from tests.public_data import shared
from tests.serving import codes

DEPOSIT = ROOT / "examples/deposit"
TABLES = [f"--{name}={DEPOSIT / name}.csv" for name in ("collar", "survey", "assay", "geology")]


def run(route, request, *arguments):
    words = ["run", route, "-", *map(str, arguments)]
    done = CliRunner().invoke(app, words, input=json.dumps(request), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def test_tables_meshes_and_blocks_come_from_local_files(tmp_path):
    done = run("drillholes/composites", {"length": 5}, *TABLES, "-o", tmp_path / "c.csv")
    assert "using `Cu`, `Au` as grades" in done.stderr
    meshes = f"--solid=ore={DEPOSIT}/ore.obj", f"--below={DEPOSIT}/topography.obj"
    flagged = run(
        "geometry/flag", {"targets": {"kind": "points"}}, "--blocks", tmp_path / "c.csv", *meshes
    )
    logged = pd.read_csv(tmp_path / "c.csv")["domain"] == "porphyry"
    inside = pd.Series(json.loads(flagged.stdout)["table"]["domain"]) == "ore"
    # The solid's facets lie just inside the ellipsoid that the core was logged against.
    assert (logged == inside).mean() > 0.99
    assert 0.3 < inside.mean() < 0.9
    request = {"blocks": {"size": [1, 1, 1], "density": 2}, "grades": {"Cu": "%"}}
    table = json.loads(run("resources/table", request, "--blocks", tmp_path / "c.csv").stdout)[
        "table"
    ]
    assert table["tonnes"] == [2 * pd.read_csv(tmp_path / "c.csv")["Cu"].count()]


def test_a_surpac_surface_is_named_by_its_dtm():
    shared("data/pits/24m-west-wall-presplits.str")
    surface = shared("data/pits/24m-west-wall-presplits.dtm")
    request = {"targets": {"kind": "points", "x": [0], "y": [0], "z": [0]}}
    request["above"] = [{"beyond": "drop"}]
    result = json.loads(run("geometry/flag", request, "--above", surface).stdout)
    assert result["table"]["proportion"] == [0]
    used = result["provenance"]
    assert [each["name"] for each in used["datasets"].values()] == ["24m-west-wall-presplits.zip"]


@pytest.mark.parametrize(("length", "warned"), [(None, True), (7, False)])
def test_samples_that_were_never_composited_get_a_warning(api, length, warned):
    ends = [0, 1, 2, 2.2, 2.4, 6, 9, 10]
    assay = {
        "hole": ["A"] * 7,
        "from": ends[:-1],
        "to": ends[1:],
        "grades": {"Au": [1, 1, 9, 9, 1, 1, 1]},
    }
    collar = {"hole": ["A"], "x": [0], "y": [0], "z": [0]}
    job = api.submit(
        "drillholes/composites",
        {"collar": collar, "assay": assay, "length": length, "min_coverage": 0},
    )
    api.collect(job)
    saved = api.post(f"{job}/dataset").json()
    samples = {"dataset": saved["id"], "columns": {"value": saved["suggested"]["value"]}}
    result = api.run("statistics/summary", {"samples": samples})
    assert ("unequal_lengths" in codes(result)) == warned
    assert not warned or "is 3.286, and 1.32 weighted" in result["warnings"][0]["message"]


@pytest.mark.parametrize("given", [{}, {"assay": {"grades": ["Cu", "Au"]}}])
def test_each_metal_may_have_a_file_of_its_own(tmp_path, given):
    assays, files = pd.read_csv(DEPOSIT / "assay.csv", dtype=str), []
    for metal in ("Cu", "Au"):
        assays[["Hole", "From", "To", metal]].to_csv(tmp_path / metal, index=False)
        files += ["--assay", tmp_path / metal]
    one, two = (
        json.loads(run("drillholes/composites", given | {"length": 5}, *TABLES[:2], *more).stdout)
        for more in ([TABLES[2]], files)
    )
    assert two["table"] == one["table"]
