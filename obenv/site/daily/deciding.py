"""A plan's batches and trips: the agent's, changed where an order would wait too long."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from obenv.envs.core.episode import play
from obenv.evaluation.checker.rules import check_decisions
from obenv.evaluation.loading.registry import AgentSpec, find_agent
from obenv.files.names import SiteClock
from obenv.files.outcomes import Cause, Outcomes
from obenv.files.records import Record, make_record
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.start import RunningBatch, Start
from obenv.site.daily.later_days import FirstDayAgent
from obenv.site.daily.shipping import Shipping
from obenv.site.daily.situation import Situation

Batch = dict[str, Any]


class _Draft:
    """The `run` of `agent` in `situation`, if pickers first do the batches `rushed`."""

    def __init__(self, situation: Situation, agent: AgentSpec, rushed: list[Batch]) -> None:
        instance = _busy_with(situation.instance, rushed) if rushed else situation.instance
        assert instance.start is not None
        played = play(FirstDayAgent(agent.build(), instance), instance, 0).record(agent.name)
        self.run = {key: played[key] for key in ("batches", "trips", "metrics")}
        if rushed:
            self.run["batches"][: len(instance.start.batches)] = rushed
        limits = situation.limits
        self.shipping = Shipping(Outcomes(situation.instance, self.run), self.run["trips"])
        self.shipping.enforce(limits, situation.asked)
        self.run["trips"] = self.shipping.trips
        self.overdue = np.maximum(self.shipping.interval - limits, 0)
        self.waiting = (self.shipping.interval[situation.asked].sum(), np.square(self.overdue).sum())


def planned_run(situation: Situation, agent: AgentSpec) -> Record:
    """The checked record of what `agent` does in `situation`, with the plan's notes on its orders."""
    instance = situation.instance
    assert instance.start is not None
    orders = instance.orders
    draft = _Draft(situation, agent, [])
    stuck = (situation.asked | (draft.overdue > 0)) & (np.bincount(orders.pick_order, ~orders.pick_done) > 0)
    stuck &= draft.shipping.interval > instance.start.coming_interval(instance.scenario)
    if stuck.any() and (rushed := _rush(instance, stuck)):
        draft = min(draft, _Draft(situation, agent, rushed), key=lambda each: each.waiting)
    record = make_record(instance, agent.name, 0, draft.run)
    record["metrics"] |= check_decisions(record)
    record["notes"] = _notes(situation, Outcomes(instance, record), draft.shipping.on_time_costs())
    return record


def _rush(instance: Instance, urgent: np.ndarray) -> list[Batch]:
    """Today's batches if only the `urgent` orders were left to pick and were due at once, with those under way."""
    start = instance.start
    assert start is not None
    scenario = instance.scenario
    orders = instance.orders
    wanted = np.zeros((len(orders), len(scenario.zones)), bool)
    wanted[urgent] = True
    for batch in start.batches:
        wanted[batch.orders, batch.zone] = True
    done = orders.pick_done | ~wanted[orders.pick_order, orders.pick_zone]
    soonest = np.minimum(scenario.dock_hours.next_own(orders.dock, start.coming_interval(scenario)), orders.due)
    orders = replace(orders, pick_done=done, due=np.where(urgent, soonest, orders.due))
    alone = replace(instance, orders=orders, start=Start(start.time, batches=start.batches))
    batches = play(find_agent("rule").build(), alone, 0).record("rule")["batches"]
    return [batch for batch in batches if batch["start"] < DAY]


def _busy_with(instance: Instance, batches: list[Batch]) -> Instance:
    """The plan `instance`, in which each picker is at work on one long batch that stands for theirs among `batches`."""
    assert instance.start is not None
    by_picker = defaultdict(list)
    for batch in batches:
        by_picker[batch["zone"], batch["picker"]].append(batch)
    running = tuple(
        RunningBatch(*picker, own[-1]["end"], tuple(at for batch in own for at in batch["orders"]))
        for picker, own in by_picker.items()
    )
    return replace(instance, start=replace(instance.start, batches=running))


def _notes(situation: Situation, outcomes: Outcomes, on_time_costs: dict[int, float]) -> dict[str, dict[str, Any]]:
    """What the pages and the next plan need to know of orders, by id, and an instance does not hold."""
    handover = situation.handover
    reasons = _reasons(situation, outcomes) | dict.fromkeys(on_time_costs, str(Cause.TRIP))
    columns: dict[str, dict[int, Any]] = {
        "due": {at: round(float(situation.due_time[at]), 4) for at in reasons if np.isfinite(situation.due_time[at])},
        "reason": reasons,
        "on_time_cost": on_time_costs,
        "ship": dict.fromkeys(np.flatnonzero(situation.asked).tolist(), True),
        "slots": handover.slots if handover else {},
    }
    notes: dict[str, dict[str, Any]] = {}
    for key, column in columns.items():
        for at, value in column.items():
            notes.setdefault(situation.instance.orders.ids[at], {})[key] = value
    return notes


def _reasons(situation: Situation, outcomes: Outcomes) -> dict[int, str]:
    """Why each late order is late. As time passes it would miss more and more, so it keeps its first reason.

    That is looked at again only while its interval is still to come, and only if trucks, pickers or the site change.
    """
    handover = situation.handover
    assert situation.instance.start is not None
    clock = SiteClock(situation.instance)
    reasons = {}
    for at, cause in outcomes.causes().items():
        due = situation.due_time[at]
        if handover and at in handover.reasons and (cause == Cause.OVERDUE or not handover.changed):
            reasons[at] = handover.reasons[at]
        elif cause == Cause.OVERDUE and due > situation.instance.start.time:
            reasons[at] = f"no interval is left before {clock.short(due, due)}"
        else:
            reasons[at] = str(cause)
    return reasons
