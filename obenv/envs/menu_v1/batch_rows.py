"""The batches on offer to an idle picker.

A row gathers candidates, most wanted first, and then fills the cart with those that add least walking.
"""

import numpy as np

from obenv.envs.menu_v1.deadlines import look_at_deadlines, look_at_trucks, project_batch
from obenv.envs.menu_v1.layout import ROWS, BatchRow
from obenv.envs.menu_v1.promises import wave_of
from obenv.envs.menu_v1.tables import SPARE_CANDIDATES, Menu
from obenv.problem.jit import as_int, kernel
from obenv.sim.backlog import container_in
from obenv.sim.bits import count_bits, lowest_bit
from obenv.sim.picking import batch_minutes, shift_end, start_batch, wait
from obenv.sim.state import NEARLY_DONE, NONE, SMALL_SIZES, TOLERANCE

_SAFE = as_int(BatchRow.SAFE.value)
_FEW_SPARE = 12  # candidates beyond a cart's worth, for rows that do not aim at short tours
_RISK_WEIGHT = 0.3
_GROUPS = 1024  # due intervals told apart within one step of a row's gathering


@kernel
def offer_batches(menu: Menu, zone: int) -> None:
    """Fills the rows for a picker of `zone`."""
    summary = menu.summary
    summary.minutes_left = shift_end(menu) - menu.clock.now + TOLERANCE
    summary.first_waiting_word = menu.clock.first_word
    while menu.waiting[zone, summary.first_waiting_word] == 0:
        summary.first_waiting_word += 1
    look_at_deadlines(menu, zone)
    look_at_trucks(menu)
    cart = menu.zones[zone].batch_capacity
    few = menu.zones[zone].waiting < cart
    for row in range(ROWS):
        summary.candidates = 0
        summary.step = 0
        summary.most_candidates = cart + (
            SPARE_CANDIDATES if row == BatchRow.SAFE or row == BatchRow.QUICK else _FEW_SPARE
        )
        if row == BatchRow.SAFE:
            _gather_promised(menu, zone)
        elif row != BatchRow.WAIT and not few:
            _gather_row(menu, zone, row)
        if summary.candidates or row == BatchRow.SAFE:
            _gather(menu, zone, menu.unshipped, menu.unshipped, menu.clock.end_word)
            _make_batch(menu, zone, row)
    menu.rows[BatchRow.WAIT].legal = few and menu.rows[_SAFE].length > 0
    menu.rows[_SAFE].legal = True
    if menu.rows[BatchRow.WAIT].legal:
        project_batch(menu, zone, as_int(BatchRow.WAIT.value))
    _hurry_safe_batch(menu, zone)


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
                summary.most_candidates = len(menu.candidates)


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
    count = earlier
    for at in range(summary.first_waiting_word, end_word):
        word = menu.waiting[zone, at] & docks[at] & kinds[at]
        while word:
            number = menu.by_rank[at * 64 + lowest_bit(word)]
            word &= word - 1
            order = menu.orders[number]
            group = summary.step * _GROUPS + min(max(order.due - menu.clock.interval, 0), _GROUPS - 1)
            if count == summary.most_candidates or (count >= cart and group > candidates[cart - 1].group):
                summary.candidates = count
                return
            container = container_in(menu, order, zone)
            new = container.picks <= most_items
            for other in range(earlier):
                new = new and candidates[other].order != number
            if new:
                candidates[count].order = number
                candidates[count].aisles = container.aisles
                candidates[count].group = group
                count += 1
    summary.candidates = count


@kernel
def _make_batch(menu: Menu, zone: int, number: int) -> None:
    row = menu.rows[number]
    members = menu.members[number]
    row.length = min(menu.summary.candidates, menu.zones[zone].batch_capacity)
    _choose_similar(menu, row.length, number == BatchRow.QUICK)
    for at in range(row.length):
        members[at] = menu.candidates[at].order
    row.minutes = batch_minutes(menu, zone, members[: row.length]) if row.length else 0.0
    if row.minutes > menu.summary.minutes_left:
        _fit_in_spell(menu, zone, number)
    row.legal = row.length > 0
    project_batch(menu, zone, number)


@kernel
def _choose_similar(menu: Menu, size: int, any_seed: bool) -> None:
    """Moves a batch to the front: the first candidate, or the one with fewest aisles, and those most like it."""
    candidates = menu.candidates[: menu.summary.candidates]
    visited = 0
    for place in range(size if len(candidates) > size else 0):
        best = place
        if place or any_seed:
            least = 2**62
            for at in range(place, len(candidates)):
                aisles = candidates[at].aisles
                added = count_bits(aisles & ~visited) * 2 + (aisles > visited)  # a farther aisle lengthens the way
                key = ((candidates[at].group * 256 + added) * 128 + 64 - count_bits(aisles & visited)) * 1024 + at
                least = min(least, key)
            best = least % 1024
        order = candidates[best].order
        visited |= candidates[best].aisles
        candidates[best] = candidates[place]
        candidates[place].order = order


@kernel
def _fit_in_spell(menu: Menu, zone: int, number: int) -> None:
    """Takes the candidates one by one, leaving out those with which the batch would run into a break."""
    row = menu.rows[number]
    members = menu.members[number]
    row.length = 0
    row.minutes = 0.0
    for candidate in menu.candidates[: menu.summary.candidates]:
        if row.length < menu.zones[zone].batch_capacity:
            members[row.length] = candidate.order
            minutes = batch_minutes(menu, zone, members[: row.length + 1])
            if minutes <= menu.summary.minutes_left:
                row.length += 1
                row.minutes = minutes


@kernel
def _hurry_safe_batch(menu: Menu, zone: int) -> None:
    """Shortens the safe batch where that leaves fewer orders late."""
    row = menu.rows[_SAFE]
    least = row.late + _RISK_WEIGHT * row.risk
    if least <= 0 or row.length == 0:
        return
    best = row.length
    for turn in range(row.length, 0, -1):
        row.length = turn - 1 if turn > 1 else best
        row.minutes = batch_minutes(menu, zone, menu.members[_SAFE][: row.length])
        project_batch(menu, zone, _SAFE)
        if row.late + _RISK_WEIGHT * row.risk < least - 0.05:
            least = row.late + _RISK_WEIGHT * row.risk
            best = row.length


@kernel
def take_batch_row(menu: Menu, number: int) -> None:
    """Starts the row's batch, or waits if it has none."""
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
