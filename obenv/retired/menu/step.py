"""One step of the menu environment."""

from typing import Any

import numpy as np

from obenv.compiler.jit import kernel, spliced
from obenv.envs.core.rewards import running_total
from obenv.retired.menu.batch_features import describe_batch, describe_docks
from obenv.retired.menu.batch_rows import offer_batches, prefetch_containers
from obenv.retired.menu.global_features import describe_warehouse
from obenv.retired.menu.layout import BATCH, BOUND, GLOBAL, GLOBALS, ROW_WIDTH, ROWS, TRIP, BatchRow
from obenv.retired.menu.outlook import survey
from obenv.retired.menu.stakes import weigh_docks
from obenv.retired.menu.tables import Menu
from obenv.retired.menu.trip_features import describe_trips
from obenv.retired.menu.trip_rows import offer_trips, row_route
from obenv.sim.events import advance, begin
from obenv.sim.picking import start_batch, wait
from obenv.sim.state import Epoch
from obenv.sim.trips import book_trip

# What a step can do in place of taking a row.
BEGIN = -1
OBSERVE = -2


@kernel
def take_row(menu: Menu, number: int) -> bool:
    """Takes row `number`, or the next legal one, wrapping round to 0. Says whether the clock should run."""
    menu.ledger.illegal_actions += not menu.rows[number].legal
    while not menu.rows[number].legal:
        number = (number + 1) % ROWS
    row = menu.rows[number]
    if menu.clock.epoch == Epoch.PICKER and number == 0:
        wait(menu)
    elif menu.clock.epoch == Epoch.PICKER:
        prefetch_containers(menu, menu.pickers[menu.clock.picker].zone, menu.members[number][: row.length])
        start_batch(menu, menu.members[number][: row.length], row.minutes)
    elif number:
        book_trip(menu, row.truck, row_route(menu, number), row.departure, True)
        return False
    else:
        menu.summary.stakes_expire = 0
    return True


@spliced
def observe(menu: Menu, observation: np.ndarray, mask: np.ndarray) -> None:
    """Builds the present epoch's menu, and writes its `observation` and `mask`. A masked row's features are zero."""
    for at in range(len(observation)):
        observation[at] = 0
    for number in range(ROWS):
        menu.rows[number].legal = number == 0
        menu.rows[number].length = 0
    survey(menu)
    if menu.clock.epoch == Epoch.CUTOFF:
        offer_trips(menu)
        describe_trips(menu, observation[GLOBALS:].view(TRIP))
    elif menu.clock.epoch == Epoch.PICKER:
        _offer_to_picker(menu, menu.pickers[menu.clock.picker].zone, observation[GLOBALS:].view(BATCH))
    describe_warehouse(menu, observation[:GLOBALS].view(GLOBAL)[0])
    for at in range(len(observation)):
        observation[at] = min(max(observation[at], np.float32(-BOUND)), np.float32(BOUND))
    for number in range(ROWS):
        mask[number] = observation[GLOBALS + number * ROW_WIDTH] = menu.rows[number].legal


@spliced
def _offer_to_picker(menu: Menu, zone: int, rows: Any) -> None:
    offer_batches(menu, zone)
    weigh_docks(menu)
    describe_docks(menu)
    rows[BatchRow.WAIT.value].wait = 1
    for number in range(1, ROWS):
        if menu.rows[number].legal and menu.rows[number].twin == number:
            describe_batch(menu, zone, number, rows[number])
        elif menu.rows[number].legal:
            rows[number] = rows[menu.rows[number].twin]


@spliced
def step(menu: Menu, action: int, observation: np.ndarray, mask: np.ndarray) -> float:
    """Takes a row, or does what BEGIN or OBSERVE says, and returns the reward. BEGIN uses `clock.seed`."""
    if action == BEGIN:
        begin(menu, menu.clock.seed)
    if action == BEGIN or (action >= 0 and take_row(menu, action)):
        advance(menu)
    observe(menu, observation, mask)
    if action < 0:  # nothing is paid at a reset, so the first step pays for all before it
        return 0.0
    before = menu.summary.running_total
    menu.summary.running_total = running_total(menu, menu.summary.reward_mode)
    menu.summary.steps += 1
    return before - menu.summary.running_total


@kernel
def restart(slot: np.ndarray, templates: np.ndarray, seed: int) -> None:
    """Copies into `slot` the one of `templates` that `seed` selects, ready for BEGIN."""
    template = templates[seed % len(templates)]
    source = template.view(np.int64)
    target = slot.view(np.int64)
    for at in range(Menu(template).summary.bytes // 8):
        target[at] = source[at]
    Menu(slot).clock.seed = seed
