"""What happened in an episode: its orders and its run record."""

from typing import Any

import numpy as np

from obenv.compiler.jit import entry
from obenv.problem.instance import Instance, Orders
from obenv.problem.scenario import Scenario
from obenv.sim.build import arrival_order, build_state
from obenv.sim.events import begin
from obenv.sim.state import BEFORE_EPISODE, RENTAL, State


def part_owners(state: State) -> np.ndarray:
    """The number of each part's order."""
    orders = state.orders[: state.clock.orders]
    return np.repeat(np.arange(len(orders)), orders["parts"])


def episode_instance(state: State, source: Scenario | Instance) -> Instance:
    """The orders of the episode that `state` plays from `source`, those yet to arrive included."""
    if isinstance(source, Instance):
        return source
    orders = state.orders[: state.clock.orders]
    picks = state.picks[: state.clock.picks]
    amounts = state.amounts[: state.clock.picks]
    parts = state.parts[: state.clock.parts]
    return Instance(
        source,
        Orders(
            ids=[str(number) for number in range(len(orders))],
            arrival=orders["arrival"].copy(),
            due=orders["due"].astype(np.int64),
            dock=orders["dock"].astype(np.int64),
            pick_order=np.repeat(part_owners(state), parts["picks"]),
            pick_zone=picks["zone"].astype(np.int64),
            pick_aisle=picks["aisle"].astype(np.int64),
            pick_depth=picks["depth"].copy(),
            pick_done=np.repeat(parts["batch"] == BEFORE_EPISODE, parts["picks"]),
            perishable=state.perishable[: len(orders)].copy(),
            pick_units=amounts["units"].copy(),
            pick_size=amounts["fills"].copy(),
        ),
        generated=bool(state.demand.generated),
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


def decisions(state: State, instance: Instance) -> dict[str, Any]:
    """A run record's `batches` and `trips`, with orders numbered as in the instance, and what luck did."""
    index = arrival_order(instance.orders)
    run: dict[str, Any] = {"batches": _batches(state, index), "trips": _trips(state, index)}
    if state.luck.absence:
        places = _picker_places(state)
        run["absences"] = [{"day": day, **places[picker]} for day, picker in np.argwhere(state.absent).tolist()]
    if state.luck.breakdown:
        run["breakdowns"] = [{"day": day, "truck": truck} for day, truck in np.argwhere(state.broken).tolist()]
    if state.luck.forked:
        run["forked"] = True
    return run


def _picker_places(state: State) -> list[dict[str, int]]:
    first_pickers = state.zones["first_picker"].tolist()
    zones = state.pickers["zone"].tolist()
    return [{"zone": zone, "picker": number - first_pickers[zone]} for number, zone in enumerate(zones)]


def _batches(state: State, index: np.ndarray) -> list[dict[str, Any]]:
    clock = state.clock
    batched = _grouped(index[part_owners(state)], state.parts["batch"][: clock.parts], clock.batches)
    places = _picker_places(state)
    uncertain = bool(state.luck.in_picking)
    batches = []
    for (start, end, picker, planned_end), orders in zip(state.batches[: clock.batches].tolist(), batched, strict=True):
        batches.append({**places[picker], "start": start, "end": end, "orders": orders})
        if uncertain:
            batches[-1]["planned_end"] = planned_end
    return batches


def _trips(state: State, index: np.ndarray) -> list[dict[str, Any]]:
    shipped = _grouped(index, state.orders["trip"][: state.clock.orders], state.clock.trips)
    trips = []
    for number, orders in enumerate(shipped):
        trip = state.trips[number]
        entry = {
            "interval": int(trip.interval),
            "truck": None if trip.truck == RENTAL else int(trip.truck),
            "departure": float(trip.departure),
            "route": state.stops[number, : trip.stops].tolist(),
            "orders": orders,
        }
        if state.luck.on_roads:
            entry["planned_departure"] = float(trip.booked_departure)
            entry["unloaded"] = state.unloaded[number, : trip.stops].tolist()
            entry["back"] = float(trip.back_at)
        trips.append(entry)
    return trips


def _grouped(members: np.ndarray, groups: np.ndarray, count: int) -> list[list[int]]:
    grouped: list[list[int]] = [[] for _ in range(count)]
    for member, group in zip(members.tolist(), groups.tolist(), strict=True):
        if group >= 0:
            grouped[group].append(member)
    return grouped
