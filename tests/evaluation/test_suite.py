"""The suite is what was published, its shipped results replay, and its score is what the manual says."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import obenv
from obenv.evaluation import versions
from obenv.evaluation.studies import shipped
from obenv.evaluation.studies.design import BEST_KNOWN_NAME, BOUND_NAME
from obenv.evaluation.studies.jobs import same_result
from obenv.evaluation.studies.scores import score
from obenv.evaluation.studies.shipped import Shipped, current_version, make_result
from obenv.evaluation.studies.suite import CORE, SUITES
from obenv.files.provenance import solver_build
from scripts import headline
from tests.evaluation.studies import episodes

REMAKE = "the results have changed: raise their version in obenv/evaluation/versions.py, and run scripts/references.py"
CHEAP = {
    "core": [("tiny", 0), ("sparse", 1), ("express", 2)],
    "rough": [("quiet", 0), ("express", 1)],
    "unseen": [("801", 0), ("803", 1), ("806", 2)],
}
EVERY_SUBJECT = pytest.mark.parametrize(
    ("suite", "subject"),
    [pytest.param(suite, each, id=f"{name}-{each}") for name, suite in SUITES.items() for each in suite.shipped],
)


@EVERY_SUBJECT
def test_every_episode_is_shipped_for_the_scenarios_as_they_are(suite, subject):
    """A result is loaded only if its scenario's digest is unchanged, so this also freezes the cases."""
    assert set(Shipped.load(suite, subject).results) == {(name, seed) for name in suite.cases for seed in suite.seeds}


@EVERY_SUBJECT
def test_a_sample_replays(suite, subject):
    costly = [("working-week", 0)] if (suite, subject) == (CORE, "a2") else []
    results = Shipped.load(suite, subject)
    if results.made_with != solver_build():
        pytest.skip(f"they were made with {results.made_with}")
    assert results.made_by == current_version(subject), "run scripts/references.py"
    for name, seed in [*CHEAP.get(suite.name, [(suite.cases[0], 0)]), *costly]:
        assert same_result(results.results[name, seed], make_result(subject, suite.select([name])[0], seed)), REMAKE


def test_no_shipped_cost_is_below_its_bound():
    bounds = Shipped.load(CORE, "bounds").results
    for agent in ("a1", "a2"):
        results = Shipped.load(CORE, agent).results
        assert all(0 < bounds[key]["bound"] <= results[key]["cost_per_order"] for key in bounds)


def test_the_cases(cli):
    cases = {case.name: case.source for case in CORE.select()}
    assert all(case.settle and case.days == (7 if name == "working-week" else 3) for name, case in cases.items())
    assert set(cases) <= {line.split()[0] for line in cli("scenarios").out.splitlines()}
    Path("copy.toml").write_text(cli("scenarios", "large").out)
    assert obenv.make_scenario("copy.toml") == obenv.make_scenario("large") == cases["large"]
    Path("city").write_text("docks = 1")
    assert len(obenv.make_scenario("city").docks) == 1
    assert CORE.select(["city"])[0].source == cases["city"]


def test_the_score_is_the_geometric_mean_of_the_ratios():
    random = np.random.default_rng(1)
    theirs = random.lognormal(5, 0.5, (3, 10))
    ours = theirs * random.lognormal([[-0.5], [0], [1]], 0.2, (3, 10))
    found = score("agent", {name: (list(ours[at]), list(theirs[at])) for at, name in enumerate("abc")})
    ratios = ours.mean(1) / theirs.mean(1)
    assert (found.overall.value, found.worst) == pytest.approx((stats.gmean(ratios), ratios[2]))
    assert found.worst_case == "c"
    assert score("agent", {"a": ([1.0], [2.0])}).overall.low is None


def test_only_new_agents_and_other_seeds_are_played(cli, played):
    command = ["benchmark", "--suite", "core", "--cases", "tiny,sparse", "--agents", "a1,constant", "--out", "out"]
    shown = cli(*command, "--seeds", "9-10")
    assert set(played) == {("constant", 9), ("constant", 10), ("a1", 10), ("a2", 10)}
    assert "not the suite's own" in shown.out

    def total(agent, case):
        return sum(float(r["cost_per_order"]) for r in episodes("out") if (r["agent"], r["case"]) == (agent, case))

    ratios = [total("constant", case) / total("a2", case) for case in ("tiny", "sparse")]
    with open("out/scores.csv", newline="") as file:
        scores = {row["agent"]: row for row in csv.DictReader(file)}
    assert float(scores["constant"]["score"]) == pytest.approx(stats.gmean(ratios))
    assert f"{max(ratios):.3f} ({scores['constant']['worst_case']})" in shown.out
    assert float(scores[BOUND_NAME]["score"]) < float(scores["a2"]["score"]) == 1
    assert Path("out/suite.svg").exists()


@pytest.mark.parametrize(("raised", "replayed"), [("PLANNER_VERSION", []), ("WORLD_VERSION", [("a2", 0)])])
def test_shipped_results_hold_until_a_version_that_made_them_is_raised(played, monkeypatch, raised, replayed):
    monkeypatch.setattr(versions, raised, 1000)
    results = obenv.benchmark("a2", "core", cases="sparse", seeds=[0], bound=False)
    assert played == replayed
    assert ("played afresh" in results.notes[0]) == bool(replayed)


@pytest.mark.parametrize("elsewhere", [True, False])
def test_a_user_is_told_whose_solver_differs_from_that_of_the_shipped_results(played, monkeypatch, elsewhere):
    made_with = Shipped.load(CORE, "a2").made_with
    monkeypatch.setattr(shipped, "solver_build", lambda: "OR-Tools 1 on Darwin arm64" if elsewhere else made_with)
    (note,) = obenv.benchmark("a2", "core", cases="sparse", seeds=[0], bound=False).notes
    assert (f"made with {made_with}, and your OR-Tools 1 on Darwin arm64" in note) == elsewhere
    assert played == []


class FailsInTiny:
    env_id = obenv.MENU_ENV

    def reset(self, scenario, seed=None):
        assert len(scenario.docks) > 2

    def act(self, observation, info):
        return 1


def test_an_agent_that_fails_a_case_has_no_score():
    with pytest.warns(obenv.ComparisonWarning):
        results = obenv.benchmark([FailsInTiny()], "core", cases=["tiny", "sparse"], seeds=[0])
    assert list(results.scores) == ["a2", BEST_KNOWN_NAME, BOUND_NAME]
    assert "No score for FailsInTiny" in results.table


@pytest.mark.filterwarnings("ignore::obenv.ComparisonWarning")
@pytest.mark.usefixtures("played")
def test_the_readmes_table():
    suite = obenv.benchmark("constant", "core", cases="tiny", seeds="0-1")
    paired = obenv.benchmark("constant,a2", "core", cases="tiny", seeds="0-1", baseline="rule")
    table = headline.headline(suite, paired)
    page = headline.with_table("a\n{}\nold\n{}\nb".format(*headline.marks("core")), "core", table)
    (line,) = (line for line in page.splitlines() if line.startswith("| `constant`"))
    assert f"| {suite.scores['constant'].overall.value:.3f} |" in line
    assert f"| {paired.scores['constant'].overall.value:.3f} (" in line
    assert "old" not in page
