"""Requests for the tests of jobs, each with its route."""

import hashlib
from functools import cache

import numpy as np

from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.engine import threaded
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import result_json, to_json

SHORT = "kriging", OPERATIONS["kriging"].examples["Ordinary kriging of panels"]
ASSAYS = b"Hole,East,North,Au\nA,0,0,1.5\nA,900,0,2.25\nB,0,800,0.5\nB,700,900,0.25\nC,400,400,3\n"


def from_dataset(id):
    """Short work on `ASSAYS`, once it is uploaded."""
    columns = {"x": "East", "y": "North", "value": "Au"}
    return "kriging", model(4) | {"samples": {"dataset": id, "columns": columns}}


def model(cells, neighbours=6, cutoffs=2):
    """Panels over 400 lognormal samples. Many cutoffs make many parts of little work."""
    random = np.random.default_rng(3)
    x, y = random.uniform(0, 1000, (2, 400))
    return {
        "samples": {"x": x, "y": y, "value": random.lognormal(0, 1, 400)},
        "variogram": {
            "nugget": 0.2,
            "structures": [{"type": "spherical", "sill": 0.8, "ranges": [200]}],
        },
        "targets": {
            "kind": "grid",
            "origin": [0, 0],
            "size": [1000 / cells] * 2,
            "count": [cells] * 2,
            "discretization": [2, 2],
        },
        "search": {"max_samples": neighbours},
        "cutoffs": np.linspace(0, 5, cutoffs),
    }


def endless():
    """Minutes of work."""
    return "kriging", model(2000, neighbours=128)


_NODES = {"kind": "grid", "origin": [0, 0], "size": [6, 6], "count": [150, 150]}
# Each has at least three parts, and takes a second or two.
DIVIDED = [
    ("kriging", model(750)),
    ("lognormal/panels", model(720)),
    ("simulations", model(200) | {"targets": _NODES, "search": {}, "realizations": 384, "seed": 5}),
]


def digest(content):
    return hashlib.sha256(content).hexdigest()


def unbroken(work):
    """The parts of a request, and the digest of its answer when run in place on two threads."""
    return _unbroken(work[0], to_json(work[1]))


@cache
def _unbroken(route, body):
    task = prepare(OPERATIONS[route], body, Context(Limits()))
    return list(range(task.plan.parts)), digest(result_json(task.run(threaded(2))))
