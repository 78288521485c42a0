"""The search with hindsight keeps every rule, never loses to its start, and finds the optima of small days."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from pydantic import ValidationError
from scipy.optimize import linprog

import obenv
from obenv.baselines.exact.offline import solve_offline
from obenv.baselines.hindsight import flow
from obenv.baselines.hindsight.order_search import OrderPlanner
from obenv.baselines.hindsight.parameters import Parameters
from obenv.baselines.hindsight.problem import Plan, Problem, Trip
from obenv.baselines.hindsight.rough_picking import pick_by_priority
from obenv.baselines.hindsight.search import Search
from obenv.evaluation.checker.rules import check_decisions, check_record
from obenv.evaluation.solving import find_plan, without_luck
from obenv.files.instances import instance_json
from obenv.files.records import load_record
from obenv.sim.results import seeded_instance
from tests.strategies import any_sources, of, site_sources
from tests.support import checked_run, instance, order, ready

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def search_from(agent, source, seed=0):
    """A search from the run of `agent`, or from no batch and no trip if that is None."""
    day = seeded_instance(source, seed)
    start = checked_run(agent, day) if agent else {**instance_json(day), "batches": [], "trips": []}
    decisions = {key: start[key] for key in ("batches", "trips")}
    return Search(day, decisions, lambda plan: check_decisions(start | plan), Parameters())


def from_nothing(day):
    search = search_from(None, day)
    search.run(0.2)
    return search


@settings(max_examples=30)
@given(any_sources() | site_sources(), of(None, "a2"))
def test_the_plan_is_legal_and_no_dearer_than_its_start_in_any_warehouse(source, agent):
    search = search_from(agent, without_luck(source))
    start = search.metrics
    search.run(0.005)  # every plan on the way meets the checker
    assert search.metrics["cost_per_order"] <= start["cost_per_order"]
    assert search.metrics["total_cost"] <= start["total_cost"]


@pytest.mark.parametrize(
    ("seed", "keys"),
    [
        (0, {"docks": 3}),
        (1, {"docks": 4, "trucks": 1}),
        (2, {"docks": 3, "truck_capacity": 9}),
        (3, {"docks": 2, "zones": 1, "picking": {"setup_minutes": 40}, "batch_capacity": 2}),
        (
            4,
            {
                "docks": 3,
                "zones": 2,
                "picking": {"packing_minutes": 45},
                "demand": {"item_size": 0.9},
                "truck_capacity": 20,
            },
        ),
        (
            5,
            {"docks": [{"x": 30, "y": 0, "intervals": ["12:00"]}, {"x": 40, "y": 30, "intervals": ["12:00", "18:00"]}]},
        ),
    ],
)
def test_the_search_finds_the_optimum_of_a_small_day(seed, keys):
    day = seeded_instance(obenv.make_scenario(orders=7, **keys), seed)
    optimum = solve_offline(day)
    assert optimum.status == "optimal"
    assert from_nothing(day).metrics["total_cost"] == pytest.approx(optimum.objective)


def test_a_dock_is_reached_through_another_where_that_is_the_only_way():
    minutes = [[0, 30, 900], [30, 0, 20], [25, 20, 0]]
    day = instance([ready(dock=1, due=1)], docks=[{}, {}], travel_minutes=minutes, settle=True)
    assert [(trip["route"], trip["orders"]) for trip in from_nothing(day).best["trips"]] == [([0, 1], [0])]


def test_a_perishable_order_is_picked_just_before_its_truck():
    perishable = {"fresh_minutes": 100, "cost_per_hour": 60}
    day = instance([{**order(due=3), "perishable": True}], perishable=perishable, settle=True)
    assert from_nothing(day).metrics["total_cost"] == pytest.approx(6000)


def test_a_container_too_many_is_passed_along_full_trucks_to_one_with_room():
    """The first two trucks may swap orders, and so may the last two. Only the last has room, for one container."""
    sizes_and_times = [(3, -1, 1), (3, -1, 0), (2, -1, 1), (3, 100, 2), (2, 100, 2), (2, 300, 2)]
    orders = [
        {**order([(0, 0, 6.0, 1, size)], arrival=arrival, due=due), "picked_zones": [0] * (arrival < 0)}
        for size, arrival, due in sizes_and_times
    ]
    problem = Problem(instance(orders, truck_capacity=5))
    trips = [Trip(interval, 0, (0,), loading) for interval, loading in enumerate((70.0, 250.0, 430.0))]
    picking = pick_by_priority(problem, np.full(len(problem.zones), 5.0), problem.arrival)
    plan = Plan(trips, np.array([0, 0, 1, 1, 2, 2]), picking)
    planner = OrderPlanner(problem, plan, 1e4, Parameters(), np.random.default_rng(0))
    assert planner.legal_plan().trip_of.tolist() == [1, 0, 0, 2, 1, 2]


def test_overloaded_pickers_get_more_out_on_time():
    search = search_from("constant", obenv.make_scenario(orders=650, zones=1, docks=2, days=1), seed=3_000_000)
    start = search.metrics
    search.run(0.05)
    assert search.metrics["delay_cost"] < 0.95 * start["delay_cost"]


@pytest.mark.parametrize("seed", range(5))
def test_a_flow_stays_the_cheapest_through_changes_that_are_kept_or_taken_back(seed):
    random = np.random.default_rng(seed)
    supplies = np.array([*random.integers(0, 9, 7), 0])
    supplies[-1] = -supplies.sum()
    links = random.integers(0, [8, 8, 6, 9], (30, 4))
    links = np.vstack([links[links[:, 0] != links[:, 1]], [(node, 7, 99, 50) for node in range(7)]])
    balance = (links[:, 0] == np.arange(8)[:, None]).astype(int) - (links[:, 1] == np.arange(8)[:, None])
    network, arcs = flow.make_flow(supplies, links)
    for step in range(12):
        changed = links.copy()
        for link in random.integers(0, len(links) - 7, 3) if step else ():
            changed[link, 2] = random.integers(6)
            flow.set_capacity(network, arcs[link], changed[link, 2])
        least = round(
            linprog(links[:, 3], A_eq=balance, b_eq=supplies, bounds=[(0, most) for most in changed[:, 2]]).fun
        )
        keep = step % 2 == 0
        assert flow.mend(network, least if keep else least - 1) == keep
        flow.conclude(network, keep)
        if keep:
            links = changed
            assert network.tally[0].cost == least


def test_solve_repeats_writes_a_checked_record_and_says_that_luck_is_off(tmp_path, capsys):
    keys = {"scenario": "rough-quiet", "seed": 3_000_000, "days": 1, "effort": 0.1}
    metrics = obenv.solve(**keys, record=tmp_path / "best.json")
    said = capsys.readouterr().err
    assert "luck is switched off" in said
    assert "50% searched" in said
    assert check_record(load_record(tmp_path / "best.json")) == metrics == obenv.solve(**keys)
    calm = obenv.evaluate("learned", "quiet", seed=3_000_000, days=1, uncertainty={"demand": 0.1})
    assert metrics["delivered"] == calm["delivered"]
    assert metrics["cost_per_order"] <= calm["cost_per_order"]


def test_the_command_plans_what_the_offline_model_cannot(cli):
    answer = json.loads(cli("solve", "--set", "routing=return", "--effort", 0.2, "--record", "best.json", "--json").out)
    assert (answer["status"], answer["best_bound"], answer["gap"]) == ("feasible", None, None)
    cli("check", "best.json")


def test_a_small_settled_day_is_no_dearer_per_order_where_shipping_nothing_costs_least():
    scenario = obenv.make_scenario(orders=6, docks=2, delay_cost=150)
    learned = obenv.evaluate("learned", scenario)
    assert find_plan(scenario, 0, effort=1).record["metrics"]["cost_per_order"] <= learned["cost_per_order"]


def test_ctrl_c_keeps_the_best_plan_so_far(cli, monkeypatch):
    def press(progress, done, metrics):
        if done > 0.5:
            raise KeyboardInterrupt

    monkeypatch.setattr("obenv.evaluation.solving._Progress.__call__", press)
    shown = cli("solve", "--scenario", "quiet", "--effort", 0.2, "--record", "best.json", "--json", status=130)
    answer = json.loads(shown.out)
    assert answer["status"] == "interrupted"
    assert answer["metrics"] == check_record(load_record("best.json"))
    assert answer["objective"] < obenv.evaluate("learned", "quiet")["total_cost"]


@pytest.mark.parametrize("keys", [{"round_work": 0}, {"first_share": 0.5, "last_share": 0.5}, {"speed": 1}])
def test_parameters_are_checked(keys):
    with pytest.raises(ValidationError):
        Parameters(**keys)
