"""Means, 95% intervals and paired differences."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean, stdev

from scipy.special import stdtrit

from obenv.evaluation.studies.study import Results, Row, Study
from obenv.problem.instance import Instance

REFERENCE_AGENT = "a2"


@dataclass(frozen=True)
class Estimate:
    mean: float
    margin: float | None  # half the 95% interval; None with a single unit

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, None if self.margin is None else self.margin * abs(factor))


def estimate(samples: Iterable[tuple[object, float]]) -> Estimate:
    """Student's interval over units. Samples of one unit, such as a seed at several sizes, are averaged first."""
    by_unit = defaultdict(list)
    for unit, value in samples:
        by_unit[unit].append(value)
    means = [fmean(values) for values in by_unit.values()]
    if len(means) < 2:
        return Estimate(means[0], None)
    return Estimate(fmean(means), float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / math.sqrt(len(means)))


@dataclass(frozen=True)
class Difference:
    absolute: Estimate
    relative: Estimate | None  # as a share of the other side's mean, unless that is zero
    win_rate: float


class Sample:
    """One agent's episodes in one group of cases."""

    def __init__(self, group: str, agent: str, rows: list[Row], unit: str) -> None:
        self.group, self.agent, self.rows, self._unit = group, agent, rows, unit

    def estimate(self, column: str = "cost_per_order") -> Estimate:
        return estimate((row[self._unit], row[column]) for row in self.rows)

    def mean(self, column: str) -> float | None:
        values = [row[column] for row in self.rows if row[column] is not None]
        return fmean(values) if values else None

    def per_order(self, column: str) -> float:
        return fmean(row[column] / max(1, row["delivered"]) for row in self.rows)

    def against(self, other: "Sample") -> Difference | None:
        """Paired over the episodes that both have. Different groups pair in the order of their cases."""
        mine, theirs = self._costs(other), other._costs(self)
        pairs = [(unit, cost, theirs[key][1]) for key, (unit, cost) in mine.items() if key in theirs]
        if not pairs:
            return None
        absolute = estimate((unit, cost - other_cost) for unit, cost, other_cost in pairs)
        base = estimate((unit, other_cost) for unit, _, other_cost in pairs).mean
        wins = fmean(cost < other_cost - 1e-9 for _, cost, other_cost in pairs)
        return Difference(absolute, absolute.scaled(1 / base) if base else None, wins)

    def _costs(self, other: "Sample") -> dict[tuple[object, int], tuple[object, float]]:
        cases = list(dict.fromkeys(row["case"] for row in self.rows))
        return {
            (row["case"] if self.group == other.group else cases.index(row["case"]), row["seed"]): (
                row[self._unit],
                row["cost_per_order"],
            )
            for row in self.rows
        }


Samples = dict[str, dict[str, Sample]]


def samples_of(study: Study, results: Results) -> Samples:
    """By group, then agent. Seeds are the units, except among several instance files."""
    samples: Samples = {}
    for group in dict.fromkeys(case.group for case in study.cases):
        cases = {case.name: case for case in study.cases if case.group == group}
        unit = (
            "case" if any(isinstance(case.source, Instance) for case in cases.values()) and len(cases) > 1 else "seed"
        )
        for agent in study.agents:
            if rows := [row for row in results.rows if row["agent"] == agent.name and row["case"] in cases]:
                samples.setdefault(group, {})[agent.name] = Sample(group, agent.name, rows, unit)
    return samples


def ranked(agents: dict[str, Sample]) -> list[Sample]:
    return sorted(agents.values(), key=lambda sample: sample.estimate().mean)
