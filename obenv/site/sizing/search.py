"""Spending a sweep's episodes where they can change its answer."""

import math
import time
from collections.abc import Iterable

from obenv.evaluation.studies.design import Case
from obenv.evaluation.studies.planning import Seeds, reporting_seeds
from obenv.evaluation.studies.statistics import ALL_IN
from obenv.site.sizing.certainty import fewest_runs
from obenv.site.sizing.grid import Choice, Grid
from obenv.site.sizing.trials import Ranking, Trial, by_volume

LOG_SEEDS = 8
SCENARIO_SEEDS = 20
SCREENING_ORDERS = 20_000  # every choice plays about this many orders, on two seeds or more
FEWEST_SEEDS = 64  # for a choice that the answer names, even if it cannot become sure
MOST_SEEDS = 2048
RIVALS = 3  # how many choices that might beat the best play on in one round
REPRICED_CHOICES = 6
PRICE_FACTORS = (4, 16)


class Search:
    """Which choices of a `grid` are played on which seeds, on the way to a `target` share on time.

    Given `seeds`, every choice plays just those. Otherwise all play a few, and in each further round those that could
    change the answer double their seeds, until it is sure or `minutes` have passed.

    Attributes:
        choices: The grid's, and then those with a higher delay price.
    """

    def __init__(self, grid: Grid, seeds: Seeds, target: float, minutes: float) -> None:
        self._grid = grid
        self._target = target
        self._deadline = time.monotonic() + 60 * minutes
        self._adds_seeds = seeds is None and bool(target and grid.chances)
        usual = SCENARIO_SEEDS if not grid.of_logs else LOG_SEEDS if self._adds_seeds else 1
        if self._adds_seeds:
            usual = min(usual, max(2, math.ceil(SCREENING_ORDERS / max(1, grid.orders))))
        self._first_seeds = reporting_seeds(seeds, range(usual))
        self.choices = list(grid.choices)
        self._seed_counts: dict[str, int] = {}
        self._prices_tried = grid.varies_delay_price
        self._may_stop = False

    def first_cases(self, choices: Iterable[Choice]) -> list[Case]:
        """What `choices` play before anything is known of them."""
        return [case for choice in choices for case in self._grid.cases(choice, self._first_seeds)]

    def next_cases(self, trials: list[Trial]) -> list[Case]:
        """What the `trials` so far call for; nothing once the answer is settled."""
        if not self._target:
            return []
        rankings = list(map(Ranking, by_volume(trials).values()))
        contenders = {}
        if self._adds_seeds and time.monotonic() < self._deadline:
            contenders = {trial.choice.name: trial.choice for each in rankings for trial in self._contenders(each)}
        taking_shape = all(self._seeds_of(each.featured.choice) >= FEWEST_SEEDS for each in rankings)
        if not self._prices_tried and (taking_shape or not contenders):
            self._prices_tried = True
            if repriced := {choice.name: choice for ranking in rankings for choice in self._repriced(ranking)}:
                self._may_stop = False
                self.choices += repriced.values()
                return self.first_cases(repriced.values())
        self._may_stop = True
        return [case for choice in contenders.values() for case in self._doubled(choice)]

    def is_out_of_time(self) -> bool:
        """Whether the present round should be cut short. No choice's first seeds are."""
        return self._may_stop and time.monotonic() >= self._deadline

    def _seeds_of(self, choice: Choice) -> int:
        return self._seed_counts.get(choice.name, len(self._first_seeds))

    def _doubled(self, choice: Choice) -> list[Case]:
        played = self._seeds_of(choice)
        self._seed_counts[choice.name] = min(2 * played, MOST_SEEDS)
        return self._grid.cases(choice, range(played, self._seeds_of(choice)))

    def _contenders(self, ranking: Ranking) -> list[Trial]:
        """The trials that need more seeds, the most important first."""
        hopeful = [trial for trial in ranking.meeting if trial is ranking.best or ranking.would_save(trial)]
        leaders = list(filter(self._may_become_sure, hopeful))[:1]
        if ranking.best is not None and not ranking.best.is_sure:
            # In case the cheapest is too close to call, one with room to spare plays too.
            room = (ranking.target + max(trial.on_time.mean for trial in ranking.meeting)) / 2
            roomy = [trial for trial in ranking.meeting if trial.on_time.mean >= room]
            leaders += list(filter(self._may_become_sure, roomy))[:1]
        if ranking.repriced is not None and self._may_become_sure(ranking.repriced):
            leaders.append(ranking.repriced)
        featured = ranking.featured
        named = [trial for trial in (featured, *ranking.runners_up) if self._seeds_of(trial.choice) < FEWEST_SEEDS]
        behind = [trial for trial in ranking.trials if self._seeds_of(trial.choice) < self._seeds_of(featured.choice)]
        rivals = [trial for trial in behind if not trial.choice.repriced and _might_beat(trial, ranking)]
        return [*leaders, *named, *sorted(rivals, key=lambda trial: trial.cost)[:RIVALS]]

    def _may_become_sure(self, trial: Trial) -> bool:
        seeds = self._seeds_of(trial.choice)
        within_reach = fewest_runs(_at_best(trial), trial.target) <= MOST_SEEDS
        return not trial.is_sure and (seeds < FEWEST_SEEDS or (seeds < MOST_SEEDS and within_reach))

    def _repriced(self, ranking: Ranking) -> list[Choice]:
        """An agent trades lateness for cost, so a cheaper choice may meet the target once lateness is made dearer."""
        hopeful = [trial for trial in ranking.missing if ranking.would_save(trial)]
        # Of two choices, the dearer is worth a try only if it is nearer the target.
        frontier = [trial for at, trial in enumerate(hopeful) if all(trial.cost < other.cost for other in hopeful[:at])]
        tried = [*frontier, *(trial for trial in hopeful if trial not in frontier)][:REPRICED_CHOICES]
        price = max(self._grid.delay_prices()) or ranking.featured.cost
        return [trial.choice.at_price(float(f"{price * factor:.6g}")) for trial in tried for factor in PRICE_FACTORS]


def _at_best(trial: Trial) -> float:
    return min(1, *(share.mean + (share.margin or 0) for share in trial.months.values()))


def _might_beat(trial: Trial, ranking: Ranking) -> bool:
    """Whether its intervals leave room for `trial` to meet the target, and to cost less than the best."""
    if _at_best(trial) < ranking.target:
        return False
    excess = trial.sample.against(ranking.best.sample, ALL_IN) if ranking.best else None
    return excess is None or excess.absolute.mean < (excess.absolute.margin or 0)
