"""What a sweep calls 99% sure is wrong at most about once in a hundred, also where a rare run collapses."""

import numpy as np
import pytest

from obenv.evaluation.studies.statistics import ALL_IN, Sample
from obenv.site.sizing.certainty import SURE, confidence, fewest_runs
from obenv.site.sizing.grid import Grid
from obenv.site.sizing.search import Search
from obenv.site.sizing.trials import Ranking, Trial

ORDERS = 200


def late_orders(random, runs, mean, collapses, size):
    """A share `collapses` of the runs has the share `size` late, and the others make up the `mean`."""
    usual = (mean - collapses * size) / (1 - collapses)
    return random.binomial(ORDERS, np.where(random.random(runs) < collapses, size, usual))


def how_often_sure(trials, on_time, collapses, size):
    random = np.random.default_rng(0)
    looks = 2 ** np.arange(1, 12)
    runs = (late_orders(random, looks[-1], 1 - on_time, collapses, size) for _ in range(trials))
    return np.mean([any(confidence([ORDERS] * n, late[:n], 0.97) >= SURE for n in looks) for late in runs])


@pytest.mark.parametrize(("collapses", "size"), [(0, 0), (1 / 14, 0.35), (0.02, 1), (0.005, 1)])
def test_a_choice_that_just_misses_is_seldom_called_sure(collapses, size):
    assert how_often_sure(400, 0.9699, collapses, size) <= 0.015


@pytest.mark.parametrize(("collapses", "size"), [(0, 0), (0.03, 0.35)])
def test_one_that_clearly_meets_the_target_is(collapses, size):
    assert how_often_sure(50, 0.985, collapses, size) == 1


def test_the_fewest_runs_are_about_right():
    runs = fewest_runs(0.99, 0.97)
    fewer, more = (confidence([100] * int(runs * factor), 1, 0.97) for factor in (0.9, 1.1))
    assert fewer < SURE < more


def test_the_search_sees_through_cheaper_choices_that_collapse():
    """One to three trucks miss 90% through collapses that their first seeds often lack, and four meet it."""
    grid = Grid([("trucks", [(str(count), count) for count in range(1, 6)])], "tiny", None, {"orders": 5000})
    random = np.random.default_rng(0)
    answers = []
    for _ in range(15):
        search = Search(grid, None, 0.9, minutes=100)
        trials = {}
        cases = search.first_cases(grid.choices)
        while cases:
            for case in cases:
                choice = next(choice for choice in search.choices if choice.name == case.name)
                trucks = choice.values["trucks"]
                lates = late_orders(random, len(case.seeds), *((0.14, 0.13, 1) if trucks < 4 else (0.03, 0.02, 1)))
                rows = trials[case.name].sample.rows if case.name in trials else []
                rows += [
                    {"case": case.name, "seed": seed, "due_orders": ORDERS, "delayed": late, ALL_IN: trucks}
                    for seed, late in zip(case.seeds, lates, strict=True)
                ]
                trials[case.name] = Trial(choice, Sample(case.name, "rule", rows, "seed"), [], 0.9)
            cases = search.next_cases(list(trials.values()))
        best = Ranking(list(trials.values())).best
        answers.append((best.choice.name, best.is_sure))
    assert set(answers) == {("trucks=4", True)}
