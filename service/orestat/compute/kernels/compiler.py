"""Makes Numba compile a kernel once, and not once more for each function that it calls.

Numba optimises every function and turns it into machine code, and then does both again inside each
caller, although only the outermost is ever run. Here a function that only kernels call stays as it
was lowered, until a kernel links it in.

This relies on Numba's private methods. With a version that it was not checked against, Numba's own
way is used, which gives the same results and takes longer.
"""

import time
from contextlib import nullcontext
from threading import Lock
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from orestat.compute.kernels.cache import CheckedCache

CHECKED_VERSION = 0, 68


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Leaves out the passes that remove reference counting, of which kernels have none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # The copies that were linked in are private, so those that are inlined are then dropped.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _InnerLibrary(_KernelLibrary):
    """Code that is only linked into kernels, and has no machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        self._codegen = SimpleNamespace(set_env=lambda *_: None)
        return 0


class _Compiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        kind = _InnerLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class _Clock:
    """Measures the time during which any thread is compiling, or is waiting to."""

    def __init__(self) -> None:
        self._lock, self._threads, self._seconds, self._read = Lock(), 0, 0.0, 0.0

    def seconds(self, more_threads: int = 0) -> float:
        with self._lock:
            now = time.monotonic()
            self._seconds += (now - self._read) * bool(self._threads)
            self._threads, self._read = self._threads + more_threads, now
            return self._seconds


_clock = _Clock()


def compiling_seconds() -> float:
    """How long this process has spent on getting kernels ready, up to now."""
    return _clock.seconds()


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One version serves all whole numbers, where Numba would have one for each constant."""
        return super().get_call_template([unliteral(each) for each in args], kws)

    def compile(self, signature: Any) -> Any:
        """If another process is compiling the same kernel, wait for it, and load its result."""
        cached = isinstance(self._cache, CheckedCache)
        _clock.seconds(+1)
        try:
            with self._cache.exclusive(str(signature)) if cached else nullcontext():
                return super().compile(signature)
        finally:
            _clock.seconds(-1)


def compiled_when_called(function: Any, **options: object) -> Any:
    """`numba.njit(**options)(function)`."""
    pipeline = _Compiler if numba.version_info.short == CHECKED_VERSION else Compiler
    return _Dispatcher(
        function, targetoptions={"nopython": True, **options}, pipeline_class=pipeline
    )
