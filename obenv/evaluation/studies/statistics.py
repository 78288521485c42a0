"""Means, 95% intervals and paired differences."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import itemgetter
from statistics import fmean, stdev

from scipy.special import stdtrit

from obenv.evaluation.studies.design import BEST_KNOWN, SAW_FUTURE, Results, Row, Study
from obenv.problem.instance import Instance

ALL_IN = "all_in_cost_per_order"

Measure = Callable[[Row], float | None]


@dataclass(frozen=True)
class Estimate:
    """A mean, and its margin."""

    mean: float
    margin: float | None  # half the 95% interval; None with a single unit

    def widened(self, *margins: float) -> "Estimate":
        """With the `margins` of other, independent sources of error. Added so, they never cover less than 95%."""
        return self if self.margin is None else Estimate(self.mean, math.hypot(self.margin, *margins))


def estimate(samples: Iterable[tuple[object, float]]) -> Estimate:
    """Student's interval from `samples` of a unit and a value. One unit's values are averaged first."""
    by_unit = defaultdict(list)
    for unit, value in samples:
        by_unit[unit].append(value)
    means = [fmean(values) for values in by_unit.values()]
    if len(means) < 2:
        return Estimate(means[0], None)
    return Estimate(fmean(means), float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / math.sqrt(len(means)))


def estimate_change(pairs: Iterable[tuple[object, float, float]]) -> Estimate | None:
    """From `pairs` of a unit, a value and a base: the mean value over the mean base, less 1, unless that base is zero.

    The interval allows for the error of both means (the delta method).
    """
    pairs = list(pairs)
    level = estimate((unit, base) for unit, _, base in pairs).mean if pairs else 0
    if not level:
        return None
    ratio = estimate((unit, value) for unit, value, _ in pairs).mean / level
    return Estimate(ratio - 1, estimate((unit, (value - ratio * base) / level) for unit, value, base in pairs).margin)


def training_margin(rows: list[Row], measure: Measure) -> float:
    """The margin of the mean of `measure` that is due to the luck of training; 0 unless `rows` are of several runs."""
    values = [(row.get("run"), value) for row in rows if (value := measure(row)) is not None]
    return (estimate(values).margin or 0) if values else 0


def with_training(change: Estimate, rows: list[Row], base: list[Row], measure: Measure) -> Estimate:
    """The relative `change` from `base` to `rows`, widened by the luck of training on either side."""
    level = abs(fmean(value for row in base if (value := measure(row)) is not None))
    margins = training_margin(rows, measure), (1 + change.mean) * training_margin(base, measure)
    return change.widened(*(margin / level for margin in margins))


def marked(agent: str, saw_future: bool) -> str:
    """The name `agent`, with a mark if it `saw_future`."""
    return f"{agent} (saw the future)" if saw_future else agent


@dataclass(frozen=True)
class Difference:
    """One side's cost less the other's, over paired episodes, and how often it was the cheaper."""

    absolute: Estimate
    relative: Estimate | None  # as a share of the other side's mean, unless that is zero
    win_rate: float


class Sample:
    """The `rows` of one `agent` in one `group` of cases. `unit` is the column whose values are independent.

    Where the agent is several training runs, a margin joins that over the units with that over the runs.
    """

    def __init__(self, group: str, agent: str, rows: list[Row], unit: str) -> None:
        self.group = group
        self.agent = agent
        self.rows = rows
        self._unit = unit

    def estimate(self, column: str = "cost_per_order") -> Estimate:
        """The mean of `column`, with its interval."""
        over_units = estimate((row[self._unit], row[column]) for row in self.rows)
        return over_units.widened(training_margin(self.rows, itemgetter(column)))

    @property
    def runs(self) -> list["Sample"]:
        """A sample for each training run, if there are several."""
        names = dict.fromkeys(row.get("run") for row in self.rows)
        if len(names) < 2:
            return []
        parts = ([row for row in self.rows if row["run"] == name] for name in names)
        return [Sample(self.group, self.agent, rows, self._unit) for rows in parts]

    @property
    def saw_future(self) -> bool:
        """Whether the agent copied the environment in any episode."""
        return any(row.get(SAW_FUTURE) for row in self.rows)

    @property
    def label(self) -> str:
        """The agent's name in a table or a chart."""
        return marked(self.agent, self.saw_future)

    def mean(self, column: str) -> float | None:
        """The mean of `column`, or None where no row has it."""
        values = [row[column] for row in self.rows if row.get(column) is not None]
        return fmean(values) if values else None

    def per_order(self, column: str) -> float:
        """The mean of `column` for each delivered order."""
        return fmean(row[column] / max(1, row["delivered"]) for row in self.rows)

    @property
    def on_time(self) -> float | None:
        """The share of due orders that were delivered on time, or None where nothing was due."""
        due = sum(row["due_orders"] for row in self.rows)
        return 1 - sum(row["delayed"] for row in self.rows) / due if due else None

    @property
    def gap_to_best_known(self) -> float | None:
        """The share by which its mean cost exceeds that of the best known plans, if every episode has one."""
        best = [row.get(BEST_KNOWN) or 0 for row in self.rows]
        return sum(row["cost_per_order"] for row in self.rows) / sum(best) - 1 if all(best) else None

    @property
    def masked_share(self) -> float:
        """The share of the agent's actions that were masked, so that the environment took a legal one instead."""
        masked = sum(row["illegal_actions"] for row in self.rows)
        return masked / sum(row.get("actions", 0) for row in self.rows) if masked else 0

    @property
    def has_standing_costs(self) -> bool:
        """Whether trucks or pickers cost anything by the day."""
        return any(row["standing_cost"] for row in self.rows)

    def against(self, other: "Sample", column: str = "cost_per_order") -> Difference | None:
        """`column` less that of `other`, over the episodes that both have. Groups pair in the order of their cases."""
        mine = self._costs(other, column)
        theirs = other._costs(self, column)
        pairs = [(unit, cost, theirs[key][1]) for key, (unit, cost) in mine.items() if key in theirs]
        if not pairs:
            return None
        absolute = estimate((unit, cost - other_cost) for unit, cost, other_cost in pairs)
        measure = itemgetter(column)
        absolute = absolute.widened(training_margin(self.rows, measure), training_margin(other.rows, measure))
        change = estimate_change(pairs)
        wins = fmean(cost < other_cost - 1e-9 for _, cost, other_cost in pairs)
        return Difference(absolute, change and with_training(change, self.rows, other.rows, measure), wins)

    def _costs(self, other: "Sample", column: str) -> dict[tuple[object, int], tuple[object, float]]:
        cases = list(dict.fromkeys(row["case"] for row in self.rows))
        by_run = defaultdict(list)
        for row in self.rows:
            case = row["case"] if self.group == other.group else cases.index(row["case"])
            by_run[case, row["seed"], row[self._unit]].append(row[column])
        return {(case, seed): (unit, fmean(costs)) for (case, seed, unit), costs in by_run.items()}


Samples = dict[str, dict[str, Sample]]


def samples_of(study: Study, results: Results) -> Samples:
    """The `results` of `study` by group, then agent. Seeds are the units, except among several instance files."""
    samples: Samples = {}
    for group in dict.fromkeys(case.group for case in study.cases):
        cases = {case.name: case for case in study.cases if case.group == group}
        unit = (
            "case" if any(isinstance(case.source, Instance) for case in cases.values()) and len(cases) > 1 else "seed"
        )
        for agent in study.runs:
            if rows := [row for row in results.rows if row["agent"] == agent and row["case"] in cases]:
                samples.setdefault(group, {})[agent] = Sample(group, agent, rows, unit)
    return samples


def ranked(agents: dict[str, Sample]) -> list[Sample]:
    """The samples of `agents`, cheapest first."""
    return sorted(agents.values(), key=lambda sample: sample.estimate().mean)
