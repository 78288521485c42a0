"""The batches on offer to an idle picker."""

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.parameters import MOST_SPARE
from obenv.planner.picking.deadlines import look_at_deadlines, look_at_trucks, minutes_for_unplanned, project_batch
from obenv.planner.picking.gathering import (
    choose_members,
    containers_in,
    end_gathering,
    end_of_ranks,
    file_cards,
    gather,
)
from obenv.planner.picking.overload import offer_short_tour
from obenv.planner.picking.pace import crew
from obenv.planner.picking.perishables import hold_perishables
from obenv.planner.rows import BATCH_ROWS, BatchRow
from obenv.planner.tables import DUE, NEXT, Menu
from obenv.planner.trips.promises import note_picked
from obenv.sim.picking import batch_minutes, fits_cart, start_batch, wait
from obenv.sim.shifts import shift_end
from obenv.sim.state import NEARLY_DONE, NONE, TOLERANCE, URGENCIES

_SAFE = as_int(BatchRow.SAFE.value)
_WAIT = as_int(BatchRow.WAIT.value)


@kernel
def offer_batches(menu: Menu, zone: int) -> None:
    """Fills the rows for a picker of `zone`, in three passes. Each asks for the memory that the next one reads."""
    turn = menu.turn
    turn.minutes_left = shift_end(menu) - menu.clock.now + TOLERANCE
    turn.first_waiting_word = menu.clock.first_word
    while menu.waiting[zone, turn.first_waiting_word] == 0:
        turn.first_waiting_word += 1
    turn.most_items = (turn.minutes_left - menu.rules.setup_minutes) / (menu.rules.item_minutes + 1e-12)
    file_cards(menu)
    look_at_deadlines(menu, zone)
    if menu.rules.spoilage_rate > 0:
        hold_perishables(menu)
    look_at_trucks(menu)
    few = _is_less_than_a_cart(menu, zone)
    pressed = not few and offer_short_tour(menu, zone)
    # Each of several pickers would leave the pressing orders to the others.
    safe_only = few or pressed or (turn.end_pressing > 0 and crew(menu, zone) > 1)
    rows = 1 if safe_only else BATCH_ROWS
    listed = as_int(0)
    for number in range(as_int(pressed), rows):
        listed += _gather_row(menu, zone, number, listed)
    for number in range(as_int(pressed), rows):
        if menu.rows[number].candidates:
            choose_members(menu, zone, number, number != BatchRow.QUICK)
            _drop_if_offered(menu, number)
    for number in range(rows):
        if menu.rows[number].length:
            _measure(menu, zone, number)
    menu.rows[_SAFE].legal = True
    menu.rows[_WAIT].legal = few and menu.rows[_SAFE].length > 0
    if menu.rows[_WAIT].legal:
        project_batch(menu, zone, _WAIT)


@inlined
def _is_less_than_a_cart(menu: Menu, zone: int) -> bool:
    containers = 0
    for level in range(URGENCIES):
        containers += menu.zone_backlog[zone, level]
    return containers < menu.zones[zone].batch_capacity


@kernel
def _gather_row(menu: Menu, zone: int, number: int, listed: int) -> int:
    """Lists the candidates of row `number` after the `listed` ones of earlier rows, and returns how many it has."""
    params = menu.picking_params
    row = menu.rows[number]
    row.first_candidate = listed
    row.candidates = 0
    row.containers = 0
    spare = params.many_spare if number == BatchRow.SAFE else params.few_spare
    if number == BatchRow.QUICK:
        spare = min(max(menu.zone_backlog[zone, DUE] // 2, params.many_spare), MOST_SPARE)
    menu.turn.most_candidates = menu.zones[zone].batch_capacity + spare
    if number == BatchRow.SAFE:
        _gather_promised(menu, zone)
    elif number == BatchRow.NEXT_TRUCK or number == BatchRow.FINISHING:
        _gather_nearly_done(menu, zone, number)
    if row.candidates or number == BatchRow.SAFE or number == BatchRow.QUICK:
        gather(menu, zone, row, menu.unshipped, menu.unshipped, menu.clock.end_word * 64)
        end_gathering(menu, zone, row)
    return as_int(row.candidates)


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
    turn = menu.turn
    row = menu.rows[_SAFE]
    for wave in range(turn.first_wave, menu.lineup.waves):
        if menu.owed[wave, zone].containers > 0:
            if row.candidates == 0 and len(menu.zones) > 1:
                sure = int((menu.owed[wave, zone].containers - turn.shortfall) / menu.pace[zone].part_size)
                turn.most_candidates = min(turn.most_candidates, max(sure, menu.zones[zone].batch_capacity))
            gather(menu, zone, row, menu.promised[wave], menu.unshipped, menu.lineup.end_promised_word * 64)
            if row.containers < menu.zones[zone].batch_capacity:
                turn.most_candidates = menu.zones[zone].batch_capacity + menu.picking_params.many_spare


@kernel
def _gather_nearly_done(menu: Menu, zone: int, number: int) -> None:
    """For the next truck, being nearly done puts no later order before those of the next interval."""
    row = menu.rows[number]
    for_next_truck = number == BatchRow.NEXT_TRUCK
    docks = menu.eligible
    if not _choose_docks(menu, for_next_truck):
        if for_next_truck:
            return
        docks = menu.unshipped
    end_rank = menu.clock.end_word * 64
    end_preferred = min(end_of_ranks(menu, as_int(NEXT)), end_rank) if for_next_truck else end_rank
    first_level = 1 if for_next_truck else 0  # there, one part left is worth no pass of its own
    for level in range(first_level, NEARLY_DONE):
        gather(menu, zone, row, docks, menu.nearly_done[level], end_preferred)
    gather(menu, zone, row, docks, menu.unshipped, end_rank)


@kernel
def _choose_docks(menu: Menu, most_pressing: bool) -> bool:
    """Of the docks whose trucks have room and time: the `most_pressing`, or all.

    Puts their orders in `eligible`, and says whether there are any.
    """
    most = 0.0
    for opening in menu.openings:
        merit = opening.hurry + menu.picking_params.stake_weight * opening.order_stake if most_pressing else 1.0
        opening.merit = merit * ((opening.hurry > 0) & ((opening.next_room > 0) | (opening.room > 0)))
        most = max(most, opening.merit)
    if most == 0:
        return False
    count = 0
    for dock in range(len(menu.openings)):
        menu.dock_list[count] = dock
        count += menu.openings[dock].merit == most
    for at in range(menu.turn.first_waiting_word, menu.clock.end_word):
        word = 0
        for dock in menu.dock_list[:count]:
            word |= menu.at_dock[dock, at]
        menu.eligible[at] = word
    return True


@kernel
def _measure(menu: Menu, zone: int, number: int) -> None:
    row = menu.rows[number]
    row.minutes = batch_minutes(menu, zone, menu.members[number][: row.length])
    most_minutes = min(menu.turn.minutes_left, minutes_for_unplanned(menu, zone, number))
    if number == BatchRow.NEXT_TRUCK:
        dock = menu.orders[menu.members[number, 0]].dock
        most_minutes = min(most_minutes, menu.openings[dock].last_pick - menu.clock.now)
    if row.minutes > most_minutes:
        _shorten(menu, zone, number, most_minutes)
    if row.length == 0 and number == BatchRow.SAFE:
        _take_any_that_fit(menu, zone)
    row.legal = row.length > 0
    project_batch(menu, zone, number)
    if number == BatchRow.SAFE:
        _hurry_safe_batch(menu, zone)
    elif _is_reckless(menu, number):
        row.legal = False
    row.containers = containers_in(menu, zone, menu.members[number][: row.length])


@inlined
def _is_reckless(menu: Menu, number: int) -> bool:
    """Whether a row's batch costs promised orders more than a full cart or a short tour could make up for."""
    params = menu.picking_params
    row = menu.rows[number]
    orders = row.late - menu.rows[_SAFE].late + params.risk_weight * row.setback
    return orders * menu.site.delay_price > params.most_harm * menu.site.trip_cost


@kernel
def _shorten(menu: Menu, zone: int, number: int, most_minutes: float) -> None:
    """Leaves out the orders with which the batch would take over `most_minutes`. The first need only fit the period."""
    row = menu.rows[number]
    members = menu.members[number]
    chosen = row.length
    row.length = 0
    row.minutes = 0.0
    for at in range(chosen):
        members[row.length] = members[at]
        minutes = batch_minutes(menu, zone, members[: row.length + 1])
        if minutes <= (most_minutes if row.length else menu.turn.minutes_left):
            row.length += 1
            row.minutes = minutes


@kernel
def _take_any_that_fit(menu: Menu, zone: int) -> None:
    """For when none of the most urgent orders fits before the break: they must not hold up the others."""
    row = menu.rows[_SAFE]
    members = menu.members[_SAFE]
    held = as_int(0)
    for at in range(menu.turn.first_waiting_word, menu.clock.end_word):
        word = menu.waiting[zone, at] & ~menu.held[at]
        while word:
            card = menu.cards[zone, at * 64 + lowest_bit(word)]
            word &= word - 1
            if not fits_cart(menu, zone, held, menu.parts[card.part]):
                continue
            members[row.length] = card.order
            minutes = batch_minutes(menu, zone, members[: row.length + 1])
            if minutes <= menu.turn.minutes_left:
                row.length += 1
                row.minutes = minutes
                held += menu.parts[card.part].containers
            if held >= menu.zones[zone].batch_capacity:
                return


@kernel
def _hurry_safe_batch(menu: Menu, zone: int) -> None:
    """Shortens the safe batch where that leaves fewer orders late. Mere risk drops only orders without a promise."""
    params = menu.picking_params
    row = menu.rows[_SAFE]
    members = menu.members[_SAFE]
    if row.late + row.risk <= 0 or row.length == 0:
        return
    best = row.length
    best_late = row.late
    best_risk = row.risk
    empty_place = _price_of_empty_place(menu, zone)
    for length in range(row.length, 0, -1):
        row.length = length - 1 if length > 1 else best
        row.minutes = batch_minutes(menu, zone, members[: row.length])
        project_batch(menu, zone, _SAFE)
        saved = best_late - row.late - (best - row.length) * empty_place
        if menu.orders[members[length - 1]].trip == NONE:
            saved += params.risk_weight * (best_risk - row.risk)
        if saved > params.worth_hurrying:
            best = row.length
            best_late = row.late
            best_risk = row.risk


@inlined
def _price_of_empty_place(menu: Menu, zone: int) -> float:
    """The orders of later intervals that turn late because a cart of `zone` goes round with one place empty."""
    params = menu.picking_params
    pace = menu.pace[zone]
    wasted = (menu.rules.setup_minutes + params.short_walk * pace.walk) / menu.zones[zone].batch_capacity
    lasting = min(len(menu.intervals) - menu.clock.interval - 1, params.most_lasting)
    return wasted / pace.per_container * menu.turn.next_strain * lasting


@kernel
def take_batch_row(menu: Menu, number: int) -> None:
    """Starts the batch of row `number`, or waits if it has none."""
    row = menu.rows[number]
    if row.length == 0:
        wait(menu)
        return
    zone = menu.pickers[menu.clock.picker].zone
    members = menu.members[number][: row.length]
    note_picked(menu, zone, members)
    start_batch(menu, members, row.minutes)
