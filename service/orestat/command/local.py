"""The work done in this process, by the same operations as the service's."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from orestat.client.client import dataset_name
from orestat.client.files import format_of, write_atomically
from orestat.client.job import Notice
from orestat.command.arguments import UsageError
from orestat.command.backend import print_pieces
from orestat.compute.kernels.runner import Runner
from orestat.errors import InputError, NotFoundError
from orestat.operations.catalogue import OPERATIONS
from orestat.operations.context import Context
from orestat.operations.engine import threaded
from orestat.operations.placing import place_result
from orestat.operations.task import COMBINING, Task, prepare
from orestat.schemas.upload import UploadOptions
from orestat.settings import Settings
from orestat.storage.datasets import Datasets
from orestat.storage.folder import Folder
from orestat.storage.parts import PartStore
from orestat.tables.result import Result, to_json
from orestat.tables.writing import FORMATS


@dataclass
class LocalBackend:
    """Datasets and parts go to a temporary folder. The service's own data are never touched."""

    settings: Settings
    folder: Folder
    done: tuple[Result, bytes, Context] | None = None

    def upload(self, file: Path, options: dict[str, Any]) -> dict[str, Any]:
        try:
            how = UploadOptions.model_validate({"name": dataset_name(file)} | options)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError("invalid_request", f"?{fault['loc'][0]}: {fault['msg']}.") from None
        remedy = "Leave out columns or rows, save the table as Parquet"
        self.settings.enforce("max_upload_bytes", file.stat().st_size, "", remedy)
        with self._datasets.new_draft() as upload:
            shutil.copyfile(file, upload.path)
            # The id is part of the request's hash. Deriving it from the file makes that repeatable.
            with upload.path.open("rb") as copy:
                digest = hashlib.file_digest(copy, "sha256")
            digest.update(how.model_dump_json().encode())
            upload = replace(upload, id=digest.hexdigest()[:32])
            return self._datasets.add(upload, how, self.settings).model_dump(mode="json")

    def compute(
        self, route: str, request: dict[str, Any], progress: Callable[[float], None]
    ) -> None:
        if route not in OPERATIONS:
            raise NotFoundError("not_found", f"Choose a route from: {', '.join(OPERATIONS)}.")
        body, context = to_json(request), Context(self.settings, self._datasets.find)
        task = prepare(OPERATIONS[route], body, context)
        runner = replace(threaded(self.settings.threads), report=progress)
        result = (
            self._run_with_parts_on_disk(task, runner) if task.plan.parts > 1 else task.run(runner)
        )
        self.done = result, body, context

    def write_result(self, file: Path | None) -> list[Notice]:
        assert self.done is not None
        result, format = self.done[0], format_of(file) if file else "json"
        if format == "html":
            from orestat.report import render

            pieces = iter([render(*self.done)])
        else:
            if FORMATS[format].spatial:
                result = FORMATS[format].arrange(place_result(result, self.done[1]))
            pieces = FORMATS[format].stream(result)
        if file:
            write_atomically(file, pieces)
        else:
            print_pieces(pieces)
        return [Notice(code=each["code"], message=each["message"]) for each in result.warnings]

    @property
    def _datasets(self) -> Datasets:
        return Datasets(self.folder, "")

    def _run_with_parts_on_disk(self, task: Task, runner: Runner) -> Result:
        """Only one part is in memory at a time."""
        parts, count = PartStore(self.folder / "parts"), task.plan.parts
        for index, share in enumerate(runner.within(0, 1 - COMBINING).shares(count)):
            parts.write(index, task.part(index, share))
        return task.finish(parts.read_all(count), runner.within(1 - COMBINING, 1))


@contextmanager
def in_process() -> Iterator[LocalBackend]:
    """The service's limits and `ORESTAT_THREADS` apply."""
    try:
        settings = Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        name = "_".join(["orestat", *map(str, fault["loc"][:1])]).upper()
        raise UsageError(f"{name}: {fault['msg']}.") from None
    with tempfile.TemporaryDirectory(prefix="orestat-", ignore_cleanup_errors=True) as folder:
        yield LocalBackend(settings, Folder.at(folder, durable=False))
