"""A scenario with a fixed list of orders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obenv.errors import InputError
from obenv.problem import limits
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Orders:
    """Orders as columns. Picks are sorted by order, and `pick_done` marks those made before the episode."""

    ids: list[str]
    arrival: np.ndarray
    due: np.ndarray
    dock: np.ndarray
    pick_order: np.ndarray
    pick_zone: np.ndarray
    pick_aisle: np.ndarray
    pick_depth: np.ndarray
    pick_done: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def containers(self) -> np.ndarray:
        """How many containers each order fills: one for each zone where it has items."""
        pairs = np.unique(self.pick_order.astype(np.int64) * limits.ZONES + self.pick_zone)
        return np.bincount(pairs // limits.ZONES, minlength=len(self))


@dataclass(frozen=True, eq=False)
class Instance:
    """Checks itself, so that no value reaches a kernel out of range."""

    scenario: Scenario
    orders: Orders

    def __post_init__(self) -> None:
        if len(self.orders) > limits.ORDERS or len(self.orders.pick_order) > limits.PICKS:
            raise InputError(f"more than the limit of {limits.ORDERS:,} orders or {limits.PICKS:,} items; split it")
        self._check_orders()
        self._check_picks()

    def _require(self, good: np.ndarray, fault: str, values: np.ndarray, owners: np.ndarray | None = None) -> None:
        if not good.all():
            at = int(np.argmin(good))
            order = at if owners is None else int(owners[at])
            raise InputError(f"orders[{order}] (id {self.orders.ids[order]!r}): {fault.format(values[at])}")

    def _check_orders(self) -> None:
        orders, calendar, docks = self.orders, self.scenario.calendar, len(self.scenario.docks)
        last_due = 2 * limits.DAYS * len(calendar.offsets)
        arrival, due = orders.arrival, orders.due
        self._require(np.abs(arrival) <= 2 * limits.DAYS * DAY, "arrival {} is not a time near the episode", arrival)
        self._require((due >= 0) & (due <= last_due), f"due {{}} is not an interval from 0 to {last_due}", due)
        self._require(arrival <= calendar.start(due), "arrival {} is after its due interval starts; raise due", arrival)
        self._require(
            (orders.dock >= 0) & (orders.dock < docks), f"dock {{}} is not from 0 to {docks - 1}", orders.dock
        )
        items = np.bincount(orders.pick_order, minlength=len(orders))
        self._require(items > 0, "it has {} items; an order needs at least one", items)

    def _check_picks(self) -> None:
        orders, zones = self.orders, self.scenario.zones
        zone, aisle, depth, owner = orders.pick_zone, orders.pick_aisle, orders.pick_depth, orders.pick_order
        self._require((zone >= 0) & (zone < len(zones)), f"zone {{}} is not from 0 to {len(zones) - 1}", zone, owner)
        aisles = np.array([each.aisles for each in zones])[zone]
        self._require((aisle >= 0) & (aisle < aisles), "aisle {} is not among its zone's aisles", aisle, owner)
        length = np.array([each.aisle_length for each in zones])[zone]
        self._require((depth >= 0) & (depth <= length), "depth {} is not from 0 to its aisle_length", depth, owner)
        arrival = orders.arrival[owner]
        self._require(
            ~orders.pick_done | (arrival <= 0), "it arrives at {}, so picked_zones must be []", arrival, owner
        )
