"""Training on a user's warehouse holds something back, and says plainly how the result did on it."""

import numpy as np

import obenv
from obenv.agents.training.held_back import divide
from obenv.agents.training.verdict import compare
from obenv.problem.seeds import REPORTING
from obenv.problem.slicing import take_days
from obenv.sim.results import seeded_instance
from tests.support import NIGHTS


def test_the_last_days_of_a_log_are_held_back():
    log = seeded_instance(obenv.make_scenario(orders=60, days=3, settle=True), 0)
    division = divide([log])
    ((held, _),) = division.held_back
    seen = {name for source in division.training for name in source.orders.ids}
    assert set(held.orders.ids) == set(np.array(log.orders.ids)[log.orders.arrival >= 2880])
    assert seen == set(log.orders.ids) - set(held.orders.ids)


def test_the_last_instances_or_the_reporting_seeds_are_held_back():
    scenario = obenv.make_scenario(orders=30)
    days = [seeded_instance(scenario, seed) for seed in range(3)]
    assert [source for source, _ in divide(days).held_back] == days[2:]
    assert days[2] not in divide(days).training
    assert all(seed in REPORTING for _, seed in divide([scenario]).held_back)


def test_a_later_day_keeps_its_clock_times_and_closed_days():
    log = seeded_instance(obenv.make_scenario(orders=60, days=5, settle=True, calendar=NIGHTS), 0)
    part = take_days(log, 2, 5)
    kept = log.orders.arrival >= 2 * 1440
    assert part.scenario.calendar.first_weekday == "sun"
    due_at = part.scenario.calendar.start(part.orders.due)
    assert (due_at + 2 * 1440 == log.scenario.calendar.start(log.orders.due[kept])).all()
    assert (part.orders.containers == log.orders.containers[kept]).all()


def test_a_worse_result_is_called_worse():
    assert compare("run", [110], "a2", [100]) == "run is WORSE than a2: 10.0% dearer, which may be chance. Prefer a2."
    assert compare("run", [89, 91], "a2", [100, 100]).endswith("10.0% ± 12.7% cheaper, which may be chance.")
    assert compare("run", [5, 6], "a2", [5, 6]) == "run costs the same as a2."
