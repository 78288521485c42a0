"""The offline model equals exhaustive search, no agent beats it, and nothing goes below the hindsight bound."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from ortools.linear_solver import pywraplp

import obenv
from obenv.baselines.exact.bound import hindsight_bound
from obenv.baselines.exact.offline import solve_offline, why_unsolvable
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.baselines.hindsight.parameters import Parameters
from obenv.baselines.hindsight.search import Search
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_decisions
from obenv.evaluation.checker.tours import walk
from obenv.files.instances import instance_json
from obenv.sim.results import seeded_instance
from tests.strategies import instances, sources
from tests.support import NIGHTS, checked_run, instance, order, ready

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
AGENTS = ("a1", "a2", "rule", "learned", "random")
STOP_EARLY = 0.1  # enough work for a plan and a floor, and too little to close the gap


def tiny_day(seed):
    """Three orders, two intervals, and picking slow enough for batching and sequence to matter."""
    random, orders = np.random.default_rng(seed), []
    for _ in range(3):
        items = [
            (int(random.random() < 0.3), int(random.integers(4)), float(random.integers(11)))
            for _ in range(random.integers(1, 4))
        ]
        orders.append(
            order(items, int(random.choice([-9, 0, 25])), int(random.choice([0, 0, 1, 2])), int(random.integers(2)))
        )
    return instance(
        orders,
        calendar={"interval_starts": ["09:00", "11:00"]},
        picking={"metres_per_minute": float(random.choice([1, 2])), "setup_minutes": 12},
        batch_capacity=2,
        truck_capacity=int(random.integers(2, 5)),
        rental={"capacity": 3, "cost_per_minute": 150},
        delay_cost=int(random.choice([5000, 20000])),
    )


def sequences(orders):
    """Every sequence of batches over any of the orders."""
    yield []
    for first in (*combinations(orders, 1), *combinations(orders, 2)):
        for rest in sequences([each for each in orders if each not in first]):
            yield [list(first), *rest]


def schedules(data, zone):
    for sequence in sequences(
        [at for at, each in enumerate(data["orders"]) if zone in {item[0] for item in each["items"]}]
    ):
        end, batches = 0, []
        for members in sequence:
            picks = [item[1:] for at in members for item in data["orders"][at]["items"] if item[0] == zone]
            start = max(end, *(data["orders"][at]["arrival"] for at in members))
            end = (
                start
                + 12
                + walk(picks, 10, 2, "s-shape") / data["scenario"]["picking"]["metres_per_minute"]
                + 0.17 * len(picks)
            )
            batches.append({"zone": zone, "picker": 0, "start": start, "end": end, "orders": members})
        yield batches


def dispatches(data):
    """Every way to put each order on the own truck or one of three rentals in either interval, or on none."""
    for chosen in product([None, *product(range(2), range(4))], repeat=3):
        used = sorted(set(chosen) - {None})
        if all(vehicle < 2 or (interval, vehicle - 1) in used for interval, vehicle in used):
            loads = [[at for at in range(3) if chosen[at] == trip] for trip in used]
            for routes in product(*(permutations({data["orders"][at]["dock"] for at in load}) for load in loads)):
                yield list(zip(used, loads, routes, strict=True))


def exhaustive(day):
    """The least total cost under either charge, and the least cost per order. The checker judges every plan."""
    data, best, seen = instance_json(day), [math.inf] * 3, set()
    for first, second in product(schedules(data, 0), schedules(data, 1)):
        ends = [[b["end"] for b in first + second if at in b["orders"]] for at in range(3)]
        ready_at = tuple(
            max(each) if len(each) == size else math.inf for each, size in zip(ends, day.orders.containers, strict=True)
        )
        for plan in dispatches(data) if ready_at not in seen else ():
            trips, back_at = [], 0
            for (interval, vehicle), load, route in plan:
                departure = 10 + max(15 if vehicle else back_at, *(ready_at[at] for at in load))
                back_at = back_at if vehicle else departure + {(0,): 70, (1,): 110}.get(route, 140)
                trips.append(
                    {
                        "interval": interval,
                        "truck": None if vehicle else 0,
                        "departure": departure,
                        "route": route,
                        "orders": load,
                    }
                )
            if all(trip["departure"] < 240 for trip in trips):
                try:
                    metrics = check_decisions({**data, "batches": first + second, "trips": trips})
                except BrokenRuleError:
                    continue
                left = [
                    due
                    for at, due in enumerate(day.orders.due)
                    if due < 2 and all(at not in t["orders"] for t in trips)
                ]
                extra = sum(4 - (2 - due) for due in left) * day.scenario.delivery.delay_cost
                best = list(
                    map(min, best, (metrics["total_cost"], metrics["total_cost"] + extra, metrics["cost_per_order"]))
                )
        seen.add(ready_at)
    return best


def metrics_of(day, solution):
    return check_decisions({**instance_json(day), "batches": solution.batches, "trips": solution.trips})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_against_exhaustive_search(seed):
    day = tiny_day(seed)
    missed, paper, per_order = exhaustive(day)
    ours, theirs = solve_offline(day), solve_offline(day, "paper")
    assert (ours.status, ours.best_bound, theirs.status) == ("optimal", ours.objective, "optimal")
    assert (ours.objective, metrics_of(day, ours)["total_cost"], theirs.objective) == pytest.approx(
        (missed, missed, paper)
    )
    assert hindsight_bound(day) <= per_order <= metrics_of(day, theirs)["cost_per_order"] + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_no_agent_beats_a_proven_optimum(seed):
    day = seeded_instance(
        obenv.make_scenario(orders=7, docks=3, trucks=2, zones=2, pickers=1 + seed % 2, delay_cost=9000), seed
    )
    solution = solve_offline(day)
    assert solution.status == "optimal"
    assert metrics_of(day, solution)["cost_per_order"] >= hindsight_bound(day)
    for agent in AGENTS:
        assert checked_run(agent, day)["metrics"]["total_cost"] >= solution.objective - 1e-3


def test_a_stopped_search_reports_its_bound():
    day = seeded_instance(obenv.make_scenario(orders=10, docks=3), 0)
    stopped = solve_offline(day, effort=STOP_EARLY)
    optimum = solve_offline(day)
    assert (stopped.status, optimum.status) == ("feasible", "optimal")
    assert stopped.trips
    assert 0 < stopped.best_bound <= optimum.objective + 1e-3
    assert stopped.objective >= optimum.objective - 1e-3
    assert stopped.best_bound < stopped.objective == pytest.approx(metrics_of(day, stopped)["total_cost"])


def test_a_search_stopped_before_its_first_plan_does_nothing():
    day = seeded_instance(obenv.make_scenario(orders=25), 0)
    solution = solve_offline(day, effort=1e-6)
    assert (solution.status, solution.best_bound, solution.trips) == ("feasible", 0, [])
    assert metrics_of(day, solution)["total_cost"] == solution.objective


def test_the_offline_model_picks_around_breaks_and_closed_days():
    """The first order misses its interval for the break, and is shipped with the second after the weekend."""
    late_at_night = order([(0, 0, 6.0)] * 200, arrival=220, due=1)
    day = instance(
        [late_at_night, order(arrival=1400, due=2), order(arrival=1500, due=2)],
        calendar={**NIGHTS, "shift_end": "03:00"},
        settle=True,
        trucks={"count": 1, "cost_per_trip": 700, "cost_per_km": 10},
        rental={"most": 0},
        delay_cost=9000,
    )
    solution = solve_offline(day)
    assert [(trip["interval"], trip["orders"]) for trip in solution.trips] == [(2, [0, 1])]
    assert solution.objective == pytest.approx(metrics_of(day, solution)["total_cost"])
    assert solution.objective == pytest.approx(9000 + 6000 + 700 + 780)


@settings(max_examples=30)
@given(instances(most_orders=3) | instances(most_orders=3, site=True))
def test_the_optimum_lies_between_the_bound_and_a2_in_any_warehouse(day):
    day = day.with_scenario(obenv.make_scenario(day.scenario, routing="s-shape"))
    assume(len(day.scenario.docks) <= 4 and not why_unsolvable(day))
    solution = solve_offline(day, effort=2)
    metrics = metrics_of(day, solution)
    assert metrics["total_cost"] == pytest.approx(solution.objective)
    assert hindsight_bound(day) <= metrics["cost_per_order"]
    assert solution.best_bound <= checked_run("a2", day)["metrics"]["total_cost"] * (1 + 1e-6) + 1e-3


@pytest.mark.parametrize(
    ("keys", "items", "delays"),
    [
        ({}, [(0, 0, 6.0)], 0),  # the truck loads at minute 70, and the batch takes 4.42
        ({"picking": {"packing_minutes": 66}}, [(0, 0, 6.0)], 1),
        ({"picking": {"unit_minutes": 1}}, [(0, 0, 6.0, 66, 0)], 0),
        ({"picking": {"unit_minutes": 1}}, [(0, 0, 6.0, 67, 0)], 1),
        ({}, [(0, 0, 6.0, 1, 96)], 0),  # sixteen cartloads of 4.25 minutes
        ({}, [(0, 0, 6.0, 1, 96.5)], 1),
    ],
)
def test_both_models_count_packing_units_and_cartloads(keys, items, delays):
    day = instance([order(items)], delay_cost=1e5, **keys)
    assert solve_offline(day).objective == pytest.approx(6000 + delays * 1e5)
    assert hindsight_bound(day) == pytest.approx(6000 + delays * 1e5, rel=1e-4)


def test_both_models_charge_only_a_docks_own_intervals_and_keep_away_once_it_has_closed():
    """The order misses 12:00. The dock is closed for the rest of the day, and its next interval is tomorrow's."""
    docks = [{"x": 39, "y": 0, "intervals": ["12:00"]}, {"x": 39, "y": 52, "intervals": ["12:00", "15:00", "18:00"]}]
    day = instance([order(arrival=290)], docks=docks, delay_cost=1e5, settle=True)
    solution = solve_offline(day)
    assert [trip["interval"] for trip in solution.trips] == [3]
    assert solution.objective == metrics_of(day, solution)["total_cost"] == pytest.approx(106_000)
    assert hindsight_bound(day) == pytest.approx(106_000, rel=1e-4)


def test_the_bound_counts_shifts_and_the_offline_model_leaves_them_out_by_name():
    day = instance([order()], zones=[{"shifts": {"late": {"start": "09:00", "end": "18:00"}}}], delay_cost=1e5)
    assert hindsight_bound(day) == pytest.approx(106_000, rel=1e-4)
    with pytest.raises(obenv.InputError, match=r"zones\.shifts"):
        solve_offline(day)


def test_a_linear_relaxation_that_is_only_feasible_is_no_floor(monkeypatch):
    day = instance([ready(), ready()], truck_capacity=1, delay_cost=1e5)
    solve = pywraplp.Solver.Solve
    monkeypatch.setattr("obenv.baselines.exact.bound.MOST_INTEGER_VARIABLES", 0)
    assert hindsight_bound(day) > 0
    monkeypatch.setattr(pywraplp.Solver, "Solve", lambda solver: solve(solver) or pywraplp.Solver.FEASIBLE)
    assert hindsight_bound(day) == 0


def test_both_bounds_pay_for_trips_and_kilometres():
    prices = {"count": 1, "cost_per_trip": 700, "cost_per_km": 10}
    day = instance([ready(due=5)], trucks=prices, delay_cost=1e5, settle=True)
    assert hindsight_bound(day) == pytest.approx(7480, rel=1e-4)
    assert paper_lower_bound(day) == pytest.approx(7480)


@settings(max_examples=40)
@given(sources())
def test_no_agent_goes_below_the_bound_in_any_warehouse(source):
    bound = hindsight_bound(seeded_instance(source, 0))
    for agent in ("rule", "learned", "random"):
        assert bound <= checked_run(agent, source)["metrics"]["cost_per_order"]


@settings(max_examples=30)
@given(sources(site=True))
def test_no_plan_goes_below_the_bound_with_the_keys_of_a_real_site(source):
    day = seeded_instance(source, 0)
    start = checked_run("a2", day)
    decisions = {key: start[key] for key in ("batches", "trips")}
    search = Search(day, decisions, lambda plan: check_decisions(start | plan), Parameters())
    search.run(0.005)
    assert hindsight_bound(day) <= search.metrics["cost_per_order"]


def test_the_bound_is_exact_where_a_rental_cannot_be_avoided():
    day = instance([ready(), ready()], truck_capacity=1, delay_cost=1e5)
    assert hindsight_bound(day) == pytest.approx(60 * 400 / 2, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("docks", [3, 5])
def test_the_bound_is_close_on_a_full_day(docks):
    day = seeded_instance(obenv.make_scenario(docks=docks), 0)
    cheapest = min(checked_run(agent, day)["metrics"]["cost_per_order"] for agent in AGENTS[1:])
    assert 0.7 * cheapest < hindsight_bound(day) <= cheapest
