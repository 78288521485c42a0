"""Any agent can be the baseline, training runs count as one agent, and selection results say what they are."""

import csv
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import obenv
from obenv.agents.policy import PRETRAINED
from obenv.evaluation.studies.roster import agents_of
from obenv.evaluation.studies.statistics import Sample
from obenv.evaluation.studies.tables import Table
from tests.evaluation.studies import episodes

pytestmark = pytest.mark.usefixtures("played")

TINY = {"scenario": "tiny", "seeds": "0-2", "bound": False}
TWO_CASES = {"suite": "core", "cases": "tiny,sparse", "seeds": "0-2", "bound": False}
RUNS = ["learned", "constant", "rule"]


def mean_cost(results, **where):
    return np.mean([row["cost_per_order"] for row in results if where.items() <= row.items()])


def column(table, header):
    return dict(table.only("Agent", header).rows)


def score_rows(folder):
    with open(Path(folder, "scores.csv"), newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("agents", "baseline", "expected"),
    [
        ("constant,rule", None, "constant"),
        ("constant,rule", "rule", "rule"),
        ("constant", "rule", "rule"),
        ("constant,mine=rule", "mine", "mine"),
        ("constant,mine=rule", "rule", "mine"),
        ("constant", "mine=rule", "mine"),
    ],
)
def test_the_baseline_outside_a_suite(agents, baseline, expected):
    results = obenv.benchmark(agents, baseline=baseline, **TINY)
    shown = column(results.tables[0], f"Against {expected}")
    assert shown.pop(expected) == "-"
    ((other, change),) = shown.items()
    assert change.startswith(f"{mean_cost(results, agent=other) / mean_cost(results, agent=expected) - 1:+.1%} ±")


def test_an_object_as_the_baseline_is_played_once():
    first = obenv.make_agent("constant")
    results = obenv.benchmark({"rule": "rule", "mine": first}, baseline=first, **TINY)
    assert set(column(results.tables[0], "Against mine")) == {"rule", "mine"}


def test_the_baseline_of_a_suite_reaches_scores_tables_and_charts(cli, played):
    command = ["benchmark", "--suite", "core", "--cases", "tiny,sparse", "--seeds", "0-2", "--agents", "learned"]
    shown = cli(*command, "--baseline", "rule", "--no-bound", "--out", "out").out
    assert {agent for agent, _ in played} == {"learned", "rule"}
    rows = [row | {"cost_per_order": float(row["cost_per_order"])} for row in episodes("out")]
    ratios = [
        mean_cost(rows, agent="learned", case=case) / mean_cost(rows, agent="rule", case=case)
        for case in ("tiny", "sparse")
    ]
    scores = {row["agent"]: row for row in score_rows("out")}
    assert float(scores["learned"]["score"]) == pytest.approx(stats.gmean(ratios))
    assert (scores["rule"]["score"], scores["learned"]["baseline"]) == ("1.0", "rule")
    for text in (shown, *(Path("out", name).read_text("utf-8") for name in ("tables.md", "suite.svg"))):
        assert "multiple of rule's" in text
    assert "A2" not in shown
    assert "Against rule" in Path("out/report.html").read_text("utf-8")


def test_training_runs_are_one_agent_with_each_runs_own_score(tmp_path):
    together = obenv.benchmark({"ppo": RUNS}, baseline="rule", out=tmp_path, **TWO_CASES)
    apart = obenv.benchmark(RUNS, baseline="rule", **TWO_CASES).scores
    pooled = together.scores["ppo"]
    assert [(run, each.overall) for run, each in pooled.runs.items()] == [(run, apart[run].overall) for run in RUNS]
    by_case = [np.mean([apart[run].cases[case].value for run in RUNS]) for case in ("tiny", "sparse")]
    assert pooled.overall.value == pytest.approx(stats.gmean(by_case))
    each_run = ", ".join(f"{apart[run].overall.value:.3f}" for run in RUNS)
    assert column(together.tables[-1], "Each run")["ppo"] == each_run
    assert [row["run"] for row in score_rows(tmp_path) if row["agent"] == "ppo"] == ["", *RUNS]
    assert {row["run"] for row in episodes(tmp_path) if row["agent"] == "ppo"} == set(RUNS)


def test_a_baseline_of_several_runs_is_exactly_one():
    scores = obenv.benchmark({"rule": "rule", "ppo": RUNS}, baseline="ppo", **TWO_CASES).scores
    turned = obenv.benchmark({"ppo": RUNS}, baseline="rule", **TWO_CASES).scores
    assert (scores["ppo"].overall.low, scores["ppo"].overall.high) == (1, 1)
    assert scores["rule"].overall.value == pytest.approx(1 / turned["ppo"].overall.value)
    assert scores["rule"].overall.low == pytest.approx(1 / turned["ppo"].overall.high, rel=0.02)


def test_a_margin_covers_runs_and_demand():
    def sample(costs):
        rows = [{"case": "a", "run": run, "seed": seed, "cost": cost} for (run, seed), cost in np.ndenumerate(costs)]
        return Sample("group", "agent", rows, "seed")

    def margin(values):
        return stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)

    costs = np.random.default_rng(0).normal([[90], [100], [95], [80]], 10, (4, 12))
    ours, theirs = costs[:3], costs[3:]
    assert sample(ours).estimate("cost").margin == pytest.approx(math.hypot(margin(ours.mean(0)), margin(ours.mean(1))))
    difference = sample(ours).against(sample(theirs), "cost").absolute
    assert difference.mean == pytest.approx(ours.mean() - theirs.mean())
    assert difference.margin == pytest.approx(math.hypot(margin(ours.mean(0) - theirs[0]), margin(ours.mean(1))))


def test_runs_by_pattern_resume_and_leave_no_stray_rows(cli, played):
    for name in ("runs/seed-0", "runs/seed-1", "runs/seed-2", "lr=0.1"):
        shutil.copytree(PRETRAINED, name)
    command = ["benchmark", "--scenario", "tiny", "--seeds", "0-1", "--no-bound", "--records", "--out", "out"]
    shown = cli(*command, "--agents", "ppo=runs/seed-*[control=trips]").out
    assert "Each run" in shown
    assert "2 episodes each" in shown
    assert len(played) == len(list(Path("out/runs").iterdir())) == 6
    shutil.rmtree("runs/seed-2")
    cli(*command, "--agents", "ppo=runs/seed-*[control=trips]")
    assert len(played) == 6
    assert {row["run"] for row in episodes("out")} == {f"runs/seed-{at}[control=trips]" for at in (0, 1)}
    assert [(each.name, each.run) for each in agents_of("lr=0.1,runs/*,x=rule,x=learned")] == [
        ("lr=0.1", ""),
        ("runs/*", str(Path("runs/seed-0"))),
        ("runs/*", str(Path("runs/seed-1"))),
        ("x", "rule"),
        ("x", "learned"),
    ]


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ("ppo=nowhere/seed-*", "no file or folder matches"),
        ("a2=rule", "built-in name"),
        ({"rule": ["rule", "rule"]}, "built-in name"),
        ({"ppo": []}, "no training runs"),
        (["rule", ["learned", "rule"]], "need a label"),
    ],
)
def test_runs_that_make_no_sense_are_refused(agents, message):
    with pytest.raises(obenv.InputError, match=message):
        obenv.benchmark(agents, **TINY)


def test_selection_plays_its_own_seeds_and_says_so_everywhere(cli, played):
    command = ["benchmark", "--suite", "core", "--cases", "tiny", "--agents", "rule", "--baseline", "rule"]
    assert "not for reporting" not in cli(*command, "--seeds", "0", "--no-bound", "--out", "out").out
    played.clear()
    shown = cli(*command, "--selection", "--out", "out").out
    assert [seed for _, seed in played] == list(range(2_000_000, 2_000_010))
    for text in (shown, *(Path("out", name).read_text("utf-8") for name in ("tables.md", "report.html", "suite.svg"))):
        assert "not for reporting" in text
    assert score_rows("out")[0]["not_for_reporting"] == "1"
    assert "not for model selection" in cli(*command, "--selection", "--seeds", "3000000", status=2).err
    assert "not for reporting" in cli(*command, "--seeds", "2000000", status=2).err
    results = obenv.benchmark("rule", selection=True, **TINY | {"seeds": [1, 2_000_005]})
    assert [row["seed"] for row in results] == [2_000_001, 2_000_005]
    assert "not for reporting" in str(results)


def test_a_table_in_latex():
    table = Table("50% & more", ["Agent", "Cost", "More"], [["[my_run]", "1 ± 2", "3"]], "a\nb")
    lines = table.only("Agent", "Cost").latex().splitlines()
    assert r"\caption{50\% \& more. a b}" in lines
    assert r"\begin{tabular}{lr}" in lines
    assert r"{[}my\_run] & 1 $\pm$ 2 \\" in lines
    with pytest.raises(obenv.InputError, match="did you mean 'Cost'"):
        table.only("Costs")
