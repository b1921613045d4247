"""Times the service, over HTTP with JSON both ways, beside boitata in process.

Exits with 1 if results differ or a target is missed.
"""

import argparse
import platform
import sys
from functools import partial
from importlib.metadata import version

from benchmarks import (
    bounded,
    clients,
    files,
    fitting,
    kriging,
    meshes,
    page,
    resources,
    scale,
    service,
    simulation,
    variogram,
)
from benchmarks.workload import failures, measure
from orestat import __version__
from orestat.operations.engine import compile_kernels
from orestat.settings import Settings

WORKLOADS = {
    "blocks": kriging.blocks,
    "blocks-parquet": kriging.blocks_as_parquet,
    "panels": kriging.panels,
    "multigaussian": kriging.multigaussian,
    "points": kriging.points,
    "blocks-nested": partial(kriging.blocks, nested=True),
    "panels-nested": partial(kriging.panels, nested=True),
    "points-nested": partial(kriging.points, nested=True),
    "cokriging": kriging.cokriging,
    "cokriging-16": partial(kriging.cokriging, 16),
    "gaussian-20": partial(simulation.simulated, "gaussian", 20, target=4),
    "gaussian-100": partial(simulation.simulated, "gaussian", 100, target=3),
    "direct-1": partial(simulation.simulated, "direct_empirical", 1, target=10),
    "direct-20": partial(simulation.simulated, "direct_empirical", 20, target=80),
    "variogram": variogram.experimental,
}
# These print their own lines.
FIGURES = {"upload": files.upload, "export": files.export, "saving": files.saving}
FIGURES |= {"small": service.small, "start": service.start, "conditioning": service.conditioning}
FIGURES |= {"arithmetic": service.arithmetic, "growth": scale.growth, "workers": scale.workers}
FIGURES |= {"mine": scale.mine, "realizations": scale.realizations, "clients": clients.clients}
FIGURES |= {"first-start": service.first_start, "fifty-million": scale.fifty_million}
FIGURES |= {"auto": fitting.automatic, "fit": fitting.large_fit}
FIGURES |= {"flag": meshes.flag, "flag-mine": meshes.flag_mine}
FIGURES |= {"composites": resources.composites, "resource-table": resources.resource_table}
FIGURES |= {"bounded": bounded.bounded, "misjudged": bounded.misjudged, "section": page.section}
NAMES = [*WORKLOADS, *FIGURES]
ROW = "{:<14} {:>9} {:>9} {:>7} {:>7} {:>10} {:>8}  {}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}")
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the median of")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"no workload {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")

    print(
        f"orestat {__version__} beside boitata {version('boitata')}, on "
        f"{Settings.model_construct().threads} {platform.machine()} cores; "
        f"medians of {options.repeats}",
        flush=True,
    )
    compile_kernels()  # into the cache, so that no server's time or memory includes the compiler's
    print(ROW.format("", "orestat s", "boitata s", "ratio", "target", "difference", "peak MB", ""))
    failed = False
    for name in options.names or NAMES:
        if name in FIGURES:
            failed |= not FIGURES[name](options.repeats)
            continue
        workload = WORKLOADS[name]()
        measured = measure(workload, options.repeats)
        missed = failures(workload, measured)
        failed |= bool(missed)
        cells = (
            f"{measured.seconds:.2f}",
            f"{measured.peer_seconds:.2f}",
            f"{measured.ratio:.1f}",
            f"{workload.target:g}",
            f"{measured.difference:.1e}",
            "unknown" if measured.megabytes is None else f"{measured.megabytes:.0f}",
        )
        print(ROW.format(name, *cells, ", ".join(missed) or "ok"), flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
