"""The cart of the picker who is asked."""

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.orders import asked_zone
from obenv.envs.raw.v1.tables import Raw
from obenv.planner.trips.promises import note_picked
from obenv.sim.picking import batch_minutes, start_batch, wait


@kernel
def empty_cart(raw: Raw) -> None:
    """Begins a batch with nothing in it."""
    choice = raw.choice
    choice.held = 0
    choice.containers = 0
    choice.minutes = 0.0
    choice.aisles = 0
    choice.item_minutes = 0.0


@kernel
def add_to_cart(raw: Raw, row: int) -> None:
    """Adds the order that is shown in `row`."""
    choice = raw.choice
    listed = raw.listed[row]
    raw.order_rows[row].chosen = 1
    raw.chosen_orders[choice.held] = listed.order
    choice.held += 1
    choice.containers += listed.containers
    choice.aisles |= listed.aisles
    choice.item_minutes += listed.item_minutes
    choice.minutes = batch_minutes(raw, asked_zone(raw), raw.chosen_orders[: choice.held])


@kernel
def start_cart(raw: Raw) -> None:
    """Starts the batch, or waits if the cart is empty."""
    members = raw.chosen_orders[: raw.choice.held]
    if len(members):
        note_picked(raw, asked_zone(raw), members)
        start_batch(raw, members, raw.choice.minutes)
    else:
        wait(raw)
