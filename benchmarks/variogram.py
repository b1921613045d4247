"""The experimental variogram of 20,000 samples, in 20 lags of 15 m."""

import boitata
import numpy as np

from benchmarks import deposit
from benchmarks.deposit import Array
from benchmarks.workload import Workload

SAMPLES, LAG, LAGS = 20_000, 15, 20


def experimental() -> Workload:
    """All directions together."""
    locations, values = deposit.drillholes(SAMPLES)
    # Down a hole many lags are on the edge of a class, which the two put on different sides.
    locations[:, 2] += np.random.default_rng(0).uniform(-0.01, 0.01, SAMPLES)

    def run() -> dict[str, Array]:
        found = boitata.experimental_variogram(locations, values, LAG, LAG * LAGS)
        return {"gamma": np.asarray(found.gammas), "pairs": np.asarray(found.counts)}

    request = {"samples": deposit.samples(locations, values), "lag": LAG, "lags": LAGS}
    return Workload("variogram/experimental", request, run, target=10)
