"""`scenario="random"`: a new warehouse for each episode, in every face."""

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.problem.drawn.training import LARGEST, NO_ROAD
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.seeds import SELECTION
from tests.support import checked_run

IDS = [obenv.MENU_ENV, obenv.RAW_ENV]
SMALL = {"days": 1, "orders": 20}


def named(number, **settings):
    return obenv.make_scenario(f"random-{number}", **settings)


def price_spread(scenario):
    prices = [vehicle.cost_per_minute for vehicle in scenario.vehicles]
    return max(prices) / min(prices)


def test_it_is_wide_and_can_always_be_delivered():
    drawn = [named(number) for number in SELECTION[:300]]
    assert not any(map(hopeless_parts, drawn))
    assert all(each.settle and len(each.docks) <= len(LARGEST.docks) for each in drawn)
    traits = {
        "prices twentyfold apart": lambda each: price_spread(each) > 20,
        "a cheap rental": lambda each: any(each.rental.cost_per_minute < one.cost_per_minute for one in each.trucks),
        "one-way times": lambda each: (each.travel() != each.travel().T).any(),
        "a missing road": lambda each: (each.travel() == NO_ROAD).any(),
        "luck": lambda each: each.uncertainty.in_operations,
        "no luck": lambda each: not each.uncertainty.in_operations,
        "dear spoilage": lambda each: each.perishable.cost_per_hour > each.delivery.delay_cost / 2,
        "shifts": lambda each: each.zones[0].shifts,
        "sizes": lambda each: each.demand.item_size,
        "packing": lambda each: each.picking.packing_minutes,
        "a dock's own intervals": lambda each: not each.dock_hours.own.all(),
    }
    assert [name for name, has in traits.items() if sum(bool(has(each)) for each in drawn) < 4] == []


def test_no_seed_draws_a_suites_warehouse():
    suites = [obenv.random_scenario(number) for number in range(800, 900)]
    suites += [obenv.make_scenario(name) for name in obenv.files.scenarios.named_scenarios()]
    assert not {named(number).docks for number in range(700, 1000)} & {each.docks for each in suites}


@pytest.mark.parametrize("env_id", IDS)
def test_a_vector_plays_what_single_environments_do_and_info_says_which(env_id):
    native, singles = (
        gymnasium.make_vec(env_id, 3, mode, scenario=["random", "tiny"], control="trips", **SMALL)
        for mode in ("vector_entry_point", "sync")
    )
    ours, theirs = (envs.reset(seed=3_000_000)[1] for envs in (native, singles))
    assert ours["scenario"].tolist() == theirs["scenario"].tolist() == [3_000_000, 1, 3_000_002]
    played = set()
    while len(played) < 8:
        actions = native.advice()
        ours, theirs = native.step(actions), singles.step(actions)
        np.testing.assert_equal(ours[:4], theirs[:4])
        assert ours[4]["scenario"].tolist() == theirs[4]["scenario"].tolist()
        number = ours[4]["scenario"][0]
        if number not in played:
            expected = obenv.make_scenario("tiny", **SMALL) if number == 1 else named(number, **SMALL)
            assert native.view(0).scenario == expected
        played.update(ours[4]["scenario"].tolist())


@pytest.mark.parametrize("env_id", IDS)
def test_forks_say_which_scenario_they_come_from(env_id):
    env = gymnasium.make(env_id, scenario="random", **SMALL).unwrapped
    env.reset(seed=7)
    twin = env.fork(1)
    assert twin.step(twin.advice())[4]["scenario"] == 7
    assert env.forks(2).reset()[1]["scenario"].tolist() == [7, 7]
    assert twin.reset(seed=8)[1]["scenario"] == 8


def test_a_curriculum_may_end_in_it_if_the_tables_are_large_enough():
    env = gymnasium.make(obenv.MENU_ENV, scenario="tiny").unwrapped
    assert env.reset(seed=2**64 - 1, options={"scenario": "random"})[1]["scenario"] == 2**63 - 1
    assert env.scenario == named(2**63 - 1)
    with pytest.raises(obenv.InputError, match="max_docks must be at least 20"):
        gymnasium.make(obenv.RAW_ENV, scenario="tiny").reset(options={"scenario": "random"})


def test_the_direct_environment_draws_them_too():
    env = gymnasium.make(obenv.DIRECT_ENV, scenario="random").unwrapped
    assert env.reset(seed=5)[0] in env.observation_space
    assert env.scenario == named(5)


def test_a_score_needs_one_warehouse_by_name():
    with pytest.raises(obenv.InputError, match="name one here, as in random-7"):
        obenv.evaluate("rule", "random")
    assert checked_run("rule", named(7, **SMALL))["metrics"]["delivered"]
