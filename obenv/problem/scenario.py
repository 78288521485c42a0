"""A warehouse, its fleet and its demand. The defaults are the paper's, except where marked as fitted."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from obenv.problem import limits
from obenv.problem.calendar import DAY, Calendar
from obenv.problem.settings import NonNegative, Positive, Settings, Share

RoutingName = Literal["s-shape", "return", "midpoint", "largest-gap", "optimal"]
Coordinate = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Capacity = Annotated[int, Field(ge=1, le=1_000_000)]
Name = Annotated[str, Field(max_length=200)]

FITTED_DOCKS = ((75, 27), (-55, 46), (-23, -85), (13, 75), (61, -51))


class Picking(Settings):
    metres_per_minute: Positive = 48
    item_minutes: NonNegative = 0.17
    setup_minutes: NonNegative = 4
    routing: RoutingName = "s-shape"


class Zone(Settings):
    name: Name | None = None
    aisles: int = Field(default=8, ge=1, le=limits.AISLES)
    aisle_length: Positive = 10
    aisle_spacing: NonNegative = 2
    batch_capacity: int = Field(default=6, ge=1, le=limits.BATCH_CAPACITY)
    pickers: int = Field(default=1, ge=1, le=limits.PICKERS_PER_ZONE)


class Delivery(Settings):
    km_per_minute: Positive = 1.3
    load_minutes: NonNegative = 10
    unload_minutes: NonNegative = 10
    delay_cost: NonNegative = 4000


class Truck(Settings):
    capacity: Capacity = 150
    cost_per_minute: NonNegative = 100


class Rental(Truck):
    cost_per_minute: NonNegative = 400
    lead_minutes: NonNegative = 15


class Dock(Settings):
    name: Name | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class Demand(Settings):
    """The generator's settings. Item counts and both shares are fitted."""

    orders: int = Field(default=1000, ge=1, le=limits.ORDERS)
    min_items: int = Field(default=2, ge=1, le=10_000)
    max_items: int = Field(default=10, ge=1, le=10_000)
    shift_share: Share = 0.8
    opening_picked: Share = 0.4
    interval_choices: int = Field(default=4, ge=1, le=limits.INTERVALS_PER_DAY)
    dock_weights: tuple[NonNegative, ...] | None = None
    zone_weights: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _items_in_order(self) -> Self:
        if self.min_items > self.max_items:
            raise ValueError(f"min_items ({self.min_items}) is above max_items ({self.max_items})")
        return self


def standard_docks(count: int) -> list[dict[str, float]]:
    """The fitted docks, then more on a spiral 45 to 85 km out."""
    places = list(FITTED_DOCKS[:count])
    for dock in range(len(places), count):
        angle, distance = dock * math.pi * (3 - math.sqrt(5)), 45 + dock * 17 % 41
        places.append((round(distance * math.cos(angle)), round(distance * math.sin(angle))))
    return [{"x": x, "y": y} for x, y in places]


def _count(value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value <= most:
        raise ValueError(f"the count must be a whole number from 0 to the limit of {most}, not {value!r}")
    return int(value)


def _repeat(value: Any, usual: int, most: int) -> Any:
    """Expands `5`, `{count = 5, ...}` and lists of such tables into one table each."""
    if isinstance(value, dict):
        value = [{"count": usual, **value}]
    elif not isinstance(value, list | tuple):
        value = [{"count": value}]
    expanded: list[Any] = []
    for entry in value:
        table = dict(entry) if isinstance(entry, dict) else entry
        expanded += [table] * _count(table.pop("count", 1) if isinstance(table, dict) else 1, most)
        _count(len(expanded), most)
    return expanded


class Scenario(Settings):
    days: int = Field(default=1, ge=1, le=limits.DAYS)
    calendar: Calendar = Calendar()
    picking: Picking = Picking()
    zones: tuple[Zone, ...] = Field(default=(Zone(),) * 5, min_length=1)
    delivery: Delivery = Delivery()
    trucks: tuple[Truck, ...] = (Truck(),) * 4
    rental: Rental = Rental()
    docks: tuple[Dock, ...] = Field(
        default=tuple(Dock(x=x, y=y) for x, y in FITTED_DOCKS), min_length=1, max_length=limits.DOCKS
    )
    travel_minutes: tuple[tuple[NonNegative, ...], ...] | None = None
    demand: Demand = Demand()

    @field_validator("zones", mode="before")
    @classmethod
    def _expand_zones(cls, value: Any) -> Any:
        return _repeat(value, 5, limits.ZONES)

    @field_validator("trucks", mode="before")
    @classmethod
    def _expand_trucks(cls, value: Any) -> Any:
        return _repeat(value, 4, limits.TRUCKS)

    @field_validator("docks", mode="before")
    @classmethod
    def _expand_docks(cls, value: Any) -> Any:
        if isinstance(value, dict) and set(value) == {"count"}:
            value = value["count"]
        return value if isinstance(value, list | tuple | dict) else standard_docks(_count(value, limits.DOCKS))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        places = len(self.docks) + 1
        if self.travel_minutes is None:
            for number, dock in enumerate(self.docks):
                if dock.x is None or dock.y is None:
                    raise ValueError(f"docks[{number}] needs x and y, unless travel_minutes is given")
        elif {len(self.travel_minutes), *map(len, self.travel_minutes)} != {places}:
            raise ValueError(f"travel_minutes must be {places} by {places}: the warehouse, then each dock")
        for key, parts in (("dock_weights", self.docks), ("zone_weights", self.zones)):
            weights = getattr(self.demand, key)
            if weights is not None and (len(weights) != len(parts) or not any(weights)):
                raise ValueError(f"demand.{key} needs {len(parts)} weights, not all zero")
        return self

    @property
    def intervals(self) -> int:
        """How many delivery intervals an episode has."""
        return self.days * len(self.calendar.interval_starts)

    @property
    def end(self) -> float:
        """When an episode ends: after its last shift and its last interval's start."""
        return float((self.days - 1) * DAY + max(self.calendar.shift_minutes, self.calendar.offsets[-1]))

    def travel(self) -> np.ndarray:
        """Driving minutes between places: the warehouse is place 0 and dock `d` is place `d + 1`."""
        if self.travel_minutes is not None:
            return np.array(self.travel_minutes, dtype=float)
        places = np.array([(0, 0), *((dock.x, dock.y) for dock in self.docks)], dtype=float)
        return np.linalg.norm(places[:, None] - places[None], axis=2) / self.delivery.km_per_minute

    def dock_name(self, dock: int) -> str:
        return self.docks[dock].name or f"dock {dock}"

    def zone_name(self, zone: int) -> str:
        return self.zones[zone].name or f"zone {zone}"

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
