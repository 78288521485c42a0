"""The trucks as a plan finds them. Idle ones are kept in the order of their windows, so a search need not try all."""

from typing import Any

from obenv.compiler.bits import add, bit, lowest_bit, remove
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.tables import FORECAST, Menu
from obenv.sim.state import NONE, RENTAL


@inlined
def vehicle_of(menu: Menu, plan: int, truck: int) -> Any:
    """`truck`, which may be RENTAL, as `plan` finds it."""
    return menu.vehicles[int(plan == FORECAST), truck - RENTAL]


@kernel
def make_all_idle(menu: Menu, plan: int) -> None:
    """Sorts the trucks of `plan` by window, and then by number. It starts from their last order, which is close."""
    trucks = menu.by_window[int(plan == FORECAST)]
    for at in range(1, len(trucks)):
        truck = trucks[at]
        key = (vehicle_of(menu, plan, truck).window, truck)
        place = at
        while place and (vehicle_of(menu, plan, trucks[place - 1]).window, trucks[place - 1]) > key:
            trucks[place] = trucks[place - 1]
            place -= 1
        trucks[place] = truck
    for place in range(len(trucks)):
        vehicle_of(menu, plan, trucks[place]).place = place
        add(menu.idle[plan], place)


@inlined
def set_idle(menu: Menu, plan: int, truck: int, idle: bool) -> None:
    """Notes whether the own `truck` is `idle` in `plan`."""
    if idle:
        add(menu.idle[plan], vehicle_of(menu, plan, truck).place)
    else:
        remove(menu.idle[plan], vehicle_of(menu, plan, truck).place)


@inlined
def tightest_idle_truck(menu: Menu, plan: int, delivering: float) -> int:
    """Of the idle trucks of `plan` that have `delivering` minutes, the one with fewest; NONE if there is none."""
    trucks = menu.by_window[int(plan == FORECAST)]
    first = as_int(0)
    end = len(trucks)
    while first < end and vehicle_of(menu, plan, trucks[first]).window < delivering:
        middle = (first + end) >> 1
        if vehicle_of(menu, plan, trucks[middle]).window < delivering:
            first = middle + 1
        else:
            end = middle
    from_first = -bit(first)
    for at in range(first >> 6, menu.idle.shape[1]):
        word = menu.idle[plan, at] & from_first
        if word:
            return trucks[at * 64 + lowest_bit(word)]
        from_first = -1
    return as_int(NONE)


@kernel
def list_able_trucks(menu: Menu, plan: int, delivering: float) -> int:
    """Lists in `able_trucks` the rental, and by number the own ones that have `delivering` minutes in `plan`."""
    trucks = menu.by_window[int(plan == FORECAST)]
    place = len(trucks)
    while place and vehicle_of(menu, plan, trucks[place - 1]).window >= delivering:
        place -= 1
        add(menu.able, trucks[place])
    menu.able_trucks[0] = RENTAL
    count = 1
    for at in range(len(menu.able)):
        while menu.able[at]:
            menu.able_trucks[count] = at * 64 + lowest_bit(menu.able[at])
            menu.able[at] &= menu.able[at] - 1
            count += 1
    return count
