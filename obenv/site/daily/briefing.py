"""What a plan asks of people next: batches to pick, trips to book, and orders to warn customers of."""

import datetime
import math
from collections import Counter
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from obenv.evaluation.studies.tables import BLANK, Table
from obenv.files.names import picker_name, truck_name
from obenv.files.outcomes import NO_TRIP
from obenv.files.wording import counted
from obenv.importing.cells import quoted, some
from obenv.problem.calendar import DAY
from obenv.problem.demand import log_spread
from obenv.site.plan_tables import Plan

RISKY = 0.25  # an order whose truck is late with this chance is listed, though it is on time at expected times
DRIVES = 2000  # drawn to find that chance


@dataclass(frozen=True)
class LateOrder:
    """An order that is likely to be late: its `order` id, `dock`, when it is `due` and `expected`, and the `reason`.

    Where the planner chose to let it be late, `on_time_cost` is what more it would cost to ship it on time.
    """

    order: str
    dock: str
    due: str
    expected: str
    reason: str
    on_time_cost: float | None = None


class Briefing:
    """Reads the `plan` of an instance that has a start, and that `continues` the plan of that moment, if of any.

    Attributes:
        batches: By zone and picker, for all who work next: their batches on that day, in order.
        trips: The numbers of today's trips, or else of the next day's that has any; by departure.
        late: The orders that are likely to be late, first those that are never shipped, and then by choice.
    """

    def __init__(self, plan: Plan, continues: datetime.datetime | None) -> None:
        self.plan = plan
        self._continues = continues
        self.instance = plan.instance
        self.scenario = self.instance.scenario
        assert self.instance.start is not None
        self._start = self.instance.start
        self.now = self._start.time
        self.clock = plan.clock
        self.batches = self._next_batches()
        trips = plan.record["trips"]
        days = [self.scenario.calendar.day_of(trip["interval"]) for trip in trips]
        soonest = [at for at, day in enumerate(days) if day == min(days)]
        self.trips = sorted(soonest, key=lambda at: trips[at]["departure"])
        self._risks = {at: self._chances_of_lateness(at) for at in self.trips}
        self.late = self._late_orders()

    def time(self, minutes: float) -> str:
        """`minutes` on the clock, with the date unless it is today's."""
        return self.clock.short(minutes, self.now)

    def _next_batches(self) -> dict[tuple[int, int], list[dict[str, Any]]]:
        batches = sorted(self.plan.record["batches"], key=lambda batch: batch["start"])
        day = int(batches[0]["start"] // DAY) if batches else 0
        staff = compress(self.scenario.staff(), self.scenario.on_duty()[day])
        work: dict[tuple[int, int], list[dict[str, Any]]] = {
            (picker.zone, picker.number): [] for picker in staff if day * DAY + picker.end > self.now
        }
        for batch in batches:
            if batch["start"] // DAY == day:
                work.setdefault((batch["zone"], batch["picker"]), []).append(batch)
        return work

    def _chances_of_lateness(self, number: int) -> np.ndarray:
        """For each stop of a trip, by the site's spreads of driving and traffic."""
        trip = self.plan.record["trips"][number]
        luck = self.scenario.uncertainty
        places = [0, *(dock + 1 for dock in trip["route"])]
        legs = self.scenario.travel()[places[:-1], places[1:]]
        random = np.random.default_rng(0)
        factors = np.ones((DRIVES, len(legs)))
        for spread, draws in ((log_spread(luck.driving), len(legs)), (log_spread(luck.traffic), 1)):
            factors *= random.lognormal(-(spread**2) / 2, spread, (DRIVES, draws))
        overrun = np.cumsum(legs * (factors - 1), axis=1)
        return np.asarray((overrun > np.array(self._slack(number)) + 1e-5).mean(axis=0))

    def _slack(self, number: int) -> list[float]:
        start = self.scenario.calendar.start(self.plan.record["trips"][number]["interval"])
        return [start - end for end in self.plan.fates.times[number].unloaded]

    def _late_orders(self) -> list[LateOrder]:
        fates = self.plan.fates
        orders = self.instance.orders
        trips = self.plan.record["trips"]
        reasons = self.plan.reasons()
        for number, chances in self._risks.items():
            for at in trips[number]["orders"]:
                chance = chances[trips[number]["route"].index(orders.dock[at])]
                if chance >= RISKY and orders.due[at] == trips[number]["interval"]:
                    reasons.setdefault(at, f"the truck may be late ({chance:.0%})")
        dues = self.plan.due_times
        costs = {at: self.plan.note(at).get("on_time_cost") for at in reasons}
        return [
            LateOrder(
                orders.ids[at],
                self.scenario.dock_name(orders.dock[at]),
                self.time(dues[at]),
                "never shipped" if fates.trip[at] == NO_TRIP else self.time(fates.delivered_at[at]),
                reasons[at],
                costs[at],
            )
            for at in sorted(
                reasons, key=lambda at: (fates.trip[at] != NO_TRIP, costs[at] is None, dues[at] < self.now, dues[at])
            )
        ]

    def booking(self, number: int) -> str:
        """When to book the trip with this `number`: "now", a later time, or "booked" if an earlier plan did."""
        cutoff = float(self.scenario.calendar.cutoff(self.plan.record["trips"][number]["interval"]))
        if number < len(self._start.trips):
            return "booked"
        return "now" if cutoff <= self.now else self.time(cutoff)

    def stops(self, number: int) -> list[dict[str, Any]]:
        """The dock, arrival, slack, chance of lateness and orders at each stop of the trip with this `number`."""
        trip = self.plan.record["trips"][number]
        orders = self.instance.orders
        columns = (trip["route"], self.plan.fates.times[number].arrives, self._slack(number), self._risks[number])
        return [
            {
                "dock": self.scenario.dock_name(dock),
                "arrives": self.time(arrives),
                "slack": _slack_text(slack),
                "risk": risk,
                "orders": [
                    {
                        "id": orders.ids[at],
                        "containers": orders.containers[at],
                        "due": self.time(self.plan.due_times[at]),
                    }
                    for at in sorted(trip["orders"])
                    if orders.dock[at] == dock
                ],
            }
            for dock, arrives, slack, risk in zip(*columns, strict=True)
        ]

    @property
    def headline(self) -> str:
        """The moment of the plan."""
        return f"Plan for {self.clock.day_name(self.now)}, {self.time(self.now)}"

    @property
    def summary(self) -> str:
        """The plan in a few sentences."""
        orders = self.instance.orders
        fates = self.plan.fates
        unpicked = len(np.unique(orders.pick_order[~orders.pick_done]))
        sentences = [
            f"{counted(len(orders), 'open order')}: {unpicked:,} to pick, and {len(self.late):,} likely to be late",
            f"{counted([self.booking(at) for at in self.trips].count('now'), 'trip')} to book now",
        ]
        if chosen := sum(order.on_time_cost is not None for order in self.late):
            sentences.append(f"The planner chose to let {counted(chosen, 'order')} be late")
        if never := len(fates.never_shipped):
            sentences.append(
                f"Never shipped in the plan's {self.scenario.episode_days} days: {counted(never, 'order')}"
            )
        for number, trip in enumerate(self.plan.record["trips"]):
            if asked := [orders.ids[at] for at in trip["orders"] if self.plan.note(at).get("ship")]:
                leaves = self.time(fates.times[number].departure)
                sentences.append(f"As asked, {truck_name(trip['truck'])} leaves at {leaves} with {some(asked)}")
        if self._continues is not None:
            sentences.append(f"This continues the plan for {self.time(self.clock.minutes(self._continues))}")
        return " ".join(f"{sentence}." for sentence in sentences)

    def batch_table(self) -> Table:
        """Each picker's next batch."""
        rows = []
        for (zone, picker), batches in self.batches.items():
            cells = [BLANK, BLANK, BLANK, "nothing to pick"]
            for batch in batches[:1]:
                running = any((each.zone, each.picker) == (zone, picker) for each in self._start.batches)
                names = some([self.instance.orders.ids[at] for at in batch["orders"]], 6)
                start = "under way" if running else self.time(batch["start"])
                cells = [start, self.time(batch["end"]), str(len(self.plan.walk(batch))), names]
            rows.append([picker_name(self.scenario, zone, picker), *cells])
        return Table("Next batches", ["Picker", "Start", "End", "Picks", "Orders"], rows)

    def trip_table(self) -> Table:
        """The trips, and when to book each."""
        rows = []
        for number in self.trips:
            trip = self.plan.record["trips"][number]
            times = self.plan.fates.times[number]
            stops = self.stops(number)
            load = self.instance.orders.containers[trip["orders"]].sum()
            rows.append(
                [
                    truck_name(trip["truck"]),
                    self.booking(number),
                    *map(self.time, (times.loading, times.departure)),
                    ", ".join(stop["dock"] for stop in stops),
                    stops[-1]["slack"],
                    f"{load} of {self.scenario.vehicle(trip['truck']).capacity}",
                    self.time(times.back),
                ]
            )
        notes = {
            "No trip is planned.": not rows,
            "Trips that are booked later may change as more orders come.": any(
                self.booking(number) not in ("now", "booked") for number in self.trips
            ),
            "A trip without slack is late if anything holds it up; set delivery.margin_minutes.": any(
                -1 < self._slack(number)[-1] < 1 for number in self.trips
            ),
        }
        headers = ["Truck", "Book", "Load", "Leave", "Stops", "Slack", "Containers", "Back"]
        return Table("Trips", headers, rows, "\n".join(note for note, applies in notes.items() if applies))

    def late_table(self, most: int) -> Table:
        """Up to `most` of the orders that are likely to be late."""
        headers = ["Order", "Dock", "Due", "Expected", "Reason"]
        rows = [[each.order, each.dock, each.due, each.expected, each.reason] for each in self.late[:most]]
        notes = []
        if len(self.late) > most:
            reasons = Counter(order.reason.partition(" (")[0] for order in self.late).most_common()
            counts = "; ".join(f"{reason} {count:,}" for reason, count in reasons)
            notes.append(f"And {len(self.late) - most:,} more; see order_outcomes.csv. In all: {counts}.")
        if chosen := [each.order for each in self.late if each.on_time_cost is not None]:
            headers.append("Cost to be on time")
            for row, each in zip(rows, self.late, strict=False):
                row.append(BLANK if each.on_time_cost is None else f"{each.on_time_cost:,.2f}")
            delay = f"{self.scenario.delivery.delay_cost:,.2f}"
            notes += [
                f"Where a cost is shown, the planner chose to let the order be late, for {delay} an interval.",
                "The cost is that of one more trip or stop, which the orders of a dock can share.",
                f"To overrule the planner, plan again with --ship {quoted(chosen[0])}.",
            ]
        return Table("Likely to be late", headers, rows, "\n".join(notes))


def _slack_text(minutes: float) -> str:
    return f"{max(int(minutes + 1e-5), 0)} min" if minutes > -1e-5 else f"{math.ceil(-minutes)} min late"
