"""Work that finds the pool by itself."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from orestat.compute.kernels.cancelling import StopSignal, checkpoint
from orestat.compute.kernels.runner import Runner, once, side_by_side
from orestat.errors import CancelledError


@pytest.fixture
def runner():
    with ThreadPoolExecutor(2) as pool:
        yield Runner(pool, 2, StopSignal(), lambda share: pytest.fail("progress was reported"))


def test_side_by_side_uses_both_threads_but_never_waits_on_the_pool_from_inside_it(runner):
    both = threading.Barrier(2, timeout=20)

    def outer(_):
        both.wait()
        return set(side_by_side(lambda _: threading.get_ident(), range(3)))

    with runner.current():
        one, other = side_by_side(outer, range(2))
    assert len(one) == len(other) == 1
    assert len(one | other | {threading.get_ident()}) == 3


def test_side_by_side_is_cancelled_with_the_outer_work(runner):
    def work(_):
        runner.cancelled.set()
        checkpoint()

    with runner.current(), Runner(runner.pool, 2).current(), pytest.raises(CancelledError):
        side_by_side(work, range(2))


def test_once_makes_one_answer_for_all_threads(runner):
    with runner.current():
        made = once(object)
        assert len(set(side_by_side(lambda _: made(), range(20)))) == 1
