"""The batches on offer to an idle picker.

A row gathers candidates, most wanted first, and then fills the cart with those that add least walking.
"""

import numpy as np

from obenv.envs.menu_v1.deadlines import look_at_deadlines, look_at_trucks, minutes_for_unplanned, project_batch
from obenv.envs.menu_v1.layout import ROWS, BatchRow
from obenv.envs.menu_v1.promises import wave_of
from obenv.envs.menu_v1.tables import DUE, MOST_SPARE, RISK_WEIGHT, Menu
from obenv.problem.jit import as_int, kernel
from obenv.sim.backlog import container_in
from obenv.sim.bits import count_bits, lowest_bit
from obenv.sim.block import prefetch
from obenv.sim.picking import batch_minutes, shift_end, start_batch, wait
from obenv.sim.state import NEARLY_DONE, NONE, SMALL_SIZES, TOLERANCE

_SAFE = as_int(BatchRow.SAFE.value)
_WAIT = as_int(BatchRow.WAIT.value)
_FEW_SPARE = 12  # candidates beyond a cart's worth
_MANY_SPARE = 30  # the same, for the rows that aim at short tours
_WORTH_HURRYING = 0.1  # orders
_PREFETCHED_WORDS = 12
_GROUPS = 1024  # due intervals told apart within one step of a row's gathering


@kernel
def offer_batches(menu: Menu, zone: int) -> None:
    """Fills the rows for a picker of `zone`."""
    summary = menu.summary
    summary.minutes_left = shift_end(menu) - menu.clock.now + TOLERANCE
    summary.first_waiting_word = menu.clock.first_word
    while menu.waiting[zone, summary.first_waiting_word] == 0:
        summary.first_waiting_word += 1
    _file_cards(menu)
    _prefetch_cards(menu, zone)
    look_at_deadlines(menu, zone)
    look_at_trucks(menu)
    cart = menu.zones[zone].batch_capacity
    few = menu.zones[zone].waiting < cart
    for row in range(1 if few else ROWS):
        summary.candidates = 0
        summary.step = 0
        summary.most_candidates = cart + (_MANY_SPARE if row == BatchRow.SAFE else _FEW_SPARE)
        if row == BatchRow.QUICK:
            summary.most_candidates = cart + min(max(menu.zone_backlog[zone, DUE] // 2, _MANY_SPARE), MOST_SPARE)
        if row == BatchRow.SAFE:
            _gather_promised(menu, zone)
        elif row != BatchRow.WAIT:
            _gather_row(menu, zone, row)
        if summary.candidates or row == BatchRow.SAFE:
            _gather(menu, zone, menu.unshipped, menu.unshipped, menu.clock.end_word)
            _choose_members(menu, zone, row)
    for row in range(ROWS):  # only now, when the orders that were asked for have come from memory
        if menu.rows[row].length:
            _measure(menu, zone, row)
    menu.rows[_SAFE].legal = True
    menu.rows[_WAIT].legal = few and menu.rows[_SAFE].length > 0
    if menu.rows[_WAIT].legal:
        project_batch(menu, zone, _WAIT)


@kernel
def _file_cards(menu: Menu) -> None:
    for number in range(menu.summary.filed, menu.clock.arrived):
        order = menu.orders[number]
        for at in range(order.first_container, order.first_container + order.containers):
            container = menu.containers[at]
            card = menu.cards[container.zone, order.rank]
            card.aisles = (container.aisles | container.aisles >> 32) & 0xFFFFFFFF
            card.order = number
            card.container = at
            card.group = order.due
            menu.summary.most_picks = max(menu.summary.most_picks, container.picks)
    menu.summary.filed = menu.clock.arrived


@kernel
def _prefetch_cards(menu: Menu, zone: int) -> None:
    """Asks for the most urgent waiting orders' cards together, where the rows would wait for them one by one."""
    cards = menu.cards[zone]
    first = menu.summary.first_waiting_word
    for at in range(first, min(first + _PREFETCHED_WORDS, menu.clock.end_word)):
        word = menu.waiting[zone, at]
        word = (word | word >> 1 | word >> 2 | word >> 3) & 0x1111111111111111  # four cards share a cache line
        while word:
            prefetch(cards, at * 64 + lowest_bit(word))
            word &= word - 1


@kernel
def _gather_promised(menu: Menu, zone: int) -> None:
    """Where time is short, only the orders that will surely be picked compete, so that zones drop the same ones."""
    summary = menu.summary
    for wave in range(summary.first_wave, summary.waves):
        if menu.owed[zone, wave].containers > 0:
            if summary.candidates == 0:
                sure = int(menu.owed[zone, wave].containers - summary.shortfall)
                summary.most_candidates = min(summary.most_candidates, max(sure, menu.zones[zone].batch_capacity))
            _gather(menu, zone, menu.promised[wave], menu.unshipped, summary.end_promised_word)
            if summary.candidates < menu.zones[zone].batch_capacity:
                summary.most_candidates = menu.zones[zone].batch_capacity + _MANY_SPARE


@kernel
def _gather_row(menu: Menu, zone: int, row: int) -> None:
    docks = menu.unshipped
    if row <= BatchRow.BOOKED_SMALL:
        docks = menu.chosen_docks
        if row <= BatchRow.BOOKED:
            _choose_docks(menu, row)
        if not menu.summary.docks_chosen:
            return
    end = menu.clock.end_word
    if row == BatchRow.BOOKED_FINISHING or row == BatchRow.FINISHING:
        for level in range(NEARLY_DONE):
            _gather(menu, zone, docks, menu.nearly_done[level], end)
    elif row == BatchRow.BOOKED_SMALL or row == BatchRow.SMALL:
        for size in range(SMALL_SIZES):
            _gather(menu, zone, docks, menu.of_size[size], end)
    _gather(menu, zone, docks, menu.unshipped, end)


@kernel
def _choose_docks(menu: Menu, row: int) -> None:
    """Of the docks whose trucks have room and time: those that load next, the one with most at stake, or all."""
    best = NONE
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        seen.merit = 0.0
        if seen.hurry > 0 and (seen.next_room > 0 or seen.room > 0):
            seen.merit = 1.0 if row == BatchRow.BOOKED else seen.hurry
            if row == BatchRow.STAKE or row == BatchRow.SECOND_STAKE:
                seen.merit = (seen.order_stake + 1e-3 * seen.hurry) * (dock != menu.summary.staked_dock)
            if seen.merit > 0 and (best == NONE or seen.merit > menu.docks[best].merit):
                best = dock
    menu.summary.staked_dock = best if row == BatchRow.STAKE else NONE
    menu.summary.docks_chosen = best != NONE
    first = menu.summary.first_waiting_word
    chosen = menu.chosen_docks[first : menu.clock.end_word]
    for at in range(len(chosen)):
        chosen[at] = 0
    for dock in range(len(menu.docks) if best != NONE else 0):
        if menu.docks[dock].merit == menu.docks[best].merit:
            orders = menu.at_dock[dock][first:]
            for at in range(len(chosen)):
                chosen[at] |= orders[at]


@kernel
def _gather(menu: Menu, zone: int, docks: np.ndarray, kinds: np.ndarray, end_word: int) -> None:
    """Adds the zone's waiting orders that are in both sets, until a cart is full and all equally due ones are in."""
    summary = menu.summary
    cart = menu.zones[zone].batch_capacity
    candidates = menu.candidates
    earlier = summary.candidates
    if earlier >= cart:
        return
    summary.step += 1
    most_items = (summary.minutes_left - menu.rules.setup_minutes) / (menu.rules.item_minutes + 1e-12)
    all_fit = summary.most_picks <= most_items
    cards = menu.cards[zone]
    first_group = summary.step * _GROUPS
    interval = menu.clock.interval
    most = summary.most_candidates
    count = earlier
    for at in range(summary.first_waiting_word, end_word):
        word = menu.waiting[zone, at] & docks[at] & kinds[at]
        while word:
            card = cards[at * 64 + lowest_bit(word)]
            word &= word - 1
            group = first_group + min(max(card.group - interval, 0), _GROUPS - 1)
            if count >= cart and (count == most or group > candidates[cart - 1].group):
                summary.candidates = count
                return
            new = all_fit or menu.containers[card.container].picks <= most_items
            for other in range(earlier):
                new &= candidates[other].order != card.order
            candidates[count] = card
            candidates[count].group = group
            count += new
    summary.candidates = count


@kernel
def _choose_members(menu: Menu, zone: int, number: int) -> None:
    """Takes the first candidate, or for QUICK the one with fewest aisles, and then those most like the batch so far."""
    row = menu.rows[number]
    candidates = menu.candidates[: menu.summary.candidates]
    row.length = min(len(candidates), menu.zones[zone].batch_capacity)
    row.key = 0
    visited = 0
    for place in range(row.length):
        best = place
        if (place or number == BatchRow.QUICK) and len(candidates) > row.length:
            least = 2**62
            for at in range(place, len(candidates)):
                aisles = as_int(candidates[at].aisles)
                added = count_bits(aisles & ~visited) * 2 + (aisles > visited)  # a farther aisle lengthens the way
                rank = ((as_int(candidates[at].group) * 128 + added) * 64 + 32 - count_bits(aisles & visited)) * 1024
                least = min(least, rank + at)
            best = least & 1023
        order = as_int(candidates[best].order)
        prefetch(menu.orders, order)
        prefetch(menu.containers, candidates[best].container)
        menu.members[number, place] = order
        row.key += order * (order + 1001) + 1
        visited |= as_int(candidates[best].aisles)
        candidates[best] = candidates[place]
    for other in range(number):
        if menu.rows[other].length and menu.rows[other].key == row.key:  # the same batch is offered only once
            row.length = 0


@kernel
def _measure(menu: Menu, zone: int, number: int) -> None:
    row = menu.rows[number]
    row.minutes = batch_minutes(menu, zone, menu.members[number][: row.length])
    most_minutes = min(menu.summary.minutes_left, minutes_for_unplanned(menu, zone, number))
    if row.minutes > most_minutes:
        _shorten(menu, zone, number, most_minutes)
    if row.length == 0 and number == BatchRow.SAFE:
        _take_any_that_fit(menu, zone)
    row.legal = row.length > 0
    project_batch(menu, zone, number)
    if number == BatchRow.SAFE:
        _hurry_safe_batch(menu, zone)


@kernel
def _shorten(menu: Menu, zone: int, number: int, most_minutes: float) -> None:
    """Leaves out the orders with which the batch would take over `most_minutes`. The first need only fit the spell."""
    row = menu.rows[number]
    members = menu.members[number]
    chosen = row.length
    row.length = 0
    row.minutes = 0.0
    for at in range(chosen):
        members[row.length] = members[at]
        minutes = batch_minutes(menu, zone, members[: row.length + 1])
        if minutes <= (most_minutes if row.length else menu.summary.minutes_left):
            row.length += 1
            row.minutes = minutes


@kernel
def _take_any_that_fit(menu: Menu, zone: int) -> None:
    """For when none of the most urgent orders fits before the break: they must not hold up the others."""
    row = menu.rows[_SAFE]
    members = menu.members[_SAFE]
    for at in range(menu.summary.first_waiting_word, menu.clock.end_word):
        word = menu.waiting[zone, at]
        while word:
            members[row.length] = menu.cards[zone, at * 64 + lowest_bit(word)].order
            word &= word - 1
            minutes = batch_minutes(menu, zone, members[: row.length + 1])
            if minutes <= menu.summary.minutes_left:
                row.length += 1
                row.minutes = minutes
            if row.length == menu.zones[zone].batch_capacity:
                return


@kernel
def _hurry_safe_batch(menu: Menu, zone: int) -> None:
    """Shortens the safe batch where that leaves fewer orders late. Mere risk drops only orders without a promise."""
    row = menu.rows[_SAFE]
    members = menu.members[_SAFE]
    if row.late + row.risk <= 0 or row.length == 0:
        return
    best = row.length
    best_late = row.late
    best_risk = row.risk
    for turn in range(row.length, 0, -1):
        row.length = turn - 1 if turn > 1 else best
        row.minutes = batch_minutes(menu, zone, members[: row.length])
        project_batch(menu, zone, _SAFE)
        saved = best_late - row.late
        if menu.orders[members[turn - 1]].trip == NONE:
            saved += RISK_WEIGHT * (best_risk - row.risk)
        if saved > _WORTH_HURRYING:
            best = row.length
            best_late = row.late
            best_risk = row.risk


@kernel
def take_batch_row(menu: Menu, number: int) -> None:
    """Starts the batch of row `number`, or waits if it has none."""
    row = menu.rows[number]
    if row.length == 0:
        wait(menu)
        return
    zone = menu.pickers[menu.clock.picker].zone
    members = menu.members[number][: row.length]
    for member in members:
        order = menu.orders[member]
        if order.trip != NONE:
            owed = menu.owed[zone, wave_of(menu, order)]
            owed.containers -= 1
            owed.item_minutes -= container_in(menu, order, zone).picks * menu.rules.item_minutes
    start_batch(menu, members, row.minutes)
