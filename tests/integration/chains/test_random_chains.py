"""Σ volume × proportion × density is the same in every table and summary of a random chain."""

import numpy as np
import pytest

from tests.chains import GRID, SOLIDS, VOLUME, blocks, estimation, level

FOOT = 0.3048
PLACE = {name: name for name in ("x", "y", "z", "dx", "dy", "dz")}


class Walk:
    """A model, the tonnes that it should have, and steps that each take options at random."""

    def __init__(self, chain, seed):
        self.chain, self.random, self.steps = chain, np.random.default_rng(seed), 0
        unit = ["m", "ft", None, "ft, told late"][seed % 4]
        self.table = {"length_unit": "ft"} if unit == "ft, told late" else {}
        density = self.random.uniform(2, 4)
        self.tonnes = VOLUME * density * (1 if unit in ("m", None) else FOOT**3)
        targets = GRID | {"density": density * FOOT**3 if self.table else density}
        targets |= {"length_unit": unit} if unit in ("m", "ft") else {}
        self.size, self.model = np.array([20, 20, 10]), None
        request = {"targets": targets, "solids": SOLIDS, "keep": self.either("all", "inside")}
        self.save("geometry/flag", request, {"domain": "domain"})

    def either(self, *choices):
        return choices[self.random.integers(len(choices))]

    def targets(self):
        named = self.either(None, PLACE | {"domain": "domain"})
        return blocks(self.model, columns=named) if named else blocks(self.model)

    def save(self, route, request, columns, may_delete=True):
        """Under new names or not, and perhaps after the input is gone."""
        self.steps += 1
        if self.either(True, False):
            columns = columns | {f"p{self.steps}": "proportion", f"d{self.steps}": "density"}
        deleting = self.either(self.model, None, None) if may_delete else None
        result, self.model = self.chain.step(route, request, columns, deleting)
        if curve := result["summary"].get("grade_tonnage"):
            assert curve["tonnes"] == pytest.approx([self.tonnes], rel=1e-9), route
        # Every block has an elevation, even after a deletion has taken its grades.
        assert self.chain.tonnes(self.model, "z", **self.table) == pytest.approx(
            self.tonnes, rel=1e-9
        ), route
        return result

    def grade(self, route, targets, column, **options):
        request = estimation(targets, cutoffs=[0], **options)
        self.save(route, request, {f"g{self.steps}": column, "domain": "domain"})
        tonnes = self.chain.tonnes(self.model, f"g{self.steps - 1}", **self.table)
        assert tonnes == pytest.approx(self.tonnes, rel=1e-9), route

    def estimate(self):
        route, column = self.either(("kriging", "estimate"), ("multigaussian/panels", "grade"))
        self.grade(route, self.targets(), column)

    def localize(self):
        self.size = self.size / self.either([2, 2, 1], [2, 1, 2])
        options = {"block": {"size": self.size}, "localize": True}
        self.grade("support/uniform-conditioning", self.targets(), "grade", **options)

    def simulate(self):
        options = {"realizations": 2}
        if self.either(True, True, False):
            self.size = self.size * self.either([2, 2, 1], [1, 1, 1], [1.5, 1, 2])
            options["block"] = {"size": self.size}
        self.grade("simulations", blocks(self.model, kind="points"), "mean", **options)

    def flag(self):
        request = {"targets": self.targets(), "below": [level(400)], "keep": "inside"}
        self.save("geometry/flag", request, {"domain": "domain"})

    def classify(self):
        rules = [{"class": "indicated", "at_most": {"y": 25}}, {"class": "inferred"}]
        request = {"blocks": {"dataset": self.model["id"]}, "rules": rules} | self.table
        # Its table has no domain, which the later steps need.
        result = self.save("resources/classification", request, {"class": "class"}, False)
        classes = sum(each["tonnes"] for each in result["summary"]["classes"])
        assert classes == pytest.approx(self.tonnes, rel=1e-9)

    def download(self):
        file = self.chain.api.get(f"/v1/datasets/{self.model['id']}/table?format=parquet")
        self.model = self.chain.upload(file.content)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_chain_keeps_its_tonnes(chain, seed):
    walk = Walk(chain, seed)
    steps = [walk.estimate, walk.localize, walk.simulate, walk.flag, walk.classify, walk.download]
    for step in walk.random.permutation(len(steps)):
        steps[step]()
    walk.estimate()
