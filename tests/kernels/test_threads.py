import multiprocessing
import threading

import pytest

from treeorg_core.kernels.threads import in_threads, together


@pytest.fixture(autouse=True)
def _three_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")


def meet(count):
    """Returns only if that many threads are at work at once."""
    barrier = threading.Barrier(count, timeout=20)
    return in_threads(lambda task: (barrier.wait(), task)[1], range(count))


def test_tasks_run_at_once_and_come_back_in_order():
    assert meet(3) == [0, 1, 2]


def test_nested_and_concurrent_callers_do_not_wait_for_each_other():
    def table():
        return in_threads(lambda i: in_threads(lambda j: i * j, range(9)), range(9))

    expected = [[i * j for j in range(9)] for i in range(9)]
    pair = together(lambda: together(table, table), lambda: together(table, table))
    assert pair == ((expected, expected), (expected, expected))


@pytest.mark.parametrize("in_caller", [False, True])
def test_a_failure_reaches_the_caller_and_the_threads_go_on(in_caller):
    barrier, caller = threading.Barrier(2, timeout=20), threading.current_thread()

    def work(_=None):
        barrier.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise KeyError("planted")

    for spread in (lambda: in_threads(work, range(2)), lambda: together(work, work)):
        with pytest.raises(KeyError, match="planted"):
            spread()
    assert meet(3) == [0, 1, 2]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_has_threads_of_its_own():
    meet(3)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(meet, [3]) == [0, 1, 2]
