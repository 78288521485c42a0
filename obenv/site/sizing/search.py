"""Spending a sweep's episodes where they can change its answer."""

import math
from collections.abc import Iterable

from obenv.evaluation.studies.design import Case
from obenv.evaluation.studies.planning import Seeds, reporting_seeds
from obenv.site.sizing.grid import Choice, Grid
from obenv.site.sizing.trials import Ranking, Trial, by_volume

LOG_SEEDS = 8
SCENARIO_SEEDS = 20
SCREENING_ORDERS = 20_000  # every choice plays about this many orders, on two seeds or more
FINALISTS = 3  # the best choice and its runners-up
NEAR_MISSES = 2  # cheaper choices that play on, because they nearly meet the target
NEAR_MISS = 1.25  # times the late orders that the target allows
REPRICED_CHOICES = 6
PRICE_FACTORS = (4, 16)


class Search:
    """Which choices of a `grid` are played on which seeds, on the way to a `target` share on time.

    Given `seeds`, every choice plays them all. Otherwise all play a few, and those that could win play the rest.

    Attributes:
        choices: The grid's, and then those with a higher delay price.
    """

    def __init__(self, grid: Grid, seeds: Seeds, target: float | None) -> None:
        self._grid = grid
        self._target = target
        self._seeds = reporting_seeds(seeds, range(self._usual_seeds()))
        self._first_seeds = self._seeds
        if seeds is None and (target is not None or grid.of_logs):
            self._first_seeds = self._seeds[: max(2, math.ceil(SCREENING_ORDERS / max(1, grid.orders)))]
        self.choices = list(grid.choices)
        self._finalists: set[str] = set()
        self._prices_tried = grid.varies_delay_price

    def _usual_seeds(self) -> int:
        if not self._grid.of_logs:
            return SCENARIO_SEEDS
        return LOG_SEEDS if self._grid.chances() and self._target is not None else 1

    def first_cases(self, choices: Iterable[Choice]) -> list[Case]:
        """What `choices` play before anything is known of them."""
        return [case for choice in choices for case in self._grid.cases(choice, self._first_seeds)]

    def next_cases(self, trials: list[Trial]) -> list[Case]:
        """What the `trials` so far call for; nothing once the answer is settled."""
        if self._target is None:
            return []
        rankings = [Ranking(group, self._target) for group in by_volume(trials).values()]
        unsettled = {trial.choice.name for ranking in rankings for trial in _contenders(ranking)} - self._finalists
        if unsettled and (rest := self._seeds[len(self._first_seeds) :]):
            self._finalists |= unsettled
            return [case for each in self.choices if each.name in unsettled for case in self._grid.cases(each, rest)]
        if self._prices_tried:
            return []
        self._prices_tried = True
        repriced = {choice.name: choice for ranking in rankings for choice in self._repriced(ranking)}
        self.choices += repriced.values()
        return self.first_cases(repriced.values())

    def _repriced(self, ranking: Ranking) -> list[Choice]:
        """An agent trades lateness for cost, so a cheaper choice may meet the target once lateness is made dearer."""
        hopeful = [trial for trial in ranking.missing if ranking.would_save(trial)]
        # Of two choices, the dearer is worth a try only if it is nearer the target.
        frontier = [trial for at, trial in enumerate(hopeful) if all(trial.cost < other.cost for other in hopeful[:at])]
        tried = [*frontier, *(trial for trial in hopeful if trial not in frontier)][:REPRICED_CHOICES]
        price = max(self._grid.delay_prices()) or ranking.featured.cost
        return [trial.choice.at_price(float(f"{price * factor:.6g}")) for trial in tried for factor in PRICE_FACTORS]


def _contenders(ranking: Ranking) -> list[Trial]:
    nearly = 1 - NEAR_MISS * (1 - ranking.target)
    near_misses = [
        trial
        for trial in ranking.missing
        if ranking.would_save(trial) and (trial.meets(nearly) or trial.runs_meeting(ranking.target))
    ]
    return [
        ranking.featured,
        *ranking.meeting[:FINALISTS],
        *near_misses[:NEAR_MISSES],
        *filter(None, [ranking.repriced]),
    ]
