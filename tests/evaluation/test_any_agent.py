"""Agents take options and wrappers, and can be compared from Python as objects."""

import threading
from pathlib import Path

import gymnasium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.evaluation.loading.notation import listed, name_and_options
from obenv.workers import pool
from tests.evaluation.studies import episodes
from tests.evaluation.user_agents import First
from tests.support import python

SMALL = {"docks": 2, "orders": 40}
VALUES = st.recursive(
    st.integers(-9, 99) | st.booleans() | st.text("ab,[]= ", max_size=5), lambda inner: st.lists(inner, max_size=3)
)
OPTIONS = st.dictionaries(st.text("abc_", min_size=1, max_size=3), VALUES, min_size=1, max_size=3)


def toml(value):
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from(["a2", "Bob's/model.zip", "lab.agent:Mine"]), OPTIONS), min_size=1, max_size=3)
)
def test_any_list_of_agents_with_options_reads_back(agents):
    typed = [
        f"{name}[{','.join(f'{key}={toml(value)}' for key, value in options.items())}]" for name, options in agents
    ]
    assert listed(",".join(typed), "--agents") == typed
    assert list(map(name_and_options, typed)) == agents


def test_options_reach_the_agent_and_the_name_stays_as_typed(cli, played):
    name = "constant[batch_row=0, trip_row=2]"
    cli("benchmark", "--agents", f"constant,{name}", "--orders", "40", "--seeds", "0", "--no-bound", "--out", "out")
    usual, changed = episodes("out")
    expected = obenv.evaluate(obenv.make_agent("constant", batch_row=0, trip_row=2), orders=40)
    assert (changed["agent"], float(changed["total_cost"])) == (name, expected["total_cost"])
    assert usual["total_cost"] != changed["total_cost"]
    assert name_and_options("a2[m2=False,batching=fcfs]")[1] == {"m2": False, "batching": "fcfs"}


class Counting(First):
    env_id = obenv.MENU_ENV

    def __init__(self):
        self.steps = 0
        self.lock = threading.Lock()  # which cannot be pickled

    def act(self, observation, info):
        self.steps += 1
        return int(info["action_mask"].argmax())


def test_control_leaves_the_other_decisions_to_the_rule():
    both = obenv.make_agent(Counting)
    trips = obenv.make_agent(Counting, control="trips")
    for agent in (both, trips):
        obenv.evaluate(agent, **SMALL)
    assert 0 < trips.steps < both.steps


class Mirrored(gymnasium.ActionWrapper):
    def action(self, action):
        return -action


class MinusFirst(First):
    def wrap(self, env):
        return Mirrored(env)

    def act(self, observation, info):
        return -1


def test_an_agent_is_played_inside_its_wrapper():
    expected = obenv.evaluate(First(), **SMALL)
    assert obenv.evaluate(MinusFirst(), **SMALL) == expected
    assert obenv.evaluate(obenv.make_agent(MinusFirst, wrapper=gymnasium.Wrapper), **SMALL) == expected


class Reseeded(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(seed=7)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"wrap": Reseeded}, "with seed 0"),
        ({"wrap": lambda env: gymnasium.wrappers.TimeLimit(env, 3)}, "ended the episode early"),
        ({"wrap": lambda env: gymnasium.make(obenv.MENU_ENV, trucks=9)}, "the environment that it is given"),
        ({"env_kwargs": {"trucks": 9}}, "change the scenario"),
    ],
)
def test_an_agent_cannot_play_another_problem_than_the_rest(members, message):
    agent = First()
    vars(agent).update(members)
    with pytest.raises(obenv.InputError, match=message):
        obenv.evaluate(agent, **SMALL)


def test_python_gives_the_rows_and_table_of_the_command(cli, played):
    shown = cli(
        "benchmark", "--agents", "a2,random", "--scenario", "tiny", "--seeds", "0-1", "--no-bound", "--out", "out"
    )
    results = obenv.benchmark(["a2", "random"], scenario="tiny", seeds=range(2), bound=False)
    rows = [{key: "" if value is None else str(value) for key, value in row.items()} for row in results]
    assert [{key: row[key] for key in row if key != "seconds"} for row in rows] == episodes("out")
    assert {row["case"] for row in results.rows} == {"tiny"}
    assert [line.split()[:-1] for line in results.table.splitlines()] == [
        line.split()[:-1] for line in shown.out.strip().splitlines()
    ]
    assert "<td>random</td>" in results._repr_html_()
    assert [file.name for file in Path().iterdir()] == ["out"]


@pytest.mark.parametrize("count", [None, 2])
def test_an_object_is_played_itself_unless_it_can_be_sent_to_workers(count):
    first = Counting()
    results = obenv.benchmark([first, Counting()], seeds=[0], bound=False, workers=count, **SMALL)
    assert [row["agent"] for row in results] == ["Counting", "Counting-2"]
    assert first.steps > 0


def test_an_object_cannot_pass_for_a2():
    with pytest.raises(obenv.InputError, match="built-in name"):
        obenv.benchmark({"a2": First()})


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = """
import obenv

class Mine:
    env_id = obenv.MENU_ENV
    def __init__(self, row): self.row = row
    def reset(self, scenario, seed=None): pass
    def act(self, observation, info): return self.row

results = obenv.benchmark({"mine": Mine(1)}, orders=40, seeds=[0], bound=False, workers=2)
print(results[0]["total_cost"] == obenv.evaluate(Mine(1), orders=40)["total_cost"])
"""
    (tmp_path / "script.py").write_text(script)
    done = python("script.py", cwd=tmp_path)
    assert done.stdout == "True\n", done.stderr


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(pool, "usable_cores", lambda: 128)
    assert pool.local_workers(None) == 128
    monkeypatch.setattr(pool.sys, "platform", "win32")
    assert [pool.local_workers(wanted) for wanted in (None, 100, 8)] == [61, 61, 8]


@pytest.mark.parametrize("name", ["a2", "learned[control=trips,margin=0.3]", "neural", "rollout[futures=2]"])
def test_a_users_own_loop_costs_what_evaluate_does(name):
    agent = obenv.make_agent(name)
    env = obenv.make_env(agent, "tiny", orders=30)
    observation, info = env.reset(seed=1)
    agent.reset(env.unwrapped.scenario, seed=1)
    done = False
    while not done:
        observation, _, done, _, info = env.step(agent.act(observation, info))
    assert info["metrics"] == obenv.evaluate(name, "tiny", seed=1, orders=30)
