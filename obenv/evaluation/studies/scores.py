"""A suite's score: the geometric mean, over its cases, of cost as a multiple of A2's."""

from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from obenv.evaluation.studies.design import Row, Study
from obenv.evaluation.studies.statistics import ALL_IN, REFERENCE_AGENT, Sample, Samples
from obenv.evaluation.studies.suite import find_suite
from obenv.evaluation.studies.tables import (
    ALL_IN_HEADER,
    BLANK,
    OUTCOME_HEADERS,
    Table,
    interval,
    number,
    outcome_cells,
    share,
)

BOUND_NAME = "hindsight bound"
RESAMPLES = 10_000
MOST_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Ratio:
    """A cost as a multiple of A2's, and the ends of its 95% interval. One seed gives no interval."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Score:
    """An `agent`'s ratio `overall`, and in each of the `cases` by name."""

    agent: str
    overall: Ratio
    cases: dict[str, Ratio]

    @property
    def worst_case(self) -> str:
        """The name of the case with the highest ratio."""
        return max(self.cases, key=lambda name: self.cases[name].value)

    @property
    def worst(self) -> float:
        """The highest ratio of any case."""
        return self.cases[self.worst_case].value

    def row(self) -> Row:
        """The score as a row of scores.csv."""
        overall = {"score": self.overall.value, "low": self.overall.low, "high": self.overall.high}
        worst = {"worst": self.worst, "worst_case": self.worst_case}
        return {"agent": self.agent} | overall | worst | {name: ratio.value for name, ratio in self.cases.items()}


def score(agent: str, costs: dict[str, tuple[list[float], list[float]]]) -> Score:
    """The score of `agent`, from `costs`: for each case, its cost on each seed and A2's on the same seeds.

    A case's ratio is that of the two mean costs. The intervals come from a stratified bootstrap: the cases stay
    fixed, and each one's seeds are drawn again with replacement, the same for both agents.
    """
    random = np.random.default_rng(0)
    cases = {}
    logs = []
    for name, (ours, theirs) in costs.items():
        pairs = np.array([ours, theirs])
        blocks = np.array_split(np.arange(RESAMPLES), 1 + RESAMPLES * len(ours) // MOST_DRAWS_AT_ONCE)
        sums = [pairs[:, random.integers(len(ours), size=(len(block), len(ours)))].sum(axis=2) for block in blocks]
        ratios = np.divide(*np.concatenate(sums, axis=1))
        cases[name] = _ratio(sum(ours) / sum(theirs), ratios if len(ours) > 1 else None)
        logs.append(np.log(ratios))
    several_seeds = all(ratio.low is not None for ratio in cases.values())
    overall = geometric_mean(ratio.value for ratio in cases.values())
    return Score(agent, _ratio(overall, np.exp(np.mean(logs, axis=0)) if several_seeds else None), cases)


def _ratio(value: float, resampled: np.ndarray | None) -> Ratio:
    if resampled is None:
        return Ratio(value, None, None)
    low, high = np.percentile(resampled, [2.5, 97.5]).tolist()
    return Ratio(value, low, high)


def scores_of(study: Study, samples: Samples) -> dict[str, Score]:
    """The scores in the `samples` of `study`, best first, then the bound's. A failed episode forfeits the score."""

    def scored(name: str, agent: str, column: str) -> Score | None:
        costs = {}
        for case in study.cases:
            ours = _column(samples, case.name, agent, column)
            theirs = _column(samples, case.name, REFERENCE_AGENT, "cost_per_order")
            if not len(ours) == len(theirs) == len(case.seeds):
                return None
            costs[case.name] = (ours, theirs)
        return score(name, costs)

    agents = [each for agent in study.agents if (each := scored(agent.name, agent.name, "cost_per_order"))]
    bound = scored(BOUND_NAME, REFERENCE_AGENT, "hindsight_bound")
    return {each.agent: each for each in (*sorted(agents, key=lambda each: each.overall.value), bound) if each}


def _column(samples: Samples, case: str, agent: str, column: str) -> list[float]:
    sample = samples.get(case, {}).get(agent)
    return [row[column] for row in sample.rows if row[column]] if sample else []


def multiple(value: float) -> str:
    """The ratio `value`, with no more digits than mean something."""
    return format(value, ".3f" if value < 10 else ",.1f" if value < 100 else ",.0f")


def span(ratio: Ratio) -> str:
    """The interval of `ratio`."""
    if ratio.low is None or ratio.high is None or ratio.low == ratio.high == 1:
        return BLANK
    return f"{multiple(ratio.low)} to {multiple(ratio.high)}"


def score_table(study: Study, samples: Samples, scores: dict[str, Score]) -> Table:
    """The `scores` of the suite `study`, each beside its worst case and a summary of its `samples`."""
    rows = []
    for name, each in scores.items():
        worst = BLANK if name in (REFERENCE_AGENT, BOUND_NAME) else f"{multiple(each.worst)} ({each.worst_case})"
        summary = [BLANK] * 4 if name == BOUND_NAME else _summary([agents[name] for agents in samples.values()])
        rows.append([name, multiple(each.overall.value), span(each.overall), worst, *summary])
    unscored = [agent.name for agent in study.agents if agent.name not in scores]
    rows += [[name, *[BLANK] * 7] for name in unscored]
    suite = find_suite(str(study.suite))
    seeds = study.cases[0].seeds
    notes = [
        "The score is the geometric mean, over the cases, of cost per order as a multiple of A2's. Lower is better.",
        "Costs are geometric means over the cases; orders on time and unshipped are means.",
    ]
    if len(study.cases) != len(suite.cases) or set(seeds) != set(suite.seeds):
        notes.append(f"These are not the suite's own {len(suite.cases)} cases and {len(suite.seeds)} seeds.")
    if unscored:
        notes.append(f"No score for {', '.join(unscored)}: it needs every episode, of the agent and of A2.")
    title = f"Suite {suite.name}: {_count(len(study.cases), 'case')}, {_count(len(seeds), 'seed')} each"
    headers = ["Agent", "Score", "95% interval", "Worst case", "Cost per order", *OUTCOME_HEADERS]
    return Table(title, headers, rows, "\n".join(notes))


def _summary(cases: list[Sample]) -> list[str]:
    shares = [sample.on_time for sample in cases if sample.on_time is not None]
    return [
        number(geometric_mean(sample.estimate().mean for sample in cases)),
        number(geometric_mean(sample.estimate("total_cost").mean for sample in cases), ",.0f"),
        share(float(np.mean(shares)) if shares else None),
        number(float(np.mean([sample.estimate("unshipped").mean for sample in cases]))),
    ]


def _count(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def case_table(samples: Samples, scores: dict[str, Score]) -> Table:
    """The `samples` of each agent in each of a suite's cases, with its ratio from `scores`."""
    rows = []
    for case, agents in samples.items():
        for name, sample in agents.items():
            ratio = multiple(scores[name].cases[case].value) if name in scores else BLANK
            all_in = interval(sample.estimate(ALL_IN) if sample.has_standing_costs else None)
            rows.append([case, name, ratio, interval(sample.estimate()), all_in, *outcome_cells(sample)])
    headers = ["Case", "Agent", "Multiple of A2's", "Cost per order", ALL_IN_HEADER, *OUTCOME_HEADERS]
    return Table("Each case", headers, rows).without_blank_columns()
