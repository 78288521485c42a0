"""One step of the menu environment."""

from typing import Any

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.retired.menu.batch_features import describe_batch, describe_docks
from obenv.retired.menu.batch_rows import offer_batches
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
        start_batch(menu, menu.members[number][: row.length], row.minutes)
    elif number:
        book_trip(menu, row.truck, row_route(menu, number), row.departure, True)
        return False
    else:
        menu.summary.stakes_expire = 0
    return True


@kernel
def observe(menu: Menu, observation: np.ndarray, mask: np.ndarray) -> None:
    """Builds the present epoch's menu, and writes its `observation` and `mask`. A masked row's features are zero."""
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


@kernel
def _offer_to_picker(menu: Menu, zone: int, rows: Any) -> None:
    offer_batches(menu, zone)
    weigh_docks(menu)
    describe_docks(menu)
    rows[BatchRow.WAIT.value].wait = 1
    for number in range(1, ROWS):
        if menu.rows[number].legal:
            describe_batch(menu, zone, number, rows[number])


@entry
def step(buffer: np.ndarray, action: int, observation: np.ndarray, mask: np.ndarray) -> None:
    """Takes the row `action`, or with a negative one begins the episode. `observation` must be all zeros."""
    menu = Menu(buffer)
    if action < 0:
        begin(menu, menu.clock.seed)
    if action < 0 or take_row(menu, action):
        advance(menu)
    observe(menu, observation, mask)
