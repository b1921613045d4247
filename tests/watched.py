"""The real `orestat` command, in a process that notes each part it starts and can be made to fail.

Variables in its environment pick the fault: at part STALL_AT it waits to be stopped, and at part
DIE_AT it dies. Each part takes PAUSE seconds longer. RELEASE changes the release that it claims to
be, and MACHINE gives it a data folder and a host name of its own.
"""

import multiprocessing
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import httpx

from tests.serving import Api, until

ROOT = Path(__file__).parents[1]
AS_RELEASE = """
import os, orestat
orestat.__version__ = os.environ.get("RELEASE", orestat.__version__)
from tests.watched import run
run()
"""


class Forked:
    """A process forked from one that has done the slow imports, with Popen's methods."""

    def __init__(self, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["orestat.cli", "orestat.api.app", "psycopg", "uvicorn"])
        self.process = context.Process(target=_run_forked, args=arguments)
        self.process.start()
        self.pid, self.kill = self.process.pid, self.process.kill
        self.terminate = self.process.terminate

    def poll(self):
        return self.process.exitcode

    def wait(self, timeout=None):
        self.process.join(timeout)
        assert self.poll() is not None, "the process did not end"
        return self.poll()


def _run_forked(arguments, environment, log):
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    with log.open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    run()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Site:
    """Processes that share a database and storage, and a client of whichever of them serves."""

    def __init__(self, folder, database=None, **variables):
        self.folder, self.processes, self.port = folder, [], free_port()
        self.log = folder / "log"
        shared = {"ORESTAT_DATABASE_URL": database or "", "ORESTAT_STORAGE_URL": folder}
        self.variables = shared | {"ORESTAT_DATA_DIR": folder} | variables
        self.api = Api(base_url=f"http://127.0.0.1:{self.port}", timeout=120)

    def start(self, *arguments, **variables):
        variables = self.variables | variables
        variables |= {"NOTES": self.folder, "PYTHONPATH": ROOT / "service"}
        if "MACHINE" in variables:
            variables["ORESTAT_DATA_DIR"] = self.folder / variables["MACHINE"]
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        # The release is read on import.
        if "RELEASE" in variables or os.name == "nt":
            command = [sys.executable, "-c", AS_RELEASE, *arguments]
            with self.log.open("a") as log:
                process = subprocess.Popen(
                    command, cwd=ROOT, env=environment, stdout=log, stderr=log
                )
        else:
            process = Forked(arguments, environment, self.log)
        self.processes.append(process)
        return process

    def serve(self, *arguments, **variables):
        process = self.start("serve", "--port", str(self.port), *arguments, **variables)
        return self.once_serving(process)

    def once_serving(self, process):
        def ready():
            assert process.poll() is None, self.log.read_text()
            with suppress(httpx.TransportError):
                return self.api.get("/readyz").status_code == 200

        until(ready, 600)
        return process

    def once_working(self, process):
        def ready():
            assert process.poll() is None, self.log.read_text()
            return (self.folder / f"worker {process.pid}").exists()

        until(ready, 600)
        return process

    def parts_started(self):
        notes = self.folder / "parts started"
        return [*map(int, notes.read_text().split())] if notes.exists() else []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()
        if error[0] and self.log.exists():
            print(self.log.read_text()[-5000:])

    def close(self):
        self.api.close()
        for process in self.processes:
            process.kill()
            process.wait()


class WatchedPlan:
    def __init__(self, plan):
        self.plan = plan

    def __getattr__(self, name):
        return getattr(self.plan, name)

    def run(self, index, runner):
        with Path(os.environ["NOTES"], "parts started").open("a") as notes:
            notes.write(f"{index}\n")
        if str(index) == os.environ.get("DIE_AT"):
            os._exit(1)
        while str(index) == os.environ.get("STALL_AT"):
            runner.check()
            time.sleep(0.01)
        time.sleep(float(os.environ.get("PAUSE", 0)))
        return self.plan.run(index, runner)


def run():
    from orestat.cli import main
    from orestat.operations.catalogue import OPERATIONS

    for route, each in OPERATIONS.items():
        OPERATIONS[route] = replace(each, plan=lambda *given, of=each: WatchedPlan(of.plan(*given)))
    # The examples that compile the kernels are not to be noted, stalled or killed.
    import orestat.command.first_start

    orestat.command.first_start.begin_compiling = lambda: lambda: None
    if "MACHINE" in os.environ:
        socket.gethostname = lambda: os.environ["MACHINE"]

    from dbos import DBOS

    launch = DBOS.launch
    DBOS.launch = lambda: (launch(), Path(os.environ["NOTES"], f"worker {os.getpid()}").touch())
    main()
