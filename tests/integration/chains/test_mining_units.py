"""Localized and simulated mining units hold the tonnes of the blocks that they come from."""

import numpy as np
import pandas as pd
import pytest

from tests.chains import VOLUMES, blocks, estimation
from tests.solids import box, exact_shares

RULES = [{"class": "measured", "at_most": {"y": 20}}, {"class": "inferred", "at_most": {"y": 60}}]
LOCALIZE = "support/uniform-conditioning", {"block": {"size": [10, 10, 5]}, "localize": True}
SIMULATE = "simulations", {"block": {"size": [40, 40, 10]}, "realizations": 2}
STRADDLE = "simulations", {"block": {"size": [30, 25, 15]}, "realizations": 2}


@pytest.fixture(scope="module")
def classified(chain):
    request = {"blocks": {"dataset": chain.flagged()["id"], "density": 2.5}, "rules": RULES}
    return chain.step("resources/classification", request)[1]


@pytest.mark.parametrize(
    ("route", "options", "kind"),
    [(*LOCALIZE, "blocks"), (*SIMULATE, "blocks"), (*SIMULATE, "points"), (*STRADDLE, "points")],
)
def test_units_keep_the_tonnes_of_each_domain_and_class(chain, classified, route, options, kind):
    request = estimation(blocks(classified, kind=kind), cutoffs=[0], **options)
    grade = "grade" if "localize" in options else "mean"
    result, units = chain.step(route, request, {grade: grade})
    before, after = (
        chain.table(model, name, by=["domain", "class"])["table"]
        for model, name in ((classified, "z"), (units, grade))
    )
    assert (after["domain"], after["class"]) == (before["domain"], before["class"])
    assert after["tonnes"] == pytest.approx(before["tonnes"], rel=1e-12)
    assert after["tonnes"][-1] == pytest.approx(2.5 * sum(VOLUMES.values()))
    curve = result["summary"]["grade_tonnage"]
    assert after["tonnes"][-1] == pytest.approx(curve["tonnes"][0])
    assert 100 * after[f"{grade}_tonnes"][-1] == pytest.approx(curve["metal_content"][0])


@pytest.mark.parametrize("kind", ["blocks", "points"])
def test_a_simulated_unit_is_the_share_of_itself_that_its_nodes_fill(chain, classified, kind):
    route, options = SIMULATE
    units = chain.frame(chain.step(route, estimation(blocks(classified, kind=kind), **options))[1])
    assert (set(units["x"]), set(units["y"]), set(units["z"])) == ({20, 60}, {20, 60}, {5, 15})
    west = units.query("domain == 'west'").groupby(["x", "y", "z"], as_index=False)
    shares = west["proportion"].sum()
    exact = exact_shares(box([5, 5, 2], [33, 52, 17]), shares[[*"xyz"]].to_numpy().T, [40, 40, 10])
    assert shares["proportion"].to_numpy() == pytest.approx(exact)
    assert west["mean"].nunique()["mean"].eq(1).all()


@pytest.mark.parametrize("listed", [False, True], ids=["grid", "points"])
def test_a_unit_at_the_edge_is_partly_filled_and_is_centred_on_itself(api, listed):
    targets = {"kind": "grid", "origin": [100, 0], "size": [5, 5], "count": [5, 2], "density": 2}
    if listed:
        y, x = np.mgrid[2.5:10:5, 102.5:125:5].reshape(2, -1)
        targets = {"kind": "points", "x": x, "y": y, "density": 2}
    request = estimation(targets, block={"size": [10, 10]}, cutoffs=[0], samples=None)
    request["distribution"] = {"kind": "lognormal", "mean": 1, "variance": 1}
    result = api.run("simulations", request)
    units = pd.DataFrame(result["table"])
    assert units[["x", "y", "proportion"]].to_numpy().tolist() == [
        [105, 5, 1],
        [115, 5, 1],
        [125, 5, 0.5],
    ]
    assert result["summary"]["grade_tonnage"]["tonnes"] == [500]
