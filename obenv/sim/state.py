"""Everything that an episode is, as tables.

Orders are numbered by arrival. Each also has a rank, by due interval, then size, then arrival. The sets of
orders hold ranks, so walking a set meets the most urgent order first. Only arrived orders are ever in a set.

An order has a part in each zone where it has items. A part fills one container or more, which carts and trucks count.

The times of batches, pickers, trips, trucks and orders are expected ones until they have passed, and then actual ones.
What luck has drawn ahead of time is marked as hidden: no observation, mask or rule may read it.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import ClassVar

from obenv.problem.scenario import Scenario
from obenv.problem.tours import PICK
from obenv.sim.block import Block, Table, record

NONE = -1
RENTAL = -1
BEFORE_EPISODE = -2  # the batch of a part in the opening stock
TOLERANCE = 1e-7  # minutes
MOMENT = 1e-6  # minutes: work that has overrun is expected to end this soon
WAIT_MINUTES = 5.0
UNLIMITED = 2**31 - 1  # rentals an interval, where no limit is set
NEARLY_DONE = 3  # orders with up to this many parts left to pick have sets of their own
SMALL_SIZES = 4  # each number of containers up to this has a set of its own orders
SIZE_CLASSES = 32  # where items have sizes, orders of this many containers or more are sorted as equals


class Epoch(IntEnum):
    """Why the simulation has stopped: to book trips, to instruct a picker, or for good."""

    CUTOFF = 0
    PICKER = 1
    END = 2


class Urgency(IntEnum):
    """An order's due interval against the one last planned: P0 and P1, P2, P3, and beyond."""

    DUE = 0
    NEXT = 1
    AFTER_NEXT = 2
    LATER = 3


class Loading(IntEnum):
    """What a truck takes when its loading starts: its manifest alone, or more by one of the rules in `loading`."""

    MANIFEST = 0
    TOP_UP = 1
    FLEXIBLE = 2


URGENCIES = len(Urgency)

RULES = record(
    end="f8", arrivals_end="f8", settled="?", shift_minutes="f8", longest_period="f8",
    lead_minutes="f8", intervals_per_day="i8",
    metres_per_minute="f8", item_minutes="f8", setup_minutes="f8", routing="i8",
    unit_minutes="f8", packing_minutes="f8", size_classes="i8", rostered_minutes="f8",
    has_sizes="?", has_shifts="?", has_dock_intervals="?",
    load_minutes="f8", unload_minutes="f8", delay_cost="f8", standing_cost="f8",
    rental_capacity="i8", rental_rate="f8", rental_per_km="f8", rental_per_trip="f8",
    rental_lead="f8", rental_most="i8", trips_per_interval="i8",
    fresh_minutes="f8", spoilage_rate="f8",  # `spoilage_rate` is the price of one order's minute
    first_interval="i8",  # above 0 in a plan that starts late in the day
)  # fmt: skip
DEMAND = record(
    generated="?", daily_arrivals="f8", shift_share="f8", opening_picked="f8", opening_part_picked="f8",
    min_items="i8", max_items="i8", interval_choices="i8", random="u8", perishable_share="f8", item_size="f8",
)  # fmt: skip
LUCK = record(
    picking="f8", picker_pace="f8", driving="f8", traffic="f8", demand="f8",  # deviations of the factors' logarithms
    absence="f8", breakdown="f8", in_picking="?", on_roads="?", forked="?",
    days_begun="i8", next_day="f8",  # infinite where all days are alike
    next_leg_end="f8",  # hidden
    first_overdue="f8",  # when the first truck on the road is expected at its next place
    first_unfinished="i8",  # the first trip that is not back
)  # fmt: skip
CLOCK = record(
    now="f8", epoch="i8", picker="i8", interval="i8", intervals_started="i8", seed="i8",
    orders="i8", arrived="i8", parts="i8", picks="i8", batches="i8", trips="i8",
    first_pending="i8", next_trip="i8", first_word="i8", end_word="i8", interval_rentals="i8",
)  # fmt: skip
LEDGER = record(
    due_orders="i8",  # the orders that have arrived, and are due within the episode
    own_cost="f8", rental_cost="f8", intervals_late="i8", delivered="i8", delayed="i8", picked="i8", rentals="i8",
    picking_minutes="f8", containers_shipped="i8", capacity_booked="i8", illegal_actions="i8", left_behind="i8",
    spoilage_cost="f8",
    late_on_road="i8",  # the orders that missed an interval while they were on a truck
    expected_late_on_road="f8",  # how many of those were expected as each truck set out
)  # fmt: skip
INTERVAL = record(
    cutoff="f8", start="f8",
    deadline="f8",  # for unloading, at expected times
    rentals="i8",  # how many were booked before a plan's start
)  # fmt: skip
PERIOD = record(start="f8", end="f8", minutes_before="f8")  # `minutes_before` sums the earlier periods
CALENDAR_DAY = record(first_interval="i8", first_period="i8", open="?")  # each first is on this day, or later
ZONE = record(
    aisles="i8", aisle_length="f8", aisle_spacing="f8", batch_capacity="i8", first_picker="i8", pickers="i8",
    waiting="i8", picking_minutes="f8", containers_picked="i8", drawn_items="i8", present="i8",
)  # fmt: skip
PICKER = record(zone="i8", free_at="f8", ask_at="f8", done_at="f8", away_until="f8")  # ask_at and done_at are hidden
HOURS = record(
    start="f8", end="f8",  # minutes after the day's opening; the whole day where the zone has no shifts
    longest_period="f8",
    as_previous="?",  # the picker before has the same zone, hours and days
)  # fmt: skip
DOCK_SLOT = record(
    own_before="i4", own_per_day="i4",  # how many of the dock's own intervals the day has before this one, and in all
    nth_own="i4",  # in column n: which of the day's intervals is the dock's own number n
)  # fmt: skip
WORKDAY = record(batch="i8", orders="i8", batches="i8")  # a picker's batch under way and its orders; and today's count
# A day's factor on times. So many times have been `seen` under it; `seen_logs` sums the logs of actual over expected.
FACTOR = record(value="f8", seen="i8", seen_logs="f8")  # `value` is hidden
TRUCK = record(
    capacity="i8",
    rate="f8",
    per_km="f8",
    per_trip="f8",
    back_at="f8",
    last_interval="i8",
    last_trip="i8",
    out_until="f8",
)
BACKLOG = record(orders="i4", containers="i4", picked_orders="i4", picked_containers="i4")
ORDER = record(
    arrival="f8",
    ready_at="f8",  # when it is packed, as far as its parts are in batches
    zones="i8", due="i4", first_part="i4", rank="i4", trip="i4", intervals_late="i4", containers="i4", dock="i2",
    parts="i1", unscheduled="i1",  # parts that are in no batch
)  # fmt: skip
PART = record(
    aisles="i8", deepest="f8", first_pick="i4", picks="i4", batch="i4", zone="i2", farthest="i2", containers="i4",
    extra_units="i4",  # beyond the first of each pick
)  # fmt: skip
AMOUNT = record(units="i8", fills="f8")  # `fills` is a pick's size in containers
BATCH = record(start="f8", end="f8", picker="i8", planned_end="f8")
TRIP = record(
    departure="f8", loading="f8", back_at="f8", interval="i4", truck="i4", capacity="i4", load="i4",
    stops="i4", top_up="i1", loaded="?", waits="?",  # it `waits` while its truck has not returned
    booked_departure="f8", booked_loading="f8",
)  # fmt: skip
JOURNEY = record(
    follows="i8",  # the truck's trip before this one
    legs_done="i8", leg_start="f8", leg_end="f8",  # `leg_end` is hidden
    first_cargo="i8",
)  # fmt: skip
SPOILAGE = record(since="f8", paid="f8")


class State(Block):
    """An episode's rules, its orders and all that has happened to them."""

    # A fork ranks the orders anew, so it must know every set that outlasts a step.
    order_sets: ClassVar[tuple[str, ...]] = ("unshipped", "part_picked", "nearly_done", "of_size", "waiting", "at_dock")

    rules = Table(RULES, axes=0)
    demand = Table(DEMAND, axes=0)
    luck = Table(LUCK, axes=0)
    clock = Table(CLOCK, axes=0)
    ledger = Table(LEDGER, axes=0)
    intervals = Table(INTERVAL)  # closed days have none
    offsets = Table("f8")  # when a working day's intervals start, after its shift does
    periods = Table(PERIOD)  # the uninterrupted stretches of picking
    days = Table(CALENDAR_DAY)  # reaches past the episode, as far as an order can look ahead
    roster = Table("?", axes=2)  # who is due to work, by day and picker
    zones = Table(ZONE)  # `waiting` counts parts, and `present` the pickers who come today, in any shift
    pickers = Table(PICKER)
    hours = Table(HOURS)  # by picker
    trucks = Table(TRUCK)
    travel = Table("f8", axes=2)  # minutes; place 0 is the warehouse
    distance = Table("f8", axes=2)  # km
    dock_odds = Table("f8")  # cumulative, like zone_odds
    zone_odds = Table("f8")

    backlog = Table(BACKLOG, axes=2)  # unshipped orders by dock and urgency
    zone_backlog = Table("i8", axes=2)  # containers that wait for a batch, by zone and urgency

    unshipped = Table("i8")
    part_picked = Table("i8")
    nearly_done = Table("i8", axes=2)  # row n: at most n + 1 parts left to pick
    of_size = Table("i8", axes=2)  # row n: exactly n + 1 containers
    waiting = Table("i8", axes=2)  # by zone
    at_dock = Table("i8", axes=2)  # unshipped, by dock
    by_rank = Table("i4")

    orders = Table(ORDER)
    parts = Table(PART)
    picks = Table(PICK)
    batches = Table(BATCH)
    trips = Table(TRIP)
    stops = Table("i2", axes=2)  # each trip's route

    perishable = Table("?")  # by order

    # These have rows only where the scenario needs them.
    amounts = Table(AMOUNT)  # by pick
    dock_slots = Table(DOCK_SLOT, axes=2)  # by dock and interval of a working day
    spoilage = Table(SPOILAGE)  # by order
    all_starts = Table("f8")  # of the intervals, as far as an order can be due or late
    workdays = Table(WORKDAY)  # by picker
    carts = Table("i4", axes=2)  # by picker: the orders of the batch under way
    paces = Table(FACTOR)  # by picker, for today
    traffic = Table(FACTOR)  # by day
    journeys = Table(JOURNEY)  # by trip
    unloaded = Table("f8", axes=2)  # by trip and stop: when unloading ends, once the truck is there
    next_cargo = Table("i4")  # by order: another on the same trip, or NONE
    absent = Table("?", axes=2)  # by day and picker
    broken = Table("?", axes=2)  # by day and truck

    # Scratch space: kernels allocate nothing.
    rank_starts = Table("i4")
    shortlist = Table("i4")
    tour = Table(PICK)
    dock_excess = Table("i8")

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, int | tuple[int, int]]:
        """The shapes of a subclass's own tables; a set of orders takes `words` words."""
        return {}

    def prepare(self, scenario: Scenario) -> None:
        """Fills a subclass's own tables for `scenario`."""

    def note_new_ranks(self) -> None:
        """Mends whatever else holds ranks, once a fork has moved the `order_sets`."""
        words = self.unshipped.nonzero()[0]
        self.clock.first_word = words[0] if len(words) else 0
        self.clock.end_word = words[-1] + 1 if len(words) else 0

    def recall(self, sent: Sequence[tuple[float, int]]) -> None:
        """Lets a subclass count the orders that were `sent` before a plan's start, as `Start` lists them."""
