"""Threads do each share of a step exactly once, and have finished when the step returns."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.envs.batched import cores
from obenv.envs.batched.threads import map_in_threads, run_in_shares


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


def test_a_map_keeps_its_order_may_be_nested_and_stops_at_an_error():
    def sum_below(number):
        return sum(map_in_threads(int, range(number), 2))

    assert map_in_threads(sum_below, range(20), 3) == [sum(range(number)) for number in range(20)]
    begun = []

    def fail_first(number):
        begun.append(number)
        time.sleep(0.01 * bool(number))
        return 1 / number

    with pytest.raises(ZeroDivisionError):
        map_in_threads(fail_first, range(1000), 2)
    assert len(begun) < 1000


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/job", {"pod/cpu.max": "200000 100000", "pod/job/cpu.max": "400000 100000"}, 2),
        ("0::/pod/job", {"other/cpu.max": "100000 100000", "pod/job/cpu.max": ""}, math.inf),
        ("5:memory:/a\n4:cpu:/unseen", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
        ("4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "3", "cpu,cpuacct/cpu.cfs_period_us": "1"}, 3),
        ("4:cpuacct,cpu:/", {"cpu,cpuacct/cpu.cfs_quota_us": "3", "cpu,cpuacct/cpu.cfs_period_us": "1"}, 3),
        ("4:cpuacct,cpu:/job", {"cpu/job/cpu.cfs_quota_us": "2", "cpu/job/cpu.cfs_period_us": "1"}, 2),
    ],
)
def test_the_quota_is_the_least_of_the_groups_above_a_process(tmp_path, groups, files, quota):
    assert cores.cpu_quota(tmp_path) == math.inf
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "wanted", "threads"), [(0.5, None, 1), (2.5, 64, 3), (math.inf, 64, 8), (4, 2, 2)])
def test_a_vector_has_no_more_threads_than_cores(monkeypatch, quota, wanted, threads):
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert gymnasium.make_vec(obenv.MENU_ENV, 256, threads=wanted, scenario="tiny").pool._threads == threads
