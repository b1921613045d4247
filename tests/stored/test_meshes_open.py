"""Meshes that release 0.2.1 stored: two boxes that overlap, and level ground."""

import shutil
from pathlib import Path

import pytest

from tests.serving import service

GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [10, 10, 10], "count": [10, 10, 5]}


def test_stored_meshes_flag_and_download(tmp_path):
    with service(tmp_path) as api:
        shutil.copytree(Path(__file__).with_name("meshes-0.2"), tmp_path, dirs_exist_ok=True)
        ids = {entry["name"]: entry["id"] for entry in api.get("/v1/datasets").json()["datasets"]}
        solid = {"dataset": ids["pieces.obj"], "domain": "ore"}
        below = [{"dataset": ids["ground.obj"], "beyond": "extend"}]
        result = api.run("geometry/flag", {"targets": GRID, "solids": [solid], "below": below})
        volumes = result["summary"]["volumes"]["ore"]
        # The release stored a volume of 48,000, with the overlap in it twice.
        assert volumes["solid"] == pytest.approx(43_500, rel=1e-3)
        assert volumes["blocks"] == pytest.approx(43_500 - 40 * 30 * 2, rel=1e-3)
        assert api.get(f"/v1/datasets/{ids['pieces.obj']}").json()["parts"] is None
        request = {"targets": GRID, "solids": [solid | {"part": "ore"}]}
        assert api.refused("geometry/flag", request)["code"] == "unknown_part"
        written = api.get(f"/v1/datasets/{ids['ground.obj']}/mesh", params={"format": "dxf"})
        assert api.post("/v1/datasets", content=written.content).json()["plan_area"] == 6000
