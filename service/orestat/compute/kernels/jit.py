"""The decorators that compile kernels, and where the machine code is cached."""

import ast
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from platformdirs import user_cache_path

from orestat.compute.kernels.cache import CheckedCache
from orestat.compute.kernels.compiler import compiled_when_called

Function = TypeVar("Function", bound=Callable[..., Any])

# The folder that holds the package.
_ROOT = Path(__file__).parents[3]

# Without reference counting a kernel cannot allocate, and passing an array costs nothing.
# No fast-math: a sum keeps its order, so results do not depend on how work is divided.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = compiled_when_called(function, **_OPTIONS)
    if _cache_folder() is None:
        return cast(Function, compiled)
    others = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{SourceLocator.__name__}"
    try:
        compiled._cache = CheckedCache(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of its callers."""
    return cast(Function, compiled_when_called(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Like `inner`, for a few lines in a hot loop, where a call would cost more than they do."""
    compiled = compiled_when_called(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, compiled)


@cache
def _cache_folder() -> Path | None:
    """A writable folder outside the package, which may be read-only; None if there is none."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("orestat"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def all_compiled_mark() -> Path | None:
    """A file that exists once every kernel of this source has been cached for this processor.

    None if nothing can be cached.
    """
    if (folder := _cache_folder()) is None:
        return None
    # The errors are all that `compute` imports from the rest of the package.
    files = [*sorted(Path(__file__).parents[1].rglob("*.py")), _ROOT / "orestat" / "errors.py"]
    sources = (file.read_bytes() for file in files)
    machine = f"{sys.version} {get_host_cpu_name()} {get_host_cpu_features().flatten()}"
    digest = hashlib.sha256(b"\0".join([machine.encode(), *sources])).hexdigest()[:16]
    return folder / f"numba-{numba.__version__}" / f"all-{digest}"


@cache
def _imported(module: Path) -> frozenset[Path]:
    """The package's own files that a module imports, in any form and anywhere in it."""
    names = []
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = "." * node.level + (node.module or "")
            if node.level:
                base = resolve_name(base, ".".join(module.parent.relative_to(_ROOT).parts))
            # What follows `import` may itself be a module.
            names += [base, *(f"{base}.{each.name}" for each in node.names)]
    paths = (_ROOT.joinpath(*name.split(".")) for name in names if name.split(".")[0] == "orestat")
    files = (each for path in paths for each in (path.with_suffix(".py"), path / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


@cache
def _fingerprint(module: Path) -> str:
    """A hash of a module's source and of all the package's source that it can reach."""
    reached, waiting = {module}, [module]
    while waiting:
        waiting += (new := _imported(waiting.pop()) - reached)
        reached |= new
    sources = (file.read_bytes() for file in (module, *sorted(reached)))
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:16]


class SourceLocator:
    """Files a kernel under a hash of all the source it is made from.

    Numba's own locators watch only the kernel's file, so they would go on serving old machine
    code after a change to a function that the kernel calls from another file.
    """

    def __init__(self, module: Path) -> None:
        self._module = module

    @classmethod
    def from_function(cls, function: object, file: str) -> "SourceLocator":
        return cls(Path(file))

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return f"{_cache_folder()}/numba-{numba.__version__}"

    def get_source_stamp(self) -> str:
        return _fingerprint(self._module)

    def get_disambiguator(self) -> str:
        return _fingerprint(self._module)
