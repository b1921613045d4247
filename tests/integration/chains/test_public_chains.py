"""From real drillhole tables, with no option but the sizes, every model has the same tonnes."""

import numpy as np
import pytest

from tests.chains import blocks
from tests.drillholes import public_drilling
from tests.public_data import shared

pytestmark = pytest.mark.statistical
PLACE = {axis: axis for axis in "xyz"}


def grid_around(low, high, size, **options):
    count = np.ceil((np.array(high) - low) / size).astype(int)
    return {"kind": "grid", "origin": low, "size": size, "count": count} | options


def babbitt(api, chain):
    """Panels of the ore's solid, which is in feet, and the composites inside it."""
    holes = public_drilling(api, "babbitt", ["CU"]) | {"length": 20}
    solid = chain.upload(shared("data/babbitt/Mpz.stl").read_bytes())
    cut = {"solids": [{"dataset": solid["id"], "domain": "ore"}], "keep": "inside"}
    composites = blocks(chain.step("drillholes/composites", holes)[1], kind="points")
    grid = grid_around(*solid["bounds"], [600, 600, 80], length_unit="ft", density=2.9)
    samples, panels = (
        chain.step("geometry/flag", cut | {"targets": targets})[1] for targets in (composites, grid)
    )
    return samples, "CU", panels, solid["volume"] * 0.3048**3 * 2.9


def tom(api, chain):
    """Panels within 40 m of a hole and below the ground, and every composite."""
    holes = public_drilling(api, "tom", ["Zn_pct"]) | {"length": 5}
    samples = chain.step("drillholes/composites", holes)[1]
    grid = grid_around([441_600, 7_003_200, 900], [442_600, 7_004_800, 1800], [40, 40, 20])
    request = {"samples": {"dataset": samples["id"], "columns": PLACE}, "ranges": [40]}
    request |= {"targets": grid | {"density": 3.2}, "keep": "inside"}
    near = chain.step("geometry/nearest", request)[1]
    ground = chain.upload(shared("data/macpass-tom/topo.ply").read_bytes())
    request = {"targets": blocks(near), "below": [ground["id"]], "keep": "inside"}
    flagged, panels = chain.step("geometry/flag", request)
    return samples, "Zn_pct", panels, flagged["summary"]["volume"] * 3.2


@pytest.mark.parametrize("deposit", [babbitt, tom])
def test_kriged_localized_and_simulated_models_have_the_same_tonnes(api, chain, deposit):
    samples, grade, panels, tonnes = deposit(api, chain)
    size = np.array([chain.frame(panels)[side][0] for side in ("dx", "dy", "dz")])
    columns = PLACE | {"hole": "hole", "value": grade}
    request = {"samples": {"dataset": samples["id"], "columns": columns}, "variogram": "auto"}
    localized = {"block": {"size": size / 2}, "localize": True}
    simulated = {"targets": blocks(panels, kind="points"), "block": {"size": size * 2}}
    for route, options, column in (
        ("kriging", {}, "estimate"),
        ("support/uniform-conditioning", localized, "grade"),
        ("simulations", simulated, "mean"),
    ):
        model = chain.step(route, request | {"targets": blocks(panels)} | options)[1]
        assert chain.tonnes(model, column) == pytest.approx(tonnes, rel=1e-3), route
