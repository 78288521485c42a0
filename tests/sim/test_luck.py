"""Luck, rosters, the delivery margin and perishables follow their rules, and the checker holds records to them."""

import copy
import math
from collections import defaultdict
from itertools import pairwise

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.baselines.exact.bound import hindsight_bound
from obenv.baselines.exact.offline import solve_offline
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_record
from obenv.files.sources import source_digest
from obenv.problem.demand import daily_arrivals
from obenv.sim.results import seeded_instance
from tests.support import checked_run, instance, order, ready

EVERYTHING = {"picking": 0.2, "picker_pace": 0.1, "driving": 0.3, "traffic": 0.1, "absence": 0.2, "breakdown": 0.2}


def runs(seeds, **settings):
    scenario = obenv.make_scenario(orders=200, days=2, settle=False, **settings)
    return [checked_run("rule", scenario, seed) for seed in range(seeds)]


def batch_factors(record):
    """By day, zone and picker: each batch's actual time over its planned time."""
    factors = defaultdict(list)
    for batch in record["batches"]:
        factor = (batch["end"] - batch["start"]) / (batch["planned_end"] - batch["start"])
        factors[batch["start"] // 1440, batch["zone"], batch["picker"]].append(factor)
    return factors


def leg_factors(record):
    """By interval and the leg's two places: its actual time over its expected time."""
    travel = obenv.make_scenario(record["scenario"]).travel()
    factors = {}
    for trip in record["trips"]:
        starts = [trip["departure"], *trip["unloaded"]]
        ends = [*(time - 10 for time in trip["unloaded"]), trip["back"]]
        for leg, start, end in zip(pairwise([0, *np.add(trip["route"], 1), 0]), starts, ends, strict=True):
            factors[trip["interval"], *leg] = (end - start) / travel[leg]
    return factors


def assert_spread(factors, spread):
    error = spread / math.sqrt(len(factors))
    assert np.mean(factors) == pytest.approx(1, abs=3.5 * error)
    assert np.std(factors) == pytest.approx(spread, abs=4 * error)


def test_batches_and_legs_vary_as_asked():
    records = runs(20, uncertainty={"picking": 0.3, "driving": 0.2})
    assert_spread([factor for each in records for day in batch_factors(each).values() for factor in day], 0.3)
    assert_spread([factor for each in records for factor in leg_factors(each).values()], 0.2)


def test_pace_and_traffic_hold_for_a_day():
    paces = []
    traffic = []
    for record in runs(60, uncertainty={"picker_pace": 0.2, "traffic": 0.3}):
        for factors in batch_factors(record).values():
            assert factors == pytest.approx([factors[0]] * len(factors))
            paces.append(factors[0])
        by_day = {(interval // 4, round(factor, 6)) for (interval, _, _), factor in leg_factors(record).items()}
        assert len(by_day) == 2
        traffic += [factor for _, factor in by_day]
    assert_spread(paces, 0.2)
    assert_spread(traffic, 0.3)


def test_a_days_volume_varies_as_asked():
    scenario = obenv.make_scenario(orders=1000, days=101, uncertainty={"demand": 0.4}, **{"demand.max_items": 2})
    days = [np.bincount((seeded_instance(scenario, seed).orders.arrival // 1440 + 1).astype(int)) for seed in range(4)]
    assert_spread(np.concatenate([counts[1:-1] for counts in days]) / daily_arrivals(scenario), 0.4)


def test_absences_and_breakdowns_come_as_often_as_asked():
    records = runs(40, uncertainty={"absence": 0.3, "breakdown": 0.1})
    assert sum(len(each["absences"]) for each in records) / (40 * 2 * 5) == pytest.approx(0.3, abs=0.07)
    assert sum(len(each["breakdowns"]) for each in records) / (40 * 2 * 4) == pytest.approx(0.1, abs=0.05)


def test_two_agents_meet_the_same_luck():
    scenario = obenv.make_scenario(
        orders=200, days=2, pickers=2, uncertainty=EVERYTHING | {"demand": 0.3, "breakdown": 0.4}
    )
    one, other = (checked_run(agent, scenario, 5) for agent in ("rule", "a2"))
    for key in ("orders", "absences", "breakdowns"):
        assert one[key] == other[key] != []
    legs = leg_factors(one).keys() & leg_factors(other).keys()
    assert len(legs) > 5
    assert [leg_factors(one)[leg] for leg in legs] == pytest.approx([leg_factors(other)[leg] for leg in legs])
    for who, factors in batch_factors(one).items():
        both = min(len(factors), len(batch_factors(other)[who]))
        assert factors[:both] == pytest.approx(batch_factors(other)[who][:both])


def test_an_instances_seed_draws_its_luck():
    day = seeded_instance(obenv.make_scenario(orders=100, uncertainty={"driving": 0.2}), 0)
    first, again, second = (checked_run("rule", day, seed)["trips"] for seed in (1, 1, 2))
    assert first == again != second


def book(day, seed, trips):
    """The checked record of booking `trips`, which are by interval, and of picking nothing."""
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day).unwrapped
    seen, _ = env.reset(seed=seed)
    ended = False
    while not ended:
        seen, _, ended, _, _ = env.step({"trips": trips.get(int(seen["interval"]), []) if seen["epoch"] == 0 else []})
    record = env.run_record()
    check_record(record)
    return record


def test_an_order_that_is_unloaded_late_counts_for_the_next_interval():
    day = instance([ready(), ready(due=1)], uncertainty={"driving": 0.2})
    start = day.scenario.calendar.start(0)
    records = [book(day, seed, {0: [{"truck": 0, "route": [0], "departure": start - 40}]}) for seed in range(12)]
    late = [record["trips"][0]["unloaded"][0] > start for record in records]
    assert 0 < sum(late) < 12
    assert [record["metrics"]["delay_cost"] for record in records] == [4000 * each for each in late]
    assert {record["metrics"]["transport_cost"] for record in records} == {6000}


def test_a_truck_that_is_back_late_loads_late():
    day = instance([ready(), ready(due=1)], uncertainty={"driving": 0.2})
    leaves = float(day.scenario.calendar.cutoff(1))
    trips = {
        0: [{"truck": 0, "route": [0], "departure": leaves, "orders": [0]}],
        1: [{"truck": 0, "route": [0], "departure": leaves + 80, "orders": [1]}],
    }
    delays = []
    for seed in range(12):
        first, second = book(day, seed, trips)["trips"]
        assert second["planned_departure"] == leaves + 80
        assert second["departure"] == pytest.approx(max(leaves + 80, first["back"] + 10))
        delays.append(second["departure"] - second["planned_departure"])
    assert min(delays) == 0 < max(delays)


def test_the_margin_in_minutes_binds_every_agent():
    scenario = obenv.make_scenario(orders=200, **{"delivery.margin_minutes": 25})
    travel = scenario.travel()
    for agent in ("a1", "a2", "rule", "random", "neural"):
        for trip in checked_run(agent, scenario)["trips"]:
            minutes = sum(travel[leg] + 10 for leg in pairwise([0, *np.add(trip["route"], 1)]))
            assert trip["departure"] + minutes <= scenario.calendar.start(trip["interval"]) - 25 + 1e-6


@pytest.mark.parametrize("agent", ["a1", "a2", "rule", "learned", "rollout"])
def test_an_agents_margin_is_the_share_of_driving_that_it_allows_for(agent):
    day = instance([ready()], uncertainty={"driving": 0.1}, days=1)
    start = day.scenario.calendar.start(0)
    assert checked_run(agent, day, margin=0.5)["trips"][0]["planned_departure"] <= start - 55 + 1e-6
    assert checked_run(agent, day)["trips"][0]["planned_departure"] < start - 45
    with pytest.raises(obenv.InputError, match="margin is a share"):
        obenv.make_agent(agent, margin=-1)


@pytest.mark.parametrize("agent", ["a2", "rule"])
def test_a_margin_puts_no_dock_out_of_reach(agent):
    assert checked_run(agent, instance([ready(dock=1)]), margin=10)["metrics"]["delayed"] == 0


def test_a_roster_decides_who_picks_and_what_they_cost():
    zones = {"count": 1, "pickers": 2, "pickers_by_weekday": {"Tuesday": 3, "wed": 0}, "cost_per_picker_day": 100}
    record = checked_run("rule", obenv.make_scenario(days=3, settle=False, zones=zones))
    working = {(batch["start"] // 1440, batch["picker"]) for batch in record["batches"]}
    assert working == {(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)}
    assert record["metrics"]["standing_cost"] == 500


def test_a_perishable_order_ages_from_its_first_batch_until_it_is_due():
    fresh = order([(0, 0, 6.0), (1, 7, 9.0)], due=1) | {"perishable": True}
    day = instance([fresh, order(due=1)], perishable={"fresh_minutes": 30, "cost_per_hour": 6})
    record = checked_run("a2", day)
    first_end = min(batch["end"] for batch in record["batches"] if 0 in batch["orders"])
    metrics = record["metrics"]
    assert metrics["spoilage_cost"] == pytest.approx((day.scenario.calendar.start(1) - first_end - 30) / 10)
    assert metrics["total_cost"] == pytest.approx(metrics["transport_cost"] + metrics["spoilage_cost"])


def test_the_menu_leaves_perishables_until_they_are_nearly_due():
    record = checked_run("rule", obenv.make_scenario("fresh", orders=300))
    calendar = obenv.make_scenario("fresh").calendar
    waits = defaultdict(list)
    for batch in record["batches"]:
        for each in (record["orders"][number] for number in batch["orders"]):
            waits[each.get("perishable", False)].append(calendar.start(each["due"]) - batch["end"])
    assert np.mean(waits[True]) < 0.7 * np.mean(waits[False])


def test_a_reward_function_and_the_direct_environment_see_perishables():
    env = gymnasium.make(obenv.DIRECT_ENV, scenario="fresh", orders=40, reward=lambda view, spent: -spent.total)
    agent = obenv.make_agent("a2")
    seen, info = env.reset(seed=0)
    assert seen in env.observation_space
    assert 0 < seen["orders"]["perishable"].mean() < 1
    agent.reset(env.unwrapped.scenario, 0)
    total = 0.0
    while "metrics" not in info:
        seen, reward, _, _, info = env.step(agent.act(seen, info))
        total += reward
    assert info["metrics"]["spoilage_cost"] > 0
    assert total == pytest.approx(-info["metrics"]["total_cost"])


def later(entry, key):
    entry[key] += 1


@pytest.mark.parametrize(
    ("rule", "damage"),
    [
        ("batch-time", lambda record: later(record["batches"][-1], "end")),
        ("batch-time", lambda record: later(record["batches"][0], "planned_end")),
        ("trip-time", lambda record: later(record["trips"][-1], "back")),
        ("trip-time", lambda record: later(record["trips"][0]["unloaded"], 0)),
        ("trip-time", lambda record: record["trips"][0].pop("unloaded")),
        ("late-loading", lambda record: later(record["trips"][0], "departure")),
        ("absences", lambda record: record["absences"].pop()),
        ("breakdowns", lambda record: record["breakdowns"].pop()),
        ("deadline", lambda record: record["scenario"]["delivery"].update(margin_minutes=200)),
        ("metrics", lambda record: later(record["metrics"], "spoilage_cost")),
    ],
)
def test_the_checker_refuses_other_luck(rule, damage):
    record = checked_run("rule", obenv.make_scenario("fresh", orders=100, pickers=2, uncertainty=EVERYTHING), 4)
    damaged = copy.deepcopy(record)
    damage(damaged)
    with pytest.raises(BrokenRuleError) as broken:
        check_record(damaged)
    assert broken.value.rule == rule


def test_keys_at_their_defaults_leave_digests_alone():
    spelled = {"uncertainty": {"driving": 0}, "perishable": {"share": 0}, "zones.pickers_by_weekday": {}}
    assert source_digest(obenv.make_scenario(**spelled, **{"delivery.margin_minutes": 0})) == source_digest(
        obenv.make_scenario()
    )
    assert source_digest(instance([order()])) == "1487f3002b76b6c010a2e5e9a71b6b80c45a44104e8ab4131f53a3d4c56e8d9a"
    assert source_digest(instance([order() | {"perishable": True}])) != source_digest(instance([order()]))


def test_exact_methods_hold_or_say_what_they_leave_out():
    assert hindsight_bound(instance([order()], uncertainty={"picking": 0.1})) is None
    staffed = instance([order()], uncertainty={"absence": 0.5})
    assert 0 < hindsight_bound(staffed) <= checked_run("rule", staffed)["metrics"]["cost_per_order"]
    with pytest.raises(obenv.InputError, match="leaves out uncertainty"):
        solve_offline(staffed)
