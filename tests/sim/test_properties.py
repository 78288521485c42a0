"""Whatever the scenario and the agent, the independent checker accepts what the simulator did."""

import os

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.evaluation.checker.rules import check_record
from obenv.files.sources import scenario_of
from obenv.problem.instance import Instance
from tests.strategies import any_sources, site_sources
from tests.support import ROOT, checked_run, python, random_steps

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def make(env_id, source, **options):
    return gymnasium.make(
        env_id, **{"instances" if isinstance(source, Instance) else "scenario": source}, **options
    ).unwrapped


@settings(max_examples=250)
@given(any_sources(), st.integers(0, 1000))
def test_random_rows(source, seed):
    env, total = make(obenv.MENU_ENV, source), 0.0
    for observation, reward, _ in random_steps(env, seed):
        assert observation in env.observation_space
        total += reward
    assert total == pytest.approx(-check_record(env.run_record())["cost_per_order"], abs=1e-6)


@settings(max_examples=100)
@given(any_sources() | site_sources(), st.integers(0, 1000))
def test_random_direct_actions(source, seed):
    env, random = make(obenv.DIRECT_ENV, source, lenient=True), np.random.default_rng(seed)
    (seen, _), ended, scenario = env.reset(seed=seed), False, env.scenario
    while not ended:
        known = [*seen["orders"]["number"], -1, 10**6]
        trips = [
            {
                "truck": random.integers(-1, 4),
                "route": random.integers(len(scenario.docks), size=random.integers(1, 3)),
                "departure": seen["time"] + random.uniform(0, 130),
                "orders": random.choice(known, 4),
                "top_up": random.integers(2),
            }
            for _ in range(6 if seen["epoch"] == 0 else 0)
        ]
        seen, _, ended, _, _ = env.step({"batch": random.choice([*seen["picks"]["order"], -1], 8), "trips": trips})
    check_record(env.run_record())


@pytest.mark.parametrize("agent", ["a1", "a2", "a2-savings", "a1-fcfs", "rule", "learned", "rollout"])
@settings(max_examples=25)
@given(any_sources())
def test_built_in_agents(agent, source):
    options = {"futures": 1} if agent.startswith("rollout") else {"effort": 0.02} if agent[0] == "a" else {}
    metrics = checked_run(agent, source, **options)["metrics"]
    assert metrics["illegal_actions"] == 0
    by_estimate = agent in ("rule", "learned", "rollout") or scenario_of(source).uncertainty.in_operations
    assert metrics["left_behind"] == 0 or by_estimate


@pytest.mark.parametrize("agent", ["a1", "a2", "a2-savings", "a1-fcfs"])
@settings(max_examples=25)
@given(site_sources())
def test_the_papers_algorithms_on_a_real_site(agent, source):
    metrics = checked_run(agent, source, effort=0.02)["metrics"]
    assert metrics["illegal_actions"] == 0
    assert metrics["left_behind"] == 0 or scenario_of(source).uncertainty.in_operations


@pytest.mark.slow
def test_without_compilation_the_same_code_gives_the_same_run_and_stays_in_bounds():
    """As plain Python every index is checked, which compiled code does not do."""
    script = """
import json, obenv
from hypothesis import HealthCheck, given, settings
from tests.strategies import instances
from tests.support import checked_run

@settings(max_examples=12, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(instances() | instances(rough=True))
def play(day):
    checked_run("random", day)
    checked_run("random", day, env_id=obenv.RAW_ENV)

play()
print(json.dumps(checked_run("rule", obenv.make_scenario(orders=80), 3)["metrics"]["total_cost"]))
"""
    done = python("-c", script, cwd=ROOT, env={**os.environ, "NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(
        checked_run("rule", obenv.make_scenario(orders=80), 3)["metrics"]["total_cost"]
    )


@pytest.mark.parametrize("agent", ["rule", "a2"])
@pytest.mark.slow
def test_twenty_docks_and_ten_thousand_orders(agent):
    scenario = obenv.make_scenario(docks=20, orders=10_000, pickers=10, trucks=40)
    metrics = checked_run(agent, scenario, **({"effort": 0.05, "genetic": False} if agent == "a2" else {}))["metrics"]
    assert metrics["delivered"] > 6000
    assert metrics["delayed"] < 500
