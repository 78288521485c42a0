"""A sweep's answer, in words and as choice.json."""

import math
from dataclasses import dataclass
from typing import Any

from obenv.evaluation.studies.tables import share
from obenv.problem.overrides import SHORT_KEYS
from obenv.problem.settings import plain_values
from obenv.site.sizing.certainty import SURE, fewest_runs
from obenv.site.sizing.grid import DELAY_PRICE, VOLUME, Grid
from obenv.site.sizing.search import MOST_SEEDS
from obenv.site.sizing.tables import edge_notes, free_resources_note
from obenv.site.sizing.trials import WEEKS_PER_BAD_WEEK, Ranking, Trial, main_reason
from obenv.site.sizing.words import in_words, mean_count, money


@dataclass(frozen=True)
class Answer:
    """For the `ranking` of one volume: the `question`, the `headline` that answers it, and sentences of `details`.

    `runners_up` are the next cheapest, and `price_advice` says what a higher delay price would gain, if anything.
    The answer `is_open` if it names a choice that chance may yet prove wrong.
    """

    ranking: Ranking
    question: str
    headline: str
    details: list[str]
    runners_up: list[str]
    price_advice: str
    is_open: bool

    def __str__(self) -> str:
        others = [f"Runner-up: {text}." for text in self.runners_up]
        return "\n".join([f"{self.question}: {self.headline}.", *self.details, *others, self.price_advice]).strip()


class Adviser:
    """Words the answers of a `grid` that was played by one or `several_agents`, on the user's `own_seeds` or not."""

    def __init__(self, grid: Grid, several_agents: bool, own_seeds: bool) -> None:
        self._grid = grid
        self._several_agents = several_agents
        self._own_seeds = own_seeds

    def name(self, trial: Trial) -> str:
        """What to call `trial`."""
        return in_words(trial.choice) + f" (planned by {trial.sample.agent})" * self._several_agents

    def answer(self, ranking: Ranking) -> Answer:
        """What to do, given a `ranking`."""
        question = f"Cheapest with {ranking.target * 100:.10g}% on time" if ranking.target else "Cheapest"
        featured = ranking.featured
        if len(featured.months) > 1 and ranking.target:
            question += " in each log"
        if VOLUME in self._grid.keys:
            question += f", at {ranking.volume:.0%} of the orders"
        best = ranking.best
        is_open = best is not None and self._is_open(best)
        if best is None:
            headline = "none of these choices"
            details = [f"The nearest is {self._summary(featured)}.", *self._obstacle(featured)]
        else:
            headline = self.name(best) + " (not settled)" * is_open
            on_time = share(best.pooled_on_time)
            details = [f"It costs {money(best.cost)} an order all in, and {on_time} are on time."]
            details += self._certainty(ranking, best) if ranking.target else []
        details += _months(featured) + self._bad_week(featured)
        if left := featured.sample.mean("never_shipped"):
            details.append(f"Due orders that are never shipped: {mean_count(left)} a run, with {self.name(featured)}.")
        details += edge_notes(self._grid.keys, ranking.trials, featured) if best else []
        details += free_resources_note(self._grid.keys, ranking.trials)
        advice = self._price_advice(ranking.repriced, best) if ranking.repriced else ""
        return Answer(
            ranking, question, headline, details, list(map(self._summary, ranking.runners_up)), advice, is_open
        )

    def _is_open(self, trial: Trial) -> bool:
        return not trial.is_sure and bool(self._grid.chances or trial.on_time.margin)

    def _summary(self, trial: Trial) -> str:
        where = " in its worst log" * (len(trial.months) > 1)
        doubt = f" (not settled after {trial.runs:,} runs)" * (trial.meets and self._is_open(trial))
        figures = f"{money(trial.cost)} an order and {share(trial.on_time.mean)} on time"
        return f"{self.name(trial)}, at {figures}{where}{doubt}"

    def _certainty(self, ranking: Ranking, best: Trial) -> list[str]:
        chances = self._grid.chances
        if not chances and not best.on_time.margin:
            return ["One version of events cannot say how sure that is; describe the site's luck under [uncertainty]."]
        differing = f", which differ in {' and in '.join(chances)}" if chances else ""
        runs = f"It met the target in {best.runs_meeting:,} of {best.runs:,} runs{differing}."
        if not best.is_sure:
            return [f"{runs} Whether it meets it on average is not settled: {self._how_to_settle(best)}."]
        sentences = [f"{runs} It is over {SURE:.0%} sure to meet it on average."]
        if (cheaper := ranking.meeting[0]) is not best:
            sentences.append(f"A cheaper choice may meet it too: {self._summary(cheaper)}.")
        return sentences

    def _how_to_settle(self, trial: Trial) -> str:
        needed = fewest_runs(trial.on_time.mean, trial.target)
        if needed > MOST_SEEDS or trial.runs >= MOST_SEEDS * len(trial.months):
            return "it is too close to the target for any number of runs here to tell"
        remedy = "Leave out --seeds" if self._own_seeds else "Run the same command again, or give it more --minutes"
        return f"ruling out a rare collapse takes {math.ceil(needed) * len(trial.months):,} runs or more. {remedy}"

    def _bad_week(self, trial: Trial) -> list[str]:
        if len(trial.weeks) < 2 or (found := main_reason(trial.bad_weeks)) is None:
            return []
        reason, part = found
        period = self._grid.period
        worst = share(trial.weeks[0].on_time)
        if len(trial.bad_weeks) == 1:
            figures = f"in the worst of {len(trial.weeks)} {period}s, {worst} were on time."
        else:
            bad = share(trial.bad_weeks[-1].on_time)
            figures = f"in one {period} in {WEEKS_PER_BAD_WEEK}, {bad} or fewer are on time, and in the worst {worst}."
        return [f"A bad {period}: {figures} Of the late orders then, {part:.0%} were late because {reason.text}."]

    def _obstacle(self, trial: Trial) -> list[str]:
        if (found := main_reason(trial.weeks)) is None:
            return []
        reason, part = found
        sentence = f"What holds it back: {part:.0%} of its late orders were late because {reason.text}."
        if not reason.key:
            return [f"{sentence} No truck or picker helps with that; check the due times and calendar.interval_starts."]
        varied = SHORT_KEYS.get(reason.key, reason.key) in (SHORT_KEYS.get(key, key) for key in self._grid.keys)
        return [f"{sentence} Next, vary {reason.key}{' over higher values' * varied}."]

    def _price_advice(self, trial: Trial, best: Trial | None) -> str:
        gain = "may meet the target" if self._is_open(trial) else "meets the target"
        saving = "" if best is None else f" for {1 - trial.cost / best.cost:.1%} less"
        return (
            f"A higher delay price {gain}{saving}: {self._summary(trial)}. The planner then drives more to avoid "
            f"lateness; set delivery.delay_cost = {trial.choice.labels[DELAY_PRICE]}. Costs here are at your own price."
        )


def _months(trial: Trial) -> list[str]:
    shares = ", ".join(f"{month} {share(on_time.mean)}" for month, on_time in trial.months.items())
    return [f"On time in each log: {shares}."] if len(trial.months) > 1 else []


def choice_json(rankings: list[Ranking]) -> dict[str, Any]:
    """The content of choice.json. Its top level answers for the last of the `rankings`, that of the highest volume."""
    answers = [
        {
            **_trial_json(ranking.best),
            "runners_up": list(map(_trial_json, ranking.runners_up)),
            "with_higher_delay_price": ranking.repriced and _trial_json(ranking.repriced),
        }
        for ranking in rankings
    ]
    volumes = [{VOLUME: ranking.volume, **answer} for ranking, answer in zip(rankings, answers, strict=True)]
    header = {"format": "obenv-choice", "version": 1, "target": rankings[-1].target}
    return header | answers[-1] | ({"by_volume": volumes} if len(rankings) > 1 else {})


def _trial_json(trial: Trial | None) -> dict[str, Any]:
    if trial is None:
        return {"values": None, "on_time": None}
    return {
        "values": plain_values(trial.choice.values),
        "on_time": trial.pooled_on_time,
        "on_time_margin": trial.on_time.margin,
        "on_time_by_instance": {month: on_time.mean for month, on_time in trial.months.items()},
        "bad_week_on_time": trial.bad_weeks[-1].on_time if trial.weeks else None,
        "sure": trial.is_sure,
        "confidence": trial.confidence,
        "runs": trial.runs,
        "runs_meeting": trial.runs_meeting,
        "all_in_cost_per_order": trial.cost,
        "never_shipped": trial.sample.mean("never_shipped"),
        "agent": trial.sample.agent,
    }
