"""The figures of an episode so far, as docs/formats.md defines them. They are cheap enough for every step."""

from typing import Any

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.sim.block import record
from obenv.sim.events import total_cost
from obenv.sim.state import State

_METRICS = record(
    cost_per_order="f8", total_cost="f8", transport_cost="f8", delay_cost="f8",
    delivered="i8", delayed="i8", picked="i8", rentals="i8", rental_cost="f8", trips="i8", due_orders="i8",
    truck_fill="f8", picker_use="f8", illegal_actions="i8", left_behind="i8", unshipped="i8",
    standing_cost="f8", all_in_cost_per_order="f8", spoilage_cost="f8", on_time="f8",
)  # fmt: skip
METRIC_NAMES = tuple(_METRICS.fields or ())


def metrics(state: State) -> dict[str, float]:
    """The figures of `state` by name, as Python's own numbers."""
    return metrics_of(state.buffer[None])


def metrics_of(slots: np.ndarray) -> dict[str, float]:
    """The same for the one state in the stack `slots`."""
    return dict(zip(METRIC_NAMES, stack_metrics(slots).item(), strict=True))


def stack_metrics(slots: np.ndarray) -> np.ndarray:
    """A new table with a row for each of the states `slots`, and a column for each figure."""
    table = np.empty(len(slots), _METRICS)
    _fill(slots, table)
    return table


@entry
def _fill(slots: np.ndarray, table: np.ndarray) -> None:
    for at in range(len(slots)):
        _measure(State(slots[at]), table[at])


@kernel
def _measure(state: State, row: Any) -> None:
    ledger = state.ledger
    rules = state.rules
    row.total_cost = total_cost(state)
    row.cost_per_order = row.total_cost / max(1, ledger.delivered)
    row.transport_cost = ledger.own_cost + ledger.rental_cost
    row.delay_cost = ledger.intervals_late * rules.delay_cost
    row.delivered = ledger.delivered
    row.delayed = ledger.delayed
    row.picked = ledger.picked
    row.rentals = ledger.rentals
    row.rental_cost = ledger.rental_cost
    row.trips = state.clock.trips
    row.due_orders = ledger.due_orders
    row.truck_fill = ledger.containers_shipped / max(1, ledger.capacity_booked)
    row.picker_use = ledger.picking_minutes / max(1.0, rules.rostered_minutes)
    row.illegal_actions = ledger.illegal_actions
    row.left_behind = ledger.left_behind
    row.unshipped = state.clock.arrived - ledger.delivered
    row.standing_cost = rules.standing_cost
    row.all_in_cost_per_order = (row.total_cost + rules.standing_cost) / max(1, ledger.delivered)
    row.spoilage_cost = ledger.spoilage_cost
    row.on_time = 1 - ledger.delayed / max(1, ledger.due_orders)
