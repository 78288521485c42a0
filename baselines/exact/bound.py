"""A lower bound on cost per delivered order that holds for every agent.

The relaxation has trips `n_ikr` by interval, kind and route, and the share `y_oi` of each order that ships in each
interval. Any legal run meets its constraints at no higher cost:

- A kind makes at most `N_k` trips an interval, on routes that fit after the cutoff, or after a rental's lead time. The
  rules say so; that a truck must be back is left out. Any route has a listed one with its docks and no more driving.
- A dock's containers fit the space on routes that visit it, and orders ship only to visited docks that are open. The
  rules say so; that orders stay whole is left out.
- `y_oi = 0` if the order could not be complete by its dock's last loading. It must arrive, and each of its batches
  takes at least its items, and the set-up and its own farthest walk for each cartload. Packing follows.
- A zone's work on all that ships up to an interval fits its pickers' shifts before the last loading, less packing. A
  batch lasts at least its orders' item times, plus each one's set-up and walk times its share of a cart.
- Delay is exact up to two of the dock's intervals. A later shipment pays for three, and needs no truck or picking.

With more than six docks, routes are not listed: a trip pays for the shortest round trip to its farthest dock, and may
serve any nearer dock that could share its route.

For any price `p`, let `F(p)` be the solver's proven floor under `cost - p * delivered`. A run that delivers `N` orders
costs at least `F(p) + p * N`, and at least the delay price for each due order beyond `N`. The bound is the least, over
`N`, of the largest of these divided by `max(1, N)`. Prices come from Dinkelbach's method on the linear relaxation, and
SCIP then searches briefly with whole trucks.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from obenv.baselines.exact.arrivals import arrives, intervals_missed
from obenv.baselines.planning.solver import interruptible
from obenv.problem import limits
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.routes import Route, useful_routes
from obenv.problem.scenario import Scenario
from obenv.problem.tours import picking_minutes

EXACT_ROUTE_DOCKS = 6  # with more docks, a trip is known only by its farthest one
MODELLED_LATENESS = 2  # of a dock's intervals; a later shipment needs no truck and no picking
SMALL_MODEL = 500
MOST_INTEGER_VARIABLES = 8_000
MOST_VARIABLES = 150_000
SEARCH = """
limits/totalnodes = 40
separating/maxroundsroot = 8
separating/maxrounds = 0
presolving/maxrestarts = 0
presolving/maxrounds = 0
branching/pscost/priority = 100000
misc/catchctrlc = FALSE
"""


def hindsight_bound(instance: Instance) -> float | None:
    """None if the instance is too large to bound, or if its times vary: luck may then beat any plan at fixed times.

    Absences, breakdowns, a margin and spoilage only add costs or rules, so the bound holds without counting them.
    """
    if instance.scenario.uncertainty.varies_times or instance.start is not None:  # a plan begins with work under way
        return None
    orders = instance.orders
    scenario = instance.scenario
    due = int(np.count_nonzero(intervals_missed(instance)))
    if not due:
        return 0.0  # doing nothing is free
    first, last = _shipping_windows(instance)
    size = int(np.maximum(last - first + 1, 0).sum())
    if size > MOST_VARIABLES:
        return None
    # The least cost of delivering 0, 1, 2, ... orders. Each solve at a price raises it by one straight line.
    delivered = np.arange(len(orders) + 1)
    least_cost = scenario.delivery.delay_cost * np.maximum(due - delivered, 0.0)
    price = 0.0
    for whole_trucks in (False, True) if size <= MOST_INTEGER_VARIABLES else (False,):
        relaxation = _Relaxation(instance, first, last, whole_trucks)
        for _ in range(1 if whole_trucks and size > SMALL_MODEL else 3):
            floor, ratio = relaxation.solve(price)
            least_cost = np.maximum(least_cost, floor + price * delivered)
            price = ratio
    return max(0.0, float((least_cost / np.maximum(delivered, 1)).min()) * (1 - 1e-6) - 1e-6)  # solvers round


def _latest_loading(scenario: Scenario) -> np.ndarray:
    """By interval and dock."""
    starts = scenario.calendar.start(np.arange(scenario.intervals))
    return np.asarray(starts[:, None] - scenario.quickest_arrivals() - scenario.delivery.load_minutes + 1e-6)


def _least_work(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each unpicked part's order and zone, the least time its batch takes, and its least share of that."""
    orders = instance.orders
    picking = instance.scenario.picking
    zones = instance.scenario.zones
    parts = orders.parts
    part_of = np.unique(orders.pick_order * limits.ZONES + orders.pick_zone, return_inverse=True)[1]
    across = np.zeros(len(parts.order))
    depth = np.zeros(len(parts.order))
    np.maximum.at(across, part_of, orders.pick_aisle * np.array([z.aisle_spacing for z in zones])[orders.pick_zone])
    np.maximum.at(depth, part_of, orders.pick_depth)
    capacity = np.array([each.batch_capacity for each in zones])[parts.zone]
    shared = picking_minutes(picking, 2 * (across + depth), 0)
    own = parts.picks * picking.item_minutes + parts.extra_units * picking.unit_minutes
    batch_minutes = shared * np.ceil(parts.containers / capacity) + own
    share_minutes = shared * parts.containers / capacity + own
    waits = ~parts.done
    return parts.order[waits], parts.zone[waits], batch_minutes[waits], share_minutes[waits]


def _shipping_windows(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The first interval that each order could be complete for, and the last one modelled."""
    orders = instance.orders
    loading = _latest_loading(instance.scenario)
    order, _, batch_minutes, _ = _least_work(instance)
    ready_at = orders.arrival.copy()
    packed = np.maximum(orders.arrival[order], 0) + batch_minutes + instance.scenario.picking.packing_minutes
    np.maximum.at(ready_at, order, packed)
    first = np.zeros(len(orders), np.int64)
    for dock in range(loading.shape[1]):
        first[orders.dock == dock] = np.searchsorted(loading[:, dock], ready_at[orders.dock == dock])
    last = np.minimum(
        instance.scenario.dock_hours.next_own(orders.dock, orders.due, MODELLED_LATENESS), len(loading) - 1
    )
    absent = ~arrives(instance)
    first[absent] = len(loading)
    last[absent] = len(loading) - 1
    return first, last


def _covering_routes(scenario: Scenario, minutes: float) -> tuple[Route, ...]:
    """For every legal route, one of these visits its docks and drives no longer."""
    if len(scenario.docks) <= EXACT_ROUTE_DOCKS:
        return useful_routes(scenario, minutes + 1e-6, None)
    travel = shortest_path(csgraph_from_dense(scenario.travel(), null_value=np.inf))
    quickest = scenario.quickest_arrivals()
    round_trip = travel[0, 1:] + travel[1:, 0]
    then = quickest[:, None] + travel[1:, 1:] + scenario.delivery.unload_minutes
    distance = shortest_path(csgraph_from_dense(scenario.distance(), null_value=np.inf))
    km = distance[0, 1:] + distance[1:, 0]
    together = (np.minimum(then, then.T) <= minutes + 1e-6) | np.eye(len(quickest), dtype=bool)
    return tuple(
        Route(
            tuple(np.flatnonzero(together[dock] & (round_trip <= round_trip[dock])).tolist()),
            round_trip[dock],
            0,
            km[dock],
        )
        for dock in np.flatnonzero(quickest <= minutes + 1e-6)
    )


class _Term(NamedTuple):
    variable: Any
    cost: float
    delivers: int


class _Relaxation:
    """Whole or fractional trucks on routes, and fractions of orders in each interval."""

    def __init__(self, instance: Instance, first: np.ndarray, last: np.ndarray, whole_trucks: bool) -> None:
        self._instance = instance
        self._scenario = instance.scenario
        self._whole_trucks = whole_trucks
        self._solver = pywraplp.Solver.CreateSolver("SCIP" if whole_trucks else "GLOP")
        self._terms: list[_Term] = []
        self._visits: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self._space: dict[tuple[int, int], Any] = defaultdict(lambda: self._at_most(0))
        for interval in range(self._scenario.intervals):
            self._add_trips(interval)
        self._unshipped_cost = 0.0
        self._limit_picking(self._add_orders(first, last))
        if whole_trucks:
            self._solver.SetSolverSpecificParametersAsString(SEARCH)

    def _at_most(self, limit: float, *terms: tuple[Any, float]) -> Any:
        row = self._solver.RowConstraint(-math.inf, float(limit), "")
        for variable, factor in terms:
            row.SetCoefficient(variable, float(factor))
        return row

    def _add_trips(self, interval: int) -> None:
        scenario = self._scenario
        solver = self._solver
        rental = self._scenario.rental
        window = (
            float(scenario.calendar.start(interval) - scenario.calendar.cutoff(interval))
            - scenario.delivery.load_minutes
        )
        fleets = [(kind, window, scenario.trucks.count(kind)) for kind in dict.fromkeys(scenario.trucks)]
        room: dict[tuple[int, ...], Any] = {}
        is_open = scenario.dock_hours.may_stop(np.arange(len(scenario.docks)), interval)
        rentals = math.inf if rental.most is None else rental.most
        for kind, minutes, count in [*fleets, (rental, window - rental.lead_minutes, rentals)]:
            fleet = self._at_most(count)
            for route in _covering_routes(scenario, minutes):
                trips = solver.Var(0, count, self._whole_trucks, "")
                docks = tuple(sorted(dock for dock in route.docks if is_open[dock]))
                self._terms.append(_Term(trips, kind.trip_cost(route.driving, route.km), 0))
                fleet.SetCoefficient(trips, 1)
                if docks not in room:
                    room[docks] = self._at_most(0)
                    for dock in docks:
                        space = solver.NumVar(0, math.inf, "")
                        room[docks].SetCoefficient(space, 1)
                        self._space[interval, dock].SetCoefficient(space, -1)
                room[docks].SetCoefficient(trips, -kind.capacity)
                for dock in docks:
                    self._visits[interval, dock].append(trips)

    def _add_orders(self, first: np.ndarray, last: np.ndarray) -> list[dict[int, Any]]:
        """Costs are counted against leaving every order unshipped."""
        orders = self._instance.orders
        intervals = self._scenario.intervals
        price = self._scenario.delivery.delay_cost
        docks = np.arange(len(self._scenario.docks))[:, None]
        before = self._scenario.dock_hours.own_before(docks, np.arange(intervals + 1)).tolist()
        groups = defaultdict(list)
        shipments = list[dict[int, Any]]()
        columns = (orders.due, orders.dock, orders.containers, intervals_missed(self._instance))
        for order, (due, dock, size, missed) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            once = self._at_most(1)
            self._unshipped_cost += price * missed
            shipments.append({})
            for interval in range(min(first[order], last[order] + 1), min(last[order] + 2, intervals)):
                share = self._solver.NumVar(0, 1, "")
                once.SetCoefficient(share, 1)
                late = max(0, before[dock][interval] - before[dock][min(due, intervals)])
                self._terms.append(_Term(share, price * (late - missed), 1))
                if interval <= last[order]:
                    self._space[interval, dock].SetCoefficient(share, size)
                    groups[interval, dock, min(due, intervals), first[order]].append((share, 1))
                    shipments[-1][interval] = share
        for (interval, dock, *_), shares in groups.items():  # a fraction of a truck takes only that fraction of a group
            self._at_most(0, *shares, *((trips, -len(shares)) for trips in self._visits[interval, dock]))
        return shipments

    def _limit_picking(self, shipments: list[dict[int, Any]]) -> None:
        """In each zone, the work on all that is shipped up to an interval fits before that interval's last loading."""
        scenario = self._scenario
        work = {}
        last_picks = _latest_loading(scenario).max(axis=1) - scenario.picking.packing_minutes
        openings = np.unique(scenario.spells()[:, 0] // DAY) * DAY
        available = np.zeros((len(scenario.zones), scenario.intervals))
        for picker in scenario.staff():
            starts, ends = (openings[:, None, None] + np.reshape(picker.periods, (-1, 2))).reshape(-1, 2).T
            available[picker.zone] += [(np.clip(time, starts, ends) - starts).sum() for time in last_picks]
        for zone in range(len(scenario.zones)):
            earlier: list[tuple[Any, float]] = []
            for interval in range(scenario.intervals):
                total = self._solver.NumVar(0, float(available[zone, interval]), "")
                work[interval, zone] = self._at_most(0, (total, -1), *earlier)
                earlier = [(total, 1)]
        orders, zones, _, shares = _least_work(self._instance)
        for order, zone, least in zip(orders.tolist(), zones.tolist(), shares.tolist(), strict=True):
            for interval, share in shipments[order].items():
                work[interval, zone].SetCoefficient(share, least)

    def solve(self, price: float) -> tuple[float, float]:
        """A floor under cost - price * delivered, and the cost per order of the best solution found."""
        objective = self._solver.Objective()
        for term in self._terms:
            objective.SetCoefficient(term.variable, term.cost - price * term.delivers)
        objective.SetOffset(self._unshipped_cost)
        status = interruptible(self._solver.Solve, self._solver.InterruptSolve)
        # A stopped search has a proven floor of its own. A linear program's value is one only at its optimum.
        if status != pywraplp.Solver.OPTIMAL and not (self._whole_trucks and status == pywraplp.Solver.FEASIBLE):
            return -math.inf, price
        delivered = sum(term.delivers * term.variable.solution_value() for term in self._terms)
        floor = objective.BestBound() if self._whole_trucks else objective.Value()
        return floor, max(0.0, price + floor / max(delivered, 1))
