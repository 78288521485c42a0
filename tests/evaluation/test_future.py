"""A scored agent is not handed the future, and one that takes it is marked."""

import copy
import pickle
import warnings

import pytest

import obenv
from obenv.envs.core.episode import play
from tests.evaluation.user_agents import First

pytestmark = pytest.mark.usefixtures("played")


class Copier(First):
    def __init__(self, duplicate):
        self.duplicate = duplicate

    def wrap(self, env):
        self.env = env
        return env

    def reset(self, scenario, seed=None):
        self.duplicate(self.env)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickle.dumps, lambda env: copy.copy(env.unwrapped)])
def test_copying_the_environment_is_marked(duplicate, tmp_path):
    agents = {"copier": Copier(duplicate), "viewer": Copier(lambda env: env.unwrapped.view())}
    with pytest.warns(obenv.ComparisonWarning, match="copier copied the environment"):
        results = obenv.benchmark(agents, scenario="tiny", seeds=[0], bound=False, out=tmp_path)
    assert [row.get("saw_future") for row in results] == [1, None]
    assert {row[0] for row in results.tables[0].rows} == {"copier (saw the future)", "viewer"}
    with pytest.warns(obenv.ComparisonWarning, match="true future"):
        obenv.evaluate(agents["copier"], "tiny")


def test_the_mark_stays_with_a_score(tmp_path):
    with pytest.warns(obenv.ComparisonWarning):
        results = obenv.benchmark(
            [Copier(copy.deepcopy)], "core", baseline="rule", cases="tiny", bound=False, out=tmp_path
        )
    assert [score.agent for score in results.scores.values() if score.saw_future] == ["Copier"]
    assert all("Copier (saw the future)" in str(table) for table in results.tables)
    assert "Copier (saw the future)" in (tmp_path / "suite.svg").read_text("utf-8")
    assert "saw_future" in (tmp_path / "scores.csv").read_text("utf-8")


class ModelBased(First):
    def reset(self, scenario, seed=None):
        self.seed = seed
        self.imagined = obenv.evaluate(First(), scenario, seed=seed)


def test_the_seed_that_a_users_agent_is_given_tells_nothing():
    agent = ModelBased()
    assert obenv.evaluate(agent, "tiny", seed=1) != agent.imagined
    first = agent.seed
    obenv.benchmark([agent], scenario="tiny", seeds=[1], bound=False)
    assert agent.seed == first
    obenv.evaluate(agent, "tiny", seed=2)
    assert agent.seed != first


def test_a_built_in_agent_keeps_its_seed_by_name_and_as_an_object():
    expected = play(obenv.make_agent("random"), obenv.make_scenario("tiny"), 4).metrics
    assert obenv.evaluate("random", "tiny", seed=4) == expected
    assert obenv.evaluate(obenv.make_agent("random"), "tiny", seed=4) == expected


class Small(First):
    env_id = obenv.RAW_ENV
    env_kwargs = {"max_docks": 3}  # noqa: RUF012

    def act(self, observation, info):
        return 0


def test_an_agent_is_checked_against_the_warehouse_that_it_plays():
    with warnings.catch_warnings(action="ignore"):
        assert len(obenv.benchmark([Small()], scenario="tiny", seeds=[0], bound=False)) == 1
    with pytest.raises(obenv.InputError, match="cannot play"):
        obenv.benchmark([Small()], scenario="default-5")
