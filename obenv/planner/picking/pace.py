"""How much a zone's pickers can do in a given time."""

import math
from typing import Any

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.tables import Menu
from obenv.sim.backlog import part_in
from obenv.sim.picking import batch_minutes
from obenv.sim.shifts import spells_begun, working_minutes


@kernel
def measure_pace(menu: Menu) -> None:
    """Times a few batches of each zone's most urgent orders."""
    params = menu.survey_params
    menu.estimates.batch_minutes = 0.0
    for zone in range(len(menu.zones)):
        pace = menu.pace[zone]
        cart = menu.zones[zone].batch_capacity
        walk = _sample_walk(menu, zone)
        if walk > 0:
            memory = params.pace_memory if pace.usual_walk else 0.0
            pace.usual_walk = memory * pace.usual_walk + (1 - memory) * walk
        pace.gain = params.similarity_gain * (1 - 1 / cart)
        set_walk(menu, zone, pace.usual_walk)
        pace.share = (pace.seen + 1) / (menu.history.containers + len(menu.zones))
        menu.estimates.batch_minutes += pace.share * pace.per_container * cart


@inlined
def usual_item_minutes(menu: Menu, pace: Any) -> float:
    """The minutes that a container's items take in the zone of `pace`, on average."""
    return (pace.item_minutes + menu.rules.item_minutes) / (pace.seen + 1)


@inlined
def set_walk(menu: Menu, zone: int, walk: float) -> None:
    """Sets the pace of `zone` for full batches that would `walk` so many minutes if their orders were not alike."""
    rules = menu.rules
    pace = menu.pace[zone]
    shared = (rules.setup_minutes + (1 - pace.gain) * walk) / menu.zones[zone].batch_capacity
    pace.walk = walk
    pace.per_container = max(shared + usual_item_minutes(menu, pace), 1e-6)


@inlined
def walk_alone(menu: Menu, order: Any, index: int) -> float:
    """The minutes of walking for container `index` of `order`, in a batch of its own."""
    zone = menu.parts[index].zone
    if menu.walks[zone, order.rank] == 0:
        _time_walk(menu, order, index)
    return menu.walks[zone, order.rank]


@kernel
def _time_walk(menu: Menu, order: Any, index: int) -> None:
    container = menu.parts[index]
    minutes = batch_minutes(menu, as_int(container.zone), menu.by_rank[order.rank : order.rank + 1])
    walk = minutes - menu.rules.setup_minutes - container.picks * menu.rules.item_minutes
    menu.walks[container.zone, order.rank] = max(walk, 1e-6)


@kernel
def _sample_walk(menu: Menu, zone: int) -> float:
    """The mean minutes of walking in a full batch; 0 if nothing waits."""
    params = menu.picking_params
    cart = menu.zones[zone].batch_capacity
    members = menu.members[0]
    carts = max(menu.survey_params.sampled_batches, menu.survey_params.sampled_containers // cart)
    left = min(menu.zones[zone].waiting, carts * cart)
    size = 0
    items = 0
    walk = 0.0
    batches = 0.0
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = menu.waiting[zone, at]
        while word and left:
            members[size] = menu.by_rank[at * 64 + lowest_bit(word)]
            items += part_in(menu, menu.orders[members[size]], zone).picks
            word &= word - 1
            size += 1
            left -= 1
            if size == cart or left == 0:
                minutes = batch_minutes(menu, zone, members[:size])
                walk += minutes - menu.rules.setup_minutes - items * menu.rules.item_minutes
                batches += params.walk_for_one + (1 - params.walk_for_one) * size / cart
                size = 0
                items = 0
    return walk / batches if batches else 0.0


@kernel
def busy_minutes(menu: Menu, zone: int) -> float:
    """What is left of the batches that the zone's pickers have started."""
    first = menu.zones[zone].first_picker
    minutes = 0.0
    for picker in range(first, first + menu.zones[zone].pickers):
        if menu.pickers[picker].away_until <= menu.clock.now:
            minutes += max(menu.pickers[picker].free_at - menu.clock.now, 0.0)
    return minutes


@kernel
def usable_minutes(menu: Menu, until: float) -> float:
    """One picker's minutes from now to `until`, less what is lost to a short batch before each break."""
    minutes = working_minutes(menu, menu.clock.now, until)
    if minutes > 0:
        minutes -= (spells_begun(menu, until) - spells_begun(menu, menu.clock.now)) * menu.rules.setup_minutes
    return max(minutes, 0.0)


@inlined
def containers_done(
    menu: Menu, zone: int, minutes: float, containers: float, item_minutes: float
) -> tuple[float, float]:
    """How many containers one picker of `zone` picks in `minutes`: as expected, and if things go badly.

    The zone has `containers` to choose from, whose items take `item_minutes` together.
    """
    params = menu.picking_params
    layout = menu.zones[zone]
    pace = menu.pace[zone]
    items = item_minutes / containers
    gain = pace.gain * containers / (containers + params.half_gain_carts * layout.batch_capacity)
    expected = _picked_in(menu, zone, minutes, pace.walk * (1 - gain), items)
    lost = params.lost_batch * pace.per_container * min(layout.batch_capacity, containers / max(layout.present, 1) + 1)
    at_worst = _picked_in(menu, zone, minutes * (1 - params.bad_run) - lost, pace.walk, items)
    return expected, min(at_worst, expected)


@inlined
def _picked_in(menu: Menu, zone: int, minutes: float, walk: float, items: float) -> float:
    """One picker's full batches, and then a short one."""
    params = menu.picking_params
    cart = menu.zones[zone].batch_capacity
    fixed = menu.rules.setup_minutes + params.walk_for_one * walk
    each = items + (1 - params.walk_for_one) * walk / cart + 1e-9
    full = math.floor(max(minutes, 0.0) / (fixed + cart * each))
    more = (minutes - full * (fixed + cart * each) - fixed) / each
    return full * cart + (more if more >= 1 else 0.0)
