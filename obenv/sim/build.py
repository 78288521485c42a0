"""A state at time zero, from a scenario or an instance."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from obenv.problem.calendar import DAY
from obenv.problem.demand import daily_arrivals, log_spread, most_generated, shift_share
from obenv.problem.instance import Instance, Orders
from obenv.problem.scenario import Scenario
from obenv.problem.tours import ROUTINGS, containers_for
from obenv.sim.start import move_to_start
from obenv.sim.state import BEFORE_EPISODE, NEARLY_DONE, NONE, SIZE_CLASSES, SMALL_SIZES, UNLIMITED, URGENCIES, State

Kind = TypeVar("Kind", bound=State)


def build_state(kind: type[Kind], source: Scenario | Instance, shapes: dict[str, int] | None = None) -> Kind:
    """A state of the class `kind`. It draws its orders at each reset if `source` is a scenario, and else holds them.

    `shapes` are those of the tables that no scenario tells.
    """
    if isinstance(source, Instance):
        state = state_with_orders(kind, source.scenario, source.orders, shapes=shapes)
        if source.start is not None:
            move_to_start(state, source.scenario, source.start, np.argsort(arrival_order(source.orders)))
        return state
    state = state_with_orders(kind, source, None, room_to_generate=True, shapes=shapes)
    state.demand.generated = True
    return state


def state_with_orders(
    kind: type[Kind],
    scenario: Scenario,
    orders: Orders | None,
    room_to_generate: bool = False,
    shapes: dict[str, int] | None = None,
) -> Kind:
    """A state of class `kind` for `scenario` that holds `orders`, and if `room_to_generate`, room for drawn ones.

    `shapes` are those of the tables that no scenario tells.
    """
    count = picks = last_due = largest_order = 0
    has_sizes = room_to_generate and scenario.demand.item_size > 0
    if room_to_generate:
        count, picks = most_generated(scenario)
        last_due = scenario.last_choice(scenario.arrivals_end) + 1
        largest_order = scenario.demand.max_items
    if orders is not None and len(orders):
        count += len(orders)
        picks += len(orders.pick_order)
        last_due = max(last_due, int(orders.due.max()))
        largest_order = max(largest_order, int(np.bincount(orders.pick_order).max()))
        has_sizes |= bool(orders.pick_size.any() or (orders.pick_units > 1).any())
    own_shapes = table_shapes(kind, scenario, count, picks, last_due, largest_order, has_sizes)
    state = kind.allocate(**own_shapes, **(shapes or {}))
    state.rules.has_sizes = has_sizes
    state.rules.size_classes = _size_classes(scenario, has_sizes)
    _set_rules(state, scenario)
    _set_calendar(state, scenario)
    _set_staff(state, scenario)
    _set_fleet(state, scenario)
    _set_demand(state, scenario)
    _set_luck(state, scenario)
    if orders is not None and len(orders):
        _set_orders(state, orders)
    state.prepare(scenario)
    return state


def arrival_order(orders: Orders) -> np.ndarray:
    """The instance's index of each of the state's orders."""
    return np.argsort(orders.arrival, kind="stable")


def _trips_per_interval(scenario: Scenario) -> int:
    return len(scenario.trucks) + 2 * len(scenario.docks) + 32


def _size_classes(scenario: Scenario, has_sizes: bool) -> int:
    return max(len(scenario.zones), SIZE_CLASSES * has_sizes)


def table_shapes(
    kind: type[State], scenario: Scenario, orders: int, picks: int, last_due: int, largest_order: int, has_sizes: bool
) -> dict[str, int | tuple[int, int]]:
    """The shapes of a state of class `kind` for `scenario`, with room for so many `orders` and `picks`.

    None may be due after the interval `last_due`, or have more than `largest_order` items in a zone. Picks have
    units and sizes only if `has_sizes`.
    """
    zones = len(scenario.zones)
    docks = len(scenario.docks)
    words = math.ceil(orders / 64)
    parts = min(picks, orders * zones)
    trips = scenario.intervals * _trips_per_interval(scenario) + orders
    pickers = sum(zone.most_pickers for zone in scenario.zones)
    cart = max(zone.batch_capacity for zone in scenario.zones)
    luck = scenario.uncertainty
    per_day = len(scenario.calendar.offsets)
    spoils = scenario.perishable.cost_per_hour > 0
    return dict(
        intervals=scenario.intervals,
        offsets=per_day,
        periods=len(scenario.spells()),
        days=scenario.episode_days + math.ceil(scenario.calendar.lead_minutes / DAY) + 1,
        zones=zones,
        roster=(scenario.episode_days, pickers),
        pickers=pickers,
        hours=pickers,
        trucks=len(scenario.trucks),
        travel=(docks + 1, docks + 1),
        distance=(docks + 1, docks + 1),
        dock_odds=docks,
        zone_odds=zones,
        backlog=(docks, URGENCIES),
        zone_backlog=(zones, URGENCIES),
        unshipped=words,
        part_picked=words,
        nearly_done=(NEARLY_DONE, words),
        of_size=(SMALL_SIZES, words),
        waiting=(zones, words),
        at_dock=(docks, words),
        by_rank=orders,
        orders=orders,
        parts=parts,
        picks=picks,
        batches=parts,
        trips=trips,
        stops=(trips, docks),
        perishable=orders,
        amounts=picks * has_sizes,
        dock_slots=(docks * (not scenario.dock_hours.own.all()), per_day),
        spoilage=orders * spoils,
        all_starts=(max(last_due, scenario.intervals) + per_day) * spoils,
        workdays=pickers * luck.in_picking,
        carts=(pickers * luck.in_picking, cart),
        paces=pickers * luck.in_picking,
        traffic=scenario.episode_days * luck.on_roads,
        journeys=trips * luck.on_roads,
        unloaded=(trips * luck.on_roads, docks),
        next_cargo=orders * luck.on_roads,
        absent=(scenario.episode_days * (luck.absence > 0), pickers),
        broken=(scenario.episode_days * (luck.breakdown > 0), len(scenario.trucks)),
        rank_starts=(last_due + 1) * (_size_classes(scenario, has_sizes) + 1) + 1,
        shortlist=orders,
        tour=min(picks, largest_order * cart),
        dock_excess=docks,
        **kind.more_shapes(scenario, words),
    )


def _set_rules(state: State, scenario: Scenario) -> None:
    rules = state.rules
    for key in ("metres_per_minute", "item_minutes", "setup_minutes", "unit_minutes", "packing_minutes"):
        rules[key] = getattr(scenario.picking, key)
    rules.routing = ROUTINGS[scenario.picking.routing]
    for key in ("load_minutes", "unload_minutes", "delay_cost"):
        rules[key] = getattr(scenario.delivery, key)
    rules.standing_cost = scenario.standing_cost
    rules.trips_per_interval = _trips_per_interval(scenario)
    rental = scenario.rental
    rules.rental_capacity = rental.capacity
    rules.rental_rate = rental.cost_per_minute
    rules.rental_per_km = rental.cost_per_km
    rules.rental_per_trip = rental.cost_per_trip
    rules.rental_lead = rental.lead_minutes
    rules.rental_most = UNLIMITED if rental.most is None else rental.most
    rules.fresh_minutes = scenario.perishable.fresh_minutes
    rules.spoilage_rate = scenario.perishable.cost_per_hour / 60
    state.clock.interval = state.clock.next_trip = state.clock.picker = NONE


def _set_calendar(state: State, scenario: Scenario) -> None:
    rules = state.rules
    calendar = scenario.calendar
    rules.end = scenario.end
    rules.arrivals_end = scenario.arrivals_end
    rules.settled = scenario.settle
    for key in ("shift_minutes", "longest_period", "lead_minutes"):
        rules[key] = getattr(calendar, key)
    rules.intervals_per_day = len(calendar.offsets)
    state.offsets[:] = calendar.offsets

    intervals = np.arange(len(state.intervals))
    state.intervals["start"] = calendar.start(intervals)
    state.intervals["cutoff"] = calendar.cutoff(intervals)
    state.intervals["deadline"] = scenario.deadline(intervals)
    state.all_starts[:] = calendar.start(np.arange(len(state.all_starts)))

    starts, ends = scenario.spells().T
    state.periods["start"] = starts
    state.periods["end"] = ends
    state.periods["minutes_before"] = np.cumsum(ends - starts) - (ends - starts)

    days = np.arange(len(state.days))
    state.days["open"] = calendar.is_open(days)
    state.days["first_interval"] = calendar.working_days_before(days) * len(calendar.offsets)
    state.days["first_period"] = np.searchsorted(starts, days * DAY)

    rules.has_dock_intervals = len(state.dock_slots) > 0
    if rules.has_dock_intervals:
        own = scenario.dock_hours.own
        state.dock_slots["own_before"] = own.cumsum(axis=1) - own
        state.dock_slots["own_per_day"] = own.sum(axis=1, keepdims=True)
        state.dock_slots["nth_own"] = np.argsort(~own, axis=1, kind="stable")


def _set_staff(state: State, scenario: Scenario) -> None:
    for key in ("aisles", "aisle_length", "aisle_spacing", "batch_capacity"):
        state.zones[key] = [getattr(zone, key) for zone in scenario.zones]
    state.zones["pickers"] = [zone.most_pickers for zone in scenario.zones]
    state.zones["present"] = state.zones["pickers"]
    state.roster[:] = scenario.on_duty()
    state.zones["first_picker"] = np.cumsum(state.zones["pickers"]) - state.zones["pickers"]
    staff = scenario.staff()
    state.rules.has_shifts = any(zone.shifts for zone in scenario.zones)
    daily_minutes = [sum(end - start for start, end in picker.periods) for picker in staff]
    state.rules.rostered_minutes = (state.roster * daily_minutes).sum()
    state.pickers["zone"] = [picker.zone for picker in staff]
    state.hours["start"] = [picker.start for picker in staff]
    state.hours["end"] = [DAY if picker.shift is None else picker.end for picker in staff]
    state.hours["longest_period"] = [picker.longest_period for picker in staff]
    state.hours["as_previous"][1:] = [replace(one, number=other.number) == other for one, other in pairwise(staff)]


def _set_fleet(state: State, scenario: Scenario) -> None:
    state.trucks["capacity"] = [truck.capacity for truck in scenario.trucks]
    state.trucks["rate"] = [truck.cost_per_minute for truck in scenario.trucks]
    state.trucks["per_km"] = [truck.cost_per_km for truck in scenario.trucks]
    state.trucks["per_trip"] = [truck.cost_per_trip for truck in scenario.trucks]
    state.trucks["last_interval"] = NONE
    state.trucks["last_trip"] = NONE
    state.travel[:] = scenario.travel()
    state.distance[:] = scenario.distance()


def _set_demand(state: State, scenario: Scenario) -> None:
    demand = scenario.demand
    for key in ("opening_picked", "opening_part_picked", "min_items", "max_items", "interval_choices", "item_size"):
        state.demand[key] = getattr(demand, key)
    state.demand.daily_arrivals = daily_arrivals(scenario)
    state.demand.shift_share = shift_share(scenario)
    for odds, weights in ((state.dock_odds, demand.dock_weights), (state.zone_odds, demand.zone_weights)):
        totals = np.cumsum(weights or np.ones(len(odds)))
        odds[:] = totals / totals[-1]
    state.demand.perishable_share = scenario.perishable.share


def _set_luck(state: State, scenario: Scenario) -> None:
    luck = state.luck
    uncertainty = scenario.uncertainty
    for key in ("picking", "picker_pace", "driving", "traffic", "demand"):
        luck[key] = log_spread(getattr(uncertainty, key))
    for key in ("absence", "breakdown", "in_picking", "on_roads"):
        luck[key] = getattr(uncertainty, key)
    rostered = state.rules.has_shifts or not state.roster[state.days["open"][: len(state.roster)]].all()
    luck.next_day = 0.0 if uncertainty.in_operations or rostered else math.inf
    luck.next_leg_end = math.inf
    luck.first_overdue = math.inf
    state.workdays["batch"] = NONE
    state.spoilage["since"] = math.inf


def _set_orders(state: State, orders: Orders) -> None:
    source = arrival_order(orders)
    owner = np.argsort(source)[orders.pick_order]
    sequence = np.lexsort((orders.pick_depth, orders.pick_aisle, orders.pick_zone, owner))
    owner = owner[sequence]
    picks = state.picks[: len(sequence)]
    for key in ("zone", "aisle", "depth"):
        picks[key] = getattr(orders, f"pick_{key}")[sequence]
    if state.rules.has_sizes:
        state.amounts["units"][: len(picks)] = orders.pick_units[sequence]
        state.amounts["fills"][: len(picks)] = orders.pick_size[sequence]

    first = np.flatnonzero(np.diff(owner, prepend=-1) | np.diff(picks["zone"], prepend=-1))
    parts = state.parts[: len(first)]
    waits = ~orders.pick_done[sequence][first]
    parts["first_pick"] = first
    parts["picks"] = np.diff(first, append=len(picks))
    last_picks = picks[first + parts["picks"] - 1]
    parts["farthest"] = last_picks["aisle"]
    parts["deepest"] = last_picks["depth"]
    parts["aisles"] = np.bitwise_or.reduceat(np.int64(1) << (picks["aisle"] & 63).astype(np.int64), first)
    parts["zone"] = last_picks["zone"]
    parts["batch"] = np.where(waits, NONE, BEFORE_EPISODE)
    parts["containers"] = containers_for(np.add.reduceat(orders.pick_size[sequence], first))
    parts["extra_units"] = np.add.reduceat(orders.pick_units[sequence] - 1, first)

    table = state.orders[: len(orders)]
    starts = np.flatnonzero(np.diff(owner[first], prepend=-1))
    table["arrival"] = table["ready_at"] = orders.arrival[source]
    table["due"] = orders.due[source]
    table["dock"] = orders.dock[source]
    table["trip"] = NONE
    state.perishable[: len(orders)] = orders.perishable[source]
    table["first_part"] = starts
    table["parts"] = np.diff(starts, append=len(first))
    table["containers"] = np.add.reduceat(parts["containers"], starts)
    table["unscheduled"] = np.add.reduceat(waits.astype(np.int64), starts)
    table["zones"] = np.bitwise_or.reduceat(np.int64(1) << parts["zone"].astype(np.int64), starts)
    state.clock.orders = len(orders)
    state.clock.parts = len(first)
    state.clock.picks = len(picks)
