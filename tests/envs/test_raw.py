"""The raw environment: masked choices are always legal, the tables show the state, and any run converts."""

import warnings

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.envs.raw.conversion import to_raw_actions
from obenv.envs.raw.layout import COLUMNS, Command
from obenv.evaluation.checker.rules import check_record
from obenv.files.instances import parse_instance
from obenv.files.text import write_json
from tests.strategies import any_sources, sources
from tests.support import checked_run, instance, order, ready


def make(source, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", obenv.ScenarioWarning)
        kind = "scenario" if isinstance(source, obenv.Scenario) else "instances"
        return gymnasium.make(obenv.RAW_ENV, **{kind: source}, **arguments).unwrapped


def column(observation, table, name):
    return observation[table][..., COLUMNS[table].index(name)]


def count(observation, table, name):
    return np.round((10 * column(observation, table, name)) ** 2).tolist()


@settings(max_examples=80)
@given(any_sources(), st.sampled_from(["both", "trips", "picking"]), st.sampled_from([1, 3, 32]), st.integers(0, 99))
def test_any_unmasked_sequence_is_legal_and_ends(source, control, rows, seed):
    env = make(source, control=control, max_orders=rows, max_trips=rows, max_departures=rows + 1)
    random = np.random.default_rng(seed)
    tastes = random.exponential(size=env.action_space.n) ** 3  # so that some runs favour paging, or never closing
    observation, info = env.reset(seed=seed)
    ended = False
    while not ended:
        assert all(np.isfinite(table).all() for table in observation.values())
        weights = info["action_mask"] * tastes * random.random(len(tastes))
        observation, _, ended, _, info = env.step(weights.argmax())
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


def test_a_trip_is_built_from_single_choices():
    env = make(instance([ready(2), ready(dock=1), order(due=1)], truck_capacity=2), max_departures=8)
    actions = env.sizes.actions
    seen, _ = env.reset(seed=0)
    assert count(seen, "docks", "due_picked")[:3] == [2, 1, 0]
    assert count(seen, "docks", "next_orders")[:3] == [1, 0, 0]
    assert 240 * seen["travel"][:2, :2] == pytest.approx(np.array([[0, 40], [40, 0]]))
    assert np.flatnonzero(env.action_masks()).tolist() == [Command.FINISH, *actions["trucks"][:2]]
    env.step(actions["trucks"][1])
    assert np.flatnonzero(env.action_masks()).tolist() == list(actions["docks"][:2])
    seen = env.step(actions["docks"][0])[0]
    assert 240 * column(seen, "departures", "until_loading") == pytest.approx(range(0, 71, 10))
    assert column(seen, "globals", "draft_cost") == pytest.approx(60 / 80)
    seen = env.step(actions["departures"][2])[0]
    assert 240 * column(seen, "departures", "until_loading") == pytest.approx(np.linspace(20, 30, 8))
    assert env.shown_orders().tolist() == [0, 2]
    env.step(actions["orders"][0])
    assert np.flatnonzero(env.action_masks()).tolist() == [Command.BOOK, Command.BOOK_MANIFEST]
    seen = env.step(Command.BOOK_MANIFEST)[0]
    assert env.view().trips["departure"].tolist() == [30]
    assert env.view().orders["trip"].tolist() == [0, -1, -1]
    assert (20 * seen["routes"][0, :2]).round().tolist() == [1, 0]
    assert not env.action_masks()[actions["trucks"][1]]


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
    for sizes in ({"max_docks": 4}, {"max_orders": 0}, {"max_departures": 1}, {"max_trips": 2.5}):
        with pytest.raises(obenv.InputError, match=next(iter(sizes))):
            make(obenv.make_scenario(), **sizes)


def replayed(record, actions, **sizes):
    env = make(parse_instance(record), **sizes)
    env.reset(seed=0)
    ends = [env.step(action)[2] for action in actions]
    assert ends[-1]
    again = env.run_record()
    assert again["metrics"]["illegal_actions"] == 0
    return again


@pytest.mark.parametrize(("agent", "docks"), [("a2", 3), ("a1", 5), ("rule", 5), ("learned", 3), ("learned-v0", 5)])
def test_a_default_day_converts_within_two_percent(agent, docks):
    record = checked_run(agent, obenv.make_scenario(docks=docks))
    cost = replayed(record, to_raw_actions(record))["metrics"]["cost_per_order"]
    assert cost == pytest.approx(record["metrics"]["cost_per_order"], rel=0.02)


@settings(max_examples=30)
@given(sources(), st.sampled_from([2, 32]))
@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
def test_a2s_run_converts_exactly_in_any_warehouse(source, rows):
    record = checked_run("a2", source)
    again = replayed(record, to_raw_actions(record, max_orders=rows), max_orders=rows)
    assert again["metrics"]["total_cost"] == pytest.approx(record["metrics"]["total_cost"])
    assert [trip["orders"] for trip in again["trips"]] == [trip["orders"] for trip in record["trips"]]
    assert [batch["orders"] for batch in again["batches"]] == [batch["orders"] for batch in record["batches"]]


def test_a_file_converts_and_without_manifests_takes_fewer_steps(tmp_path):
    record = checked_run("a2", obenv.make_scenario(orders=60))
    write_json(tmp_path / "run.json", record)
    short = to_raw_actions(tmp_path / "run.json", manifests=False)
    assert len(short) < len(to_raw_actions(record))
    assert replayed(record, short)["metrics"]["transport_cost"] == record["metrics"]["transport_cost"]
    with pytest.raises(obenv.InputError, match="run record"):
        to_raw_actions(record["metrics"])
