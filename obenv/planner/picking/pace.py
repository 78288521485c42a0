"""How much a zone's pickers can do in a given time."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.tables import Menu
from obenv.sim.backlog import part_in
from obenv.sim.packing import last_pick
from obenv.sim.picking import batch_minutes, fits_cart, item_minutes
from obenv.sim.shifts import periods_begun, picker_minutes, staffed_minutes, working_minutes
from obenv.sim.trips import last_loading


@kernel
def measure_pace(menu: Menu) -> None:
    """Times a few batches of each zone's most urgent orders."""
    params = menu.survey_params
    menu.estimates.batch_minutes = 0.0
    menu.estimates.bad_pace = _bad_pace(menu)
    for zone in range(len(menu.zones)):
        pace = menu.pace[zone]
        cart = menu.zones[zone].batch_capacity
        walk = _sample_walk(menu, zone)
        if walk > 0:
            memory = params.pace_memory if pace.usual_walk else 0.0
            pace.usual_walk = memory * pace.usual_walk + (1 - memory) * walk
        pace.gain = params.similarity_gain * (1 - 1 / cart)
        set_walk(menu, zone, pace.usual_walk)
        pace.part_size = (pace.seen + 1) / (pace.parts_seen + 1)
        pace.crew = pickers_until(menu, zone, usual_loading(menu, max(menu.clock.interval, 0)))
        pace.share = (pace.seen + 1) / (menu.history.containers + len(menu.zones))
        menu.estimates.batch_minutes += pace.share * pace.per_container * cart


@inlined
def _bad_pace(menu: Menu) -> float:
    """The dearer a delay is against a trip, the rarer the bad luck that is worth planning for."""
    deviation = math.hypot(menu.luck.picker_pace, menu.luck.picking / 2)  # of the mean of four batches
    deviations = math.sqrt(2 * math.log1p(menu.site.delay_price / menu.site.trip_cost))
    return (1 - menu.picking_params.bad_run) * math.exp(-deviations * deviation)


@inlined
def usual_item_minutes(menu: Menu, pace: Any) -> float:
    """The minutes that a container's items take in the zone of `pace`, on average."""
    return (pace.item_minutes + menu.rules.item_minutes) / (pace.seen + 1)


@inlined
def set_walk(menu: Menu, zone: int, walk: float) -> None:
    """Sets the pace of `zone` for full batches that would `walk` so many minutes if their orders were not alike."""
    rules = menu.rules
    pace = menu.pace[zone]
    pace.shared = (rules.setup_minutes + (1 - pace.gain) * walk) / menu.zones[zone].batch_capacity
    pace.walk = walk
    pace.per_container = max(pace.shared + usual_item_minutes(menu, pace), 1e-6)


@inlined
def walk_alone(menu: Menu, order: Any, index: int) -> float:
    """The minutes of walking for part `index` of `order`, in a batch of its own."""
    zone = menu.parts[index].zone
    if menu.walks[zone, order.rank] == 0:
        _time_walk(menu, order, as_int(zone))
    return menu.walks[zone, order.rank]


@kernel
def _time_walk(menu: Menu, order: Any, zone: int) -> None:
    menu.walks[zone, order.rank] = max(walk_of(menu, zone, menu.by_rank[order.rank : order.rank + 1], 1.0), 1e-6)


@kernel
def _sample_walk(menu: Menu, zone: int) -> float:
    """The mean minutes of walking in a full batch; 0 if nothing waits."""
    cart = menu.zones[zone].batch_capacity
    members = menu.members[0]
    carts = max(menu.survey_params.sampled_batches, menu.survey_params.sampled_containers // cart)
    left = min(menu.zones[zone].waiting, carts * cart)
    length = as_int(0)
    held = as_int(0)
    walk = 0.0
    batches = 0.0
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = menu.waiting[zone, at]
        while word and left:
            number = menu.by_rank[at * 64 + lowest_bit(word)]
            part = part_in(menu, menu.orders[number], zone)
            if not fits_cart(menu, zone, held, part):
                walk += walk_of(menu, zone, members[:length], held / cart)
                batches += held / cart
                length = as_int(0)
                held = as_int(0)
            members[length] = number
            word &= word - 1
            length += 1
            held += part.containers
            left -= 1
    if length == 0:
        return 0.0
    least = menu.picking_params.walk_for_one * (held < cart)  # the last cart is short of orders, and not of room
    walk += walk_of(menu, zone, members[:length], max(held / cart, 1.0))
    return walk / (batches + least + (1 - least) * held / cart)


@kernel
def walk_of(menu: Menu, zone: int, members: np.ndarray, cartloads: float) -> float:
    """What a batch of `members` takes beyond its items and the set-up of so many `cartloads`.

    The set-up of room that large parts leave empty thus counts as walking, and slows the pace as it should.
    """
    minutes = batch_minutes(menu, zone, members) - cartloads * menu.rules.setup_minutes
    for number in members:
        minutes -= item_minutes(menu, part_in(menu, menu.orders[number], zone))
    return minutes


@kernel
def busy_minutes(menu: Menu, zone: int) -> float:
    """What is left of the batches that the zone's pickers have started."""
    first = menu.zones[zone].first_picker
    minutes = 0.0
    for picker in range(first, first + menu.zones[zone].pickers):
        if menu.pickers[picker].away_until <= menu.clock.now:
            minutes += max(menu.pickers[picker].free_at - menu.clock.now, 0.0)
    return minutes


@inlined
def strain_of(menu: Menu, load: float) -> float:
    """The chance, roughly, that lost time makes an order late, where `load` is the picking over the time for it."""
    params = menu.picking_params
    return min(max((load - params.easy_load) / (params.hard_load - params.easy_load), 0.0), 1.0)


@inlined
def usual_loading(menu: Menu, interval: int) -> float:
    """When the last truck of `interval` to the mean dock starts loading."""
    return last_loading(menu, interval, menu.site.quickest)


@kernel
def usable_minutes(menu: Menu, loading: float) -> float:
    """The minutes from now in which orders can be picked for `loading`, less a short batch's loss at each break."""
    until = last_pick(menu, loading)
    minutes = working_minutes(menu, menu.clock.now, until)
    if minutes > 0:
        minutes -= (periods_begun(menu, until) - periods_begun(menu, menu.clock.now)) * menu.rules.setup_minutes
    return max(minutes, 0.0)


@inlined
def pickers_until(menu: Menu, zone: int, loading: float) -> float:
    """The mean number of pickers at work in `zone`, over the `usable_minutes` for `loading`."""
    if not menu.rules.has_shifts:
        return float(menu.zones[zone].present)
    until = last_pick(menu, loading)
    return staffed_minutes(menu, zone, menu.clock.now, until) / max(working_minutes(menu, menu.clock.now, until), 1e-9)


@inlined
def crew(menu: Menu, zone: int) -> float:
    """About how many pickers of `zone` work side by side."""
    return max(menu.pace[zone].crew, 1.0) if menu.rules.has_shifts else float(menu.zones[zone].present)


@inlined
def minutes_of(menu: Menu, picker: int, loading: float, usable: float) -> float:
    """Of the `usable` minutes for `loading`, those in which `picker` is at work and has no batch yet."""
    now = menu.clock.now
    free_at = max(menu.pickers[picker].free_at, now)
    if not menu.rules.has_shifts:
        return usable - (free_at - now)
    until = last_pick(menu, loading)
    return usable - (working_minutes(menu, now, until) - picker_minutes(menu, picker, free_at, until))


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
    lost = (
        params.lost_batch * pace.per_container * min(layout.batch_capacity, containers / max(crew(menu, zone), 1.0) + 1)
    )
    at_worst = _picked_in(menu, zone, minutes * menu.estimates.bad_pace - lost, pace.walk, items)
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
