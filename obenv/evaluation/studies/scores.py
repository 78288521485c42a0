"""A suite's score: the geometric mean, over its cases, of cost as a multiple of the baseline's."""

import math
from dataclasses import dataclass, field, replace
from statistics import geometric_mean

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from obenv.evaluation.studies.design import REFERENCE_COLUMNS, USUAL_BASELINE, Row, Study
from obenv.evaluation.studies.statistics import Samples, estimate, marked
from obenv.evaluation.studies.suite import find_suite

# For each case, an agent's costs and the baseline's. Each is by seed, or by training run and then by seed.
Costs = dict[str, tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Ratio:
    """A cost as a multiple of the baseline's, and the ends of its 95% interval. One seed gives no interval."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Score:
    """How an agent's cost compares with the baseline's on a suite.

    Attributes:
        agent: Its name.
        overall: The geometric mean of its ratios.
        cases: Its ratio in each case, by name.
        baseline: The name of the agent whose cost is 1.
        runs: Where it is several training runs, each one's own score by name.
        saw_future: Whether it copied the environment, which makes the score no fair result.
        selection: Whether it was played on selection seeds, which are not for reporting.
    """

    agent: str
    overall: Ratio
    cases: dict[str, Ratio]
    baseline: str = USUAL_BASELINE
    runs: dict[str, "Score"] = field(default_factory=dict)
    saw_future: bool = False
    selection: bool = False

    @property
    def label(self) -> str:
        """The agent's name in a table or a chart."""
        return marked(self.agent, self.saw_future)

    @property
    def worst_case(self) -> str:
        """The name of the case with the highest ratio."""
        return max(self.cases, key=lambda name: self.cases[name].value)

    @property
    def worst(self) -> float:
        """The highest ratio of any case."""
        return self.cases[self.worst_case].value

    @property
    def quartiles(self) -> list[float]:
        """The lower quartile, the median and the upper quartile of the cases' ratios."""
        return np.percentile([ratio.value for ratio in self.cases.values()], [25, 50, 75]).tolist()

    def row(self) -> Row:
        """The score as a row of scores.csv. Only what departs from the usual has a column."""
        row = {"agent": self.agent, "score": self.overall.value, "low": self.overall.low, "high": self.overall.high}
        row |= {"worst": self.worst, "worst_case": self.worst_case}
        row |= {name: ratio.value for name, ratio in self.cases.items()}
        marks = {
            "baseline": self.baseline != USUAL_BASELINE and self.baseline,
            "saw_future": int(self.saw_future),
            "not_for_reporting": int(self.selection),
        }
        return row | {key: mark for key, mark in marks.items() if mark}


def score(agent: str, costs: Costs, sampled: bool = False) -> Score:
    """The score of `agent`, from its `costs` and the baseline's on the same seeds.

    A case's ratio is that of the two mean costs. The intervals are Student's, of the ratio's logarithm, from a
    jackknife. It leaves out one seed at a time, in all cases and for both agents at once, and then each training run.
    Where the cases were `sampled` at random, the score's interval is over those in place of the seeds.
    """
    sides = [np.array([np.atleast_2d(pair[side]) for pair in costs.values()], float) for side in (0, 1)]
    ours, theirs = sides
    ratios = ours.mean(axis=(1, 2)) / theirs.mean(axis=(1, 2))
    without_seed = _leaving_out(ours.sum(axis=1)) - _leaving_out(theirs.sum(axis=1))
    without_run = [_leaving_out(side.sum(axis=2)) for side in sides if side.shape[1] > 1]
    cases = {
        name: _ratio(float(ratios[at]), [_margin(without_seed[at]), *(_margin(each[at]) for each in without_run)])
        for at, name in enumerate(costs)
    }
    over_demand = estimate(enumerate(np.log(ratios))).margin if sampled else _margin(without_seed.mean(axis=0))
    over_runs = [_margin(each.mean(axis=0)) for each in without_run]
    return Score(agent, _ratio(geometric_mean(ratios), [over_demand, *over_runs]), cases)


def _leaving_out(costs: np.ndarray) -> np.ndarray:
    """The logarithm of each row's sum without each of its `costs` in turn. A lone one is not left out."""
    return np.log(costs.sum(axis=1, keepdims=True) - costs if costs.shape[1] > 1 else costs)


def _margin(jackknifed: np.ndarray) -> float | None:
    freedom = len(jackknifed) - 1
    return float(stdtrit(freedom, 0.975) * math.sqrt(freedom * jackknifed.var())) if freedom else None


def _ratio(value: float, log_margins: list[float | None]) -> Ratio:
    if None in log_margins:
        return Ratio(value, None, None)
    factor = math.exp(math.hypot(*filter(None, log_margins)))
    return Ratio(value, value / factor, value * factor)


def scores_of(study: Study, samples: Samples) -> dict[str, Score]:
    """The scores in the `samples` of `study`, best first. A failed episode forfeits the score.

    Those of the best known plan and of the bound come last, where every episode has one.
    """
    sampled = find_suite(str(study.suite)).sampled
    theirs = _costs(study, samples, study.baseline, "cost_per_order")
    if theirs is None:
        return {}

    def scored(name: str, ours: np.ndarray, against: np.ndarray = theirs) -> Score:
        costs: Costs = {case.name: (ours[at], against[at]) for at, case in enumerate(study.cases)}
        return replace(score(name, costs, sampled), baseline=study.baseline, selection=study.selection)

    found = []
    for name, runs in study.runs.items():
        ours = _costs(study, samples, name, "cost_per_order")
        if ours is None:
            continue
        # The baseline is 1 whichever of its runs are drawn.
        whole = scored(name, ours[:, :1], ours[:, :1]) if name == study.baseline else scored(name, ours)
        saw_future = any(agents[name].saw_future for agents in samples.values())
        mean = theirs.mean(axis=1, keepdims=True)
        alone = {run: scored(name, ours[:, [at]], mean) for at, run in enumerate(runs) if run}
        alone = {run: replace(each, saw_future=saw_future) for run, each in alone.items()}
        found.append(replace(whole, runs=alone, saw_future=saw_future))
    found.sort(key=lambda each: each.overall.value)
    for name, column in REFERENCE_COLUMNS.items():
        if (costs := _costs(study, samples, study.baseline, column)) is not None:
            found.append(scored(name, costs[:, :1]))
    return {each.agent: each for each in found}


def _costs(study: Study, samples: Samples, agent: str, column: str) -> np.ndarray | None:
    """By case, run and seed. None unless every one is there, and above zero."""
    found = {
        (row["case"], row.get("run", ""), row["seed"]): row[column]
        for agents in samples.values()
        if agent in agents
        for row in agents[agent].rows
    }
    runs = study.runs[agent]
    costs = np.array(
        [[[found.get((case.name, run, seed)) or 0 for seed in case.seeds] for run in runs] for case in study.cases]
    )
    return costs if costs.all() else None


def score_rows(scores: dict[str, Score]) -> list[Row]:
    """The rows of scores.csv: each of `scores`, followed by those of its training runs."""
    rows = []
    for each in scores.values():
        rows += [each.row(), *(alone.row() | {"run": run} for run, alone in each.runs.items())]
    return rows
