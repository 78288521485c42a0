"""A scenario with a fixed list of orders."""

import datetime
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from obenv.errors import InputError
from obenv.problem import limits
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario
from obenv.problem.start import Start
from obenv.problem.tours import containers_for

Labels = dict[str, dict[str, list[str]]]

OPTIONAL_COLUMNS = {"perishable": False, "pick_units": 1, "pick_size": 0.0}  # of `Orders`, with their defaults


@dataclass(frozen=True, eq=False)
class Parts:
    """Each order's part in each zone where it has items, as columns, by order and then by zone.

    Attributes:
        order: The order's index.
        zone: The zone's number.
        picks: How many items the part has.
        extra_units: Their units beyond the first of each.
        containers: How many containers it fills.
        done: Whether it was picked before the episode.
    """

    order: np.ndarray
    zone: np.ndarray
    picks: np.ndarray
    extra_units: np.ndarray
    containers: np.ndarray
    done: np.ndarray


@dataclass(frozen=True, eq=False)
class Orders:
    """Orders as columns. Picks are sorted by order, and `pick_done` marks those made before the episode.

    `pick_size` is in containers. Unless those columns are given, no order is `perishable`, and each pick is one
    unit of size 0.
    """

    ids: list[str]
    arrival: np.ndarray
    due: np.ndarray
    dock: np.ndarray
    pick_order: np.ndarray
    pick_zone: np.ndarray
    pick_aisle: np.ndarray
    pick_depth: np.ndarray
    pick_done: np.ndarray
    perishable: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    pick_units: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    pick_size: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name, default in OPTIONAL_COLUMNS.items():
            if not len(getattr(self, name)):
                rows = self.pick_order if name.startswith("pick_") else self.ids
                object.__setattr__(self, name, np.full(len(rows), default))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def parts(self) -> Parts:
        """The orders' parts."""
        keys = self.pick_order.astype(np.int64) * limits.ZONES + self.pick_zone
        keys, first, part_of, picks = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        extra_units = np.bincount(part_of, self.pick_units - 1).astype(np.int64)
        containers = containers_for(np.bincount(part_of, self.pick_size)).astype(np.int64)
        return Parts(keys // limits.ZONES, keys % limits.ZONES, picks, extra_units, containers, self.pick_done[first])

    @cached_property
    def containers(self) -> np.ndarray:
        """How many containers each order fills, and so takes of a truck."""
        return np.bincount(self.parts.order, self.parts.containers, len(self)).astype(np.int64)


@dataclass(frozen=True)
class Filled:
    """What an import drew from `seed`, because the log lacked it.

    `time`, `dock` and `due` list orders' ids, and `zone`, `aisle` and `depth` list SKUs.
    """

    seed: int = 0
    time: tuple[str, ...] = ()
    dock: tuple[str, ...] = ()
    due: tuple[str, ...] = ()
    zone: tuple[str, ...] = ()
    aisle: tuple[str, ...] = ()
    depth: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Instance:
    """A scenario with fixed orders. It checks itself, so that no value reaches a kernel out of range.

    Attributes:
        scenario: The warehouse. If it settles, its length is made to follow these orders.
        orders: The orders.
        first_date: The date on which the shift of day 0 starts, if the orders come from a log.
        generated: Whether the scenario's demand drew the orders. A settled episode then keeps the length that it had,
            which does not depend on them.
        labels: The user's own words for pick lists, which the simulation ignores. Under "sku", "location" or
            "quantity", and then an order's id, there is one text for each of that order's picks.
        filled: What was made up for a log, which a sweep draws again for each seed.
        start: The moment from which it is played, if it is a plan.
    """

    scenario: Scenario
    orders: Orders
    first_date: datetime.date | None = None
    generated: bool = False
    labels: Labels = field(default_factory=dict)
    filled: Filled | None = None
    start: Start | None = None

    def __post_init__(self) -> None:
        if len(self.orders) > limits.ORDERS or len(self.orders.pick_order) > limits.PICKS:
            raise InputError(f"more than the limit of {limits.ORDERS:,} orders or {limits.PICKS:,} items; split it")
        self._check_orders()
        self._check_picks()
        self._check_amounts()
        if self.scenario.settle:
            object.__setattr__(self, "scenario", self._settled_scenario())
        if self.start is not None:
            orders = self.orders
            zones = np.zeros((len(orders), len(self.scenario.zones)), np.int64)
            zones[orders.pick_order, orders.pick_zone] = 2 - orders.pick_done
            self.start.check(self.scenario, orders.arrival <= self._begins, orders.dock, orders.containers, zones)

    @property
    def _begins(self) -> float:
        return 0 if self.start is None else max(self.start.time, 0)

    def _settled_scenario(self) -> Scenario:
        arriving = self.orders.arrival <= self.scenario.days * DAY
        last_due = int(self.orders.due[arriving].max(initial=0))
        as_generated = self.scenario.for_orders(None)
        if self.generated and last_due <= as_generated.last_due:
            return as_generated
        return self.scenario.for_orders(last_due)

    def with_scenario(self, scenario: Scenario) -> Self:
        """The same orders in `scenario`. Each stays due when it was, or else in its dock's next interval."""
        old = self.scenario.calendar
        new = old.model_copy(update={key: getattr(scenario.calendar, key) for key in ("closed", "first_weekday")})
        orders = self.orders
        if new != old:
            day = old.day_of(orders.due)
            slot = orders.due % len(old.offsets) * new.is_open(day)
            orders = replace(orders, due=new.working_days_before(day) * len(old.offsets) + slot)
        if any(dock.intervals for dock in scenario.docks) and (orders.dock < len(scenario.docks)).all():
            orders = replace(orders, due=scenario.dock_hours.next_own(orders.dock, orders.due))
        return replace(self, scenario=scenario, orders=orders)

    def _require(self, good: np.ndarray, fault: str, values: np.ndarray, owners: np.ndarray | None = None) -> None:
        if not good.all():
            at = int(np.argmin(good))
            order = at if owners is None else int(owners[at])
            raise InputError(f"orders[{order}] (id {self.orders.ids[order]!r}): {fault.format(values[at])}")

    def _check_orders(self) -> None:
        orders = self.orders
        calendar = self.scenario.calendar
        docks = len(self.scenario.docks)
        last_due = 2 * limits.DAYS * len(calendar.offsets)
        arrival = orders.arrival
        due = orders.due
        self._require(np.abs(arrival) <= 2 * limits.DAYS * DAY, "arrival {} is not a time near the episode", arrival)
        self._require((due >= 0) & (due <= last_due), f"due {{}} is not an interval from 0 to {last_due}", due)
        self._require(arrival <= calendar.start(due), "arrival {} is after its due interval starts; raise due", arrival)
        self._require(
            (orders.dock >= 0) & (orders.dock < docks), f"dock {{}} is not from 0 to {docks - 1}", orders.dock
        )
        own = self.scenario.dock_hours.next_own(orders.dock, due) == due
        self._require(own, "due {} is not one of its dock's intervals; change due or docks.intervals", due)
        items = np.bincount(orders.pick_order, minlength=len(orders))
        self._require(items > 0, "it has {} items; an order needs at least one", items)

    def _check_picks(self) -> None:
        orders = self.orders
        zones = self.scenario.zones
        zone = orders.pick_zone
        aisle = orders.pick_aisle
        depth = orders.pick_depth
        owner = orders.pick_order
        self._require((zone >= 0) & (zone < len(zones)), f"zone {{}} is not from 0 to {len(zones) - 1}", zone, owner)
        aisles = np.array([each.aisles for each in zones])[zone]
        self._require((aisle >= 0) & (aisle < aisles), "aisle {} is not among its zone's aisles", aisle, owner)
        length = np.array([each.aisle_length for each in zones])[zone]
        self._require((depth >= 0) & (depth <= length), "depth {} is not from 0 to its aisle_length", depth, owner)
        arrival = orders.arrival[owner]
        self._require(
            ~orders.pick_done | (arrival <= self._begins),
            "it arrives at {}, so picked_zones must be []",
            arrival,
            owner,
        )

    def _check_amounts(self) -> None:
        orders = self.orders
        units = orders.pick_units
        size = orders.pick_size
        owner = orders.pick_order
        self._require((units >= 1) & (units % 1 == 0), "units {} is not a whole number from 1", units, owner)
        self._require(size >= 0, "size {} is not a number of containers from 0", size, owner)
        for name, amounts, limit in (("units", units, limits.UNITS), ("size", size, limits.CONTAINERS)):
            within = np.cumsum(amounts, dtype=float) <= limit
            self._require(within, f"{name} {{}} takes all orders' {name} above the limit of {limit:,}", amounts, owner)
