"""The batches of a plan, with their lengths and times. A change can be priced, and then kept or taken back.

A lane is one picker's stretch of work without a break, and holds a row of batches, some of them empty. While the
search runs, a lane may be overfull: its `overrun` is the minutes by which its batches would have to start before
their orders arrive or the lane opens, if each is to end in time for its trucks.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.baselines.hindsight.tools import NONE, TOLERANCE, columns
from obenv.compiler.bits import count_bits
from obenv.compiler.jit import inlined, kernel
from obenv.problem.tours import s_shape_metres, tour_metres

ZONE = columns(
    "capacity routing has_aisle_set first_rank end_rank reach",
    "setup_minutes minutes_per_metre aisle_length aisle_spacing",
)
# `last_pick` is the last aisle's number, plus half the share of its length to the deepest pick there.
PART = columns(
    "containers aisle_set batch zone order stop first_pick end_pick",
    "fresh_from spoilage_price arrival picked_by item_minutes last_pick",
)
BATCH = columns("lane zone parts rank", "minutes arrival picked_by earliest_end latest_start overrun spoilage")
LANE = columns("zone picker first_batch end_batch first_changed last_changed", "opens closes penalty")
STOP = columns("trip intervals_before", "picked_by fresh_from")
MOVE = columns("part batch stop")
TALLY = columns("moves changed_lanes spoils work", "minutes overrun spoilage")


class Batches(NamedTuple):
    """Who picks what, and in which sequence.

    Attributes:
        zones: A zone `has_aisle_set` if its tours are S-shaped, and one word has a bit for each aisle.
        parts: Each order's part in each zone, where that has yet to be picked.
        picks: The parts' picks.
        tour: Room for the picks of one batch.
        batches: Lane by lane, in sequence.
        members: Each batch's parts.
        lanes: The lanes. A `penalty` is above 0 if the lane has any overrun or spoilage.
        stops: The ways in which an order can leave, each with the time by which it must be picked.
        moves: What the parts that have moved must go back to, if the change is taken back.
        changed_lanes: The lanes of those parts.
        tally: One row: what the change adds in picking minutes, overrun and spoilage, and the work done so far.
    """

    zones: np.ndarray
    parts: np.ndarray
    picks: np.ndarray
    tour: np.ndarray
    batches: np.ndarray
    members: np.ndarray
    lanes: np.ndarray
    stops: np.ndarray
    moves: np.ndarray
    changed_lanes: np.ndarray
    tally: np.ndarray


@inlined
def minutes_with(plan: Batches, at: int, leaving: int, joining: int) -> float:
    """How long the batch `at` takes without one part and with another, or NONE. Infinite if the cart overflows."""
    batch = plan.batches[at]
    zone = plan.zones[batch.zone]
    parts = 0
    containers = 0
    aisle_set = 0
    last_pick = 0.0
    item_minutes = 0.0
    for place in range(batch.parts + 1):
        number = plan.members[at, place] if place < batch.parts else joining
        if number != leaving and number != NONE:
            part = plan.parts[number]
            parts += 1
            containers += part.containers
            aisle_set |= part.aisle_set
            last_pick = max(last_pick, part.last_pick)
            item_minutes += part.item_minutes
    plan.tally[0].work += 6 + parts
    if parts == 0:
        return 0.0
    if parts > 1 and containers > zone.capacity:
        return math.inf
    if zone.has_aisle_set:
        depth = (last_pick - int(last_pick)) * 2 * zone.aisle_length
        metres = s_shape_metres(count_bits(aisle_set), int(last_pick), depth, zone.aisle_length, zone.aisle_spacing)
    else:
        metres = _any_tour(plan, at, leaving, joining)
    cartloads = 1 if containers <= zone.capacity else (containers - 1) // zone.capacity + 1
    return cartloads * (zone.setup_minutes + metres * zone.minutes_per_metre) + item_minutes


@kernel
def _any_tour(plan: Batches, at: int, leaving: int, joining: int) -> float:
    batch = plan.batches[at]
    zone = plan.zones[batch.zone]
    count = 0
    for place in range(batch.parts + 1):
        number = plan.members[at, place] if place < batch.parts else joining
        if number != leaving and number != NONE:
            count = _merge(plan.tour, count, plan.picks[plan.parts[number].first_pick : plan.parts[number].end_pick])
            plan.tally[0].work += 3 * count
    return tour_metres(plan.tour[:count], zone.routing, zone.aisle_length, zone.aisle_spacing)


@kernel
def _merge(tour: np.ndarray, count: int, picks: np.ndarray) -> int:
    """Adds the sorted `picks` to the first `count` of `tour`, which stay sorted. Returns how many those then are."""
    old = count - 1
    for new in range(len(picks) - 1, -1, -1):
        while old >= 0 and (tour[old].aisle, tour[old].depth) > (picks[new].aisle, picks[new].depth):
            tour[old + new + 1] = tour[old]
            old -= 1
        tour[old + new + 1] = picks[new]
    return count + len(picks)


@kernel
def review(plan: Batches, at: int) -> None:
    """Brings the batch `at` up to date with its parts, and marks its lane as changed."""
    batch = plan.batches[at]
    lane = plan.lanes[batch.lane]
    tally = plan.tally[0]
    minutes = minutes_with(plan, at, NONE, NONE)
    tally.minutes += minutes - batch.minutes
    batch.minutes = minutes
    batch.arrival = lane.opens if batch.parts else -math.inf
    batch.picked_by = lane.closes
    for place in range(batch.parts):
        batch.arrival = max(batch.arrival, plan.parts[plan.members[at, place]].arrival)
        batch.picked_by = min(batch.picked_by, plan.parts[plan.members[at, place]].picked_by)
    if lane.last_changed == NONE:
        plan.changed_lanes[tally.changed_lanes] = batch.lane
        tally.changed_lanes += 1
        lane.first_changed = at
    lane.first_changed = min(lane.first_changed, at)
    lane.last_changed = max(lane.last_changed, at)
    tally.work += 20


@inlined
def _put(plan: Batches, number: int, at: int, stop: int) -> None:
    part = plan.parts[number]
    old = part.batch
    part.batch = at
    part.stop = stop
    part.picked_by = plan.stops[stop].picked_by
    if old != at and old != NONE:
        plan.batches[old].parts -= 1
        for place in range(plan.batches[old].parts):
            if plan.members[old, place] == number:
                plan.members[old, place] = plan.members[old, plan.batches[old].parts]
        review(plan, old)
    if at != NONE:
        if old != at:
            plan.members[at, plan.batches[at].parts] = number
            plan.batches[at].parts += 1
        review(plan, at)


@kernel
def move(plan: Batches, number: int, at: int, stop: int) -> None:
    """Puts the part with this `number` in the batch `at`, which has room or is NONE, to be picked for `stop`."""
    note = plan.moves[plan.tally[0].moves]
    plan.tally[0].moves += 1
    note.part = number
    note.batch = plan.parts[number].batch
    note.stop = plan.parts[number].stop
    _put(plan, number, at, stop)


@inlined
def swap(plan: Batches, number: int, at: int, partner: int, stop: int) -> None:
    """`move`, where the `partner` in the batch `at` takes the part's place, unless it is NONE."""
    if partner != NONE:
        old = plan.parts[number].batch
        move(plan, number, NONE, stop)
        move(plan, partner, old, plan.parts[partner].stop)
    move(plan, number, at, stop)


@inlined
def _spoilage(plan: Batches, at: int, end: float) -> float:
    """An order ages from its first batch. Here each of its parts pays a share, by its own batch."""
    cost = 0.0
    for place in range(plan.batches[at].parts):
        part = plan.parts[plan.members[at, place]]
        cost += part.spoilage_price * max(0.0, max(part.fresh_from, plan.stops[part.stop].fresh_from) - end)
    plan.tally[0].work += plan.batches[at].parts
    return cost


@kernel
def time_backwards(plan: Batches, lane: Any, keep: bool) -> None:
    """Starts each batch of a changed `lane` as late as it can. Adds to the tally, and stores the times if `keep`."""
    tally = plan.tally[0]
    start = plan.batches[lane.last_changed + 1].latest_start if lane.last_changed + 1 < lane.end_batch else math.inf
    more_overrun = 0.0
    more_spoilage = 0.0
    at = lane.last_changed
    while at >= lane.first_batch:
        batch = plan.batches[at]
        start = min(start, batch.picked_by) - batch.minutes
        overrun = 0.0
        if start < batch.arrival - TOLERANCE:
            overrun = batch.arrival - start
            start = batch.arrival
        spoilage = _spoilage(plan, at, start + batch.minutes) if tally.spoils else 0.0
        more_overrun += overrun - batch.overrun
        more_spoilage += spoilage - batch.spoilage
        is_last = at <= lane.first_changed and start == batch.latest_start
        if keep:
            batch.latest_start = start
            batch.overrun = overrun
            batch.spoilage = spoilage
        if is_last:
            break
        at -= 1
    tally.work += 10 + 2 * (lane.last_changed - at)
    tally.overrun += more_overrun
    tally.spoilage += more_spoilage
    if keep:
        lane.penalty += more_overrun + more_spoilage


@kernel
def _time_forwards(plan: Batches, lane: Any) -> None:
    end = plan.batches[lane.first_changed - 1].earliest_end if lane.first_changed > lane.first_batch else lane.opens
    for at in range(lane.first_changed, lane.end_batch):
        batch = plan.batches[at]
        end = min(max(end, batch.arrival) + batch.minutes, batch.picked_by + TOLERANCE)
        if at >= lane.last_changed and end == batch.earliest_end:
            break
        batch.earliest_end = end
        plan.tally[0].work += 2


@kernel
def conclude(plan: Batches, keep: bool) -> None:
    """Ends a change, which is taken back unless `keep`."""
    tally = plan.tally[0]
    for place in range(0 if keep else tally.moves):
        note = plan.moves[tally.moves - 1 - place]
        _put(plan, note.part, note.batch, note.stop)
    for place in range(tally.changed_lanes):
        lane = plan.lanes[plan.changed_lanes[place]]
        if keep:
            time_backwards(plan, lane, keep)
            _time_forwards(plan, lane)
        lane.last_changed = NONE
    tally.moves = 0
    tally.changed_lanes = 0
    tally.minutes = 0.0
    tally.overrun = 0.0
    tally.spoilage = 0.0
