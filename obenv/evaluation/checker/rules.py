"""Recomputes every rule and cost of a run record in plain Python. It shares no logic with the simulator."""

import math
from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from typing import Any

from obenv.evaluation.checker.faults import SLACK, require
from obenv.evaluation.checker.journeys import Journey
from obenv.evaluation.checker.luck import Luck
from obenv.evaluation.checker.roads import km_between
from obenv.evaluation.checker.staff import Staff, picker_name
from obenv.evaluation.checker.start import Start
from obenv.evaluation.checker.timetable import Timetable
from obenv.evaluation.checker.tours import walk

REQUIRED_METRICS = (
    "cost_per_order", "total_cost", "transport_cost", "delay_cost", "delivered", "delayed", "picked", "rentals",
)  # fmt: skip


def check_record(record: dict[str, Any]) -> dict[str, float]:
    """Returns the recomputed metrics of `record`, or raises `BrokenRuleError` at the first broken rule."""
    metrics = check_decisions(record)
    stated = record["metrics"]
    for name, value in metrics.items():
        require(name in stated or name not in REQUIRED_METRICS, "metrics", f"{name} is missing")
        agrees = math.isclose(stated.get(name, value), value, rel_tol=1e-7, abs_tol=1e-6)
        require(agrees, "metrics", f"{name} is given as {stated.get(name)}, but comes to {value}")
    return metrics


def check_decisions(record: dict[str, Any]) -> dict[str, float]:
    """Checks the batches and trips of `record` alone, and returns the metrics that they come to."""
    audit = _Audit(record)
    audit.staff.check(audit.luck)
    for number, batch in enumerate(record["batches"]):
        audit.check_batch(f"batches[{number}]", batch)
    audit.check_pickers()
    for number, trip in sorted(enumerate(record["trips"]), key=lambda pair: pair[1]["interval"]):
        audit.check_trip(f"trips[{number}]", trip)
    return audit.metrics()


def _containers_by_zone(order: dict[str, Any]) -> dict[int, int]:
    sizes: dict[int, float] = {}
    for zone, _, _, *amounts in order["items"]:
        sizes[zone] = sizes.get(zone, 0) + (amounts[1] if len(amounts) > 1 else 0)
    return {zone: max(1, math.ceil(size - 1e-9)) for zone, size in sizes.items()}


class _Audit:
    def __init__(self, record: dict[str, Any]) -> None:
        self.record = record
        self.scenario = record["scenario"]
        self.orders = record["orders"]
        self.timetable = Timetable(record)
        self.luck = Luck(record)
        self.staff = Staff(record, self.timetable)
        self.starts = [start for _, start in self.timetable.intervals]
        self.start = Start(record)
        self.rented: Counter[int] = Counter()
        self.parts = list(map(_containers_by_zone, self.orders))
        self.unpicked = [set(parts) - set(o["picked_zones"]) for parts, o in zip(self.parts, self.orders, strict=True)]
        self.complete_at = [self.start.packing.get(at, order["arrival"]) for at, order in enumerate(self.orders)]
        self.first_picked_at = [
            0.0 if set(parts) != left else math.inf for parts, left in zip(self.parts, self.unpicked, strict=True)
        ]
        self.shipped_in: dict[int, int] = {}  # the interval that each order counts for
        self.last_trip: dict[int, Journey] = {}
        self.own_cost = self.rental_cost = 0.0
        self.capacity = 0

    def _order(self, name: str, number: int) -> dict[str, Any]:
        require(0 <= number < len(self.orders), "order-exists", f"{name} names order {number}, which does not exist")
        arrives = self.orders[number]["arrival"] <= self.timetable.arrivals_end
        require(arrives, "order-arrived", f"{name} names order {number}, which comes after the episode's last arrival")
        return dict(self.orders[number])

    def check_batch(self, name: str, batch: dict[str, Any]) -> None:
        zone = batch["zone"]
        start = batch["start"]
        end = batch["end"]
        planned_end = batch.get("planned_end", end)
        picking = self.scenario["picking"]
        require(
            0 <= zone < len(self.scenario["zones"]), "zone-exists", f"{name} is in zone {zone}, which does not exist"
        )
        pickers = len(self.staff.hours[zone])
        require(0 <= batch["picker"] < pickers, "picker-exists", f"{name}: no picker {batch['picker']} in its zone")
        size = len(batch["orders"])
        require(
            1 <= size <= self.scenario["zones"][zone]["batch_capacity"], "batch-capacity", f"{name} holds {size} orders"
        )
        self.start.require_after(name, start)
        resumed = self.start.resumes(batch)
        for number in batch["orders"]:
            order = self._order(name, number)
            require(zone in self.parts[number], "batch-zone", f"{name}: order {number} has no items in zone {zone}")
            require(
                zone in self.unpicked[number], "picked-once", f"{name}: order {number} is already picked in zone {zone}"
            )
            require(order["arrival"] <= start + SLACK, "order-arrived", f"{name} starts before order {number} arrives")
            self.unpicked[number].remove(zone)
            self.complete_at[number] = max(self.complete_at[number], end + picking.get("packing_minutes", 0))
            self.first_picked_at[number] = min(self.first_picked_at[number], 0.0 if resumed else end)
        minutes = self._batch_minutes(name, zone, batch["orders"])
        planned = planned_end - start
        agrees = resumed or abs(planned - minutes) <= SLACK
        require(agrees, "batch-time", f"{name} takes {minutes:.4f} minutes, not {planned:.4f}")
        day = self._checked_day(name, start, planned_end)
        workday = (day, zone, batch["picker"])
        at_work = workday in self.staff.roster and workday not in self.staff.absent
        require(at_work, "picker-present", f"{name}: its picker does not work on day {day}")
        first, last = (1440 * day + minute for minute in self.staff.hours[zone][batch["picker"]])
        within = start >= first - SLACK and planned_end <= last + SLACK
        require(within, "within-shift", f"{name} does not lie within its picker's shift, from {first} to {last}")

    def _batch_minutes(self, name: str, zone: int, numbers: list[int]) -> float:
        picking = self.scenario["picking"]
        layout = self.scenario["zones"][zone]
        containers = sum(self.parts[number][zone] for number in numbers)
        cartloads = math.ceil(containers / layout["batch_capacity"])
        require(cartloads == 1 or len(numbers) == 1, "batch-capacity", f"{name} holds {containers} containers")
        items = [item for number in numbers for item in self.orders[number]["items"] if item[0] == zone]
        picks = [(item[1], item[2]) for item in items]
        metres = walk(picks, layout["aisle_length"], layout["aisle_spacing"], picking["routing"])
        extra_units = sum(item[3] - 1 for item in items if len(item) > 3)
        walking = cartloads * (picking["setup_minutes"] + metres / picking["metres_per_minute"])
        return float(walking + picking["item_minutes"] * len(items) + picking.get("unit_minutes", 0) * extra_units)

    def _checked_day(self, name: str, start: float, end: float) -> int:
        timetable = self.timetable
        day = int(min((start + SLACK) // 1440, timetable.days - 1))
        if end <= 1440 * day + SLACK and timetable.shift == 1440 and day > 0 and not timetable.is_open(day):
            day -= 1  # a batch that takes no time, as one day's shift gives way to a closed day
        opens = 1440 * day
        within = day >= 0 and end <= opens + timetable.shift + SLACK
        require(within, "within-shift", f"{name} does not lie within a shift")
        require(timetable.is_open(day), "closed-day", f"{name} is on day {day}, which is closed")
        for pause, resume in timetable.breaks:
            clear = end <= opens + pause + SLACK or start >= opens + resume - SLACK
            require(clear, "break", f"{name} overlaps the break from {opens + pause} to {opens + resume}")
        return day

    def check_pickers(self) -> None:
        work = sorted((b["zone"], b["picker"], b["start"], b["end"], at) for at, b in enumerate(self.record["batches"]))
        for (*picker, _, end, first), (*other, start, _, second) in pairwise(work):
            overlap = picker == other and start < end - SLACK
            require(
                not overlap,
                "picker-overlap",
                f"batches[{first}] and batches[{second}] have one picker at the same time",
            )
        earlier: Counter[tuple[int, int]] = Counter()
        for zone, number, start, end, at in work:
            who = (min(int(start // 1440), self.timetable.days - 1), picker_name(zone, number))
            minutes = self.record["batches"][at].get("planned_end", end) - start
            minutes *= self.luck.factor("picker_pace", *who) * self.luck.factor("picking", *who, earlier[who])
            earlier[who] += 1
            unknown = not self.luck.known and self.luck.has("picking", "picker_pace")
            agrees = end >= start if unknown else abs(end - start - minutes) <= SLACK
            require(agrees, "batch-time", f"batches[{at}] comes to {minutes:.4f} minutes, not {end - start:.4f}")

    def check_trip(self, name: str, trip: dict[str, Any]) -> None:
        scenario = self.scenario
        interval = trip["interval"]
        truck = trip["truck"]
        route = trip["route"]
        in_episode = 0 <= interval < len(self.timetable.intervals)
        require(in_episode, "interval-exists", f"{name}: the episode has no interval {interval}")
        require(
            truck is None or 0 <= truck < len(scenario["trucks"]), "truck-exists", f"{name}: there is no truck {truck}"
        )
        distinct = len(set(route)) == len(route) > 0 and all(0 <= dock < len(scenario["docks"]) for dock in route)
        require(distinct, "route", f"{name}: {route} is not one or more distinct docks")
        for dock in route:
            is_open = self.timetable.takes_trips(dock, interval)
            require(is_open, "dock-closed", f"{name} stops at dock {dock} after its last interval of the day")
        vehicle = scenario["rental"] if truck is None else scenario["trucks"][truck]
        cutoff, start = self.timetable.intervals[interval]
        delivery = scenario["delivery"]
        journey = Journey(scenario, trip, self.last_trip.get(truck))

        loading = journey.planned - delivery["load_minutes"]
        booked = self.start.take_booked(trip)
        self.start.require_after(name, journey.planned if booked else loading)
        available = (cutoff if booked else max(cutoff, self.start.time)) + (
            vehicle["lead_minutes"] if truck is None else 0
        )
        require(loading >= available - SLACK, "loading-start", f"{name} loads at {loading:g}, before {available:g}")
        unloaded = journey.planned + sum(journey.legs[:-1]) + delivery["unload_minutes"] * len(route)
        deadline = start - delivery.get("margin_minutes", 0)
        in_time = unloaded <= deadline + SLACK or booked  # a trip from before a plan's start may be running late
        require(in_time, "deadline", f"{name} ends unloading at {unloaded:g}, after {deadline:g}")

        km = sum(km_between(scenario, *leg) for leg in pairwise([None, *route, None]))
        cost = sum(journey.legs) * vehicle["cost_per_minute"] + vehicle.get("cost_per_trip", 0)
        cost += km * vehicle.get("cost_per_km", 0)
        if truck is None:
            self._check_rental(name, interval)
            self.rental_cost += cost
        else:
            self._check_truck_is_free(name, trip, loading, cutoff)
            self.last_trip[truck] = journey
            self.own_cost += cost
        journey.check(name, self.luck, min(int(cutoff // 1440), self.timetable.days - 1))
        self.capacity += vehicle["capacity"]
        self._check_load(name, trip, journey, vehicle["capacity"])

    def _check_rental(self, name: str, interval: int) -> None:
        self.rented[interval] += 1
        most = self.scenario["rental"].get("most")
        allowed = most is None or self.rented[interval] + self.start.gone[interval, None] <= most
        require(allowed, "rental-limit", f"{name} exceeds the limit of {most} rentals in interval {interval}")

    def _check_truck_is_free(self, name: str, trip: dict[str, Any], loading: float, cutoff: int) -> None:
        truck = trip["truck"]
        runs = (cutoff // 1440, truck) not in self.staff.broken or loading >= 1440 * (cutoff // 1440 + 1) - SLACK
        require(runs, "truck-runs", f"{name}: truck {truck} is out on day {cutoff // 1440}")
        is_home = loading >= self.start.trucks_back.get(truck, -math.inf) - SLACK
        require(is_home, "truck-back", f"{name} loads at {loading:g}, while truck {truck} is still out")
        require(
            not self.start.gone[trip["interval"], truck], "one-trip-per-interval", f"{name}: truck {truck} has gone"
        )
        if truck not in self.last_trip:
            return
        first_in_interval = self.last_trip[truck].interval != trip["interval"]
        require(first_in_interval, "one-trip-per-interval", f"{name} is truck {truck}'s second in its interval")
        back_at = self.last_trip[truck].expected_back(cutoff)
        is_back = loading >= back_at - SLACK
        require(is_back, "truck-back", f"{name} loads at {loading:g}, but truck {truck} is back at {back_at:g}")

    def _check_load(self, name: str, trip: dict[str, Any], journey: Journey, capacity: int) -> None:
        loading = max(trip["departure"] - self.scenario["delivery"]["load_minutes"], self.start.time)
        for number in trip["orders"]:
            dock = self._order(name, number)["dock"]
            require(number not in self.shipped_in, "shipped-once", f"{name}: order {number} is already shipped")
            require(dock in trip["route"], "order-dock", f"{name} does not visit order {number}'s dock {dock}")
            complete = not self.unpicked[number] and self.complete_at[number] <= loading + SLACK
            require(complete, "order-complete", f"{name}: order {number} is not complete when loading starts")
            self.shipped_in[number] = max(
                trip["interval"], bisect_left(self.starts, journey.served_by(dock, self.luck))
            )
        load = sum(sum(self.parts[number].values()) for number in trip["orders"])
        require(load <= capacity, "truck-capacity", f"{name} carries {load} containers, above its {capacity}")

    def _received(self, number: int) -> tuple[int, int]:
        """The interval in which the customer gets order `number`, and how many of its dock's it has missed by then."""
        order = self.orders[number]
        arrives_for = self.shipped_in.get(number, len(self.starts))
        own = self.timetable.own_intervals(order["dock"], order["due"])
        return next((interval, missed) for missed, interval in enumerate(own) if interval >= arrives_for)

    def _spoilage(self, received: dict[int, int]) -> float:
        """The cost of perishable orders, given the interval in which each order is `received`."""
        prices = self.scenario.get("perishable", {})
        perishable = {at: interval for at, interval in received.items() if self.orders[at].get("perishable")}
        starts = self.timetable.starts(max(perishable.values(), default=0) + 1)
        ages = (starts[interval] - self.first_picked_at[at] for at, interval in perishable.items())
        minutes = sum(max(age - prices.get("fresh_minutes", 0), 0) for age in ages)
        return float(minutes / 60 * prices.get("cost_per_hour", 0))

    def metrics(self) -> dict[str, float]:
        scenario = self.scenario
        timetable = self.timetable
        batches = self.record["batches"]
        trips = self.record["trips"]
        intervals = len(timetable.intervals)
        dues = {at: order["due"] for at, order in enumerate(self.orders) if order["arrival"] <= timetable.arrivals_end}
        received = {at: self._received(at) for at in dues}
        late = [missed for _, missed in received.values()]
        transport = self.own_cost + self.rental_cost
        delay = sum(late) * scenario["delivery"]["delay_cost"]
        spoilage = self._spoilage({at: interval for at, (interval, _) in received.items()})
        total = transport + delay + spoilage
        picker_minutes = self.staff.working_minutes()
        standing = self.staff.standing_cost()
        delayed = sum(missed > 0 for missed in late)
        due_orders = sum(due < intervals for due in dues.values())
        return {
            "transport_cost": transport,
            "delay_cost": delay,
            "spoilage_cost": spoilage,
            "total_cost": total,
            "delivered": len(self.shipped_in),
            "cost_per_order": total / max(1, len(self.shipped_in)),
            "delayed": delayed,
            "picked": sum(not self.unpicked[number] for number in {at for batch in batches for at in batch["orders"]}),
            "rentals": sum(trip["truck"] is None for trip in trips),
            "rental_cost": self.rental_cost,
            "trips": len(trips),
            "due_orders": due_orders,
            "on_time": 1 - delayed / max(1, due_orders),
            "truck_fill": sum(sum(self.parts[number].values()) for number in self.shipped_in) / max(1, self.capacity),
            "picker_use": sum(batch["end"] - batch["start"] for batch in batches) / max(1, picker_minutes),
            "unshipped": len(dues) - len(self.shipped_in),
            "standing_cost": standing,
            "all_in_cost_per_order": (total + standing) / max(1, len(self.shipped_in)),
        }
