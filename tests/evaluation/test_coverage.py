"""Every kind of 95% interval that obenv prints holds the true value about 95 times in 100."""

import re

import numpy as np
import pytest

from obenv.agents.training.verdict import compare
from obenv.evaluation.paper import episodes
from obenv.evaluation.studies.scores import score
from obenv.evaluation.studies.statistics import Sample

TRIALS = 400
LEAST = 0.92  # a true 95% falls below this three times in a thousand
RATIO = 0.6
LEVEL = 100
DESIGNS = pytest.mark.parametrize(("runs", "seeds"), [(1, 3), (1, 10), (2, 10), (3, 10), (5, 4)])


def varying(random, spread, shape):
    """Skewed factors whose mean is 1."""
    return random.lognormal(-(spread**2) / 2, spread, shape)


def studies(runs, seeds, cases=1):
    """Our costs by case, run and seed, and the baseline's. A seed's luck is partly the same in all cases."""
    random = np.random.default_rng([runs, seeds, cases])
    for _ in range(TRIALS):
        theirs = LEVEL * varying(random, 0.15, (cases, 1, seeds))
        luck = varying(random, 0.03, seeds) * varying(random, 0.02, (cases, runs, seeds))
        yield RATIO * theirs * luck * varying(random, 0.04 * (runs > 1), (runs, 1)), theirs


def rows(costs):
    return [
        {"case": "a", "run": run, "seed": seed, "cost_per_order": cost} for (run, seed), cost in np.ndenumerate(costs)
    ]


def assert_covers(estimates, truth):
    assert LEAST <= np.mean([abs(each.mean - truth) <= each.margin for each in estimates]) < 0.998


@DESIGNS
def test_a_suites_score_and_ratios(runs, seeds):
    scores = [score("agent", dict(enumerate(zip(*costs, strict=True)))) for costs in studies(runs, seeds, cases=6)]
    for ratios in ([each.overall for each in scores], [each.cases[0] for each in scores]):
        assert LEAST <= np.mean([ratio.low <= RATIO <= ratio.high for ratio in ratios]) < 0.998


def test_the_score_of_a_few_random_warehouses():
    random = np.random.default_rng(0)
    drawn = RATIO * random.lognormal(0, 0.3, (TRIALS, 5, 3))
    drawn = drawn[:, :, :1] * varying(random, 0.02, drawn.shape)
    ratios = [score("agent", {at: (ours, [1] * 3) for at, ours in enumerate(each)}, True).overall for each in drawn]
    assert LEAST <= np.mean([ratio.low <= RATIO <= ratio.high for ratio in ratios]) < 0.98


@DESIGNS
def test_the_tables_of_studies_and_sweeps(runs, seeds):
    pairs = [[Sample("a", "agent", rows(side[0]), "seed") for side in costs] for costs in studies(runs, seeds)]
    assert_covers([ours.estimate() for ours, _ in pairs], RATIO * LEVEL)
    differences = [ours.against(theirs) for ours, theirs in pairs]
    assert_covers([each.absolute for each in differences], (RATIO - 1) * LEVEL)
    assert_covers([each.relative for each in differences], RATIO - 1)
    assert_covers([theirs.against(ours).relative for ours, theirs in pairs], 1 / RATIO - 1)


@DESIGNS
def test_the_papers_comparison(runs, seeds):
    pairs = [[rows(side[0]) for side in costs] for costs in studies(runs, seeds)]
    assert_covers([episodes.mean(ours, episodes.column("cost_per_order")) for ours, _ in pairs], RATIO * LEVEL)
    assert_covers([episodes.relative_change(*pair) for pair in pairs], RATIO - 1)


@pytest.mark.parametrize("seeds", [3, 20])
def test_the_verdict_of_training(seeds):
    verdicts = [compare("run", list(ours.flat), "a2", list(theirs.flat)) for ours, theirs in studies(1, seeds)]
    figures = [map(float, re.search(r"([\d.]+)% ± ([\d.]+)%", text).groups()) for text in verdicts]
    assert LEAST <= np.mean([abs(saving - 100 * (1 - RATIO)) <= margin for saving, margin in figures]) < 0.98
