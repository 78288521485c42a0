"""Recomputes every rule and cost of a run record in plain Python. It shares no logic with the simulator."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

from obenv.evaluation.checker.roads import km_between, minutes_between
from obenv.evaluation.checker.timetable import Timetable
from obenv.evaluation.checker.tours import walk

SLACK = 1e-5  # minutes
REQUIRED_METRICS = (
    "cost_per_order", "total_cost", "transport_cost", "delay_cost", "delivered", "delayed", "picked", "rentals",
)  # fmt: skip


class BrokenRuleError(Exception):
    """A run record breaks the rule named `rule`; `detail` says where."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(rule, detail)
        self.rule = rule
        self.detail = detail

    def __str__(self) -> str:
        return f"rule '{self.rule}' is broken: {self.detail}"


def check_record(record: dict[str, Any]) -> dict[str, float]:
    """Returns the recomputed metrics of `record`, or raises `BrokenRuleError` at the first broken rule."""
    metrics = check_decisions(record)
    stated = record["metrics"]
    for name, value in metrics.items():
        _require(name in stated or name not in REQUIRED_METRICS, "metrics", f"{name} is missing")
        agrees = math.isclose(stated.get(name, value), value, rel_tol=1e-7, abs_tol=1e-6)
        _require(agrees, "metrics", f"{name} is given as {stated.get(name)}, but comes to {value}")
    return metrics


def check_decisions(record: dict[str, Any]) -> dict[str, float]:
    """Checks the batches and trips of `record` alone, and returns the metrics that they come to."""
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


class _Audit:
    def __init__(self, record: dict[str, Any]) -> None:
        self.record = record
        self.scenario = record["scenario"]
        self.orders = record["orders"]
        self.timetable = Timetable(record)
        self.rented: Counter[int] = Counter()
        self.zones_of = [{zone for zone, _, _ in order["items"]} for order in self.orders]
        self.unpicked = [zones - set(o["picked_zones"]) for zones, o in zip(self.zones_of, self.orders, strict=True)]
        self.complete_at = [order["arrival"] for order in self.orders]
        self.shipped_in: dict[int, int] = {}
        self.last_trip: dict[int, tuple[int, float]] = {}
        self.own_cost = self.rental_cost = 0.0
        self.capacity = 0

    def _order(self, name: str, number: int) -> dict[str, Any]:
        _require(0 <= number < len(self.orders), "order-exists", f"{name} names order {number}, which does not exist")
        arrives = self.orders[number]["arrival"] <= self.timetable.arrivals_end
        _require(arrives, "order-arrived", f"{name} names order {number}, which comes after the episode's last arrival")
        return dict(self.orders[number])

    def check_batch(self, name: str, batch: dict[str, Any]) -> None:
        zone = batch["zone"]
        start = batch["start"]
        end = batch["end"]
        picking = self.scenario["picking"]
        _require(
            0 <= zone < len(self.scenario["zones"]), "zone-exists", f"{name} is in zone {zone}, which does not exist"
        )
        layout = self.scenario["zones"][zone]
        size = len(batch["orders"])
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
        self._check_hours(name, start, end)

    def _check_hours(self, name: str, start: float, end: float) -> None:
        timetable = self.timetable
        day = int(min((start + SLACK) // 1440, timetable.days - 1))
        if end <= 1440 * day + SLACK and timetable.shift == 1440 and day > 0 and not timetable.is_open(day):
            day -= 1  # a batch that takes no time, as one day's shift gives way to a closed day
        opens = 1440 * day
        within = day >= 0 and end <= opens + timetable.shift + SLACK
        _require(within, "within-shift", f"{name} does not lie within a shift")
        _require(timetable.is_open(day), "closed-day", f"{name} is on day {day}, which is closed")
        for pause, resume in timetable.breaks:
            clear = end <= opens + pause + SLACK or start >= opens + resume - SLACK
            _require(clear, "break", f"{name} overlaps the break from {opens + pause} to {opens + resume}")

    def check_pickers(self) -> None:
        work = sorted((b["zone"], b["picker"], b["start"], b["end"], at) for at, b in enumerate(self.record["batches"]))
        for (*picker, _, end, first), (*other, start, _, second) in pairwise(work):
            overlap = picker == other and start < end - SLACK
            _require(
                not overlap,
                "picker-overlap",
                f"batches[{first}] and batches[{second}] have one picker at the same time",
            )

    def check_trip(self, name: str, trip: dict[str, Any]) -> None:
        scenario = self.scenario
        interval = trip["interval"]
        truck = trip["truck"]
        route = trip["route"]
        in_episode = 0 <= interval < len(self.timetable.intervals)
        _require(in_episode, "interval-exists", f"{name}: the episode has no interval {interval}")
        _require(
            truck is None or 0 <= truck < len(scenario["trucks"]), "truck-exists", f"{name}: there is no truck {truck}"
        )
        distinct = len(set(route)) == len(route) > 0 and all(0 <= dock < len(scenario["docks"]) for dock in route)
        _require(distinct, "route", f"{name}: {route} is not one or more distinct docks")
        vehicle = scenario["rental"] if truck is None else scenario["trucks"][truck]
        cutoff, start = self.timetable.intervals[interval]

        loading = trip["departure"] - scenario["delivery"]["load_minutes"]
        available = cutoff + (vehicle["lead_minutes"] if truck is None else 0)
        _require(loading >= available - SLACK, "loading-start", f"{name} loads at {loading:g}, before {available:g}")
        legs = list(pairwise([None, *route, None]))
        *outward, way_back = (minutes_between(scenario, *leg) for leg in legs)
        unloaded = trip["departure"] + sum(outward) + scenario["delivery"]["unload_minutes"] * len(route)
        _require(unloaded <= start + SLACK, "deadline", f"{name} ends unloading at {unloaded:g}, after {start}")

        cost = (sum(outward) + way_back) * vehicle["cost_per_minute"] + vehicle.get("cost_per_trip", 0)
        cost += sum(km_between(scenario, *leg) for leg in legs) * vehicle.get("cost_per_km", 0)
        if truck is None:
            self._check_rental(name, interval)
            self.rental_cost += cost
        else:
            self._check_truck_is_free(name, trip, loading)
            self.last_trip[truck] = (interval, unloaded + way_back)
            self.own_cost += cost
        self.capacity += vehicle["capacity"]
        self._check_load(name, trip, loading, vehicle["capacity"])

    def _check_rental(self, name: str, interval: int) -> None:
        self.rented[interval] += 1
        most = self.scenario["rental"].get("most")
        allowed = most is None or self.rented[interval] <= most
        _require(allowed, "rental-limit", f"{name} exceeds the limit of {most} rentals in interval {interval}")

    def _check_truck_is_free(self, name: str, trip: dict[str, Any], loading: float) -> None:
        truck = trip["truck"]
        last_interval, back_at = self.last_trip.get(truck, (None, -math.inf))
        first_in_interval = last_interval != trip["interval"]
        _require(first_in_interval, "one-trip-per-interval", f"{name} is truck {truck}'s second in its interval")
        is_back = loading >= back_at - SLACK
        _require(is_back, "truck-back", f"{name} loads at {loading:g}, but truck {truck} is back at {back_at:g}")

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
        scenario = self.scenario
        timetable = self.timetable
        batches = self.record["batches"]
        trips = self.record["trips"]
        intervals = len(timetable.intervals)
        dues = {at: order["due"] for at, order in enumerate(self.orders) if order["arrival"] <= timetable.arrivals_end}
        late = [max(0, self.shipped_in.get(at, intervals) - due) for at, due in dues.items()]
        transport = self.own_cost + self.rental_cost
        delay = sum(late) * scenario["delivery"]["delay_cost"]
        picker_minutes = timetable.working_minutes(timetable.days) * sum(zone["pickers"] for zone in scenario["zones"])
        daily = sum(truck.get("cost_per_day", 0) for truck in scenario["trucks"])
        daily += sum(zone["pickers"] * zone.get("cost_per_picker_day", 0) for zone in scenario["zones"])
        standing = daily * timetable.working_days(scenario["days"])
        return {
            "transport_cost": transport,
            "delay_cost": delay,
            "total_cost": transport + delay,
            "delivered": len(self.shipped_in),
            "cost_per_order": (transport + delay) / max(1, len(self.shipped_in)),
            "delayed": sum(missed > 0 for missed in late),
            "picked": sum(not self.unpicked[number] for number in {at for batch in batches for at in batch["orders"]}),
            "rentals": sum(trip["truck"] is None for trip in trips),
            "rental_cost": self.rental_cost,
            "trips": len(trips),
            "due_orders": sum(due < intervals for due in dues.values()),
            "truck_fill": sum(len(self.zones_of[number]) for number in self.shipped_in) / max(1, self.capacity),
            "picker_use": sum(batch["end"] - batch["start"] for batch in batches) / picker_minutes,
            "unshipped": len(dues) - len(self.shipped_in),
            "standing_cost": standing,
            "all_in_cost_per_order": (transport + delay + standing) / max(1, len(self.shipped_in)),
        }
