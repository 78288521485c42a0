"""What a draft plan leaves for later: a quick plan for the next interval, and each dock's prospects beyond it."""

import math

from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.arrivals import dock_share
from obenv.planner.picking.perishables import price_of_missing
from obenv.planner.tables import AFTER_NEXT, DUE, FORECAST, LATER, NEXT, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.insertion import allow_all, find_option, take_option
from obenv.planner.trips.margins import delivering_window
from obenv.planner.trips.plans import clear_plan, trip_of
from obenv.sim.docks import dock_interval, is_own, missed
from obenv.sim.state import NONE, RENTAL


@inlined
def orders_left(menu: Menu, dock: int, level: int) -> float:
    """How many orders of a dock and level the plan last projected leaves behind."""
    stock = menu.stock[dock, level]
    return stock.orders * stock.left / stock.containers if stock.left > 1e-6 else 0.0


@kernel
def forecast(menu: Menu, plan: int) -> tuple[float, float, float]:
    """After `plan` has been projected: the next interval's transport, its delay, and the cost of what is left then."""
    if menu.clock.interval + 1 == len(menu.intervals):
        return 0.0, 0.0, 0.0
    _set_next_windows(menu, plan)
    for dock in range(len(menu.docks)):
        _look_ahead(menu, dock)
    return _plan_next(menu)


@kernel
def _plan_next(menu: Menu) -> tuple[float, float, float]:
    """The largest loads get trucks first, so that small ones can join their trips, or wait if that is cheaper."""
    params = menu.forecast_params
    clear_plan(menu, FORECAST, menu.drafts.shape[1], menu.rules.rental_most)
    allow_all(menu, params.lumpiness)
    prospects = menu.prospects
    for dock in range(len(prospects)):
        prospect = prospects[dock]
        prospect.containers = max(int(prospect.expected + params.deviations * prospect.deviation + 0.5), 1)
        prospect.need = prospect.containers
        _rank(menu, dock)
    transport = 0.0
    while True:
        dock = 0
        for other in range(len(prospects)):
            if prospects[other].merit > prospects[dock].merit:
                dock = other
        if prospects[dock].merit <= 0:
            break
        transport += _serve(menu, dock)
    delay = 0.0
    later = 0.0
    for prospect in prospects:
        afterwards = prospect.if_skipped if prospect.need == prospect.containers else prospect.if_visited
        delay += prospect.chance * prospect.need * prospect.delay
        later += prospect.chance * (afterwards + prospect.need * prospect.room_price)
        later += (1 - prospect.chance) * prospect.if_nothing_due
    return transport, delay, later


@kernel
def _set_next_windows(menu: Menu, plan: int) -> None:
    rules = menu.rules
    following = menu.clock.interval + 1
    cutoff = menu.intervals[following].cutoff
    for truck in range(len(menu.trucks)):
        back_at = menu.trucks[truck].back_at
        if trip_of(menu, plan, truck) != NONE:
            draft = menu.drafts[plan, trip_of(menu, plan, truck)]
            back_at = draft.loading + rules.load_minutes + draft.driving + draft.stops * rules.unload_minutes
        vehicle_of(menu, FORECAST, truck).window = delivering_window(menu, following, max(back_at, cutoff)) + 1e-9
    vehicle_of(menu, FORECAST, RENTAL).window = delivering_window(menu, following, cutoff + rules.rental_lead) + 1e-9


@kernel
def _look_ahead(menu: Menu, dock: int) -> None:
    """Sets the dock's prospect: the chance that anything is due next, how much if so, and what follows either way."""
    seen = menu.docks[dock]
    estimates = menu.estimates
    prospect = menu.prospects[dock]
    due_again = is_own(menu, dock, menu.clock.interval + 1)  # whether late orders pay for the next interval too
    known = due_again * orders_left(menu, dock, DUE) + orders_left(menu, dock, NEXT)
    prospect.chance = 1.0 if known >= 1 else 1 - (1 - known) * math.exp(-seen.coming)
    orders = (known + seen.coming) / max(prospect.chance, 1e-9)
    containers = due_again * menu.stock[dock, DUE].left + menu.stock[dock, NEXT].left
    containers += seen.coming * estimates.order_size
    prospect.expected = max(containers / max(prospect.chance, 1e-9), 1.0)
    unsure = estimates.order_size * (seen.coming * estimates.order_size + seen.hoped)
    prospect.deviation = min(math.sqrt(unsure), prospect.expected / 2)
    # An order that is left in its dock's last interval is also one less to share the costs.
    last = dock_interval(menu, dock, menu.clock.interval + 2) >= len(menu.intervals)
    price = price_of_missing(menu, menu.clock.interval + 1) + last * estimates.order_price
    prospect.delay = price * orders / prospect.expected
    prospect.room_price = (not last) * estimates.room_price * seen.direct_cost / menu.site.truckload
    after_next = orders_left(menu, dock, AFTER_NEXT) + (not due_again) * orders_left(menu, dock, DUE)
    later = orders_left(menu, dock, LATER)
    riding = max(menu.site.truckload - prospect.expected, 0.0) / estimates.order_size
    prospect.if_nothing_due = _later_visits(menu, dock, after_next, later, seen.coming_after)
    prospect.if_skipped = _later_visits(menu, dock, orders + after_next, later, seen.coming_after)
    prospect.if_visited = _later_visits(menu, dock, max(after_next - riding, 0.0), 0.0, seen.coming_after / 2)


@inlined
def _rank(menu: Menu, dock: int) -> None:
    prospect = menu.prospects[dock]
    likely = prospect.chance if prospect.chance > 1e-6 else 0.0
    prospect.merit = likely * min(prospect.need, menu.site.truckload) * menu.docks[dock].direct_cost


@kernel
def _serve(menu: Menu, dock: int) -> float:
    """Gives the dock one more stop or trip, unless its orders had better wait. Returns the expected cost."""
    prospect = menu.prospects[dock]
    option = menu.option
    menu.search.leaving_price = prospect.delay + prospect.room_price
    find_option(menu, FORECAST, dock, prospect.need)
    saved = menu.search.leaving_price * option.amount
    if prospect.need == prospect.containers:
        saved += prospect.if_skipped - prospect.if_visited
    if option.amount == 0 or option.cost >= saved:
        prospect.merit = 0.0
        return 0.0
    prospect.need -= option.amount
    _rank(menu, dock)
    if prospect.chance > 0.5:
        take_option(menu, FORECAST, dock)
    return prospect.chance * option.cost


@kernel
def _later_visits(menu: Menu, dock: int, due: float, later: float, coming: float) -> float:
    """The cost from the interval after next on, of `due` orders due by then, `coming` expected ones and `later` ones.

    An order costs a visit, or else the delay until new orders bring a truck to its dock anyway.
    """
    seen = menu.docks[dock]
    spared = max(1 - due * seen.visit_worth, 0.0)
    if spared:
        spared *= math.exp(-coming * min(seen.visit_worth, 1.0))
    return seen.visit_cost * (1 - spared + spared * seen.quiet * min(later * seen.visit_worth, 1.0))


@kernel
def price_visits(menu: Menu) -> None:
    """For the intervals after the next: what a visit to each dock costs, and what share of that one order is worth."""
    per_day = menu.rules.intervals_per_day
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        intervals_left = missed(menu, dock, menu.clock.interval + 2, len(menu.intervals))
        arrivals = menu.estimates.arrivals * (per_day / missed(menu, dock, as_int(0), per_day))  # for each of its own
        visit = seen.direct_cost * menu.estimates.visit_share
        seen.visit_cost = visit * (intervals_left > 0)
        seen.quiet = math.exp(-arrivals * dock_share(menu, dock))
        wait = min(1 / (1 - seen.quiet + 1e-9), intervals_left)
        never_shipped = menu.estimates.order_price if wait == intervals_left else 0.0
        seen.visit_worth = (wait * menu.site.delay_price + never_shipped) / (visit + 1e-12)
