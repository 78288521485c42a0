"""The sets and counts of arrived orders that let a decision cost the same however many orders there are."""

from typing import Any

from obenv.compiler.bits import add, bit, count_bits, lowest_bit, remove
from obenv.compiler.jit import kernel
from obenv.compiler.prefetch import prefetch
from obenv.sim.state import NEARLY_DONE, NONE, SMALL_SIZES, URGENCIES, State, Urgency


@kernel
def urgency(state: State, order: Any) -> int:
    """The `Urgency` of `order`."""
    return min(max(order.due - state.clock.interval, 0), URGENCIES - 1)


@kernel
def part_index(order: Any, zone: int) -> int:
    """The number of the part that `order` has in `zone`."""
    return int(order.first_part) + count_bits(order.zones & (bit(zone) - 1))


@kernel
def part_in(state: State, order: Any, zone: int) -> Any:
    """The part that `order` has in `zone`."""
    return state.parts[part_index(order, zone)]


@kernel
def size_class(state: State, order: Any) -> int:
    """What `order` is sorted by where smaller ones go first: its containers, up to a limit."""
    return min(order.containers, state.rules.size_classes)


@kernel
def rank_orders(state: State) -> None:
    """A counting sort by due interval and size; ties stay in order of arrival."""
    starts = state.rank_starts
    sizes = state.rules.size_classes + 1
    for key in range(len(starts)):
        starts[key] = 0
    for number in range(state.clock.orders):
        starts[state.orders[number].due * sizes + size_class(state, state.orders[number]) + 1] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for number in range(state.clock.orders):
        order = state.orders[number]
        key = order.due * sizes + size_class(state, order)
        order.rank = starts[key]
        state.by_rank[starts[key]] = number
        starts[key] += 1


@kernel
def count_order(state: State, order: Any, sign: int) -> None:
    """Adds `order` to its dock's backlog if `sign` is 1, and takes it off if -1."""
    backlog = state.backlog[order.dock, urgency(state, order)]
    backlog.orders += sign
    backlog.containers += sign * order.containers
    backlog.picked_orders += sign * (order.unscheduled == 0)
    backlog.picked_containers += sign * order.containers * (order.unscheduled == 0)


@kernel
def enter_order(state: State, order: Any) -> None:
    """Puts `order`, which has arrived, in the sets and counts."""
    clock = state.clock
    rank = order.rank
    clock.first_word = min(clock.first_word, rank >> 6)
    clock.end_word = max(clock.end_word, (rank >> 6) + 1)
    add(state.unshipped, rank)
    add(state.at_dock[order.dock], rank)
    if order.containers <= SMALL_SIZES:
        add(state.of_size[order.containers - 1], rank)
    count_order(state, order, 1)
    _mark_progress(state, order)
    for at in range(order.first_part, order.first_part + order.parts):
        part = state.parts[at]
        if part.batch == NONE:
            add(state.waiting[part.zone], rank)
            state.zones[part.zone].waiting += 1
            state.zone_backlog[part.zone, urgency(state, order)] += part.containers


@kernel
def schedule_part(state: State, order: Any, part: Any) -> None:
    """Notes that `part` of `order` is in a batch."""
    zone = part.zone
    remove(state.waiting[zone], order.rank)
    state.zones[zone].waiting -= 1
    state.zone_backlog[zone, urgency(state, order)] -= part.containers
    order.unscheduled -= 1
    backlog = state.backlog[order.dock, urgency(state, order)]
    backlog.picked_orders += order.unscheduled == 0
    backlog.picked_containers += order.containers * (order.unscheduled == 0)
    _mark_progress(state, order)


@kernel
def _mark_progress(state: State, order: Any) -> None:
    """Multiplies where it could test, since no processor can foresee these tests."""
    word = order.rank >> 6
    state.part_picked[word] |= bit(order.rank) * (order.unscheduled < order.parts)
    for level in range(NEARLY_DONE):
        state.nearly_done[level, word] |= bit(order.rank) * (order.unscheduled <= level + 1)


@kernel
def leave_order(state: State, order: Any) -> None:
    """Takes `order`, which is shipped, out of the sets and counts."""
    clock = state.clock
    remove(state.unshipped, order.rank)
    remove(state.at_dock[order.dock], order.rank)
    count_order(state, order, -1)
    while clock.first_word < clock.end_word and state.unshipped[clock.first_word] == 0:
        clock.first_word += 1


@kernel
def list_unshipped(state: State) -> int:
    """Puts the unshipped orders on the shortlist, most urgent first, and returns how many there are."""
    count = 0
    for at in range(state.clock.first_word, state.clock.end_word):
        count = list_word(state, at, state.unshipped[at], count)
    return count


@kernel
def list_word(state: State, at: int, word: int, count: int) -> int:
    """Appends the orders in `word`, word `at` of a set, to the `count` on the shortlist. Returns the new count."""
    while word:
        state.shortlist[count] = state.by_rank[at * 64 + lowest_bit(word)]
        prefetch(state.orders, state.shortlist[count])
        count += 1
        word &= word - 1
    return count


@kernel
def plan_next_interval(state: State) -> None:
    """Moves on to the next interval, which makes every order more urgent."""
    for level in range(Urgency.NEXT.value, Urgency.LATER.value):
        for dock in range(len(state.backlog)):
            _move_backlog(state.backlog[dock, level], state.backlog[dock, level - 1])
        for zone in range(len(state.zones)):
            state.zone_backlog[zone, level - 1] += state.zone_backlog[zone, level]
            state.zone_backlog[zone, level] = 0
    no_longer_later = state.clock.interval + Urgency.LATER.value
    count = list_unshipped(state)
    for sign in (-1, 1):
        for number in state.shortlist[:count]:
            order = state.orders[number]
            if order.due == no_longer_later:
                count_order(state, order, sign)
                for at in range(order.first_part, order.first_part + order.parts):
                    part = state.parts[at]
                    waiting = part.containers * (part.batch == NONE)
                    state.zone_backlog[part.zone, urgency(state, order)] += sign * waiting
        if sign < 0:
            state.clock.interval += 1
            state.clock.interval_rentals = state.intervals[state.clock.interval].rentals


@kernel
def _move_backlog(source: Any, target: Any) -> None:
    target.orders += source.orders
    target.containers += source.containers
    target.picked_orders += source.picked_orders
    target.picked_containers += source.picked_containers
    source.orders = 0
    source.containers = 0
    source.picked_orders = 0
    source.picked_containers = 0
