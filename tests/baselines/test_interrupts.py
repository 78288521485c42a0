"""Ctrl-C ends every solver's search, and is never taken for the search's own limit."""

import os
import signal
import threading

import pytest
from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

import obenv
from obenv.baselines.exact.bound import hindsight_bound
from obenv.baselines.planning.solver import interruptible
from obenv.envs.core.episode import play
from obenv.sim.results import seeded_instance


@pytest.fixture(autouse=True)
def _ctrl_c_raises():
    """A shell's background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture
def searches(monkeypatch):
    """Presses Ctrl-C from within the first search of CP-SAT, and lists the solvers that were started."""
    started = []
    presses = [press_ctrl_c]
    solve = cp_model.CpSolver.solve

    def interrupted(solver, model):
        started.append(solver)
        solver.parameters.log_search_progress = True
        solver.parameters.log_to_stdout = False
        solver.log_callback = lambda line: "Starting presolve" in line and presses and presses.pop()()
        return solve(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", interrupted)
    return started


def test_solve_stops_the_offline_model_and_keeps_the_plan_that_it_had(cli, searches):
    shown = cli("solve", "--orders", 40, "--docks", 3, "--effort", 2, "--record", "run.json", status=130)
    assert shown.out.startswith("status: interrupted")
    assert searches[0].deterministic_time < 1.9
    cli("check", "run.json")


@pytest.mark.parametrize("agent", ["a1", "a2"])
def test_a_planner_plays_no_further(agent, searches):
    with pytest.raises(KeyboardInterrupt):
        play(obenv.make_agent(agent), obenv.make_scenario(orders=100), 0)
    assert len(searches) == 1


@pytest.mark.parametrize("name", ["Glop", "SCIP"])
def test_the_hindsight_bound_gives_no_weaker_value(name, monkeypatch):
    solve = pywraplp.Solver.Solve

    def interrupted(solver):
        if name not in solver.SolverVersion():
            return solve(solver)
        press = threading.Timer(0.1, press_ctrl_c)
        press.start()
        status = solve(solver)
        press.join()
        return status

    monkeypatch.setattr(pywraplp.Solver, "Solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hindsight_bound(seeded_instance(obenv.make_scenario(orders=400), 0))


def test_a_search_that_misses_the_first_request_is_still_stopped():
    requests = threading.Semaphore(0)
    heard = []

    def search():
        press_ctrl_c()
        heard.extend(requests.acquire(timeout=60) for _ in range(2))

    with pytest.raises(KeyboardInterrupt):
        interruptible(search, requests.release)
    assert heard == [True, True]
