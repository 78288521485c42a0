"""How much picking one order still needs, and how soon it could be complete."""

from typing import Any

from obenv.compiler.jit import inlined, kernel
from obenv.planner.picking.pace import usual_item_minutes, walk_alone
from obenv.planner.tables import EFFORTS, Menu
from obenv.sim.shifts import earliest_batch_start
from obenv.sim.state import NONE


@kernel
def minutes_for(menu: Menu, order: Any, index: int) -> float:
    """The share of a full batch that container `index` of `order` has. In an overloaded zone, its own walk counts."""
    container = menu.parts[index]
    pace = menu.pace[container.zone]
    items = container.picks * menu.rules.item_minutes
    if pace.overloaded:
        setup = menu.rules.setup_minutes / menu.zones[container.zone].batch_capacity
        return setup + pace.walk_share * walk_alone(menu, order, index) + items
    return pace.per_container - usual_item_minutes(menu, pace) + items


@inlined
def effort_step(menu: Menu) -> tuple[float, float]:
    """The minutes in one step of effort, and the weight of the zones that are not overloaded."""
    params = menu.survey_params
    minutes = menu.estimates.batch_minutes / menu.zones[0].batch_capacity
    for pace in menu.pace:
        if pace.overloaded:
            return minutes * menu.estimates.order_size / params.steps_an_order, params.idle_zone
    return minutes / params.steps_a_container, 1.0


@kernel
def effort_of(menu: Menu, order: Any, step: float, idle_weight: float) -> int:
    """The picking that `order` still needs, from 0 to below EFFORTS. The other arguments are `effort_step`'s."""
    minutes = step * (order.ready_at > menu.clock.now)
    for index in range(order.first_part, order.first_part + order.parts):
        container = menu.parts[index]
        if container.batch == NONE:
            weight = 1.0 if menu.pace[container.zone].overloaded else idle_weight
            minutes += step + weight * minutes_for(menu, order, index)
    return int(min(minutes / step, EFFORTS - 1))


@kernel
def alone_ready_at(menu: Menu, order: Any) -> float:
    """A time before which `order` cannot be complete, even if every picker dropped all else."""
    ready_at = order.ready_at
    for index in range(order.first_part, order.first_part + order.parts):
        container = menu.parts[index]
        if container.batch == NONE:
            minutes = menu.rules.setup_minutes + container.picks * menu.rules.item_minutes
            ready_at = max(ready_at, menu.clock.now + minutes)
    return ready_at


@kernel
def alone_done_at(menu: Menu, order: Any, index: int) -> float:
    """When a batch of only container `index` of `order` would end, with its walk and after any break in its way."""
    items = menu.parts[index].picks * menu.rules.item_minutes
    minutes = menu.rules.setup_minutes + walk_alone(menu, order, index) + items
    return earliest_batch_start(menu, menu.clock.now, minutes) + minutes
