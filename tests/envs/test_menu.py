"""The mask marks exactly the rows that can be played, the menu offers real choices, and idling loses."""

import math

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings

import obenv
from obenv.envs.direct.actions import ActionReader
from obenv.retired.menu.layout import BATCH_FEATURES, ROWS, TRIP_FEATURES, BatchRow, TripRow, split
from obenv.retired.menu.trip_rows import row_route
from obenv.envs.scoring.layout import AT_CUTOFF
from obenv.evaluation.checker.tours import walk
from obenv.sim.results import seeded_instance
from tests.strategies import sources
from tests.support import checked_run, instance, order, random_steps, ready


def as_direct_action(menu, number, at_cutoff):
    row = menu.rows[number]
    if at_cutoff:
        return {"trips": [{"truck": row.truck, "route": row_route(menu, number), "departure": row.departure}]}
    return {"batch": menu.members[number][: row.length]}


def some_order_fits_the_shift(menu, scenario):
    """By brute force over the zone's most urgent orders."""
    zone, now = int(menu.pickers[menu.clock.picker].zone), menu.clock.now
    layout, picking, waiting = scenario.zones[zone], scenario.picking, []
    for arrived in menu.orders[: menu.clock.arrived]:
        for container in menu.containers[arrived.first_container :][: arrived.containers]:
            if container.zone == zone and container.batch == -1:
                picks = [(pick.aisle, pick.depth) for pick in menu.picks[container.first_pick :][: container.picks]]
                metres = walk(picks, layout.aisle_length, layout.aisle_spacing, picking.routing)
                waiting.append((arrived.rank, picking.setup_minutes + metres / 48 + picking.item_minutes * len(picks)))
    left = max((spell["end"] - now for spell in menu.spells if spell["start"] <= now), default=-1)
    return any(minutes <= left + 1e-7 for _, minutes in sorted(waiting)[: layout.batch_capacity])


def some_direct_trip_is_useful(menu, scenario):
    """By brute force over own trucks and docks: a legal trip to a dock with more orders than booked space."""
    for truck in range(len(scenario.trucks)):
        for dock, outlook in enumerate(menu.outlook):
            departure = (
                menu.intervals[menu.clock.interval].start - menu.travel[0, dock + 1] - scenario.delivery.unload_minutes
            )
            reader = ActionReader(
                menu, {"trips": [{"truck": truck, "route": [dock], "departure": departure}]}, lenient=True
            )
            if reader.bookings and (outlook.open > outlook.space or outlook.uncovered):
                return True
    return False


@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
@settings(max_examples=40)
@given(sources())
def test_the_mask_agrees_with_brute_force(source):
    env = gymnasium.make(obenv.MENU_ENV, instances=seeded_instance(source, 0)).unwrapped
    for observation, _, info in random_steps(env, 0, limit=60):
        mask, menu, at_cutoff = info["action_mask"], env._state, observation[AT_CUTOFF]
        assert mask[0]
        assert (mask == env.action_masks()).all()
        assert (mask == split(observation)[1].any(axis=1)).all()
        for number in np.flatnonzero(mask)[1:]:
            reader = ActionReader(menu, as_direct_action(menu, number, at_cutoff), lenient=False)
            assert reader.bookings or reader.minutes == pytest.approx(menu.rows[number].minutes)
        if at_cutoff:
            assert mask[TripRow.DIRECT] == some_direct_trip_is_useful(menu, env.scenario)
        elif "metrics" not in info:
            assert mask[BatchRow.URGENT] == some_order_fits_the_shift(menu, env.scenario)


def test_a_masked_action_takes_the_next_legal_row_and_is_counted():
    careless, careful = (gymnasium.make(obenv.MENU_ENV, orders=200) for _ in range(2))
    (_, info), random, masked = careless.reset(seed=0), np.random.default_rng(0), 0
    careful.reset(seed=0)
    while "metrics" not in info:
        action = random.integers(ROWS)
        masked += not info["action_mask"][action]
        expected = careful.step(next((row for row in range(action, ROWS) if info["action_mask"][row]), 0))
        observation, _, _, _, info = careless.step(action)
        assert (observation == expected[0]).all()
    assert (info["metrics"]["illegal_actions"], expected[4]["metrics"]["illegal_actions"]) == (masked, 0)
    assert masked > 0


@pytest.mark.parametrize("action", [-1, ROWS, 1.5, math.nan, "1", None, [1, 2]])
def test_an_action_outside_the_space_is_refused(action):
    env = gymnasium.make(obenv.MENU_ENV, orders=20).unwrapped
    env.reset(seed=0)
    with pytest.raises(obenv.InputError, match="whole number from 0 to 23"):
        env.step(action)


def test_the_menu_offers_rentals_several_stops_early_departures_and_skipping():
    env = gymnasium.make(obenv.MENU_ENV, docks=8, orders=300)
    rows = np.concatenate([split(seen)[1] for seen, _, _ in random_steps(env, 0) if seen[AT_CUTOFF]])
    features = dict(zip(TRIP_FEATURES, rows.T, strict=True))
    assert features["rental"].any()
    assert (features["extra_stops"] > math.log(2.5)).any()
    assert (features["early"] > 0.3).any()
    assert (features["close"] * features["due_left"]).any()


def test_the_fewest_containers_come_first_whenever_they_are_due():
    both_zones, one_zone = [(0, 0, 1.0), (1, 0, 1.0)], [(0, 0, 1.0)]
    orders = [order(both_zones), order(one_zone, due=2, dock=1), order(one_zone, due=3)]
    env = gymnasium.make(obenv.MENU_ENV, instances=instance(orders, batch_capacity=1)).unwrapped
    env.reset(seed=0)
    env.step(TripRow.DIRECT)
    env.step(TripRow.CLOSE)
    rows = [BatchRow.URGENT, BatchRow.FEWEST_CONTAINERS, BatchRow.BOOKED_FEWEST_CONTAINERS]
    assert env._state.members[rows, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(("first_batch", "stake"), [(BatchRow.WAIT, math.log(1 + 4000 / 8000)), (BatchRow.URGENT, 0)])
def test_a_stake_is_what_the_next_interval_pays_unless_an_order_is_picked_now(first_batch, stake):
    """Dock 0's next order would be late, for 4000, rather than get a truck. A mean trip costs 8000."""
    day = instance([ready(), order(due=1), order(due=3), order(due=3, arrival=9)], batch_capacity=1)
    env = gymnasium.make(obenv.MENU_ENV, instances=day).unwrapped
    env.reset(seed=0)
    env.step(TripRow.DIRECT)
    env.step(TripRow.CLOSE)
    observation = env.step(first_batch)[0]
    while env._state.clock.now < 9:
        observation = env.step(BatchRow.WAIT)[0]
    assert env._state.outlook["stake"].tolist() == pytest.approx([stake, 0])
    assert split(observation)[1][BatchRow.URGENT, BATCH_FEATURES.index("next_stake")] == pytest.approx(stake)


@pytest.mark.parametrize(
    ("batch_row", "trip_row"),
    [(BatchRow.WAIT, TripRow.DIRECT), (BatchRow.URGENT, TripRow.CLOSE), (0, 0), (0, TripRow.RENTAL)],
)
def test_never_picking_or_never_shipping_ends_and_loses_heavily(batch_row, trip_row):
    scenario = obenv.make_scenario()
    idle = checked_run("constant", scenario, batch_row=batch_row, trip_row=trip_row)["metrics"]
    assert idle["cost_per_order"] > 20 * checked_run("rule", scenario)["metrics"]["cost_per_order"]


def test_sizes_do_not_depend_on_the_warehouse_and_a_state_is_small():
    usual, other = gymnasium.make(obenv.MENU_ENV), gymnasium.make(obenv.MENU_ENV, docks=17, zones=2, orders=90)
    assert (usual.observation_space, usual.action_space) == (other.observation_space, other.action_space)
    assert usual.unwrapped._pool.slots.nbytes < 720_000
