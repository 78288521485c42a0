"""An instance as the tables that the searches read, and a plan for it."""

import math
from bisect import bisect
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from obenv.baselines.hindsight.batches import LANE, PART, ZONE
from obenv.baselines.hindsight.tools import NONE, TOLERANCE
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.tours import PICK, ROUTINGS

Decisions = dict[str, list[dict[str, Any]]]  # the "batches" and "trips" of a run record


class Trip(NamedTuple):
    """A trip for `interval` by `truck`, or a rental if that is None, with its `route` and the start of `loading`."""

    interval: int
    truck: int | None
    route: tuple[int, ...]
    loading: float


class Picking(NamedTuple):
    """Each part's batch or NONE, and each batch's lane, start and end. A lane's batches come in sequence."""

    batch_of: np.ndarray
    lanes: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


@dataclass(frozen=True)
class Plan:
    """The `trips`, each order's trip or NONE in `trip_of`, and the `picking`."""

    trips: list[Trip]
    trip_of: np.ndarray
    picking: Picking


class Problem:
    """The tables of `instance`. A part, a zone and a lane are as in `batches`.

    Attributes:
        arrival: When each order arrives; infinity if not within the episode.
        work: Each order's least picking minutes.
        due_after: How many of its dock's intervals lie before an order's due one.
        intervals_before: The same count by interval and dock, with one more row for the episode's end.
        last_loading: By interval and dock again, the latest that a trip can load.
        fresh_from: Likewise, from when an order may be picked without spoiling.
        spoilage_price: Each order's, by the minute.
        aisle_minutes: How long it takes to walk an aisle, on average.
    """

    def __init__(self, instance: Instance) -> None:
        scenario = self.scenario = instance.scenario
        orders = self.orders = instance.orders
        self.arrival = np.where(orders.arrival <= scenario.arrivals_end, orders.arrival, math.inf)
        self.due_after = scenario.dock_hours.own_before(orders.dock, orders.due)
        intervals = np.arange(scenario.intervals + 1)[:, None]
        docks = np.arange(len(scenario.docks))
        self.may_stop = scenario.dock_hours.may_stop(docks, intervals[:-1])
        self.intervals_before = scenario.dock_hours.own_before(docks, intervals)
        self.last_loading = scenario.deadline(intervals) - scenario.quickest_arrivals() - scenario.delivery.load_minutes
        keeps = scenario.perishable.fresh_minutes
        self.fresh_from = scenario.calendar.start(scenario.dock_hours.next_own(docks, intervals)) - keeps
        self.fresh_when_due = scenario.calendar.start(orders.due) - keeps
        self.spoilage_price = orders.perishable * scenario.perishable.cost_per_hour / 60
        self.zones = self._zones()
        self.lanes = self._lanes()
        self.parts, self.picks = self._parts(instance)
        zones = self.zones[self.parts["zone"]]
        shares = zones["setup_minutes"] * self.parts["containers"] / zones["capacity"] + self.parts["item_minutes"]
        self.work = np.bincount(self.parts["order"], shares, len(orders))
        metres = self.zones["aisle_length"] + self.zones["aisle_spacing"]
        self.aisle_minutes = float(metres.mean()) / scenario.picking.metres_per_minute

    def _zones(self) -> np.ndarray:
        picking = self.scenario.picking
        zones = np.zeros(len(self.scenario.zones), ZONE)
        zones["routing"] = ROUTINGS[picking.routing]
        zones["setup_minutes"] = picking.setup_minutes
        zones["minutes_per_metre"] = 1 / picking.metres_per_minute
        for row, zone in zip(zones, self.scenario.zones, strict=True):
            row.capacity = zone.batch_capacity
            row.has_aisle_set = picking.routing == "s-shape" and zone.aisles < 64
            row.aisle_length = zone.aisle_length
            row.aisle_spacing = zone.aisle_spacing
            row.reach = 100 * zone.most_pickers
        return zones

    def _lanes(self) -> np.ndarray:
        """By zone, picker and time."""
        rows = [
            (picker.zone, picker.number, DAY * day + start, DAY * day + end)
            for picker, on_duty in zip(self.scenario.staff(), self.scenario.on_duty().T, strict=True)
            for day in np.flatnonzero(on_duty)
            for start, end in picker.periods
        ]
        lanes = np.zeros(len(rows), LANE)
        lanes["zone"], lanes["picker"], lanes["opens"], lanes["closes"] = np.array(rows).reshape(-1, 4).T
        if not self.scenario.picking.setup_minutes:  # a batch that takes no time must not slip into the next day
            lanes["closes"] -= 1e-4
        lanes["last_changed"] = NONE
        return lanes

    def _parts(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        orders = instance.orders
        picking = instance.scenario.picking
        by_place = np.lexsort((orders.pick_depth, orders.pick_aisle, orders.pick_zone, orders.pick_order))
        picks = np.zeros(len(by_place), PICK)
        picks["aisle"] = orders.pick_aisle[by_place]
        picks["depth"] = orders.pick_depth[by_place]
        every = orders.parts
        parts = np.zeros(len(every.order), PART)
        parts["order"] = every.order
        parts["zone"] = every.zone
        parts["containers"] = every.containers
        parts["item_minutes"] = every.picks * picking.item_minutes + every.extra_units * picking.unit_minutes
        parts["end_pick"] = every.picks.cumsum()
        parts["first_pick"] = parts["end_pick"] - every.picks
        parts["aisle_set"] = np.bitwise_or.reduceat(1 << (picks["aisle"] % 64).astype(np.int64), parts["first_pick"])
        last = picks[parts["end_pick"] - 1]
        parts["last_pick"] = last["aisle"] + last["depth"] / (2 * self.zones["aisle_length"][every.zone])
        parts["arrival"] = self.arrival[every.order]
        parts["fresh_from"] = self.fresh_when_due[every.order]
        self.is_begun = np.bincount(every.order, every.done, len(orders)) > 0  # such an order ages from minute 0
        shares = self.spoilage_price * ~self.is_begun / np.bincount(every.order, minlength=len(orders))
        parts["spoilage_price"] = shares[every.order]
        return parts[~every.done & np.isfinite(parts["arrival"])], picks

    def ready(self, picking: Picking) -> np.ndarray:
        """When each order can be loaded after `picking`; infinity if it never can."""
        ends = np.append(picking.ends, math.inf)[picking.batch_of]
        ready = self.arrival.copy()
        np.maximum.at(ready, self.parts["order"], ends + self.scenario.picking.packing_minutes)
        largest = max((vehicle.capacity for vehicle in self.scenario.vehicles), default=0)
        return np.where(self.orders.containers <= largest, ready, math.inf)

    def first_intervals(self, ready: np.ndarray) -> np.ndarray:
        """The first interval for which a trip could take each order that is `ready` then, or the episode's end."""
        first = np.zeros(len(ready), np.int64)
        for dock, loadings in enumerate(self.last_loading[:-1].T):
            its_orders = self.orders.dock == dock
            first[its_orders] = np.searchsorted(loadings + TOLERANCE, ready[its_orders])
        return first

    def plan_of(self, decisions: Decisions) -> Plan:
        """The plan that makes these `decisions`."""
        trips: list[Trip] = []
        trip_of = np.full(len(self.orders), NONE)
        for trip in decisions["trips"]:
            trip_of[trip["orders"]] = len(trips)
            loading = trip["departure"] - self.scenario.delivery.load_minutes
            trips.append(Trip(trip["interval"], trip["truck"], tuple(trip["route"]), loading))
        batches = sorted(decisions["batches"], key=lambda batch: (batch["start"], batch["end"]))
        part_at = {key: number for number, key in enumerate(self.parts[["order", "zone"]].tolist())}
        batch_of = np.full(len(self.parts), NONE)
        for number, batch in enumerate(batches):
            batch_of[[part_at[order, batch["zone"]] for order in batch["orders"]]] = number
        openings = self.lanes[["zone", "picker", "opens"]].tolist()
        lanes = [bisect(openings, (batch["zone"], batch["picker"], batch["start"] + 1e-5)) - 1 for batch in batches]
        starts, ends = (np.array([batch[key] for batch in batches], float) for key in ("start", "end"))
        return Plan(trips, trip_of, Picking(batch_of, np.array(lanes, np.int64), starts, ends))

    def decisions_of(self, plan: Plan) -> Decisions:
        """What a run record says of `plan`, without its empty trips."""
        picking = plan.picking
        lanes = self.lanes[["zone", "picker"]][picking.lanes].tolist()
        batches: list[dict[str, Any]] = [
            {"zone": zone, "picker": picker, "start": start, "end": end, "orders": []}
            for (zone, picker), start, end in zip(lanes, picking.starts.tolist(), picking.ends.tolist(), strict=True)
        ]
        load_minutes = self.scenario.delivery.load_minutes
        trips: list[dict[str, Any]] = [
            {"interval": interval, "truck": truck, "departure": time + load_minutes, "route": [*route], "orders": []}
            for interval, truck, route, time in plan.trips
        ]
        for part in np.flatnonzero(picking.batch_of != NONE):
            batches[picking.batch_of[part]]["orders"].append(int(self.parts["order"][part]))
        for order in np.flatnonzero(plan.trip_of != NONE).tolist():
            trips[plan.trip_of[order]]["orders"].append(order)
        return {
            "batches": sorted(batches, key=lambda batch: batch["start"]),
            "trips": sorted((trip for trip in trips if trip["orders"]), key=lambda trip: trip["interval"]),
        }
