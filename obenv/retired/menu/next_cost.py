"""A quick estimate of what the next interval will cost, if this one goes on as `rest_cost` has just supposed."""

import math

from obenv.compiler.jit import as_int, kernel
from obenv.problem.calendar import DAY
from obenv.retired.menu.outlook import insert_sorted
from obenv.retired.menu.rest_cost import rest_cost
from obenv.retired.menu.tables import Menu
from obenv.retired.menu.trip_rows import row_route
from obenv.sim.state import RENTAL, Urgency
from obenv.sim.trips import minutes_away

_SPARE_USED = 0.9  # of the space that due orders leave, the share that next orders are expected to fill
_TOO_LATE = 0.15  # of the orders yet to arrive, the share that this interval's trucks will miss
_WITH_NIGHTS = 1.25  # a whole day's arrivals over a shift's


@kernel
def next_cost(menu: Menu, number: int) -> float:
    """The next interval's estimated cost if row `number` is taken."""
    following = menu.clock.interval + 1
    if following == len(menu.intervals):
        return 0.0
    for sketch in menu.sketches[: menu.summary.sketches]:
        menu.outlook[sketch.first].spare += sketch.room / 2
        menu.outlook[sketch.last].spare += sketch.room / 2
    growth = _expected_growth(menu)
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        backlog = menu.backlog[dock]
        spare = outlook.spare + outlook.space - backlog[Urgency.DUE.value].containers + outlook.uncovered
        coming = growth * outlook.open
        left = max(backlog[Urgency.NEXT.value].containers + coming - _SPARE_USED * spare, _TOO_LATE * coming)
        outlook.need += int(left + 0.5)
    _list_returns(menu, number)
    return rest_cost(menu, following, menu.next_departures, as_int(RENTAL))


@kernel
def _expected_growth(menu: Menu) -> float:
    """Containers yet to arrive for the next interval, as a share of the open ones, judged by the arrivals so far."""
    rules = menu.rules
    now = menu.clock.now
    unshipped = 0
    for outlook in menu.outlook:
        unshipped += outlook.open
    days = math.floor(now / DAY)
    rate = (unshipped + menu.ledger.containers_shipped) / (
        (1 + _WITH_NIGHTS * days) * rules.shift_minutes + now - days * DAY
    )
    until = min(menu.intervals[menu.clock.interval + 1].cutoff, rules.arrivals_end)
    minutes = min(max(until - now, 0.0), rules.shift_minutes / 2)
    return rate * minutes / menu.demand.interval_choices / max(1, unshipped)


@kernel
def _list_returns(menu: Menu, number: int) -> None:
    """The trucks' earliest departures in the next interval. Those that `rest_cost` has used leave last."""
    row = menu.rows[number]
    interval = menu.clock.interval
    unused = menu.summary.trucks_unused
    usual_return = menu.intervals[interval].start + menu.scale.trip_minutes / 2
    for truck in range(len(menu.trucks)):
        back_at = menu.trucks[truck].back_at
        if number and truck == row.truck:
            back_at = row.departure + minutes_away(menu, row_route(menu, number))
        elif menu.trucks[truck].last_interval < interval:
            back_at = back_at if unused > 0 else max(back_at, usual_return)
            unused -= 1
        insert_sorted(
            menu.next_departures, truck, max(back_at, menu.intervals[interval + 1].cutoff) + menu.rules.load_minutes
        )
