"""What happened in an episode: its metrics, its orders and its run record."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from obenv.compiler.jit import entry
from obenv.problem.instance import Instance, Orders
from obenv.problem.scenario import Scenario
from obenv.sim.build import arrival_order, build_state
from obenv.sim.events import begin, total_cost
from obenv.sim.state import BEFORE_EPISODE, RENTAL, State


def metrics(state: State) -> dict[str, float]:
    """The figures of the episode so far, as docs/formats.md defines them."""
    ledger = _plain(state.ledger)
    rules = _plain(state.rules)
    clock = _plain(state.clock)
    working_minutes = (state.spells["end"] - state.spells["start"]).sum()
    total = float(total_cost(state))
    return {
        "cost_per_order": total / max(1, ledger.delivered),
        "total_cost": total,
        "transport_cost": ledger.own_cost + ledger.rental_cost,
        "delay_cost": ledger.intervals_late * rules.delay_cost,
        "delivered": ledger.delivered,
        "delayed": ledger.delayed,
        "picked": ledger.picked,
        "rentals": ledger.rentals,
        "rental_cost": ledger.rental_cost,
        "trips": clock.trips,
        "due_orders": int(np.count_nonzero(state.orders["due"][: clock.arrived] < len(state.intervals))),
        "truck_fill": ledger.containers_shipped / max(1, ledger.capacity_booked),
        "picker_use": float(ledger.picking_minutes / (working_minutes * len(state.pickers))),
        "illegal_actions": ledger.illegal_actions,
        "left_behind": ledger.left_behind,
        "unshipped": clock.arrived - ledger.delivered,
        "standing_cost": rules.standing_cost,
        "all_in_cost_per_order": (total + rules.standing_cost) / max(1, ledger.delivered),
    }


def _plain(record: Any) -> SimpleNamespace:
    """The fields of `record` as Python's own numbers, which are many times quicker to read."""
    return SimpleNamespace(**dict(zip(record.dtype.names, record.item(), strict=True)))


def container_owners(state: State) -> np.ndarray:
    """The number of each container's order."""
    orders = state.orders[: state.clock.orders]
    return np.repeat(np.arange(len(orders)), orders["containers"])


def episode_instance(state: State, source: Scenario | Instance) -> Instance:
    """The orders of the episode that `state` plays from `source`, those yet to arrive included."""
    if isinstance(source, Instance):
        return source
    orders = state.orders[: state.clock.orders]
    picks = state.picks[: state.clock.picks]
    containers = state.containers[: state.clock.containers]
    return Instance(
        source,
        Orders(
            ids=[str(number) for number in range(len(orders))],
            arrival=orders["arrival"].copy(),
            due=orders["due"].astype(np.int64),
            dock=orders["dock"].astype(np.int64),
            pick_order=np.repeat(container_owners(state), containers["picks"]),
            pick_zone=picks["zone"].astype(np.int64),
            pick_aisle=picks["aisle"].astype(np.int64),
            pick_depth=picks["depth"].copy(),
            pick_done=np.repeat(containers["batch"] == BEFORE_EPISODE, containers["picks"]),
        ),
        generated=True,
    )


@entry
def begin_episode(buffer: np.ndarray, seed: int) -> None:
    """Readies the state in `buffer` for the episode of `seed`."""
    begin(State(buffer), seed)


def seeded_instance(source: Scenario | Instance, seed: int) -> Instance:
    """The orders that an environment plays for `source` and `seed`."""
    state = build_state(State, source)
    begin_episode(state.buffer, seed)
    return episode_instance(state, source)


def decisions(state: State, instance: Instance) -> dict[str, list[dict[str, Any]]]:
    """A run record's `batches` and `trips`, with orders numbered as in the instance."""
    clock = state.clock
    index = arrival_order(instance.orders)
    batched = _grouped(index[container_owners(state)], state.containers["batch"][: clock.containers], clock.batches)
    shipped = _grouped(index, state.orders["trip"][: clock.orders], clock.trips)
    zones = state.pickers["zone"].tolist()
    first_pickers = state.zones["first_picker"].tolist()
    batches = [
        {"zone": zones[who], "picker": who - first_pickers[zones[who]], "start": start, "end": end, "orders": orders}
        for (start, end, who), orders in zip(state.batches[: clock.batches].tolist(), batched, strict=True)
    ]
    trips = [
        {
            "interval": int(trip.interval),
            "truck": None if trip.truck == RENTAL else int(trip.truck),
            "departure": float(trip.departure),
            "route": stops[: trip.stops].tolist(),
            "orders": orders,
        }
        for trip, stops, orders in zip(state.trips, state.stops, shipped, strict=False)
    ]
    return {"batches": batches, "trips": trips}


def _grouped(members: np.ndarray, groups: np.ndarray, count: int) -> list[list[int]]:
    grouped: list[list[int]] = [[] for _ in range(count)]
    for member, group in zip(members.tolist(), groups.tolist(), strict=True):
        if group >= 0:
            grouped[group].append(member)
    return grouped
