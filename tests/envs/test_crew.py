"""Threads do each share of a step exactly once, and have finished when the step returns."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from obenv.envs.batched.crew import run_in_shares


def count_slowly(start, stop, counts, pause):
    time.sleep(pause)
    counts[start:stop] += 1


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("pause", [0, 0.003])
def test_each_slot_is_stepped_once_also_by_callers_in_several_threads(threads, pause):
    def steps(count):
        counts = np.zeros(count, int)
        for step in range(1, 30):
            run_in_shares(count_slowly, count, threads, (counts, pause))
            assert (counts == step).all()

    with ThreadPoolExecutor() as callers:
        list(callers.map(steps, (7, 64, 333)))


def test_a_helpers_error_reaches_the_caller_and_the_next_step_works():
    caller = threading.current_thread()
    helper_began = threading.Event()

    def fail_in_helper(start, stop):
        if threading.current_thread() is caller:
            helper_began.wait(30)
        else:
            helper_began.set()
            raise ValueError("from a helper")

    with pytest.raises(ValueError, match="from a helper"):
        run_in_shares(fail_in_helper, 64, 2, ())
    counts = np.zeros(64, int)
    run_in_shares(count_slowly, 64, 2, (counts, 0.003))
    assert (counts == 1).all()
