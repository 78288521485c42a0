"""`delay_weight` plans as if delay were dearer, and pays the true price."""

import re
from base64 import b64decode

import gymnasium
import pytest

import obenv
from obenv.evaluation.pages.service_chart import fronts
from obenv.problem.seeds import SELECTION
from tests.support import checked_run

CHEAP_DELAY = obenv.make_scenario("quiet", days=1, orders=80, delay_cost=1000)


@pytest.mark.parametrize("name", ["rule", "learned", "rollout[futures=2,candidates=3]", "neural"])
def test_an_agent_decides_as_at_the_dearer_price_and_pays_the_true_one(name):
    dear = obenv.make_scenario(CHEAP_DELAY, delay_cost=4000)
    plain = checked_run(name, CHEAP_DELAY, SELECTION[0])["metrics"]
    weighed = checked_run(obenv.make_agent(name, delay_weight=4), CHEAP_DELAY, SELECTION[0])["metrics"]
    really = checked_run(name, dear, SELECTION[0])["metrics"]
    assert weighed["on_time"] > plain["on_time"]
    assert weighed["on_time"] == pytest.approx(really["on_time"], abs=0.05)
    assert weighed["delay_cost"] < 2 * 1000 * weighed["delayed"] + 1


@pytest.mark.parametrize("env_id", [obenv.MENU_ENV, obenv.RAW_ENV])
def test_rewards_and_playouts_keep_the_true_price_unless_asked(env_id):
    env = gymnasium.make(env_id, scenario=CHEAP_DELAY, delay_weight=0.25, reward="cost").unwrapped
    env.reset(seed=SELECTION[0])
    true, doubled, tripled = (env.playouts([env.advice()], 2, delay_weight=weight) for weight in (1, 2, 3))
    assert (doubled > true).all()
    assert tripled - doubled == pytest.approx(doubled - true)
    paid, ended = 0, False
    while not ended:
        _, reward, ended, _, info = env.step(env.advice())
        paid -= reward
    assert paid == pytest.approx(info["metrics"]["total_cost"])
    assert info["metrics"]["delay_cost"] >= 1000 * info["metrics"]["delayed"] > 0


@pytest.mark.parametrize("weight", [0, -1, float("nan"), float("inf"), True, "4", None])
def test_a_weight_that_makes_no_sense_is_refused(weight):
    with pytest.raises(obenv.InputError, match="delay_weight"):
        obenv.make_agent("rule", delay_weight=weight)
    with pytest.raises(obenv.InputError, match="delay_weight"):
        gymnasium.make_vec(obenv.RAW_ENV, 2, delay_weight=weight)


def test_names_that_differ_only_in_their_weight_make_one_front():
    names = ["rule", "rule[delay_weight=4]", "a2", "x[a=1, delay_weight=0.5, b=2]", "x[delay_weight=2,a=1, b=2]"]
    grouped = fronts({name: (0.9 + at / 100, at) for at, name in enumerate(names)})
    weights = {family: [outcome.weight for outcome in outcomes] for family, outcomes in grouped.items()}
    assert weights == {"rule": ["", "4"], "a2": [""], "x[a=1, b=2]": ["0.5", "2"]}


@pytest.mark.parametrize(
    ("played", "axis"),
    [({"scenario": CHEAP_DELAY}, "Cost per delivered order"), ({"suite": "core", "cases": ["tiny"]}, "Cost over A2")],
)
def test_a_report_draws_cost_against_the_share_on_time(tmp_path, played, axis):
    obenv.benchmark(["rule", "rule[delay_weight=4]"], seeds=range(2), bound=False, workers=1, out=tmp_path, **played)
    page = (tmp_path / "report.html").read_text("utf-8")
    (picture,) = re.findall(r'base64,([^"]*)" alt="[^"]*share of orders on time', page)
    assert all(text in b64decode(picture).decode() for text in (axis, "Due orders on time", " 4 -->"))
