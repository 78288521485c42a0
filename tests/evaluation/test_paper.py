"""The paper's study: its cases around any scenario, its figures, and the four ratios."""

from statistics import fmean

import numpy as np
import pytest
from hypothesis import given, settings

import obenv
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.envs.core.episode import play
from obenv.evaluation.paper import figures as paper
from obenv.evaluation.paper.comparison import Figure
from obenv.evaluation.paper.design import Design
from obenv.evaluation.paper.episodes import relative_change
from obenv.evaluation.studies.statistics import Estimate
from tests.evaluation.studies import episodes
from tests.strategies import scenarios

# For each size, the calibration seeds that scripts/calibrate.py takes for two typical days.
TYPICAL_DAYS = {900: (1090099, 1090101), 950: (1095079, 1095083), 1000: (1100027, 1100069), 1100: (1110014, 1110119)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "docks", "measured"), [("a1", 3, 1.98), ("a1", 5, 2.27), ("a2", 3, 1.415), ("a2", 5, 2.18)]
)
def test_the_ratios_to_the_bound_have_not_drifted(agent, docks, measured):
    """After a deliberate change, run `obenv reproduce` and bring docs/paper.md up to date."""
    days = [
        play(obenv.make_agent(agent), obenv.make_scenario("paper", docks=docks, orders=size), seed)
        for size in paper.SIZES
        for seed in TYPICAL_DAYS[size]
    ]
    ratio = fmean(day.metrics["total_cost"] / paper_lower_bound(day.env.instance()) for day in days)
    assert ratio == pytest.approx(measured, rel=0.02)
    assert ratio == pytest.approx(paper.RATIO_TO_BOUND[agent][docks], rel=paper.RATIO_TOLERANCE)


def test_the_scenario_changes_no_published_value():
    fitted = {
        "docks": True,
        "demand": {"min_items", "max_items", "zone_weights", "shift_share", "opening_picked", "opening_part_picked"},
    }
    scenario = obenv.make_scenario("paper")
    assert scenario.model_dump(exclude=fitted) == obenv.make_scenario(settle=False).model_dump(exclude=fitted)
    assert len(scenario.docks) == 5


def test_the_cases_are_the_papers():
    usual = obenv.make_scenario("paper")
    cases = {case.name: case.source for case in Design(usual).cases([0])}
    small = {"capacity": 100, "cost_per_minute": paper.SMALL_TRUCK_PRICE}
    rental = {"capacity": 100, "cost_per_minute": 4 * paper.SMALL_TRUCK_PRICE}
    assert len(cases) == 8 + 3 * 4
    assert cases["5 docks, 1000 orders"] == usual
    assert cases["3 docks, 1100 orders"] == obenv.make_scenario(usual, docks=3, orders=1100)
    assert cases["trucks 2"] == obenv.make_scenario(usual, trucks=2)
    assert cases["batch capacity 8"] == obenv.make_scenario(usual, batch_capacity=8)
    assert cases["truck capacity 100"] == obenv.make_scenario(usual, trucks=small, rental=rental)


@settings(max_examples=60)
@given(scenarios())
def test_any_scenario_has_a_case_for_every_figure(scenario):
    design = Design(scenario, quick=True)
    cases = {case.name: case.source for case in design.cases([0])}
    for study in paper.SENSITIVITY:
        assert {design.step_case(study, step) for step in design.steps(study)} <= set(cases)
        assert cases[design.step_case(study, 0)].travel().tolist() == scenario.travel().tolist()
    few = cases[design.size_case(3, 1000)].travel()
    assert few.tolist() == scenario.travel()[: len(few), : len(few)].tolist()


def test_the_interval_of_a_change_holds_the_truth_nineteen_times_in_twenty():
    random = np.random.default_rng(0)
    held = []
    for _ in range(600):
        day = random.normal(100, 25, 20)
        costs = [share * day + random.normal(0, 5, 20) for share in (0.6, 1)]
        rows = [[{"seed": seed, "cost_per_order": cost} for seed, cost in enumerate(each.tolist())] for each in costs]
        change = relative_change(*rows)
        held.append(abs(change.mean + 0.4) <= change.margin)
    assert 0.925 < fmean(held) < 0.975


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        (Figure("", Estimate(2.19, 0.1), 2.0, 0.1, is_change=False), "within 10%"),
        (Figure("", Estimate(1.79, 0.1), 2.0, 0.1, is_change=False), "beyond 10%"),
        (Figure("", Estimate(-0.19, 0.1), -0.26, 0.08), "within 8 points"),
        (Figure("", Estimate(-0.17, 0.1), -0.26, 0.08), "beyond 8 points"),
        (Figure("", Estimate(-0.03, 0.02), -0.26), "same direction"),
        (Figure("", Estimate(0.03, 0.02), -0.26), "opposite"),
        (Figure("", Estimate(-0.03, 0.04), -0.26), "direction unclear"),
        (Figure("", Estimate(-0.03, 0.02), None), "opposite"),
        (Figure("", Estimate(0.06, 0.02), 0.0), "differs"),
    ],
)
def test_verdicts(figure, verdict):
    assert figure.verdict == verdict


def test_reproduce_plays_another_scenario_and_adds_an_agent_to_its_folder(cli, tmp_path):
    command = ["reproduce", "--scenario", "tiny", "--set", "days=1", "--set", "settle=false", "--quick"]
    command += ["--set", "orders=20", "--seeds", "0", "--workers", 1, "--out", "out"]
    cli(*command, "--agents", "a2")
    assert "a1: reused 14 of its 14" in cli(*command).err
    rows = episodes("out")
    tables = (tmp_path / "out" / "tables.md").read_text(encoding="utf-8")
    assert [sum(row["agent"] == agent for row in rows) for agent in ("a1", "a2", "learned")] == [14] * 3
    ratio = fmean(
        float(row["total_cost"]) / float(row["lower_bound"])
        for row in rows
        if row["agent"] == "a2" and row["case"].startswith("2 docks")
    )
    assert f"| Total cost / lower bound, A2, 2 docks | {ratio:.2f} | 2.12 | checked |" in tables
    assert "| all | learned |" in tables
    assert tables.count("### ") == 1 + 2 * 4 + 3
