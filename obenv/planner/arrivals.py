"""How many more orders to expect, judged only by those that have arrived."""

from obenv.compiler.jit import inlined, kernel
from obenv.planner.tables import Menu
from obenv.sim.docks import is_own, own_before
from obenv.sim.generator import first_choice, opening_since, volume_at
from obenv.sim.picking import item_minutes


@kernel
def volume(menu: Menu, time: float) -> float:
    """`time` in days' worth of arrivals, which stand still once no more orders come."""
    return volume_at(menu, min(time, menu.rules.arrivals_end))


@kernel
def note_arrivals(menu: Menu) -> None:
    """Adds the new orders to the history, and estimates the rate."""
    params = menu.survey_params
    history = menu.history
    rules = menu.rules
    if history.noted == 0 and menu.clock.arrived and menu.orders[0].arrival < 0:
        history.since = opening_since(menu)
    for number in range(history.noted, menu.clock.arrived):
        order = menu.orders[number]
        menu.docks[order.dock].orders_seen += 1
        history.containers += order.containers
        history.perishables += menu.perishable[number]
        for at in range(order.first_part, order.first_part + order.parts):
            part = menu.parts[at]
            pace = menu.pace[part.zone]
            pace.seen += part.containers
            pace.parts_seen += 1
            pace.item_minutes += item_minutes(menu, part)
        if order.arrival >= history.since:
            first = first_choice(menu, order.arrival)
            choice = own_before(menu, order.dock, order.due) - own_before(menu, order.dock, first)
            history.recent += 1
            history.first_choice += choice <= 0
            history.second_choice += choice == 1
    history.noted = menu.clock.arrived
    history.volume_now = volume(menu, menu.clock.now)
    days_seen = history.volume_now - volume(menu, history.since)
    history.daily = (history.recent + params.prior_orders) / (days_seen + params.prior_days)
    history.next_closes = _closing_volume(menu, menu.clock.interval + 1)
    history.after_next_closes = _closing_volume(menu, menu.clock.interval + 2)
    history.next_share = 1.0
    for dock in range(len(menu.docks)):
        history.next_share -= dock_share(menu, dock) * (not is_own(menu, dock, menu.clock.interval + 1))
    menu.estimates.order_size = (history.containers + 1) / (history.noted + 1)
    menu.estimates.arrivals = 0.0
    if menu.clock.now < rules.arrivals_end:
        menu.estimates.arrivals = history.daily / rules.intervals_per_day


@kernel
def _closing_volume(menu: Menu, interval: int) -> float:
    """The volume at which customers can no longer choose `interval`."""
    if interval >= len(menu.intervals):
        return menu.history.volume_now
    return max(volume(menu, menu.intervals[interval].start - menu.rules.lead_minutes), menu.history.volume_now)


@kernel
def dock_share(menu: Menu, dock: int) -> float:
    """The share of orders that go to `dock`."""
    return (menu.docks[dock].orders_seen + 1) / (menu.history.noted + len(menu.docks))


@kernel
def coming_orders(menu: Menu, dock: int, after: float) -> tuple[float, float]:
    """The orders for `dock` that arrive from the volume `after` on, due in the next interval and in the one after."""
    share = dock_share(menu, dock)
    following, after_next = _coming(menu, after, is_own(menu, dock, menu.clock.interval + 1))
    return share * following, share * after_next * is_own(menu, dock, menu.clock.interval + 2)


@inlined
def coming_next(menu: Menu) -> float:
    """The orders yet to arrive, for any dock, that will be due in the next interval."""
    return menu.history.next_share * _coming(menu, volume(menu, menu.clock.now), True)[0]


@kernel
def _coming(menu: Menu, after: float, can_be_due_next: bool) -> tuple[float, float]:
    history = menu.history
    usual = 1 / menu.demand.interval_choices
    first = (history.first_choice + usual) / (history.recent + 1)
    second = (history.second_choice + usual * (usual < 1)) / (history.recent + 1)
    after = max(after, history.volume_now)
    before_next = history.daily * max(history.next_closes - after, 0.0)
    before_after_next = history.daily * max(history.after_next_closes - max(after, history.next_closes), 0.0)
    if not can_be_due_next:
        return 0.0, first * (before_next + before_after_next)
    return first * before_next, second * before_next + first * before_after_next
