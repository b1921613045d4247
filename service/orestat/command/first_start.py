"""On a first start, compiles the main kernels before the service listens, and the rest behind it.

A second process shares the work. It takes the solver, which is half of the main kernels' time, and
then all the others, and leaves them in the cache. A thread would not do, since the compiler holds
Python's interpreter lock, and would slow every request. A request that needs a kernel sooner waits
for that process if it is at work on it, and otherwise compiles it. With no writable cache there is
no second process, and a thread has to compile the rest.
"""

import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

from orestat.compute.kernels.jit import all_compiled_mark

log = logging.getLogger(__name__)


def begin_compiling() -> Callable[[], None]:
    """Call this before the slow imports. What it gives returns once requests can be taken."""
    mark, second = all_compiled_mark(), None
    cached = mark is not None and mark.exists()
    if mark and not cached:
        with suppress(OSError):
            second = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def get_kernels() -> None:
        from orestat.operations.engine import compile_kernels, compile_main_kernels

        def get_the_rest() -> None:
            if second:
                second.wait()
            compile_kernels()  # which loads them, and compiles any that the other process did not
            log.info("All kernels are ready.")

        if cached:
            compile_kernels()
        else:
            compile_main_kernels()
            Thread(target=get_the_rest, name="orestat-compiler", daemon=True).start()

    return get_kernels


def compile_solver() -> None:
    """Solve one system, with as few imports as that takes."""
    import numpy as np

    from orestat.compute.geometry.supports import as_points
    from orestat.compute.kriging.assembly import KrigingSystems
    from orestat.compute.kriging.constraints import ordinary
    from orestat.compute.kriging.solver import all_data, solve
    from orestat.compute.variogram.covariance import covariance_of
    from orestat.compute.variogram.model import Variogram

    point, model = as_points(np.zeros((3, 1))), covariance_of(Variogram(1.0), 0.0)
    solve(KrigingSystems(model, point, point, all_data(1, 1), True), ordinary(), np.ones(1))


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, which closes however it ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()
    compile_solver()
    from orestat.operations.engine import compile_kernels

    compile_kernels()
