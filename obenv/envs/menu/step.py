"""One step of the menu environment."""

import numpy as np

from obenv.envs.menu.batch_features import describe_batch
from obenv.envs.menu.batch_rows import offer_batches
from obenv.envs.menu.global_features import describe_warehouse
from obenv.envs.menu.layout import BOUND, GLOBALS, ROW_WIDTH, ROWS, BatchRow
from obenv.envs.menu.outlook import survey
from obenv.envs.menu.tables import Menu
from obenv.envs.menu.trip_features import describe_trips
from obenv.envs.menu.trip_rows import offer_trips, row_route
from obenv.envs.rewards import running_total
from obenv.problem.jit import kernel, spliced
from obenv.sim.events import advance, begin
from obenv.sim.picking import start_batch, wait
from obenv.sim.state import Epoch
from obenv.sim.trips import book_trip

# What a step can do in place of taking a row.
BEGIN, OBSERVE = -1, -2


@kernel
def take_row(menu: Menu, number: int) -> bool:
    """A masked row gives way to the next legal one, wrapping round to row 0. Says whether the clock should run."""
    menu.ledger.illegal_actions += not menu.rows[number].legal
    while not menu.rows[number].legal:
        number = (number + 1) % ROWS
    row = menu.rows[number]
    if menu.clock.epoch == Epoch.PICKER and number == 0:
        wait(menu)
    elif menu.clock.epoch == Epoch.PICKER:
        start_batch(menu, menu.members[number][: row.size], row.minutes)
    elif number:
        book_trip(menu, row.truck, row_route(menu, number), row.departure, np.bool_(True))
        return False
    return True


@kernel
def _clear(values: np.ndarray) -> None:
    for at in range(len(values)):
        values[at] = 0


@kernel
def _clip_into(target: np.ndarray, values: np.ndarray) -> None:
    for at in range(len(values)):
        target[at] = min(max(values[at], np.float32(-BOUND)), np.float32(BOUND))


@spliced
def observe(menu: Menu, observation: np.ndarray, mask: np.ndarray) -> None:
    """Builds the menu for the current epoch. A masked row's features are all zero."""
    at_cutoff = menu.clock.epoch == Epoch.CUTOFF
    features = menu.trip_features.view(np.float32) if at_cutoff else menu.batch_features.view(np.float32)
    _clear(features)
    _clear(menu.global_features.view(np.float32))
    for number in range(ROWS):
        menu.rows[number].legal, menu.rows[number].size = number == 0, 0
    survey(menu)
    if at_cutoff:
        offer_trips(menu)
        describe_trips(menu)
    elif menu.clock.epoch == Epoch.PICKER:
        _offer_to_picker(menu, menu.pickers[menu.clock.picker].zone)
    describe_warehouse(menu)
    for number in range(ROWS):
        mask[number] = features[number * ROW_WIDTH] = menu.rows[number].legal
    _clip_into(observation[:GLOBALS], menu.global_features.view(np.float32))
    _clip_into(observation[GLOBALS:], features)


@spliced
def _offer_to_picker(menu: Menu, zone: int) -> None:
    offer_batches(menu, zone)
    menu.batch_features[BatchRow.WAIT].wait = 1
    for number in range(1, ROWS):
        if menu.rows[number].legal:
            describe_batch(menu, zone, number)


@spliced
def step(menu: Menu, action: int, observation: np.ndarray, mask: np.ndarray) -> float:
    """Takes a row, or does what BEGIN or OBSERVE says, and returns the reward. BEGIN uses `clock.seed`."""
    if action == BEGIN:
        begin(menu, menu.clock.seed)
    if action == BEGIN or (action >= 0 and take_row(menu, action)):
        advance(menu)
    observe(menu, observation, mask)
    before, menu.summary.running_total = menu.summary.running_total, running_total(menu, menu.summary.reward_mode)
    return before - menu.summary.running_total


@kernel
def restart(slot: np.ndarray, templates: np.ndarray, seed: int) -> None:
    """Copies in the fresh state that `seed` selects, ready for BEGIN."""
    source, target = templates[seed % len(templates)].view(np.int64), slot.view(np.int64)
    for at in range(len(source)):
        target[at] = source[at]
    Menu(slot).clock.seed = seed
