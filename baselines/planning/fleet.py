"""The trucks and routes open to a planner at one cutoff."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from obenv.problem import limits
from obenv.problem.margins import with_margin
from obenv.problem.parts import Vehicle
from obenv.problem.routes import Route, useful_routes
from obenv.problem.scenario import Scenario


@dataclass(frozen=True)
class TruckKind:
    """Interchangeable trucks.

    Attributes:
        capacity: The containers that one holds.
        rate: The price of a minute's driving.
        routes: The routes that one can finish in time.
        trucks: The own trucks' numbers, or None for rentals.
        per_km: The price of a kilometre.
        per_trip: The price of a trip.
        most: How many rentals there are, or None for any number.
    """

    capacity: int
    rate: float
    routes: frozenset[Route]
    trucks: tuple[int, ...] | None
    per_km: float = 0.0
    per_trip: float = 0.0
    most: int | None = None

    @property
    def count(self) -> int | None:
        """How many trips this kind can make, or None for any number."""
        return self.most if self.trucks is None else len(self.trucks)

    def cost(self, route: Route, scale: float = 1.0) -> float:
        """The price of one trip on `route`, times `scale`."""
        return scale * self.rate * route.driving + scale * (self.per_km * route.km + self.per_trip)


def kind_of(vehicle: Vehicle, routes: frozenset[Route]) -> TruckKind:
    """Any number of trucks like `vehicle`, which can drive `routes`."""
    return TruckKind(
        vehicle.capacity, vehicle.cost_per_minute, routes, None, vehicle.cost_per_km, vehicle.cost_per_trip
    )


@dataclass
class PlannedTrip:
    """A truck of `kind` on `route`. It leaves as late as the route allows, which gives the pickers most time."""

    kind: TruckKind
    route: Route
    space: dict[int, int] = field(default_factory=dict)  # containers set aside for each dock
    orders: list[int] = field(default_factory=list)
    load: int = 0

    @property
    def cost(self) -> float:
        """What the trip is paid."""
        return self.kind.cost(self.route)

    @property
    def room(self) -> int:
        """The containers that still fit."""
        return self.kind.capacity - self.load


@dataclass(frozen=True)
class Fleet:
    """The `kinds` of truck, and the `routes` that one of them can drive by the interval's `deadline`."""

    kinds: tuple[TruckKind, ...]
    routes: tuple[Route, ...]
    deadline: float
    load_minutes: float
    zones: int = limits.ZONES  # an order has more containers than this only if its items have sizes

    def departure(self, route: Route) -> float:
        """When a truck leaves on `route`."""
        return self.deadline - route.delivering

    def loading(self, route: Route) -> float:
        """When the orders for `route` must be complete."""
        return self.departure(route) - self.load_minutes

    def kinds_for(self, route: Route) -> list[TruckKind]:
        """The kinds that can drive `route` in time."""
        return [kind for kind in self.kinds if route in kind.routes]

    def cost_scale(self) -> float:
        """Turns money into integers that keep six digits of the dearest trip."""
        dearest = max((kind.cost(route) for kind in self.kinds for route in kind.routes), default=0)
        return 1e6 / dearest if dearest else 1.0


def fleet_at(
    scenario: Scenario, interval: int, back_at: list[float], margin: float = 0.0, time: float = 0.0, rented: int = 0
) -> Fleet:
    """The fleet at the cutoff of `interval`, where `back_at` says when each own truck returns.

    Its routes allow for driving that takes longer by the share `margin`. A plan may come to an interval at a `time`
    after its cutoff, when some rentals are `rented` for it already.
    """
    rental = scenario.rental
    load = scenario.delivery.load_minutes
    now = max(float(scenario.calendar.cutoff(interval)), time)
    rentals = None if rental.most is None else rental.most - rented
    deadline = float(scenario.deadline(interval))
    is_open = scenario.dock_hours.may_stop(np.arange(len(scenario.docks)), interval).tolist()
    routes = useful_routes(scenario, deadline - now - load)
    routes = tuple(route for route in routes if all(is_open[dock] for dock in route.docks))
    if margin:
        reach = deadline - now - load - rental.lead_minutes * (rental.most != 0)
        routes = tuple(_padded(route, scenario.delivery.unload_minutes, margin, reach) for route in routes)

    def within_reach(free_at: float) -> frozenset[Route]:
        return frozenset(route for route in routes if free_at + load + route.delivering <= deadline + 1e-9)

    alike = defaultdict(list)
    for number, truck in enumerate(scenario.trucks):
        alike[kind_of(truck, within_reach(max(now, back_at[number])))].append(number)
    kinds = [replace(kind, trucks=tuple(trucks)) for kind, trucks in alike.items()]
    if rentals != 0:
        kinds.append(replace(kind_of(rental, within_reach(now + rental.lead_minutes)), most=rentals))
    usable = tuple(route for route in routes if any(route in kind.routes for kind in kinds))
    return Fleet(tuple(kind for kind in kinds if kind.routes), usable, deadline, load, len(scenario.zones))


def _padded(route: Route, unload_minutes: float, margin: float, reach: float) -> Route:
    unloading = unload_minutes * len(route.docks)
    most = reach if len(route.docks) == 1 else math.inf
    return replace(route, delivering=with_margin(route.delivering - unloading, unloading, margin, most))
