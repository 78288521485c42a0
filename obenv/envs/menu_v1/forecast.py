"""What a draft plan leaves for later: a quick plan for the next interval, and each dock's prospects beyond it."""

import math

from obenv.envs.menu_v1.arrivals import dock_share
from obenv.envs.menu_v1.insertion import allow_all, find_option, take_option
from obenv.envs.menu_v1.plans import clear_plan
from obenv.envs.menu_v1.tables import AFTER_NEXT, DUE, FORECAST, LATER, NEXT, Menu
from obenv.problem.jit import kernel
from obenv.sim.state import NONE, RENTAL

_LUMPINESS = 0.6


@kernel
def orders_left(menu: Menu, dock: int, level: int) -> float:
    """How many orders of a dock and level the plan last projected leaves behind."""
    stock = menu.stock[dock, level]
    return stock.orders * stock.left / stock.containers if stock.left > 1e-6 else 0.0


@kernel
def forecast(menu: Menu, plan: int) -> tuple[float, float, float]:
    """After `plan` has been projected: the next interval's transport, its delay, and the visits still needed then."""
    if menu.clock.interval + 1 == len(menu.intervals):
        return 0.0, 0.0, 0.0
    _set_next_windows(menu, plan)
    clear_plan(menu, FORECAST, menu.drafts.shape[1], menu.rules.rental_most)
    allow_all(menu, _LUMPINESS, 0.0)
    _rank_docks(menu)
    transport = 0.0
    delay = 0.0
    later = 0.0
    for dock in menu.dock_list:
        costs = _serve(menu, dock)
        transport += costs[0]
        delay += costs[1]
        later += costs[2]
    return transport, delay, later


@kernel
def _set_next_windows(menu: Menu, plan: int) -> None:
    rules = menu.rules
    following = menu.intervals[menu.clock.interval + 1]
    last_loading = following.start - rules.load_minutes
    for truck in range(len(menu.trucks)):
        back_at = menu.trucks[truck].back_at
        if menu.holders[plan, truck] != NONE:
            draft = menu.drafts[plan, menu.holders[plan, truck]]
            back_at = draft.loading + rules.load_minutes + draft.driving + draft.stops * rules.unload_minutes
        menu.vehicles[1, truck].window = last_loading - max(back_at, following.cutoff) + 1e-9
    menu.vehicles[1, RENTAL].window = last_loading - following.cutoff - rules.rental_lead + 1e-9


@kernel
def _rank_docks(menu: Menu) -> None:
    """Large loads to far docks come first, so that small ones can join their trips."""
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        containers = menu.stock[dock, DUE].left + menu.stock[dock, NEXT].left + seen.coming * menu.summary.order_size
        seen.need = max(int(containers + 0.5), 1)
        seen.merit = seen.direct_cost * min(containers, menu.site.truckload)
        place = dock
        while place and menu.docks[menu.dock_list[place - 1]].merit < seen.merit:
            menu.dock_list[place] = menu.dock_list[place - 1]
            place -= 1
        menu.dock_list[place] = dock


@kernel
def _delay_price(menu: Menu, interval: int) -> float:
    """The price of an order's missing `interval`. After the last one it is also an order less to share the costs."""
    return menu.rules.delay_cost + (interval + 1 == len(menu.intervals)) * menu.summary.order_price


@kernel
def _serve(menu: Menu, dock: int) -> tuple[float, float, float]:
    """The dock's expected part of the three costs, if it is visited only where that is cheaper than the delay."""
    seen = menu.docks[dock]
    known = orders_left(menu, dock, DUE) + orders_left(menu, dock, NEXT)
    chance = 1 - (1 - min(known, 1.0)) * math.exp(-seen.coming)
    after_next = orders_left(menu, dock, AFTER_NEXT)
    later = orders_left(menu, dock, LATER)
    if_nothing_due = _later_visits(menu, dock, after_next, later, seen.coming_after)
    if chance < 1e-6:
        return 0.0, 0.0, if_nothing_due
    orders = (known + seen.coming) / chance
    price = _delay_price(menu, menu.clock.interval + 1)
    if_skipped = _later_visits(menu, dock, orders + after_next, later, seen.coming_after)
    unserved = 1 - min(max(menu.site.truckload - seen.need, 0.0) / (menu.summary.order_size * after_next + 1e-9), 1.0)
    if_visited = _later_visits(menu, dock, unserved * after_next, 0.0, seen.coming_after / 2)
    need = seen.need
    transport = 0.0
    while need > 0:
        find_option(menu, FORECAST, dock, need)
        amount = menu.option.amount
        saved = price * orders * amount / seen.need + (if_skipped - if_visited) * (amount == seen.need)
        if amount == 0 or menu.option.cost >= saved:
            break
        transport += menu.option.cost
        need -= amount
        if chance > 0.5:
            take_option(menu, FORECAST, dock)
    afterwards = if_skipped if need == seen.need else if_visited
    delay = price * orders * need / seen.need
    return chance * transport, chance * delay, chance * afterwards + (1 - chance) * if_nothing_due


@kernel
def _later_visits(menu: Menu, dock: int, due: float, later: float, coming: float) -> float:
    """The cost from the interval after next on, of `due` orders due by then, `coming` expected ones and `later` ones.

    An order costs a visit, or else the delay until new orders bring a truck to its dock anyway.
    """
    intervals_left = len(menu.intervals) - menu.clock.interval - 2
    if intervals_left <= 0:
        return 0.0
    visit = menu.docks[dock].direct_cost * menu.summary.visit_share
    quiet = math.exp(-menu.summary.arrivals * dock_share(menu, dock))
    wait = min(1 / (1 - quiet + 1e-9), intervals_left)
    lost = menu.summary.order_price if wait == intervals_left else 0.0
    share = (wait * menu.rules.delay_cost + lost) / visit
    spared = (1 - min(due * share, 1.0)) * math.exp(-coming * min(share, 1.0))
    return visit * (1 - spared + spared * quiet * min(later * share, 1.0))
