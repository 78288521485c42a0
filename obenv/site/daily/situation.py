"""What a plan starts from: the log's open orders, what the user adds to them, and what an earlier plan set going."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.files.names import SiteClock
from obenv.importing.fates import Fate
from obenv.importing.importer import OpenOrders
from obenv.problem import limits
from obenv.problem.feasibility import warn_if_hopeless
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.start import Start
from obenv.site.daily.clock import When, in_real_minutes, return_minute
from obenv.site.daily.earlier import EarlierPlan, Handover

DAYS_AHEAD = 28  # long enough to clear any backlog that a site survives


@dataclass(frozen=True)
class Stated:
    """What the user says besides the log. `obenv.plan` explains `trucks_back`, `pickers` and `ship`."""

    trucks_back: Mapping[Any, When] = field(default_factory=dict)
    pickers: Mapping[str, int] = field(default_factory=dict)
    ship: Sequence[str] = ()


class Situation:
    """The orders `found` in a log, with what is `stated` besides, and the `earlier` plan that has been followed.

    Attributes:
        instance: What there is to plan.
        due_time: When the log says that each order is due, or NaN.
        asked: Whether each is to go on the first trip that can take it.
        handover: What still holds of the earlier plan, if there is one.
        warnings: The `cautions` given, what is doubtful in the log, and what of the earlier plan no longer holds.
    """

    def __init__(self, found: OpenOrders, stated: Stated, earlier: EarlierPlan | None, cautions: list[str]) -> None:
        self.found = found
        self.warnings = [*cautions, *found.account.warnings, *found.assumptions]
        instance = _without_picked_lines(found)
        staffing = (earlier.staffing(instance) if earlier else {}) | _staffing(instance, stated.pickers)
        instance = replace(instance, scenario=override(instance.scenario, {"days": DAYS_AHEAD, **staffing}))
        instance = in_real_minutes(instance)
        assert instance.start is not None
        now = instance.start.time
        elapsed = SiteClock(instance).elapsed
        self.due_time = np.array([*map(elapsed, found.due_time)])
        packed_at = np.array([*map(elapsed, found.picked_at)]) + instance.scenario.picking.packing_minutes
        packed_at[instance.orders.pick_order[~instance.orders.pick_done]] = np.nan
        returns = stated.trucks_back.items()
        start = Start(
            now,
            trucks_back=tuple(
                {_truck(instance, key): return_minute(instance, now, time) for key, time in returns}.items()
            ),
            overdue=tuple(
                np.flatnonzero(self.due_time < instance.scenario.calendar.start(instance.orders.due)).tolist()
            ),
            packing=tuple((at, time) for at, time in enumerate(packed_at.tolist()) if time > now),
        )
        self.instance = replace(instance, start=start)
        self.asked = np.isin(found.numbers, [number for each in stated.ship if (number := self._to_ship(each))])
        self.handover = Handover(earlier, self.instance, found.shows_picking) if earlier else None
        if self.handover:
            self.instance = self.handover.instance
            self.asked[self.handover.asked] = True
            self.warnings += self.handover.warnings
        warn_if_hopeless(self.instance)

    def _to_ship(self, typed: str) -> str | None:
        """The log's number for the order `typed`, which may lack the # that a shell takes for a comment."""
        fates = self.found.fates
        number = next((each for each in (str(typed).strip(), f"#{typed}") if each in fates), None)
        if number is None:
            raise InputError(f"--ship: the log has no order {str(typed)[:60]!r}")
        if fates[number].fate == Fate.SHIPPED:
            return None
        if fates[number].fate != Fate.OPEN:
            raise InputError(f"--ship: order {number} is {fates[number].fate}, since {fates[number].evidence}")
        return number

    @property
    def limits(self) -> np.ndarray:
        """The last interval in which each order may go: one working day after its own. That one may have passed.

        Without a due time, the day counts from the first interval that the order could make when it was placed.
        """
        scenario = self.instance.scenario
        calendar = scenario.calendar
        orders = self.instance.orders
        first = scenario.dock_hours.next_own(
            orders.dock, calendar.first_interval_from(orders.arrival + calendar.lead_minutes)
        )
        promised = calendar.first_interval_from(np.nan_to_num(self.due_time) + 1e-6) - 1
        return np.minimum(np.where(np.isnan(self.due_time), first, promised), orders.due) + len(calendar.offsets)


def _without_picked_lines(found: OpenOrders) -> Instance:
    """An order's part in a zone is done if all of its lines are picked. One that is partly picked keeps the rest."""
    instance = found.instance
    orders = instance.orders
    part = orders.pick_order * limits.ZONES + orders.pick_zone
    done = ~np.isin(part, part[~found.picked])
    kept = done | ~found.picked
    # The lines that are picked still need their room on the cart and the truck.
    first_kept = np.flatnonzero(kept)[np.unique(part[kept], return_index=True)[1]]
    size = orders.pick_size.copy()
    np.add.at(size, first_kept[np.searchsorted(part[first_kept], part[~kept])], size[~kept])
    orders = replace(orders, pick_done=done, pick_size=size)
    picks = {each.name: getattr(orders, each.name)[kept] for each in fields(orders) if each.name.startswith("pick_")}
    bounds = np.searchsorted(orders.pick_order, np.arange(len(orders) + 1))
    labels = {kind: dict(texts) for kind, texts in instance.labels.items()}
    for at in np.unique(orders.pick_order[~kept]):
        for texts in labels.values():
            texts[orders.ids[at]] = np.array(texts[orders.ids[at]], object)[kept[bounds[at] : bounds[at + 1]]].tolist()
    return replace(
        instance, orders=replace(orders, **picks), labels=labels, filled=None, start=Start(round(found.now, 4))
    )


def _staffing(instance: Instance, pickers: Mapping[str, int]) -> dict[str, int]:
    """The scenario's keys for today's `pickers`. A zone that has shifts stands for each that has yet to end."""
    assert instance.start is not None
    calendar = instance.scenario.calendar
    crews: dict[str, list[str]] = {}
    for number, zone in enumerate(instance.scenario.zones):
        name = zone.name or str(number)
        crews[name] = [] if zone.shifts else [name]
        for key, shift in zone.shifts.items():
            crews[f"{name}.{key}"] = [f"{name}.shifts.{key}"]
            if calendar.weekday(0) in shift.days and calendar.span(shift.start, shift.end)[1] > instance.start.time:
                crews[name] += crews[f"{name}.{key}"]
    known = {name.casefold(): keys for name, keys in crews.items()}
    changes: dict[str, int] = {}
    for name in sorted(pickers, key=lambda name: len(str(name))):  # one shift's count overrules its zone's
        if str(name).casefold() not in known:
            raise InputError(f"--pickers: there is no zone or shift {name!r}; choose from {', '.join(crews)}")
        changes |= {f"zones.{key}.pickers_today": pickers[name] for key in known[str(name).casefold()]}
    return changes


def _truck(instance: Instance, number: object) -> int:
    count = len(instance.scenario.trucks)
    if not str(number).isdecimal() or not 1 <= int(str(number)) <= count:
        raise InputError(f"--truck-back: there is no truck {number}; the site has {count}, numbered from 1")
    return int(str(number)) - 1
