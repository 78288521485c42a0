"""`obenv/WarehouseRaw-v1`: short decisions that are always legal, columns that are facts, and its own reward."""

import math

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.envs.raw.v1.layout import COLUMNS, Command
from obenv.evaluation.checker.rules import check_record
from tests.strategies import any_sources, site_sources
from tests.support import instance, order, ready

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def make(source, **arguments):
    kind = "scenario" if isinstance(source, obenv.Scenario) else "instances"
    return gymnasium.make(obenv.RAW_ENV, **{kind: source}, **arguments).unwrapped


def begin(source, seed=0, **arguments):
    env = make(source, **arguments)
    return env, env.reset(seed=seed)[0]


def count(observation, table, name):
    return np.round((10 * column(observation, table, name)) ** 2).tolist()


def column(observation, table, name):
    return observation[table][..., COLUMNS[table].index(name)]


def book(env, docks, truck=0, departure=0):
    rows = env.sizes.actions
    for action in (*(rows["docks"][dock] for dock in docks), rows["trucks"][truck + 1], rows["departures"][departure]):
        assert env.action_masks()[action]
        step = env.step(action)
    return step


def finish(env):
    rewards = []
    ended = False
    while not ended:
        _, reward, ended, _, info = env.step(Command.FILL if env.action_masks()[Command.FILL] else Command.FINISH)
        rewards.append(reward)
    return rewards, info["metrics"]


@settings(max_examples=120)
@given(
    st.tuples(any_sources(), st.sampled_from(["both", "trips", "picking"]))
    | st.tuples(site_sources(), st.just("both")),
    st.sampled_from([1, 3, 16]),
    st.integers(0, 99),
)
def test_any_unmasked_sequence_is_legal_and_ends(task, rows, seed):
    source, control = task
    env, observation = begin(source, seed, control=control, max_orders=rows, max_trips=rows, max_departures=rows + 1)
    random = np.random.default_rng(seed)
    tastes = random.exponential(size=env.action_space.n) ** 3  # so that some runs favour paging, or never closing
    ended = False
    while not ended:
        assert observation in env.observation_space
        weights = env.action_masks() * tastes * random.random(len(tastes))
        observation, reward, ended, _, info = env.step(weights.argmax())
        assert math.isfinite(reward)
    assert info["metrics"]["illegal_actions"] == 0
    check_record(env.run_record())


@pytest.mark.parametrize("pick", [0, -1])
def test_an_episode_ends_under_the_first_or_last_legal_action_and_under_a_constant_one(pick):
    env = make(obenv.make_scenario(orders=30))
    for constant in (False, True):
        env.reset(seed=0)
        ended = False
        while not ended:
            actions = np.arange(env.action_space.n) if constant else np.flatnonzero(env.action_masks())
            *_, ended, _, info = env.step(actions[pick])
        assert (info["metrics"]["illegal_actions"] > 0) == (constant and pick == -1)
        check_record(env.run_record())


def test_the_most_urgent_orders_show_and_the_others_are_counted():
    env = make(instance([order(due=due) for due in (3, 0, 2, 1, 4)], batch_capacity=2), max_orders=2)
    env.reset(seed=0)
    pages = []
    for action in (Command.FINISH, Command.MORE, Command.MORE):
        seen = env.step(action)[0]
        counts = [count(seen, "globals", name) for name in ("orders_skipped", "orders_left_out")]
        pages.append((env.shown_orders().tolist(), *counts))
    assert pages == [([1, 3], 0, 3), ([2, 0], 2, 1), ([4], 4, 0)]
    assert not seen["orders"][1].any()
    assert not env.action_masks()[Command.MORE]


def test_an_order_is_masked_exactly_when_its_batch_would_run_into_a_break():
    near, far = (order([(0, aisle, 9.0)], due=1) for aisle in (0, 7))
    env = make(instance([near, far], calendar={"breaks": [["07:05", "08:00"]]}))
    env.reset(seed=0)
    env.step(Command.FINISH)
    assert env.action_masks()[env.sizes.actions["orders"][:2]].tolist() == [True, False]


def test_tables_grow_to_fit_unless_their_size_is_given():
    assert make(obenv.make_scenario("tiny")).observation_space == make(obenv.make_scenario()).observation_space
    large = make(obenv.make_scenario(docks=11, trucks=9, pickers=2))
    assert (large.sizes.docks, large.sizes.trucks, large.sizes.pickers) == (11, 9, 10)
    assert make(obenv.make_scenario(), **large.sizes.keywords).observation_space == large.observation_space
    for sizes in (
        {"max_docks": 4},
        {"max_orders": 0},
        {"max_departures": 1},
        {"max_trips": 2.5},
        {"max_docks": 2000},
    ):
        with pytest.raises(obenv.InputError, match=next(iter(sizes))):
            make(obenv.make_scenario(), **sizes)


def test_a_policy_that_never_closes_a_plan_books_few_trips():
    env, _ = begin(obenv.make_scenario(), control="trips")
    ended = False
    while not ended:
        *_, ended, _, info = env.step(np.flatnonzero(env.action_masks())[-1])
    assert info["metrics"]["trips"] < 40 * env.scenario.intervals


def test_a_dock_goes_to_its_cheapest_place_in_the_route():
    line = [{"x": 13 * at, "y": 0} for at in (1, 2, 3)]
    for chosen in ([0, 1, 2], [2, 0, 1], [1, 2, 0]):
        env, _ = begin(instance([ready()], docks=line))
        book(env, chosen)
        assert env.view().stops["dock"].tolist() == [0, 1, 2]


def test_room_is_shared_so_that_most_containers_have_a_place():
    near = [{"x": 13, "y": 0}, {"x": 13, "y": 13}]
    day = instance([ready(dock=0)] * 3 + [ready(dock=1)] * 5, docks=near, trucks={"count": 2, "capacity": 4})
    env, observation = begin(day)
    assert column(observation, "docks", "due_left")[:2].tolist() == [0.75, 1.25]
    observation = book(env, [1])[0]
    assert column(observation, "docks", "due_left")[:2].tolist() == [0.75, 0.25]
    observation = book(env, [0, 1], truck=1, departure=-1)[0]  # it loads first, and must leave dock 1's other four
    assert column(observation, "docks", "due_left")[:2].tolist() == [0, 0]
    assert finish(env)[1]["delayed"] == 0


def test_filling_takes_the_urgent_orders_and_then_those_nearest():
    orders = [order([(0, aisle, 5.0)], due=due) for aisle, due in ((7, 3), (1, 3), (4, 0), (4, 3), (6, 1))]
    env, _ = begin(instance(orders, batch_capacity=3))
    env.step(Command.FINISH)
    env.step(Command.FILL)
    assert env.view().picks["order"].tolist() == [0, 1]


def test_filling_finds_the_nearest_among_a_hundred_equally_urgent_orders():
    scattered = [order([(0, 1 + number % 7, 5.0), (0, 0, 5.0)], due=3) for number in range(100)]
    alike = [order([(0, 0, 5.0)], arrival=-50, due=3)] * 3
    env, _ = begin(instance(scattered + alike, batch_capacity=3))
    env.step(Command.FINISH)
    env.step(Command.FILL)
    assert set(env.view().picks["order"].tolist()) == set(range(100))


def test_a_cart_can_be_filled_for_a_dock_or_without_perishables():
    orders = [order(due=2) | {"perishable": True}, order(due=3), order(due=4, dock=1)]
    day = instance(orders, batch_capacity=1, perishable={"cost_per_hour": 1})
    for choose, picked in (
        (lambda env: Command.FILL, 0),
        (lambda env: Command.FILL_DURABLE, 1),
        (lambda env: env.sizes.actions["docks"][1], 2),
    ):
        env, _ = begin(day)
        env.step(Command.FINISH)
        env.step(choose(env))
        assert set(env.view().picks["order"]) == {0, 1, 2} - {picked}


@pytest.mark.parametrize("routing", ["s-shape", "return"])
def test_a_picker_waits_if_only_perishables_could_fill_a_durable_cart(routing):
    day = instance([order(due=2) | {"perishable": True}], perishable={"cost_per_hour": 1}, routing=routing)
    env, _ = begin(day)
    env.step(Command.FINISH)
    env.step(Command.FILL_DURABLE)
    assert env.view().picks["order"].tolist() == [0]
    assert env.view().time > 0


@pytest.mark.parametrize(("due", "fresh_minutes", "left"), [(1, 0, []), (2, 0, [0]), (2, 600, [])])
def test_a_durable_cart_leaves_only_perishables_that_would_spoil_and_can_wait(due, fresh_minutes, left):
    perishable = {"cost_per_hour": 1, "fresh_minutes": fresh_minutes}
    env, _ = begin(instance([order(due=due) | {"perishable": True}], perishable=perishable))
    env.step(Command.FINISH)
    env.step(Command.FILL_DURABLE)
    assert env.view().picks["order"].tolist() == left


def test_departures_lie_half_a_deviation_apart_where_driving_varies():
    env, _ = begin(instance([ready()], uncertainty={"driving": 0.1}))
    env.step(env.sizes.actions["docks"][0])
    observation = env.step(env.sizes.actions["trucks"][1])[0]
    slack = 240 * column(observation, "departures", "slack")
    assert slack[:3] == pytest.approx([0, 1.5, 3])
    assert slack[-1] == pytest.approx(120 - 40 - 10)
    assert column(observation, "departures", "spreads")[2] == pytest.approx(1 / 6)


def test_it_shows_the_cost_so_far_and_who_is_missing():
    day = instance([ready()], trucks=2, pickers=2, uncertainty={"absence": 1, "driving": 0.25})
    env, observation = begin(day)
    assert column(observation, "pickers", "away")[:4].all()
    assert column(observation, "globals", "driving_spread") == pytest.approx(0.25)
    observation = book(env, [0])[0]
    assert (10 * column(observation, "globals", "cost")) ** 2 == pytest.approx(6000 / 8000)


def test_the_scaled_reward_charges_trips_and_uncovered_orders_at_once():
    env, _ = begin(instance([ready(), ready(dock=1)]), control="trips")
    assert book(env, [0])[1] == pytest.approx(-math.log1p(6000 / 80_000))
    assert env.step(Command.FINISH)[1] == pytest.approx(-math.log1p(4000 / 80_000))


def test_the_scaled_reward_charges_a_late_truck_by_its_chance():
    day = instance([ready()] * 3, uncertainty={"driving": 0.2, "traffic": 0.1}, delay_cost=10)
    paid = []
    late = []
    for seed in range(150):
        env, _ = begin(day, seed, control="trips")
        book(env, [0], departure=1)
        rewards, metrics = finish(env)
        paid.append(-80_000 * sum(rewards))
        late.append(metrics["delay_cost"])
    assert np.ptp(paid) < 0.01
    assert paid[0] == pytest.approx(np.mean(late), rel=0.3)
    assert set(late) == {0, 30}


def sized(containers, aisle=0, **keys):
    return order([(0, aisle, 5.0, 1, containers)], **keys)


def test_a_cart_counts_containers_and_a_part_larger_than_it_goes_alone():
    env, _ = begin(instance([sized(size, due=1) for size in (2, 3, 9)] + [sized(1, due=2)], batch_capacity=4))
    rows = env.sizes.actions["orders"][:4]
    observation = env.step(Command.FINISH)[0]
    assert count(observation, "orders", "unpicked")[:4] == [2, 3, 9, 1]
    assert count(observation, "docks", "waiting_here")[0] == 15
    assert env.action_masks()[rows].all()
    twin = env.fork(0)
    observation = env.step(rows[0])[0]
    assert env.action_masks()[rows].tolist() == [False, False, False, True]
    assert column(observation, "globals", "cart_room") == 0.5
    assert column(twin.step(rows[2])[0], "globals", "cart_room") == 0
    assert np.flatnonzero(twin.action_masks()).tolist() == [Command.FINISH]
    env.step(Command.FILL)
    assert env.view().picks["order"].tolist() == [1, 2]


def test_a_part_that_would_outlast_the_shift_is_masked_and_holds_up_no_other():
    shifts = {
        "early": {"start": "07:00", "end": "07:20", "pickers": 1},
        "late": {"start": "12:00", "end": "18:00", "pickers": 1},
    }
    env, _ = begin(
        instance([sized(9, due=1), sized(1, due=2)], zones={"count": 1, "batch_capacity": 1, "shifts": shifts})
    )
    observation = env.step(Command.FINISH)[0]
    assert env.action_masks()[env.sizes.actions["orders"][:2]].tolist() == [False, True]
    assert 240 * column(observation, "globals", "until_pause") == pytest.approx(20)
    assert column(observation, "pickers", "away")[:2].tolist() == [0, 1]
    env.step(Command.FILL)
    assert env.view().picks["order"].tolist() == [0]
    while env.view().time < 300:
        observation = env.step(Command.FINISH)[0]
    assert column(observation, "pickers", "away")[:2].tolist() == [1, 0]


@pytest.mark.parametrize(
    "change",
    [
        {"picking": {"packing_minutes": 30}},
        {"zones": {"count": 2, "shifts": {"late": {"start": "07:30", "end": "18:00", "pickers": 1}}}},
    ],
)
def test_packing_and_a_late_shift_take_as_much_from_the_time_to_pick(change):
    strains = []
    for keys, row in (({}, 3), (change, 0)):  # departures lie ten minutes apart
        env, _ = begin(instance([order()] * 5, **keys), max_departures=8)
        env.step(env.sizes.actions["docks"][0])
        strains.append(column(env.step(env.sizes.actions["trucks"][1])[0], "departures", "due_strain")[row])
    assert strains[0] == pytest.approx(strains[1])
    assert 0 < strains[0] < 1


def test_a_dock_is_masked_once_it_has_closed_and_costs_nothing_outside_its_own_intervals():
    docks = [{"x": 13, "y": 0, "intervals": ["13:00"]}, {"x": 0, "y": 13}]
    calendar = {"interval_starts": ["10:00", "13:00", "16:00"]}
    env, observation = begin(instance([ready(due=1)], docks=docks, calendar=calendar), control="trips")
    seen = []
    for _ in range(3):
        is_open = env.action_masks()[env.sizes.actions["docks"][0]]
        has_stake = column(observation, "docks", "due_stake")[0] > 0
        observation, reward, *_ = env.step(Command.FINISH)
        seen.append((is_open, has_stake, reward < 0))
    assert seen == [(True, False, False), (True, True, True), (False, False, False)]


def test_only_this_environment_pays_it():
    with pytest.raises(obenv.InputError, match="unknown reward 'scaled'"):
        gymnasium.make(obenv.MENU_ENV, reward="scaled")
