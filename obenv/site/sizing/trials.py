"""What came of a choice under one agent, and which choices meet a service target."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from obenv.evaluation.studies.design import DETAILS, Results, Row, Study, player_of
from obenv.evaluation.studies.statistics import ALL_IN, Estimate, Sample, estimate, samples_of
from obenv.files.outcomes import Outcomes
from obenv.files.records import Record
from obenv.problem.instance import Instance
from obenv.site.lateness import Lateness, count_lateness
from obenv.site.sizing.certainty import SURE, confidence
from obenv.site.sizing.grid import Choice, Grid
from obenv.site.sizing.reasons import Reason, Week, weeks_json

WEEKS_PER_BAD_WEEK = 20
_ROUNDING = 1e-12


def inspect_run(instance: Instance, record: Record) -> dict[str, Any]:
    """What a sweep keeps of the run `record` of `instance`, beside its metrics."""
    outcomes = Outcomes(instance, record)
    return {
        "intervals_late": int(outcomes.intervals_late.sum()),
        "never_shipped": len(outcomes.never_shipped),
        DETAILS: {"counts": count_lateness(outcomes), "weeks": weeks_json(outcomes, record)},
    }


@dataclass(frozen=True, eq=False)
class Trial:
    """One agent's `sample` of episodes under a `choice`, with their `details`, against a `target` share on time.

    Each instance is called a month. A choice must meet the target in every one.
    """

    choice: Choice
    sample: Sample
    details: list[dict[str, Any]]
    target: float

    @cached_property
    def cost(self) -> float:
        """The all-in cost per delivered order."""
        return self.sample.estimate(ALL_IN).mean

    @cached_property
    def _counts(self) -> dict[str, np.ndarray]:
        """For each month, a row of the due orders on each seed, and a row of the late ones."""
        months: dict[str, dict[int, Any]] = {}
        for row in self.sample.rows:
            seeds = months.setdefault(row["case"].removesuffix(f", {self.choice.name}"), {})
            seeds[row["seed"]] = np.add(seeds.get(row["seed"], 0), (row["due_orders"], row["delayed"]))
        return {month: np.transpose(list(seeds.values())) for month, seeds in months.items()}

    @cached_property
    def months(self) -> dict[str, Estimate]:
        """The share of due orders that were on time in each month."""
        return {
            month: Estimate(
                float(1 - late.sum() / max(1, due.sum())), estimate(enumerate(late / np.maximum(due, 1))).margin
            )
            for month, (due, late) in self._counts.items()
        }

    @cached_property
    def on_time(self) -> Estimate:
        """The share on time in the worst month."""
        return min(self.months.values(), key=lambda share: share.mean)

    @property
    def pooled_on_time(self) -> float:
        """The share on time over all months."""
        return 1 if self.sample.on_time is None else self.sample.on_time

    @property
    def meets(self) -> bool:
        """Whether the runs so far meet the target."""
        return self.on_time.mean >= self.target - _ROUNDING

    @cached_property
    def confidence(self) -> float:
        """How sure it is that every month meets the target in the long run."""
        return min(confidence(due, late, self.target) for due, late in self._counts.values())

    @property
    def is_sure(self) -> bool:
        """Whether that is settled."""
        return self.confidence >= SURE

    @property
    def runs(self) -> int:
        """How many episodes were played."""
        return len(self.sample.rows)

    @property
    def runs_meeting(self) -> int:
        """How many of them met the target."""
        allowed = 1 - self.target + _ROUNDING
        return sum(row["delayed"] <= allowed * row["due_orders"] for row in self.sample.rows)

    @property
    def lateness(self) -> Lateness:
        """Where its late orders fell."""
        return Lateness(each["counts"] for each in self.details)

    @cached_property
    def weeks(self) -> list[Week]:
        """Every week of every run, the worst first."""
        weeks = (Week.from_json(*week) for each in self.details for week in each["weeks"])
        return sorted(weeks, key=lambda week: week.on_time)

    @property
    def bad_weeks(self) -> list[Week]:
        """The worst twentieth of the weeks, or the worst one of fewer."""
        return self.weeks[: max(1, len(self.weeks) // WEEKS_PER_BAD_WEEK)]


def main_reason(weeks: list[Week]) -> tuple[Reason, float] | None:
    """The commonest reason for lateness in `weeks`, and its share of their late orders. None if none was late."""
    late = sum((week.late for week in weeks), Counter[Reason]())
    return next(((reason, count / late.total()) for reason, count in late.most_common(1)), None)


def trials_of(grid: Grid, choices: list[Choice], study: Study, results: Results, target: float) -> list[Trial]:
    """The `results` of the `study` of these `choices` of a `grid`, choice by choice.

    With a `target` above 0, lateness costs what the site says it does, whatever price the agent planned with.
    """
    samples = samples_of(study, results)
    prices = grid.delay_prices()
    trials = []
    for choice in choices:
        price_of = dict(zip((case.name for case in grid.cases(choice, ())), prices, strict=True))
        for sample in samples.get(choice.name, {}).values():
            details = [results.details[player_of(row), row["case"], row["seed"]] for row in sample.rows]
            if target and (choice.repriced or grid.varies_delay_price):
                sample.rows = [_at_price(row, price_of[row["case"]]) for row in sample.rows]
            trials.append(Trial(choice, sample, details, target))
    return trials


def _at_price(row: Row, price: float) -> Row:
    delay = row["intervals_late"] * price
    total = row["total_cost"] - row["delay_cost"] + delay
    delivered = max(1, row["delivered"])
    costs = {"delay_cost": delay, "total_cost": total, "cost_per_order": total / delivered}
    return row | costs | {ALL_IN: (total + row["standing_cost"]) / delivered}


def by_volume(trials: Iterable[Trial]) -> dict[float, list[Trial]]:
    """The `trials` at each volume, from the lowest. A site does not choose its volume, so each has its own answer."""
    groups: dict[float, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial.choice.volume, []).append(trial)
    return dict(sorted(groups.items()))


class Ranking:
    """The `trials` of one volume against their target, which is 0 where any share on time will do.

    Attributes:
        meeting: The user's own choices whose runs meet the target, cheapest first.
        missing: Those whose runs do not, the nearest first.
        best: The first of `meeting` that is sure; or else the first, if there is one.
        repriced: The cheapest that meets the target with a higher delay price, if that beats `best`.
    """

    def __init__(self, trials: list[Trial]) -> None:
        self.trials = trials
        self.target = trials[0].target
        self.volume = trials[0].choice.volume
        by_cost = sorted(trials, key=lambda trial: trial.cost)
        own = [trial for trial in by_cost if not trial.choice.repriced]
        self.meeting = [trial for trial in own if trial.meets]
        self.missing = sorted((trial for trial in own if not trial.meets), key=lambda trial: -trial.on_time.mean)
        self.best = min(self.meeting, key=lambda trial: not trial.is_sure, default=None)
        better = (trial for trial in by_cost if trial.choice.repriced and trial.meets and self.would_save(trial))
        self.repriced = next(better, None)

    def would_save(self, trial: Trial) -> bool:
        """Whether `trial` costs less than the best choice, or there is none."""
        return self.best is None or trial.cost < self.best.cost

    @property
    def runners_up(self) -> list[Trial]:
        """The two next cheapest after the best that meet the target."""
        return [trial for trial in self.meeting if trial is not self.best and not self.would_save(trial)][:2]

    @property
    def featured(self) -> Trial:
        """The trial to look at most closely: the best, or else the nearest to the target."""
        return self.best or self.missing[0]
