"""What came of a choice under one agent, and which choices meet a service target."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from scipy.special import stdtr, stdtrit

from obenv.evaluation.lateness import Counts, Lateness
from obenv.evaluation.studies.design import Results, Row, Study, player_of
from obenv.evaluation.studies.statistics import ALL_IN, Estimate, Sample, samples_of
from obenv.site.sizing.grid import Choice, Grid

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Trial:
    """One agent's `sample` of episodes under a `choice`, and the `counts` of where each was late."""

    choice: Choice
    sample: Sample
    counts: list[Counts]

    @cached_property
    def cost(self) -> float:
        """The all-in cost per delivered order."""
        return self.sample.estimate(ALL_IN).mean

    @cached_property
    def on_time(self) -> Estimate:
        """The share of due orders that were on time."""
        pooled = self.sample.on_time
        return Estimate(1 if pooled is None else pooled, self.sample.estimate("on_time").margin)

    @property
    def runs(self) -> int:
        """How many episodes were played."""
        return len(self.sample.rows)

    @property
    def lateness(self) -> Lateness:
        """Where its late orders fell."""
        return Lateness(self.counts)

    def meets(self, target: float) -> bool:
        """Whether the share on time is at least `target`."""
        return self.on_time.mean >= target - _ROUNDING

    def runs_meeting(self, target: float) -> int:
        """In how many episodes it was."""
        return sum(row["on_time"] >= target - _ROUNDING for row in self.sample.rows)

    def confidence(self, target: float) -> float | None:
        """How sure it is, by Student's t, that the mean over all seeds meets `target`; None after a single run."""
        margin = self.on_time.margin
        if not margin:
            return None if margin is None else float(self.meets(target))
        files = len({row["case"] for row in self.sample.rows})
        freedom = (files if files > 1 else self.runs) - 1
        return float(stdtr(freedom, (self.on_time.mean - target) * stdtrit(freedom, 0.975) / margin))


def trials_of(grid: Grid, choices: list[Choice], study: Study, results: Results, at_own_price: bool) -> list[Trial]:
    """The `results` of the `study` of these `choices` of a `grid`, choice by choice.

    With `at_own_price`, lateness costs what the site says it does, whatever price the agent planned with.
    """
    samples = samples_of(study, results)
    prices = grid.delay_prices()
    trials = []
    for choice in choices:
        price_of = dict(zip((case.name for case in grid.cases(choice, ())), prices, strict=True))
        for sample in samples.get(choice.name, {}).values():
            counts = [results.lateness.get((player_of(row), row["case"], row["seed"])) for row in sample.rows]
            rows = [row | {"on_time": 1 - row["delayed"] / max(1, row["due_orders"])} for row in sample.rows]
            if at_own_price and (choice.repriced or grid.varies_delay_price):
                rows = [_at_price(row, price_of[row["case"]]) for row in rows]
            sample.rows = rows
            trials.append(Trial(choice, sample, list(filter(None, counts))))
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
    """The `trials` of one volume against a `target` share on time, which is 0 where any will do.

    Attributes:
        meeting: The user's own choices that meet the target, cheapest first.
        missing: Those that do not, the nearest first.
        best: The first of `meeting`, if there is one.
        repriced: The cheapest that meets the target with a higher delay price, if that beats `best`.
    """

    def __init__(self, trials: list[Trial], target: float) -> None:
        self.trials = trials
        self.target = target
        self.volume = trials[0].choice.volume
        own = [trial for trial in trials if not trial.choice.repriced]
        self.meeting = sorted((trial for trial in own if trial.meets(target)), key=lambda trial: trial.cost)
        self.missing = sorted((t for t in own if not t.meets(target)), key=lambda t: (-t.on_time.mean, t.cost))
        self.best = self.meeting[0] if self.meeting else None
        better = [t for t in trials if t.choice.repriced and t.meets(target) and self.would_save(t)]
        self.repriced = min(better, key=lambda trial: trial.cost, default=None)

    def would_save(self, trial: Trial) -> bool:
        """Whether `trial` costs less than the best choice, or there is none."""
        return self.best is None or trial.cost < self.best.cost

    @property
    def featured(self) -> Trial:
        """The trial to look at most closely: the best, or else the nearest to the target."""
        return self.best or self.repriced or self.missing[0]
