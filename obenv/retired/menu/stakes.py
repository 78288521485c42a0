"""What is at stake for each dock when pickers choose whose orders to get ready ahead of time."""

import math

from obenv.compiler.jit import as_int, kernel
from obenv.retired.menu.layout import TripRow
from obenv.retired.menu.next_cost import next_cost
from obenv.retired.menu.tables import Menu
from obenv.sim.state import Urgency

_FRESH_MINUTES = 7.0  # about one batch: stakes change slowly, and cost more than the rest of a step


@kernel
def weigh_docks(menu: Menu) -> None:
    """A dock's stake is how much dearer the next interval gets if its trucks take only what is picked by now."""
    if menu.clock.now < menu.summary.stakes_expire:
        return
    menu.summary.stakes_expire = menu.clock.now + _FRESH_MINUTES
    usual = math.nan
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        backlog = menu.backlog[dock]
        spare = outlook.space - backlog[Urgency.DUE.value].containers + outlook.uncovered
        unfilled = spare - backlog[Urgency.NEXT.value].picked_containers
        outlook.stake = 0
        if unfilled > 0:
            if math.isnan(usual):
                usual = _next_cost_with_less_space(menu, dock, as_int(0))
            extra = _next_cost_with_less_space(menu, dock, unfilled) - usual
            outlook.stake = math.log1p(max(extra, 0.0) / menu.scale.trip_cost)


@kernel
def _next_cost_with_less_space(menu: Menu, dock: int, containers: int) -> float:
    for outlook in menu.outlook:
        outlook.need = outlook.uncovered
        outlook.spare = 0
    menu.outlook[dock].spare = -containers
    menu.summary.sketches = 0
    menu.summary.trucks_unused = len(menu.trucks)
    return next_cost(menu, as_int(TripRow.CLOSE.value))
