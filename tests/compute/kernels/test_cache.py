"""Damaged machine code is compiled again, and never run."""

import errno
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numba
import pytest

from orestat.compute.kernels import jit
from orestat.compute.kernels.compiler import CHECKED_VERSION


def double(value):
    return 2 * value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda: tmp_path)
    return tmp_path


def was_cached():
    """Call the kernel as a new process would."""
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_replaced(cache, pattern):
    assert [was_cached(), was_cached()] == [False, True]
    (path,) = cache.rglob(pattern)
    whole = path.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for content in (b"", whole[:middle], flipped):
        path.write_bytes(content)
        assert [was_cached(), was_cached()] == [False, True]


def test_a_kernel_runs_though_it_cannot_be_cached(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert [was_cached(), was_cached()] == [False, False]


def test_a_kernel_is_not_compiled_while_another_process_is_at_it(cache):
    kernel = jit.kernel(double)
    with ThreadPoolExecutor(1) as pool:
        with jit.kernel(double)._cache.exclusive(str((numba.int64,))):
            called = pool.submit(kernel, 21)
            assert not wait([called], 1.5).done
        assert called.result() == 42


def test_the_pinned_numba_is_the_one_that_the_quick_compiler_was_checked_against():
    """After moving the pin, run the tests with the new version let in, and time a first start."""
    pins = (Path(__file__).parents[3] / "requirements.txt").read_text()
    assert "numba=={}.{}.".format(*CHECKED_VERSION) in pins
