"""Nothing shows what has yet to happen, and forks, playouts and advice keep to that."""

import copy
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.envs.batched.playouts import future_seeds
from obenv.evaluation.checker.rules import check_record
from obenv.problem.instance import Instance
from obenv.problem.slicing import take_orders
from obenv.sim.results import seeded_instance
from tests.strategies import any_sources, instances, sources
from tests.support import checked_run, instance, order

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")

ADVISING = [obenv.MENU_ENV, obenv.RAW_ENV]
IDS = [*ADVISING, obenv.DIRECT_ENV]
LUCK = {"picking": 0.3, "picker_pace": 0.2, "driving": 0.3, "traffic": 0.2}
SEEDS = st.integers(0, 1000)
ANY_SEED = st.integers(0, 2**64 - 1)


class Player:
    """Takes legal actions at random, by a stream that a fork of it continues."""

    def __init__(self, env_id, source, seed, **options):
        kind = "instances" if isinstance(source, Instance) else "scenario"
        options |= {"lenient": True} if env_id == obenv.DIRECT_ENV else {}
        self.env = gymnasium.make(env_id, **{kind: source}, **options).unwrapped
        self.seen, _ = self.env.reset(seed=seed)
        self.random = np.random.default_rng(seed)
        self.ended = False
        self.reward = 0.0

    def fork(self, seed):
        twin = copy.copy(self)
        twin.env = self.env.fork(seed)
        twin.random = copy.deepcopy(self.random)
        return twin

    def action(self):
        if hasattr(self.env, "action_masks"):
            return self.random.choice(np.flatnonzero(self.env.action_masks()))
        trip = {"truck": self.random.integers(-1, 2), "route": [0], "departure": self.seen["time"] + 60}
        return {"batch": self.seen["picks"]["order"][:6], "trips": [trip]}

    def step(self, action=None):
        self.seen, self.reward, self.ended, _, self.info = self.env.step(self.action() if action is None else action)

    def play(self, steps=10**9):
        """Returns all that was shown."""
        shown = []
        while not self.ended and len(shown) < steps:
            self.step()
            shown.append(self.shown())
        return shown

    def shown(self):
        view = self.env.view()
        tables = (view.orders, view.picks, view.pickers, view.trucks, view.trips, view.stops)
        masks = self.env.action_masks() if hasattr(self.env, "action_masks") else ()
        return flat((self.seen, self.reward, masks, view.time, view.costs.total, tables))

    def happenings(self):
        state = self.env._state
        batches = state.clock.batches - np.count_nonzero(state.workdays["batch"] >= 0) if len(state.workdays) else 0
        return state.clock.arrived, state.luck.days_begun, batches, state.journeys["legs_done"].sum()


def flat(value):
    if isinstance(value, dict | tuple):
        return b"".join(map(flat, value.values() if isinstance(value, dict) else value))
    return np.asarray(value).tobytes()


@pytest.mark.parametrize("env_id", IDS)
@settings(max_examples=30)
@given(sources(rough=True), SEEDS)
def test_episodes_look_the_same_until_their_luck_differs(env_id, source, seed):
    player = Player(env_id, source, seed)
    for _ in range(6):
        one, other = player.fork(1), player.fork(2)
        assert one.shown() == player.shown()
        while not one.ended and one.happenings() == other.happenings() == player.happenings():
            assert one.shown() == other.shown()
            one.step()
            other.step()
        player.play(seed % 23 + 1)


@pytest.mark.parametrize("env_id", IDS)
@settings(max_examples=30)
@given(any_sources(), SEEDS, ANY_SEED)
def test_a_fork_owes_nothing_to_the_future_and_changes_nothing(env_id, source, seed, other):
    player = Player(env_id, source, seed)
    untouched = Player(env_id, source, seed)
    assert player.play(seed % 60) == untouched.play(seed % 60)
    forks = [player.fork(seed), player.fork(other).fork(seed), player.fork(seed).fork(seed)]
    first, *others = (fork.play() for fork in forks)
    assert others == [first, first]
    check_record(forks[0].env.run_record())
    assert player.play() == untouched.play()


@pytest.mark.parametrize("env_id", IDS)
@settings(max_examples=20)
@given(instances(rough=True), SEEDS)
def test_a_fork_owes_nothing_to_an_instances_later_orders(env_id, day, seed):
    day = day.with_scenario(obenv.make_scenario(day.scenario, settle=False, **{"calendar.closed": []}))
    whole = Player(env_id, day, seed)
    whole.play(seed % 20)
    known = take_orders(day.orders, np.flatnonzero(day.orders.arrival <= whole.env.view().time))
    cut = Player(env_id, replace(day, orders=known), seed)
    cut.play(seed % 20)
    assert whole.fork(3).play() == cut.fork(3).play()


def fortunes(env):
    """What no action changes about the days after the first: who is away, which trucks break down, and the orders."""
    record = env.run_record()
    mishaps = [[each for each in record[kind] if each["day"] > 0] for kind in ("absences", "breakdowns")]
    return *mishaps, [each["arrival"] for each in record["orders"] if each["arrival"] > 0]


@pytest.mark.parametrize("env_id", IDS)
@settings(max_examples=15)
@given(ANY_SEED, ANY_SEED)
def test_no_pair_of_seeds_gives_a_fork_the_true_future(env_id, seed, other):
    chances = {"absence": 0.5, "breakdown": 0.5}
    player = Player(env_id, obenv.make_scenario(orders=6, days=4, trucks=12, pickers=3, uncertainty=chances), seed)
    twins = [player.fork(each) for each in (seed, other)]
    for each in (player, *twins):
        each.play()
    for twin in twins:
        assert all(drawn != true for drawn, true in zip(fortunes(twin.env), fortunes(player.env), strict=True))


@pytest.mark.parametrize("env_id", IDS)
def test_with_nothing_left_to_draw_a_fork_plays_on_as_the_episode_does(env_id):
    player = Player(env_id, obenv.make_scenario(orders=150, settle=True), 0)
    while player.env.view().time < player.env.scenario.arrivals_end:
        player.step()
    assert player.fork(5).play() == player.play() != []


def test_a_fork_of_an_instance_draws_orders_like_those_seen():
    orders = [order([(1, 3, 2.0)] * 2, arrival=5 * at, due=2 + (at > 36), dock=1) for at in range(60)]
    player = Player(obenv.MENU_ENV, instance(orders, days=2), 0)
    while player.env.view().time < 200:
        player.step(0)
    twin = player.fork(1)
    twin.play()
    drawn = twin.env.instance().orders
    later = drawn.arrival > player.env.view().time
    assert set(drawn.dock) == {1}
    assert set(np.bincount(drawn.pick_order)) == {2}
    assert np.count_nonzero(later & (drawn.arrival >= 1440)) == pytest.approx(
        twin.env.scenario.calendar.shift_minutes / 5, rel=0.3
    )
    assert not player.env.was_copied
    twin.env.reset(seed=0)
    assert player.env.was_copied


def test_a_fork_keeps_what_the_day_has_shown():
    scenario = obenv.make_scenario(orders=300, uncertainty={"picker_pace": 0.3, "traffic": 0.3})
    player = Player(obenv.MENU_ENV, scenario, 0)
    while player.env.view().time < 300:
        player.step(0)
    original, twin = player.env._state, player.env.fork(9)._state
    assert twin.paces["value"] == pytest.approx(original.paces["value"])
    assert twin.traffic["value"] == pytest.approx(original.traffic["value"])


@pytest.mark.parametrize("env_id", ADVISING)
@pytest.mark.parametrize("control", ["both", "trips", "picking"])
@settings(max_examples=25)
@given(any_sources(), SEEDS)
def test_advice_is_legal_in_any_state_and_changes_nothing(env_id, control, source, seed):
    player, unadvised, late = (Player(env_id, source, seed, control=control) for _ in range(3))
    coin = np.random.default_rng(seed)
    while not player.ended:
        advice = player.env.advice()
        assert player.env.action_masks()[advice]
        assert coin.random() < 0.8 or late.env.advice() == advice
        action = advice if coin.random() < 0.7 else player.action()
        for each in (player, unadvised, late):
            each.step(action)
        assert player.shown() == unadvised.shown()
    check_record(player.env.run_record())


def advised_cost(env_id, scenario, seeds, **options):
    envs = gymnasium.make_vec(env_id, len(seeds), scenario=scenario, **options)
    envs.reset(seed=seeds)
    costs = {}
    while len(costs) < len(seeds):
        _, _, ended, _, info = envs.step(envs.advice())
        for at in np.flatnonzero(ended):
            costs.setdefault(at, info["metrics"]["cost_per_order"][at])
    return np.mean(list(costs.values()))


@pytest.mark.parametrize("control", ["both", "trips", "picking"])
def test_following_advice_costs_what_the_rule_does(control):
    seeds = list(range(2_000_000, 2_000_016))
    rule = [checked_run("rule", obenv.make_scenario("default-3"), seed)["metrics"] for seed in seeds]
    expected = advised_cost(obenv.MENU_ENV, "default-3", seeds, control=control)
    assert expected == pytest.approx(np.mean([episode["cost_per_order"] for episode in rule]))
    assert advised_cost(obenv.RAW_ENV, "default-3", seeds, control=control) == pytest.approx(expected, rel=0.01)


def test_playouts_are_forks_on_which_the_rule_plays_on():
    env = gymnasium.make(obenv.MENU_ENV, orders=200, uncertainty=LUCK, control="trips").unwrapped
    env.reset(seed=0)
    env.step(0)
    actions = np.flatnonzero(env.action_masks())[:3]
    for policy in (None, obenv.make_agent("learned")):
        costs = env.playouts(actions, futures=4, seed=5, policy=policy)
        assert costs.shape == (len(actions), 4)
        assert np.array_equal(costs, env.playouts(actions, futures=6, seed=5, policy=policy, threads=1)[:, :4])
    costs = env.playouts(actions, futures=4, seed=5)
    for row, action in enumerate(actions):
        twin = env.fork(future_seeds(5, 4)[2])
        _, _, ended, _, info = twin.step(action)
        while not ended:
            _, _, ended, _, info = twin.step(twin.advice())
        assert costs[row, 2] == info["metrics"]["cost_per_order"]
    assert not np.array_equal(costs, env.playouts(actions, futures=4, seed=5, policy=obenv.make_agent("learned")))


@pytest.mark.parametrize("env_id", ADVISING)
@pytest.mark.parametrize("steps", [0, 2, 40])
def test_playouts_finish_a_half_built_decision(env_id, steps):
    player = Player(env_id, obenv.make_scenario(orders=200, settle=True), 0)
    for _ in range(steps):
        player.step(player.env.advice())
    costs = player.env.playouts([player.env.advice()], futures=8)
    assert costs.mean() == pytest.approx(advised_cost(obenv.MENU_ENV, player.env.scenario, [*range(8)]), rel=0.2)


def test_a_horizon_ends_the_arrivals():
    day = seeded_instance(obenv.make_scenario(orders=200, days=3), 0)
    env = Player(obenv.MENU_ENV, day, 0).env
    assert len(set(env.playouts([0], futures=3, horizon=0)[0])) == 1
    assert len(set(env.playouts([0], futures=3, horizon=200)[0])) == 3


def test_bad_requests_name_their_fault():
    env = Player(obenv.MENU_ENV, obenv.make_scenario(orders=50), 0).env
    for arguments, fault in (
        ({"actions": [99]}, "whole numbers from 0 to 11"),
        ({"actions": []}, "whole numbers from 0 to 11"),
        ({"actions": [int(env.action_masks().argmin())]}, "is masked"),
        ({"actions": [0], "futures": 0}, "futures must be"),
        ({"actions": [0], "futures": 10**10}, "futures must be"),
        ({"actions": [0], "horizon": -1}, "horizon is"),
        ({"actions": [0], "policy": "learned"}, "policy must be"),
        ({"actions": [0], "seed": -1}, "a seed is"),
    ):
        with pytest.raises(obenv.InputError, match=fault):
            env.playouts(**arguments)
    with pytest.raises(gymnasium.error.ResetNeeded):
        gymnasium.make(obenv.MENU_ENV).unwrapped.fork(0)
