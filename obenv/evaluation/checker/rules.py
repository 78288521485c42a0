"""Recomputes every rule and cost of a run record in plain Python. It shares no logic with the simulator."""

import math
from itertools import pairwise
from typing import Any

from obenv.evaluation.checker.tours import walk

SLACK = 1e-5  # minutes
REQUIRED_METRICS = (
    "cost_per_order", "total_cost", "transport_cost", "delay_cost", "delivered", "delayed", "picked", "rentals",
)  # fmt: skip


class BrokenRuleError(Exception):
    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(rule, detail)
        self.rule, self.detail = rule, detail

    def __str__(self) -> str:
        return f"rule '{self.rule}' is broken: {self.detail}"


def check_record(record: dict[str, Any]) -> dict[str, float]:
    """Returns the recomputed metrics, or raises at the first broken rule."""
    metrics, stated = check_decisions(record), record["metrics"]
    for name, value in metrics.items():
        _require(name in stated or name not in REQUIRED_METRICS, "metrics", f"{name} is missing")
        agrees = math.isclose(stated.get(name, value), value, rel_tol=1e-7, abs_tol=1e-6)
        _require(agrees, "metrics", f"{name} is given as {stated.get(name)}, but comes to {value}")
    return metrics


def check_decisions(record: dict[str, Any]) -> dict[str, float]:
    """Checks the batches and trips alone, and returns the metrics that they come to."""
    audit = _Audit(record)
    for number, batch in enumerate(record["batches"]):
        audit.check_batch(f"batches[{number}]", batch)
    audit.check_pickers()
    for number, trip in sorted(enumerate(record["trips"]), key=lambda pair: pair[1]["interval"]):
        audit.check_trip(f"trips[{number}]", trip)
    return audit.metrics()


def _require(condition: Any, rule: str, detail: str) -> None:
    if not condition:
        raise BrokenRuleError(rule, detail)


def _minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


class _Audit:
    def __init__(self, record: dict[str, Any]) -> None:
        self.record, self.scenario, self.orders = record, record["scenario"], record["orders"]
        calendar = self.scenario["calendar"]
        opens = _minutes(calendar["shift_start"])
        self.shift = _minutes(calendar["shift_end"]) - opens
        days = range(self.scenario["days"])
        self.starts = [1440 * day + _minutes(start) - opens for day in days for start in calendar["interval_starts"]]
        self.zones_of = [{zone for zone, _, _ in order["items"]} for order in self.orders]
        self.unpicked = [zones - set(o["picked_zones"]) for zones, o in zip(self.zones_of, self.orders, strict=True)]
        self.complete_at = [order["arrival"] for order in self.orders]
        self.shipped_in: dict[int, int] = {}
        self.last_trip: dict[int, tuple[int, float]] = {}
        self.own_cost = self.rental_cost = 0.0
        self.capacity = 0

    def _order(self, name: str, number: int) -> dict[str, Any]:
        _require(0 <= number < len(self.orders), "order-exists", f"{name} names order {number}, which does not exist")
        return dict(self.orders[number])

    def check_batch(self, name: str, batch: dict[str, Any]) -> None:
        zone, start, end, picking = batch["zone"], batch["start"], batch["end"], self.scenario["picking"]
        _require(
            0 <= zone < len(self.scenario["zones"]), "zone-exists", f"{name} is in zone {zone}, which does not exist"
        )
        layout, size = self.scenario["zones"][zone], len(batch["orders"])
        _require(
            0 <= batch["picker"] < layout["pickers"],
            "picker-exists",
            f"{name}: no picker {batch['picker']} in its zone",
        )
        _require(1 <= size <= layout["batch_capacity"], "batch-capacity", f"{name} holds {size} orders")
        picks = []
        for number in batch["orders"]:
            order = self._order(name, number)
            _require(zone in self.zones_of[number], "batch-zone", f"{name}: order {number} has no items in zone {zone}")
            _require(
                zone in self.unpicked[number], "picked-once", f"{name}: order {number} is already picked in zone {zone}"
            )
            _require(order["arrival"] <= start + SLACK, "order-arrived", f"{name} starts before order {number} arrives")
            self.unpicked[number].remove(zone)
            self.complete_at[number] = max(self.complete_at[number], end)
            picks += [(aisle, depth) for item_zone, aisle, depth in order["items"] if item_zone == zone]
        metres = walk(picks, layout["aisle_length"], layout["aisle_spacing"], picking["routing"])
        minutes = (
            picking["setup_minutes"] + metres / picking["metres_per_minute"] + picking["item_minutes"] * len(picks)
        )
        _require(
            abs(end - start - minutes) <= SLACK,
            "batch-time",
            f"{name} takes {minutes:.4f} minutes, not {end - start:.4f}",
        )
        day = min((start + SLACK) // 1440, self.scenario["days"] - 1)
        _require(
            day >= 0 and end <= 1440 * day + self.shift + SLACK, "within-shift", f"{name} does not lie within a shift"
        )

    def check_pickers(self) -> None:
        work = sorted((b["zone"], b["picker"], b["start"], b["end"], at) for at, b in enumerate(self.record["batches"]))
        for (*picker, _, end, first), (*other, start, _, second) in pairwise(work):
            overlap = picker == other and start < end - SLACK
            _require(
                not overlap,
                "picker-overlap",
                f"batches[{first}] and batches[{second}] have one picker at the same time",
            )

    def _drive(self, start: int | None, end: int | None) -> float:
        """Minutes between two docks, where None is the warehouse."""
        if self.scenario.get("travel_minutes") is not None:
            return float(
                self.scenario["travel_minutes"][0 if start is None else start + 1][0 if end is None else end + 1]
            )
        docks = self.scenario["docks"]
        points = [(0, 0) if dock is None else (docks[dock]["x"], docks[dock]["y"]) for dock in (start, end)]
        return float(math.dist(*points) / self.scenario["delivery"]["km_per_minute"])

    def check_trip(self, name: str, trip: dict[str, Any]) -> None:
        scenario, interval, truck, route = self.scenario, trip["interval"], trip["truck"], trip["route"]
        _require(0 <= interval < len(self.starts), "interval-exists", f"{name}: the episode has no interval {interval}")
        _require(
            truck is None or 0 <= truck < len(scenario["trucks"]), "truck-exists", f"{name}: there is no truck {truck}"
        )
        distinct = len(set(route)) == len(route) > 0 and all(0 <= dock < len(scenario["docks"]) for dock in route)
        _require(distinct, "route", f"{name}: {route} is not one or more distinct docks")
        vehicle, start = scenario["rental"] if truck is None else scenario["trucks"][truck], self.starts[interval]

        loading = trip["departure"] - scenario["delivery"]["load_minutes"]
        available = max(
            start - scenario["calendar"]["lead_minutes"],
            interval // len(scenario["calendar"]["interval_starts"]) * 1440,
        )
        available += vehicle["lead_minutes"] if truck is None else 0
        _require(loading >= available - SLACK, "loading-start", f"{name} loads at {loading:g}, before {available:g}")
        outward = sum(self._drive(a, b) for a, b in pairwise([None, *route]))
        unloaded = trip["departure"] + outward + scenario["delivery"]["unload_minutes"] * len(route)
        _require(unloaded <= start + SLACK, "deadline", f"{name} ends unloading at {unloaded:g}, after {start}")
        way_back = self._drive(route[-1], None)
        if truck is None:
            self.rental_cost += (outward + way_back) * vehicle["cost_per_minute"]
        else:
            last_interval, back_at = self.last_trip.get(truck, (None, -math.inf))
            _require(
                last_interval != interval, "one-trip-per-interval", f"{name} is truck {truck}'s second in its interval"
            )
            _require(
                loading >= back_at - SLACK,
                "truck-back",
                f"{name} loads at {loading:g}, but truck {truck} is back at {back_at:g}",
            )
            self.last_trip[truck] = (interval, unloaded + way_back)
            self.own_cost += (outward + way_back) * vehicle["cost_per_minute"]
        self.capacity += vehicle["capacity"]
        self._check_load(name, trip, loading, vehicle["capacity"])

    def _check_load(self, name: str, trip: dict[str, Any], loading: float, capacity: int) -> None:
        for number in trip["orders"]:
            dock = self._order(name, number)["dock"]
            _require(number not in self.shipped_in, "shipped-once", f"{name}: order {number} is already shipped")
            _require(dock in trip["route"], "order-dock", f"{name} does not visit order {number}'s dock {dock}")
            complete = not self.unpicked[number] and self.complete_at[number] <= loading + SLACK
            _require(complete, "order-complete", f"{name}: order {number} is not complete when loading starts")
            self.shipped_in[number] = trip["interval"]
        load = sum(len(self.zones_of[number]) for number in trip["orders"])
        _require(load <= capacity, "truck-capacity", f"{name} carries {load} containers, above its {capacity}")

    def metrics(self) -> dict[str, float]:
        scenario, batches, trips = self.scenario, self.record["batches"], self.record["trips"]
        late = [
            max(0, self.shipped_in.get(at, len(self.starts)) - order["due"]) for at, order in enumerate(self.orders)
        ]
        transport, delay = self.own_cost + self.rental_cost, sum(late) * scenario["delivery"]["delay_cost"]
        picker_minutes = scenario["days"] * self.shift * sum(zone["pickers"] for zone in scenario["zones"])
        return {
            "transport_cost": transport,
            "delay_cost": delay,
            "total_cost": transport + delay,
            "delivered": len(self.shipped_in),
            "cost_per_order": (transport + delay) / max(1, len(self.shipped_in)),
            "delayed": sum(intervals > 0 for intervals in late),
            "picked": sum(not self.unpicked[number] for number in {at for batch in batches for at in batch["orders"]}),
            "rentals": sum(trip["truck"] is None for trip in trips),
            "rental_cost": self.rental_cost,
            "trips": len(trips),
            "due_orders": sum(order["due"] < len(self.starts) for order in self.orders),
            "truck_fill": sum(len(self.zones_of[number]) for number in self.shipped_in) / max(1, self.capacity),
            "picker_use": sum(batch["end"] - batch["start"] for batch in batches) / picker_minutes,
        }
