"""The batches on offer to an idle picker."""

from obenv.envs.menu_v1.deadlines import look_at_deadlines, look_at_trucks, minutes_for_unplanned, project_batch
from obenv.envs.menu_v1.gathering import choose_members, file_cards, gather, prefetch_cards
from obenv.envs.menu_v1.layout import ROWS, BatchRow
from obenv.envs.menu_v1.promises import wave_of
from obenv.envs.menu_v1.tables import DUE, MOST_SPARE, RISK_WEIGHT, Menu
from obenv.problem.jit import as_int, inlined, kernel
from obenv.sim.backlog import container_in
from obenv.sim.bits import lowest_bit
from obenv.sim.picking import batch_minutes, shift_end, start_batch, wait
from obenv.sim.state import NEARLY_DONE, NONE, SMALL_SIZES, TOLERANCE

_SAFE = as_int(BatchRow.SAFE.value)
_WAIT = as_int(BatchRow.WAIT.value)
_FEW_SPARE = 12  # candidates beyond a cart's worth
_MANY_SPARE = 30  # the same, for the rows that aim at short tours
_WORTH_HURRYING = 0.1  # orders


@kernel
def offer_batches(menu: Menu, zone: int) -> None:
    """Fills the rows for a picker of `zone`."""
    summary = menu.summary
    summary.minutes_left = shift_end(menu) - menu.clock.now + TOLERANCE
    summary.first_waiting_word = menu.clock.first_word
    while menu.waiting[zone, summary.first_waiting_word] == 0:
        summary.first_waiting_word += 1
    summary.most_items = (summary.minutes_left - menu.rules.setup_minutes) / (menu.rules.item_minutes + 1e-12)
    file_cards(menu)
    prefetch_cards(menu, zone)
    look_at_deadlines(menu, zone)
    look_at_trucks(menu)
    cart = menu.zones[zone].batch_capacity
    few = menu.zones[zone].waiting < cart
    for row in range(1 if few else ROWS):
        summary.candidates = 0
        summary.settled = 0
        summary.most_candidates = cart + (_MANY_SPARE if row == BatchRow.SAFE else _FEW_SPARE)
        if row == BatchRow.QUICK:
            summary.most_candidates = cart + min(max(menu.zone_backlog[zone, DUE] // 2, _MANY_SPARE), MOST_SPARE)
        if row == BatchRow.SAFE:
            _gather_promised(menu, zone)
        elif row != BatchRow.WAIT:
            _gather_row(menu, zone, row)
        if summary.candidates or row == BatchRow.SAFE:
            gather(menu, zone, menu.unshipped, menu.unshipped, menu.clock.end_word)
            choose_members(menu, zone, row, row != BatchRow.QUICK)
            _drop_if_offered(menu, row)
    for row in range(ROWS):
        if menu.rows[row].length:
            _measure(menu, zone, row)
    menu.rows[_SAFE].legal = True
    menu.rows[_WAIT].legal = few and menu.rows[_SAFE].length > 0
    if menu.rows[_WAIT].legal:
        project_batch(menu, zone, _WAIT)


@inlined
def _drop_if_offered(menu: Menu, number: int) -> None:
    row = menu.rows[number]
    offered = False
    for other in menu.rows[:number]:
        offered |= (other.length > 0) & (other.key == row.key)
    if offered:
        row.length = 0


@kernel
def _gather_promised(menu: Menu, zone: int) -> None:
    """Where time is short, only the orders that will surely be picked compete, so that zones drop the same ones."""
    summary = menu.summary
    for wave in range(summary.first_wave, summary.waves):
        if menu.owed[zone, wave].containers > 0:
            if summary.candidates == 0:
                sure = int(menu.owed[zone, wave].containers - summary.shortfall)
                summary.most_candidates = min(summary.most_candidates, max(sure, menu.zones[zone].batch_capacity))
            gather(menu, zone, menu.promised[wave], menu.unshipped, summary.end_promised_word)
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
            gather(menu, zone, docks, menu.nearly_done[level], end)
    elif row == BatchRow.BOOKED_SMALL or row == BatchRow.SMALL:
        for size in range(SMALL_SIZES):
            gather(menu, zone, docks, menu.of_size[size], end)
    gather(menu, zone, docks, menu.unshipped, end)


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
