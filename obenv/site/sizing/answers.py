"""A sweep's answer, in words and as choice.json."""

from dataclasses import dataclass
from typing import Any

from obenv.evaluation.studies.tables import share
from obenv.files.sources import plain_values
from obenv.site.sizing.grid import DELAY_PRICE, VOLUME, Grid
from obenv.site.sizing.search import FINALISTS
from obenv.site.sizing.tables import edge_notes, free_resources_note
from obenv.site.sizing.trials import Ranking, Trial
from obenv.site.sizing.words import in_words, money

SURE = 0.95


@dataclass(frozen=True)
class Answer:
    """For the `ranking` of one volume: the `question`, the `headline` that answers it, and sentences of `details`.

    `runners_up` are the next cheapest, and `price_advice` says what a higher delay price would gain, if anything.
    """

    ranking: Ranking
    question: str
    headline: str
    details: list[str]
    runners_up: list[str]
    price_advice: str

    def __str__(self) -> str:
        others = [f"Runner-up: {text}." for text in self.runners_up]
        return "\n".join([f"{self.question}: {self.headline}.", *self.details, *others, self.price_advice]).strip()


class Adviser:
    """Words the answers of a `grid` that was played by one or `several_agents`."""

    def __init__(self, grid: Grid, several_agents: bool) -> None:
        self._grid = grid
        self._several_agents = several_agents

    def name(self, trial: Trial) -> str:
        """What to call `trial`."""
        return in_words(trial.choice) + f" (planned by {trial.sample.agent})" * self._several_agents

    def answer(self, ranking: Ranking) -> Answer:
        """What to do, given a `ranking`."""
        question = f"Cheapest with {ranking.target * 100:.10g}% on time" if ranking.target else "Cheapest"
        if VOLUME in self._grid.keys:
            question += f", at {ranking.volume:.0%} of the orders"
        best = ranking.best
        if best is None:
            headline = "none of these choices"
            details = [f"The nearest is {self._summary(ranking.missing[0])}."]
        else:
            headline = self.name(best)
            details = [f"It costs {money(best.cost)} an order all in, and {share(best.on_time.mean)} are on time."]
            details += self._certainty(ranking, best) if ranking.target else []
        if left := ranking.featured.sample.mean("never_shipped"):
            details.append(f"Due orders that are never shipped: {left:,.1f} a run, with {self.name(ranking.featured)}.")
        details += edge_notes(self._grid.keys, ranking.trials, ranking.featured)
        details += free_resources_note(self._grid.keys, ranking.trials)
        runners_up = list(map(self._summary, ranking.meeting[1:FINALISTS]))
        advice = self._price_advice(ranking.repriced, best) if ranking.repriced else ""
        return Answer(ranking, question, headline, details, runners_up, advice)

    def _summary(self, trial: Trial) -> str:
        return f"{self.name(trial)}, at {money(trial.cost)} an order and {share(trial.on_time.mean)} on time"

    def _certainty(self, ranking: Ranking, best: Trial) -> list[str]:
        confidence = best.confidence(ranking.target)
        chances = self._grid.chances()
        if confidence is None or not (chances or best.on_time.margin):
            advice = "give more --seeds" if chances else "describe the site's luck under [uncertainty]"
            return [f"One version of events cannot say how sure that is; {advice}."]
        differing = f", which differ in {' and in '.join(chances)}" if chances else ""
        sure = "over 99%" if confidence > 0.99 else f"{confidence:.0%}"
        sentences = [
            f"It met the target in {best.runs_meeting(ranking.target)} of {best.runs} runs{differing}. "
            f"It is {sure} sure to meet it on average."
        ]
        safer = [trial for trial in ranking.meeting if (trial.confidence(ranking.target) or 0) >= SURE]
        if confidence < SURE and safer:
            sentences.append(f"To be {SURE:.0%} sure, take {self._summary(safer[0])}.")
        return sentences

    def _price_advice(self, trial: Trial, best: Trial | None) -> str:
        gain = "meets the target" if best is None else f"meets the target for {1 - trial.cost / best.cost:.1%} less"
        return (
            f"A higher delay price {gain}: {self._summary(trial)}. The planner then drives more to avoid lateness; "
            f"set delivery.delay_cost = {trial.choice.labels[DELAY_PRICE]}. Costs here are at your own price."
        )


def choice_json(rankings: list[Ranking]) -> dict[str, Any]:
    """The content of choice.json. Its top level answers for the last of the `rankings`, that of the highest volume."""
    answers = [
        {
            **_trial_json(ranking.best, ranking.target),
            "runners_up": [_trial_json(trial, ranking.target) for trial in ranking.meeting[1:FINALISTS]],
            "with_higher_delay_price": ranking.repriced and _trial_json(ranking.repriced, ranking.target),
        }
        for ranking in rankings
    ]
    volumes = [{VOLUME: ranking.volume, **answer} for ranking, answer in zip(rankings, answers, strict=True)]
    header = {"format": "obenv-choice", "version": 1, "target": rankings[-1].target}
    return header | answers[-1] | ({"by_volume": volumes} if len(rankings) > 1 else {})


def _trial_json(trial: Trial | None, target: float) -> dict[str, Any]:
    if trial is None:
        return {"values": None, "on_time": None}
    return {
        "values": plain_values(trial.choice.values),
        "on_time": trial.on_time.mean,
        "on_time_margin": trial.on_time.margin,
        "confidence": trial.confidence(target),
        "runs": trial.runs,
        "runs_meeting": trial.runs_meeting(target),
        "all_in_cost_per_order": trial.cost,
        "never_shipped": trial.sample.mean("never_shipped"),
        "agent": trial.sample.agent,
    }
