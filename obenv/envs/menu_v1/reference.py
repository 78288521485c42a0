"""Building and taking the menu's rows, and the reference rule that can do so in the agent's place."""

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.batched.slots import FaceState
from obenv.envs.menu_v1.features import describe_batch, describe_changes, describe_warehouse
from obenv.envs.menu_v1.layout import BATCH, GLOBAL, GLOBALS, ROW_WIDTH, ROWS
from obenv.envs.scoring.scorer import best_row
from obenv.planner.arrivals import note_arrivals
from obenv.planner.picking.batch_rows import offer_batches, take_batch_row
from obenv.planner.picking.pace import measure_pace
from obenv.planner.rows import BATCH_ROWS
from obenv.planner.trips.promises import line_up
from obenv.planner.trips.survey import survey
from obenv.planner.trips.trip_rows import open_cutoff, take_trip_row
from obenv.planner.trips.trip_search import offer_changes
from obenv.sim.state import Epoch


@kernel
def observe(menu: FaceState, observation: np.ndarray) -> None:
    """Builds the menu of the present epoch, and writes its `observation`. A masked row's features are all zero."""
    for at in range(len(observation)):
        observation[at] = 0
    for number in range(ROWS):
        menu.rows[number].legal = number == 0
        menu.rows[number].length = 0
        menu.rows[number].minutes = 0.0
        menu.rows[number].late = 0.0
        menu.rows[number].risk = 0.0
    if menu.clock.epoch == Epoch.CUTOFF:
        if menu.drafting.surveyed != menu.clock.interval:
            open_cutoff(menu)
        offer_changes(menu)
        describe_changes(menu, observation[GLOBALS:])
    elif menu.clock.epoch == Epoch.PICKER:
        if menu.clock.interval < menu.rules.first_interval:  # no cutoff has made these estimates yet
            note_arrivals(menu)
            measure_pace(menu)
        zone = menu.pickers[menu.clock.picker].zone
        offer_batches(menu, zone)
        rows = observation[GLOBALS:].view(BATCH)
        for number in range(ROWS):
            if menu.rows[number].legal:
                describe_batch(menu, zone, number, rows[number])
        for at in range(GLOBALS, GLOBALS + BATCH_ROWS * ROW_WIDTH):  # a full cart's shares can round to just over 1
            observation[at] = min(observation[at], np.float32(1))
    describe_warehouse(menu, observation[:GLOBALS].view(GLOBAL)[0])
    for number in range(ROWS):
        observation[GLOBALS + number * ROW_WIDTH] = menu.rows[number].legal


@kernel
def take_row(menu: FaceState, number: int) -> bool:
    """Takes the legal row `number` of the menu last built, and says whether the epoch is over."""
    menu.tally.steps += 1
    if menu.clock.epoch == Epoch.CUTOFF:
        return take_trip_row(menu, number)
    take_batch_row(menu, number)
    return True


@kernel
def reference_row(menu: FaceState, observation: np.ndarray) -> int:
    """The row that the reference rule takes from the menu last built, whose `observation` is given."""
    head = menu.stand_in[int(menu.clock.epoch == Epoch.CUTOFF)]
    return best_row(head, observation, as_int(GLOBALS), menu.scorer_scratch)


@kernel
def decide_by_rule(menu: FaceState) -> None:
    """Makes the whole of the present epoch's decision: books a cutoff's trips, or instructs a picker."""
    while True:
        observe(menu, menu.features)
        if take_row(menu, reference_row(menu, menu.features)):
            return


@kernel
def adopt_trips(menu: FaceState) -> None:
    """Lets the rule's pickers work for trips that were booked without the menu, with `Loading.FLEXIBLE`."""
    survey(menu)
    line_up(menu)
