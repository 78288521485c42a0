"""The trucks and routes open to a planner at one cutoff."""

from collections import defaultdict
from dataclasses import dataclass, field

from obenv.problem.routes import Route, useful_routes
from obenv.problem.scenario import Scenario


@dataclass(frozen=True)
class TruckKind:
    """Interchangeable trucks. `trucks` is None where there is no limit on their number."""

    capacity: int
    rate: float
    routes: frozenset[Route]
    trucks: tuple[int, ...] | None


@dataclass
class PlannedTrip:
    """Every trip leaves as late as its route allows, which gives the pickers most time."""

    kind: TruckKind
    route: Route
    space: dict[int, int] = field(default_factory=dict)  # containers set aside for each dock
    orders: list[int] = field(default_factory=list)
    load: int = 0

    @property
    def cost(self) -> float:
        return self.route.driving * self.kind.rate

    @property
    def room(self) -> int:
        return self.kind.capacity - self.load


@dataclass(frozen=True)
class Fleet:
    kinds: tuple[TruckKind, ...]
    routes: tuple[Route, ...]
    deadline: float
    load_minutes: float

    def departure(self, route: Route) -> float:
        return self.deadline - route.delivering

    def loading(self, route: Route) -> float:
        return self.departure(route) - self.load_minutes

    def kinds_for(self, route: Route) -> list[TruckKind]:
        return [kind for kind in self.kinds if route in kind.routes]

    def cost_scale(self) -> float:
        """Turns money into integers that keep six digits of the dearest trip."""
        dearest = max((kind.rate * route.driving for kind in self.kinds for route in kind.routes), default=0)
        return 1e6 / dearest if dearest else 1.0


def fleet_at(scenario: Scenario, interval: int, back_at: list[float]) -> Fleet:
    calendar, rental, load = scenario.calendar, scenario.rental, scenario.delivery.load_minutes
    now, deadline = float(calendar.cutoff(interval)), float(calendar.start(interval))
    routes = useful_routes(scenario, deadline - now - load)

    def within_reach(free_at: float) -> frozenset[Route]:
        return frozenset(route for route in routes if free_at + load + route.delivering <= deadline + 1e-9)

    alike = defaultdict(list)
    for number, truck in enumerate(scenario.trucks):
        alike[truck.capacity, truck.cost_per_minute, within_reach(max(now, back_at[number]))].append(number)
    kinds = [TruckKind(*key, tuple(trucks)) for key, trucks in alike.items()]
    kinds.append(TruckKind(rental.capacity, rental.cost_per_minute, within_reach(now + rental.lead_minutes), None))
    usable = tuple(route for route in routes if any(route in kind.routes for kind in kinds))
    return Fleet(tuple(kind for kind in kinds if kind.routes), usable, deadline, load)
