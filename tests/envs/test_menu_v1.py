"""Row 0 of -v1 is safe, its features say what a row does, and nothing in it depends on an order yet to arrive."""

from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.agents.random_warehouses import random_warehouse
from obenv.envs.menu_v1.layout import (
    BATCH_FEATURES,
    COST_FEATURES,
    GLOBAL_FEATURES,
    TRIP_FEATURES,
    BatchRow,
    TripRow,
    split,
)
from obenv.evaluation.checker.rules import check_record
from obenv.planner.tables import MOST_WAVES
from obenv.planner.weights import TRIP_WEIGHTS
from obenv.problem.seeds import SELECTION
from obenv.problem.slicing import take_orders
from obenv.sim.results import seeded_instance
from tests.support import checked_run, instance, order, random_steps, ready, safe_run

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def make(day, **options):
    return gymnasium.make(obenv.MENU_ENV, instances=day, **options).unwrapped


def row_features(observation, row):
    overall, rows = split(observation)
    return dict(zip(TRIP_FEATURES if overall[0] else BATCH_FEATURES, rows[row].tolist(), strict=True))


@pytest.mark.parametrize("name", ["default-3", "slow-picks", "one-wave", "sparse"])
def test_row_0_costs_about_what_a2_does(name):
    scenario = obenv.make_scenario(name, days=1)
    safe = [safe_run(scenario, seed)["metrics"] for seed in SELECTION[:3]]
    a2 = [checked_run("a2", scenario, seed)["metrics"] for seed in SELECTION[:3]]
    assert sum(day["cost_per_order"] for day in safe) < 1.1 * sum(day["cost_per_order"] for day in a2)
    assert [day["unshipped"] for day in safe] == [0, 0, 0]


def test_row_0_serves_many_near_docks_with_one_long_route():
    docks = [{"x": 3 * np.cos(angle), "y": 3 * np.sin(angle)} for angle in np.linspace(0, 5, 8)]
    run = safe_run(instance([ready(dock=dock, due=1) for dock in range(8)], docks=docks, trucks=4))
    assert [sorted(trip["route"]) for trip in run["trips"]] == [list(range(8))]
    assert run["trips"][0]["route"] in (list(range(8)), list(range(7, -1, -1)))


def test_row_0_counts_whole_orders_and_not_containers():
    """Twelve containers would fill four trucks of three, but orders of two go one to a truck."""
    run = safe_run(instance([ready(2)] * 6, trucks={"count": 6, "capacity": 3}, rental={"most": 0}))
    assert (run["metrics"]["delayed"], len(run["trips"])) == (0, 6)


def test_row_0_sends_no_truck_for_orders_that_cannot_be_picked_in_time():
    run = safe_run(instance([order()], picking={"setup_minutes": 100}))
    assert [(trip["interval"], trip["orders"]) for trip in run["trips"]] == [(1, [0])]


def test_row_0_sends_no_truck_that_loads_before_any_of_its_orders_can_be_picked():
    """Delay is so cheap that one route wins. It would load at 30, and each order takes 35 minutes."""
    day = instance([order(dock=0), order(dock=1)], trucks=2, picking={"setup_minutes": 35}, delay_cost=1)
    assert all(trip["orders"] for trip in safe_run(day)["trips"])


def test_where_room_is_short_small_orders_go_before_large_ones_that_are_late_already():
    orders = [*[ready(2)] * 4, *[ready(1, due=1)] * 4]
    run = safe_run(instance(orders, trucks={"count": 1, "capacity": 4}, rental={"most": 0}))
    assert [len(trip["orders"]) for trip in run["trips"][:2]] == [2, 4]


def test_whole_orders_still_fit_when_a_changed_draft_is_booked():
    """Fourteen containers would fit in five trucks of three, but orders of two go one to a truck."""
    docks = [{"x": 13, "y": 0}, {"x": 13, "y": 3}]
    orders = [ready(2, dock=number % 2) for number in range(7)]
    env = make(instance(orders, docks=docks, trucks={"count": 6, "capacity": 3}, delay_cost=100_000))
    observation, info = env.reset(seed=0)
    rows = np.flatnonzero(info["action_mask"])[1:]
    harmless = [row for row in rows if row_features(observation, row)["delay"] <= 0]
    assert harmless
    for row in harmless:
        env.reset(seed=0)
        env.step(row)
        while not env.step(0)[2]:
            pass
        assert env.run_record()["metrics"]["delayed"] == 0


def test_an_order_that_fits_no_shift_holds_up_no_other():
    far = order([(0, 7, 10.0)])
    near = order([(0, 0, 0.0)], due=1)
    day = instance([far, near], batch_capacity=1, picking={"metres_per_minute": 0.05})
    assert [batch["orders"] for batch in safe_run(day)["batches"]] == [[1]]


def test_a_long_batch_ends_before_the_last_truck_of_an_interval_yet_to_plan():
    """The cutoff is at 420 and the last loading at 610. One picker would take 650 minutes for all six orders."""
    orders = [order(due=0)] * 6
    day = instance(orders, calendar={"interval_starts": ["18:00"]}, pickers=2, picking={"item_minutes": 107})
    run = safe_run(day)
    assert [len(batch["orders"]) for batch in run["batches"]] == [5, 1]
    assert run["metrics"]["delayed"] == 0


def test_an_order_that_a_booked_truck_can_take_gets_no_truck_of_its_own():
    """Both cutoffs are at 0. A full cart would take 200 minutes, but the two orders take 25, and loading is at 130."""
    calendar = {"interval_starts": ["10:00", "11:00"]}
    day = instance([order(due=0), order(due=1)], calendar=calendar, batch_capacity=20, picking={"item_minutes": 10})
    assert [sorted(trip["orders"]) for trip in safe_run(day)["trips"]] == [[0, 1]]


def test_no_order_is_promised_to_a_booked_truck_that_its_own_walk_would_miss():
    """Both cutoffs are at 0, and the trucks load at 130 and 190. The last order's tour takes over 160 minutes."""
    calendar = {"interval_starts": ["10:00", "11:00"]}
    near = [order([(0, 0, 0.0)], due=0)] * 8
    far = order([(1, 7, 10.0)], due=1)
    others = [order([(1, 0, 0.0)], due=0)] * 12
    settings = {"calendar": calendar, "batch_capacity": 1, "pickers": 2, "delay_cost": 100_000}
    day = instance([*near, *others, far], picking={"metres_per_minute": 0.3, "setup_minutes": 1}, **settings)
    assert safe_run(day)["metrics"]["delayed"] == 0


def test_no_route_loads_before_a_batch_that_is_under_way_ends():
    """The batch ends at 568. One truck for both docks would load at 560, and one for each at 590 or later."""
    orders = [order(due=0, dock=number % 2) for number in range(12)]
    settings = {"calendar": {"interval_starts": ["18:00"]}, "picking": {"item_minutes": 47}, "delay_cost": 1000}
    day = instance(orders, trucks=2, batch_capacity=12, **settings)
    run = safe_run(day)
    assert (run["metrics"]["delayed"], len(run["batches"]), len(run["trips"])) == (0, 1, 2)


def test_more_loading_times_than_waves_bring_no_deadline_far_forward():
    docks = [{"x": 10 + 2.5 * number, "y": 0} for number in range(MOST_WAVES + 16)]
    orders = [order(due=1, dock=dock, arrival=59) for dock in range(len(docks))]
    env = make(instance(orders, docks=docks, trucks={"count": len(docks), "capacity": 1}, rental={"most": 0}))
    env.reset(seed=0)
    while env._state.clock.trips == 0:
        env.step(0)
    loadings = env._state.trips["loading"][: env._state.clock.trips]
    waves = env._state.waves["loading"][: env._state.lineup.waves]
    assert len(set(loadings)) > MOST_WAVES
    assert (loadings - waves[np.searchsorted(waves, loadings, "right") - 1]).max() < 4


def test_before_the_first_cutoff_the_time_until_loading_is_the_first_intervals():
    shown = []
    for starts in (["15:00", "16:00"], ["15:00", "18:00"]):
        observation, _ = make(instance([order()], calendar={"interval_starts": starts})).reset(seed=0)
        shown.append(dict(zip(GLOBAL_FEATURES, split(observation)[0].tolist(), strict=True)))
    assert shown[0]["cutoff"] == 0
    assert shown[0]["until_loading"] == shown[1]["until_loading"] < 0.99


def test_skipping_a_dock_shows_its_saving_and_its_delay():
    """The trip costs 6000 and the mean trip 8000. Both orders are then late, at 4000 each."""
    observation, _ = make(instance([ready(), ready()])).reset(seed=0)
    skip = row_features(observation, TripRow.SKIP_DOCK)
    assert skip["delay"] / skip["transport"] == pytest.approx(-8000 / 6000)
    assert skip["late_orders"] == pytest.approx(2 / (2 + 2))
    assert skip["next_transport"] > 0


@pytest.mark.parametrize(("delay_cost", "counted"), [(100, 1), (4000, 4)])
def test_a_change_far_worse_than_the_safe_plan_counts_as_four(delay_cost, counted):
    """With two docks, a draft may have five changes."""
    env = make(instance([ready(), ready()], delay_cost=delay_cost))
    env.reset(seed=0)
    overall, _ = split(env.step(TripRow.SKIP_DOCK)[0])
    assert overall[GLOBAL_FEATURES.index("changes_made")] == pytest.approx(counted / 5)


def test_dropping_the_only_trip_shows_that_no_order_would_share_the_cost():
    """Ten orders share the trip's 6000. Without it, their delay of 1000 is the cost per order: as much as 10,000 is."""
    env = make(instance([ready(due=3)] * 10, delay_cost=100))
    observation, _ = env.reset(seed=0)
    for _ in range(3):
        observation = env.step(TripRow.BOOK)[0]
    skip = row_features(observation, TripRow.SKIP_DOCK)
    assert skip["unshipped"] / skip["transport"] == pytest.approx(-10_000 / 6000)


def test_no_change_risks_delay_for_nothing_or_for_far_too_little():
    risky = 0
    for number in SELECTION[:24]:
        for observation, _, info in random_steps(make(random_warehouse(number, 0)), 0, limit=300):
            for row in np.flatnonzero(info["action_mask"] * observation[0]):
                features = row_features(observation, row)
                in_trips = {name: features[name] / (1 - features["size"]) for name in COST_FEATURES}
                risk = TRIP_WEIGHTS["risk"] * in_trips["risk"]
                gain = sum(TRIP_WEIGHTS[name] * cost for name, cost in in_trips.items())
                if risk < -0.011:
                    risky += 1
                    assert min(in_trips.values()) < -0.009
                    assert max(risk, gain + risk) > -0.76
    assert risky > 20


def test_costs_mean_the_same_at_any_price_level():
    seen = []
    for factor in (1, 1024):
        prices = {"trucks.cost_per_minute": 100 * factor, "rental.cost_per_minute": 400 * factor}
        env = gymnasium.make(obenv.MENU_ENV, orders=200, delay_cost=4000 * factor, **prices)
        seen.append([observation for observation, _, _ in random_steps(env, 0, limit=60)])
    np.testing.assert_allclose(*seen, atol=1e-5)


@pytest.mark.parametrize(("delay_cost", "offered"), [(700, [(0, pytest.approx(2 / (2 + 2)))]), (4000, [])])
def test_a_batch_that_makes_promised_orders_late_says_so_or_is_masked_if_that_is_dear(delay_cost, offered):
    """The truck loads at 70. The due cart takes 10 minutes, and the other 65. A mean trip costs 8000."""
    orders = [order([(0, 0, 6.0), (1, 0, 6.0)] * 3)] * 2 + [order([(0, 0, 1.0)] * 30, due=3)] * 2
    env = make(instance(orders, batch_capacity=2, picking={"item_minutes": 1}, delay_cost=delay_cost))
    env.reset(seed=0)
    observation, _, _, _, info = env.step(TripRow.BOOK)
    others = [row_features(observation, row) for row in np.flatnonzero(info["action_mask"])[1:]]
    assert row_features(observation, BatchRow.SAFE)["due"] == 1
    assert [(row["due"], row["late_orders"]) for row in others] == offered


def batch_for_next_truck(orders, **settings):
    """The places in `orders` of those that the row takes. The truck for dock 0 loads at 70, and dock 1 has none."""
    others = [order(due=1, dock=1)] * 6  # so that the safe batch is another
    env = make(instance([*others, *orders, ready()], **settings))
    env.reset(seed=0)
    assert env.step(TripRow.BOOK)[4]["action_mask"][BatchRow.NEXT_TRUCK]
    env.step(BatchRow.NEXT_TRUCK)
    while not env.step(0)[2]:
        pass
    return sorted(number - len(others) for number in env.run_record()["batches"][0]["orders"])


def test_the_batch_for_the_next_truck_ends_before_it_loads():
    """Five orders take 61 minutes and a short walk, and six take 73."""
    picking = {"setup_minutes": 1, "item_minutes": 12}
    assert batch_for_next_truck([order(due=1)] * 6, picking=picking) == [0, 1, 2, 3, 4]


def test_the_next_truck_gets_the_next_intervals_orders_and_first_those_nearly_done():
    items = [(zone, 0, 6.0) for zone in range(5)]
    untouched = order(items[:4], due=1)
    nearly_done = order(items, due=1, picked=range(1, 5))
    later = order(due=2)
    assert batch_for_next_truck([untouched, nearly_done, later], zones=5, batch_capacity=1) == [1]
    assert batch_for_next_truck([untouched, later], zones=5, batch_capacity=1) == [0]


def test_no_feature_reaches_the_bounds_but_shares_and_flags():
    whole = {"legal", "book", "safe", "fill", "due", "overdue", "next", "next_rides", "progress", "small"}
    whole |= {"after_next", "beyond_end"}
    for number in SELECTION[:8]:
        for observation, _, _ in random_steps(make(random_warehouse(number, 0)), 0, limit=300):
            overall, rows = split(observation)
            names = TRIP_FEATURES if overall[0] else BATCH_FEATURES
            assert np.abs(observation).max() <= 1
            assert {names[at] for at in np.flatnonzero(np.abs(rows).max(0) == 1)} <= whole


def test_the_shares_of_a_full_cart_stay_in_the_observation_space():
    """In single precision, ten tenths add up to more than one."""
    for cart in range(1, 41):
        env = make(instance([order()] * cart, batch_capacity=cart, picking={"item_minutes": 0.1}))
        env.reset(seed=0)
        observation = env.step(TripRow.BOOK)[0]
        assert row_features(observation, BatchRow.SAFE)["small"] == pytest.approx(1, abs=1e-5)
        assert observation in env.observation_space


def test_nothing_shown_depends_on_later_orders():
    day = seeded_instance(obenv.make_scenario(orders=400), 0)
    early = replace(day, orders=take_orders(day.orders, np.flatnonzero(day.orders.arrival <= 300)))
    envs = [make(day), make(early)]
    steps = 0
    for (one, _, _), (other, _, _) in zip(*(random_steps(env, 0) for env in envs), strict=False):
        if envs[0].view().time > 300:
            break
        assert (one == other).all()
        steps += 1
    assert steps > 100


def test_a_truck_of_a_later_interval_takes_no_order_from_one_that_is_in_time():
    """The far dock's truck for 12:00 passes the near dock, and loads before the near dock's own truck for 11:30."""
    calendar = {"interval_starts": ["11:30", "12:00"], "lead_minutes": 600}
    orders = [*[ready(dock=0)] * 3, ready(dock=0, due=1), ready(dock=1, due=1)]
    day = instance(orders, calendar=calendar, trucks={"count": 2, "capacity": 3})
    run = safe_run(day)
    first, second = run["trips"]
    assert (sorted(second["route"]), second["departure"] < first["departure"]) == ([0, 1], True)
    assert run["metrics"]["delayed"] == 0


def test_orders_due_after_the_episode_are_loaded_smallest_first():
    """By due date, a large order would push out two small ones, and picking it would raise the cost per order."""
    orders = [ready(due=3), ready(2, due=4), ready(due=5), ready(due=5)]
    run = safe_run(instance(orders, trucks={"count": 1, "capacity": 3}))
    assert [sorted(trip["orders"]) for trip in run["trips"]] == [[0, 2, 3]]


@pytest.mark.parametrize("control", ["both", "trips", "picking"])
def test_the_rule_decides_the_same_inside_and_outside(control):
    scenario = obenv.make_scenario(orders=200)
    env = gymnasium.make(obenv.MENU_ENV, scenario=scenario, control=control, reward="relative").unwrapped
    agent = obenv.make_agent("rule")
    observation, info = env.reset(seed=3)
    ended = False
    while not ended:
        observation, reward, ended, _, info = env.step(agent.act(observation, info))
    assert reward == pytest.approx(0, abs=1e-9)
    check_record(env.run_record())
