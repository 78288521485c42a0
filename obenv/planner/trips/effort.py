"""How much picking one order still needs, and how soon it could be complete."""

from typing import Any

from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.picking.pace import usual_item_minutes, walk_alone
from obenv.planner.tables import EFFORTS, Menu
from obenv.sim.packing import packed_at
from obenv.sim.picking import item_minutes
from obenv.sim.shifts import earliest_start_in
from obenv.sim.state import NONE


@kernel
def minutes_for(menu: Menu, order: Any, index: int) -> float:
    """The share of a full batch that part `index` of `order` has. In an overloaded zone, its own walk counts."""
    part = menu.parts[index]
    pace = menu.pace[part.zone]
    items = item_minutes(menu, part)
    cart = menu.zones[part.zone].batch_capacity
    if part.containers > cart:
        return _minutes_alone(menu, order, index)
    if pace.overloaded:
        setup = part.containers * menu.rules.setup_minutes / cart
        return setup + pace.walk_share * walk_alone(menu, order, index) + items
    return part.containers * (pace.per_container - usual_item_minutes(menu, pace)) + items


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
        part = menu.parts[index]
        if part.batch == NONE:
            weight = 1.0 if menu.pace[part.zone].overloaded else idle_weight
            minutes += step + weight * minutes_for(menu, order, index)
    return int(min(minutes / step, EFFORTS - 1))


@kernel
def alone_ready_at(menu: Menu, order: Any) -> float:
    """A time before which `order` cannot be loaded, even if every picker dropped all else."""
    ready_at = order.ready_at
    for index in range(order.first_part, order.first_part + order.parts):
        part = menu.parts[index]
        if part.batch == NONE:
            minutes = menu.rules.setup_minutes + item_minutes(menu, part)
            ready_at = max(ready_at, packed_at(menu, menu.clock.now + minutes))
    return ready_at


@kernel
def alone_done_at(menu: Menu, order: Any, index: int) -> float:
    """When part `index` of `order` would be packed, if it were picked alone as soon as a picker's hours allow."""
    minutes = _minutes_alone(menu, order, index)
    return packed_at(menu, earliest_start_in(menu, as_int(menu.parts[index].zone), menu.clock.now, minutes) + minutes)


@inlined
def _minutes_alone(menu: Menu, order: Any, index: int) -> float:
    return menu.rules.setup_minutes + walk_alone(menu, order, index) + item_minutes(menu, menu.parts[index])
