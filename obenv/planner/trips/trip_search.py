"""The search that fills the dispatcher's rows, each with the most promising change of its kind."""

import math

import numpy as np

from obenv.compiler.jit import inlined, kernel
from obenv.planner.rows import COST_FEATURES, ROWS, TripRow
from obenv.planner.tables import BOOKED, COSTS, DRAFT, FORECAST, LEVELS, OUTCOME_SIZE, TRIAL, TRIED, Menu
from obenv.planner.trips.changes import make_change
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.forecast import orders_left
from obenv.planner.trips.outcomes import evaluate, project
from obenv.planner.trips.plans import are_alike, is_on_time, trip_of, uniform
from obenv.sim.state import NONE, RENTAL
from obenv.sim.trips import last_loading

_RISK = COST_FEATURES.index("risk")


@kernel
def offer_changes(menu: Menu) -> None:
    """Fills the rows. More changes are tried where gains are hard to find: near a draft that is good already."""
    drafting = menu.drafting
    if drafting.changes >= drafting.most_changes:
        return
    if drafting.changes:  # trials have been projected since the draft was
        project(menu, DRAFT, BOOKED)
    for dock in range(len(menu.docks)):
        _note_leftovers(menu, dock)
    for row in menu.rows[1:]:
        row.score = -math.inf
    tries = menu.change_params.tries if menu.rows[BOOKED].score >= drafting.safe_score else 1
    _search(menu, tries + len(menu.docks) // menu.change_params.docks_a_try)


@kernel
def _search(menu: Menu, tries: int) -> None:
    """Projects the likeliest changes of each kind. A row keeps the one that the reference rule likes best."""
    for kind in range(1, ROWS):
        count = _rank_targets(menu, kind, tries)
        for _ in range(min(tries, count)):
            target = 0
            for other in range(count):
                if menu.merits[other] > menu.merits[target]:
                    target = other
            if menu.merits[target] <= 0:
                break
            menu.merits[target] = 0.0
            _try_target(menu, kind, target)


@kernel
def _note_leftovers(menu: Menu, dock: int) -> None:
    """What the draft leaves at `dock`, as the delay that it threatens; later levels count for less."""
    seen = menu.docks[dock]
    seen.served = seen.demand - seen.uncovered
    seen.leftovers = seen.coming - seen.coming_late
    weight = 1.0
    for level in range(LEVELS):
        seen.leftovers += weight * orders_left(menu, dock, level)
        weight *= menu.change_params.level_discount


@kernel
def _rank_targets(menu: Menu, kind: int, tries: int) -> int:
    """Gives each dock, trip or attempt a merit, which is 0 where the change makes no sense. Returns their number."""
    if kind >= TripRow.REROUTE:
        count = min(tries, len(menu.merits)) if len(menu.docks) > 1 else 0
        for attempt in range(count):
            menu.merits[attempt] = 1.0
        return count
    if kind == TripRow.DROP_TRIP or kind >= TripRow.LEAVE_EARLIER:
        for trip in range(menu.plans[DRAFT].trips):
            draft = menu.drafts[DRAFT, trip]
            merit = draft.cost / (draft.load + 1) + 1e-9
            if kind != TripRow.DROP_TRIP:
                merit = _useful_minutes(menu, trip) / (draft.load + menu.site.truckload)
            menu.merits[trip] = merit * (1 + uniform(menu))
        return menu.plans[DRAFT].trips
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        merit = seen.leftovers * (1 + (seen.served == 0))
        if kind == TripRow.SKIP_DOCK:
            merit = seen.direct_cost / seen.served if seen.served else 0.0
        menu.merits[dock] = merit * (1 + uniform(menu))
    return len(menu.docks)


@kernel
def _useful_minutes(menu: Menu, trip: int) -> float:
    """How much earlier a trip of the draft can load, and thereby free its truck sooner for the next interval."""
    draft = menu.drafts[DRAFT, trip]
    rules = menu.rules
    if draft.truck == RENTAL or menu.clock.interval + 1 == len(menu.intervals):
        return 0.0
    earliest = last_loading(menu, menu.clock.interval, vehicle_of(menu, DRAFT, draft.truck).window)
    back_at = draft.loading + rules.load_minutes + draft.driving + draft.stops * rules.unload_minutes
    minutes = min(draft.loading - earliest, back_at - menu.intervals[menu.clock.interval + 1].cutoff)
    return minutes if minutes > 1 else 0.0


@kernel
def _try_target(menu: Menu, kind: int, target: int) -> None:
    value = 0.0
    if kind >= TripRow.REROUTE:
        target = int(uniform(menu) * 2.0**52)
    elif kind >= TripRow.LEAVE_EARLIER:
        share = 0.5 if kind == TripRow.LEAVE_EARLIER else 1.0
        value = menu.drafts[DRAFT, target].loading - share * _useful_minutes(menu, target)
    elif kind == TripRow.MOVE_TRIP:
        value = _emptiest_trip(menu)
        if value == NONE:
            return
    for _ in range(2):
        if not _try_change(menu, kind, target, value) or not TripRow.LEAVE_EARLIER <= kind < TripRow.REROUTE:
            return
        # The truck need be back only in time for the trip that the forecast gives it.
        truck = menu.drafts[TRIAL, target].truck
        if trip_of(menu, FORECAST, truck) == NONE:
            return
        next_trip = menu.drafts[FORECAST, trip_of(menu, FORECAST, truck)]
        value += vehicle_of(menu, FORECAST, truck).window - next_trip.delivering - 1e-6
        if value >= menu.drafts[DRAFT, target].loading:
            return


@kernel
def _emptiest_trip(menu: Menu) -> float:
    emptiest = NONE
    for trip in range(menu.plans[DRAFT].trips):
        if emptiest == NONE or menu.drafts[DRAFT, trip].load < menu.drafts[DRAFT, emptiest].load:
            emptiest = trip
    return float(emptiest)


@kernel
def _try_change(menu: Menu, kind: int, target: int, value: float) -> bool:
    """Keeps the change in its row if it is the best of its kind so far. Says whether it changes anything."""
    make_change(menu, kind, target, value)
    if not is_on_time(menu, TRIAL) or are_alike(menu, DRAFT, TRIAL):
        return False
    score = evaluate(menu, TRIAL, TRIED)
    row = menu.rows[kind]
    gain = score - menu.rows[BOOKED].score
    if score > row.score and abs(gain) > 1e-7 * menu.site.trip_cost and not _is_reckless(menu, gain):
        row.legal = True
        row.score = score
        row.target = target
        row.value = value
        menu.outcomes[kind] = menu.outcomes[TRIED]
    return True


@kernel
def _is_reckless(menu: Menu, gain: float) -> bool:
    """Whether the trial, whose score is `gain` above the draft's, risks delay for nothing or for far too little.

    Such a change mostly goes well, so a learner would seldom see why not to make it.
    """
    params = menu.change_params
    trip_cost = menu.site.trip_cost
    risk = menu.prices[_RISK] * (menu.outcomes[TRIED].risk - menu.outcomes[BOOKED].risk)
    if max(risk, gain + risk) < -params.most_risk * trip_cost:  # to be safe, the risk counts twice
        return True
    return risk < -params.slight * trip_cost and _largest_saving(menu) < params.slight * trip_cost


@inlined
def _largest_saving(menu: Menu) -> float:
    """Of the trial against the draft, in any one of its costs."""
    outcomes = menu.outcomes.view(np.float64)
    saving = 0.0
    for at in range(COSTS):
        saving = max(saving, outcomes[BOOKED * OUTCOME_SIZE + at] - outcomes[TRIED * OUTCOME_SIZE + at])
    return saving
