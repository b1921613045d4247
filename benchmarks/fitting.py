"""What it costs to have the variogram fitted."""

import statistics
from functools import partial

import numpy as np

from benchmarks import deposit, kriging
from benchmarks.server import ask, served
from benchmarks.workload import report, timed


def automatic(repeats: int) -> bool:
    """The blocks workload as stated, with its variogram fitted, and with nothing else stated."""
    stated = kriging.request(*deposit.drillholes(kriging.SAMPLES))
    auto = stated | {"variogram": "auto"}
    bare = {"samples": stated["samples"], "variogram": "auto", "targets": deposit.GRID}
    with served() as server:
        times = [
            [timed(partial(ask, server.client, "kriging", each)) for each in (stated, auto, bare)]
            for _ in range(repeats)
        ]
    given, fitted, defaults = np.median(times, axis=0)
    return report(
        f"auto: {fitted:.2f} s, against {given:.2f} s as stated: {fitted / given:.1f} times "
        f"(target 3); {defaults:.2f} s with the default search and discretization too",
        fitted <= 3 * given,
    )


def large_fit(repeats: int) -> bool:
    """`variogram/fit` of 200,000 skewed grades, with every default."""
    locations, scores = deposit.drillholes(200_000, width=3000)
    request = {"samples": deposit.samples(locations, np.exp(scores))}
    with served() as server:
        fit = partial(ask, server.client, "variogram/fit", request)
        seconds = statistics.median(timed(fit) for _ in range(repeats))
    return report(f"fit: 200,000 samples in {seconds:.1f} s (target 10)", seconds < 10)
