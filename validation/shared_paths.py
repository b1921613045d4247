"""How much of the spread among realisations is lost where 128 of them share a path."""

import numpy as np

from orestat.compute.simulation.path import batch_size
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.engine import threaded
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import to_json
from tests.twins import columns, spherical

# The fewest nodes that get the largest batch, where a path matters most.
COUNT, PATHS, BATCH = (160, 125), 16, 128
METHODS = ("gaussian", "direct_empirical", "direct_rescaled")


def request_for(method, kind):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, COUNT, (100, 2))
    targets = {"kind": "grid", "origin": [0, 0], "size": [1, 1], "count": COUNT}
    if kind == "points":
        targets = {"kind": "points"} | columns(rng.uniform(0, COUNT, (np.prod(COUNT), 2)))
    return {
        "samples": columns(points) | {"value": rng.lognormal(0, 0.7, len(points))},
        "variogram": spherical(0.1, 0.9, 30),
        "targets": targets,
        "method": method,
        "realizations": PATHS * BATCH,
    }


def share_between(means, variances):
    """The share of the variance that lies between paths, by a one-way analysis of variance."""
    within = np.mean(variances)
    between = np.mean(np.var(means, axis=0, ddof=1)) - within / BATCH
    return between / (between + within)


def path_shares(method, kind):
    """For a node's grade, the deposit's mean grade, and its share above a cutoff of 1.5.

    Realisations that each had their own path would vary more, by this share of their variance.
    """
    assert batch_size(np.prod(COUNT)) == BATCH
    body, runner, found = to_json(request_for(method, kind)), threaded(2), [[], [], []]
    task = prepare(OPERATIONS["simulations"], body, Context(Limits.model_construct()))
    for path in range(PATHS):
        part = task.part(path, runner)
        grades = np.hstack([part[f"grades_{group}"] for group in range(BATCH // 8)]).T
        figures = grades, grades.mean(axis=1), np.mean(grades >= 1.5, axis=1)
        for each, figure in zip(found, figures, strict=True):
            each.append([figure.mean(axis=0), figure.var(axis=0, ddof=1)])
    return [share_between(*zip(*each, strict=True)) for each in found]


def tables(api):
    rows = [
        [
            f"`{method}`",
            name,
            *(
                f"{round(100 * s, 1) + 0.0:.1f}".replace("-", "−")
                for s in path_shares(method, kind)
            ),
        ]
        for method in METHODS
        for kind, name in (("grid", "A grid"), ("points", "Scattered"))
    ]
    return {"shared-paths": [["Method", "Nodes", "A node's grade", "Mean grade", "Tonnage"], *rows]}
