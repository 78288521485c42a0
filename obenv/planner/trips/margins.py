"""The time that plans allow for a route, where driving may take longer than expected."""

import math

from obenv.compiler.jit import inlined, kernel
from obenv.planner.tables import FORECAST, Menu
from obenv.problem.margins import with_margin
from obenv.sim.trips import last_loading


@inlined
def allowed_minutes(menu: Menu, plan: int, driving: float, stops: int, least_stops: int) -> float:
    """From departure until the last of so many `stops` is unloaded, for a trip of `plan` with `driving` until then.

    A trip with only the `least_stops` that it takes to serve a dock gives up the margin for which there is no time.
    """
    unloading = stops * menu.rules.unload_minutes
    if menu.site.margin == 0:
        return driving + unloading
    reach = _sure_window(menu, menu.clock.interval + int(plan == FORECAST)) if stops <= least_stops else math.inf
    return with_margin(driving, unloading, menu.site.margin, reach)


@inlined
def delivering_window(menu: Menu, interval: int, loading: float) -> float:
    """The minutes for delivering that a trip of `interval` has, if its loading starts at `loading`."""
    return last_loading(menu, interval, 0.0) - loading


@kernel
def _sure_window(menu: Menu, interval: int) -> float:
    """The minutes for delivering that a rental has in `interval`, or without rentals a truck that is at home."""
    rules = menu.rules
    return delivering_window(
        menu, interval, menu.intervals[interval].cutoff + rules.rental_lead * (rules.rental_most > 0)
    )


@kernel
def time_docks(menu: Menu) -> None:
    """Sets the least time that plans for the present interval allow to each dock."""
    if menu.site.margin == 0:
        return
    rules = menu.rules
    reach = _sure_window(menu, menu.clock.interval)
    total = 0.0
    for seen in menu.docks:
        seen.quickest = with_margin(seen.nearest - rules.unload_minutes, rules.unload_minutes, menu.site.margin, reach)
        total += seen.quickest
    menu.site.quickest = total / len(menu.docks)
