"""The steps of an estimate, on a small made-up deposit, with as few options as can be."""

import numpy as np
import pandas as pd

from tests.solids import box, listed, sheet

_RANDOM = np.random.default_rng(23)
_PLACES = _RANDOM.uniform(0, [80, 60, 20], (60, 3))
SAMPLES = dict(zip("xyz", _PLACES.T.copy(), strict=True)) | {
    "value": _RANDOM.lognormal(0, 0.5, 60),
    "domain": ["west", "east"] * 30,
}
VARIOGRAM = {"nugget": 0.1, "structures": [{"type": "spherical", "sill": 0.2, "ranges": [50]}]}
GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [20, 20, 10], "count": [4, 3, 2]}
# They share the blocks from x = 20 to 40.
SOLIDS = [
    listed(box([5, 5, 2], [33, 52, 17])) | {"domain": "west"},
    listed(box([33, 5, 2], [71, 44, 17])) | {"domain": "east"},
]
VOLUMES = {"west": 28 * 47 * 15, "east": 38 * 39 * 15}
VOLUME = sum(VOLUMES.values())


def level(elevation):
    """A flat surface that covers the deposit."""
    mesh = sheet([-500, 500], [-500, 500], lambda x, y: elevation)
    return dict(zip(("vertices", "triangles"), mesh, strict=True))


def estimation(targets, **options):
    return {"samples": SAMPLES, "variogram": VARIOGRAM, "targets": targets} | options


def blocks(dataset, **options):
    return {"kind": "blocks", "dataset": dataset["id"]} | options


class Chain:
    """Runs steps as jobs, and saves each."""

    def __init__(self, api):
        self.api = api

    def upload(self, table, **options):
        content = table if isinstance(table, bytes) else pd.DataFrame(table).to_csv(index=False)
        answer = self.api.post("/v1/datasets", content=content, params=options)
        assert answer.status_code == 201, answer.text
        return answer.json()

    def step(self, route, request, columns=None, deleting=None):
        """The result, and the dataset that it is saved as after `deleting` an input."""
        result = self.api.collect(job := self.api.submit(route, request)).json()
        if deleting:
            self.api.delete(f"/v1/datasets/{deleting['id']}").raise_for_status()
        answer = self.api.post(f"{job}/dataset", json={"columns": columns})
        assert answer.status_code == 201, answer.text
        return result, answer.json()

    def flagged(self, columns=None, **targets):
        request = {"targets": GRID | targets, "solids": SOLIDS, "keep": "inside"}
        return self.step("geometry/flag", request, columns)[1]

    def frame(self, dataset):
        return pd.DataFrame(self.api.get(f"/v1/datasets/{dataset['id']}/table").json()["table"])

    def table(self, dataset, grade, blocks=None, **options):
        request = {"blocks": {"dataset": dataset["id"]} | (blocks or {}), "grades": {grade: "%"}}
        return self.api.run("resources/table", request | options)

    def tonnes(self, dataset, grade, blocks=None, **options):
        """The whole model's, at a cutoff of 0."""
        return self.table(dataset, grade, blocks, **options)["table"]["tonnes"][-1]
