"""Small warehouses, and helpers that many tests use."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.checker.rules import check_record
from obenv.files.instances import parse_instance

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside data in ../shared is absent")

# Thirty and fifty minutes out and forty apart, so that every time can be worked out by hand.
TWO_DOCKS = [{"x": 39, "y": 0}, {"x": 39, "y": 52}]

# Friday and Monday nights, with the weekend between them closed. Intervals start at 120 and 540; the break is 240-270.
NIGHTS = {
    "shift_start": "22:00",
    "shift_end": "06:00",
    "interval_starts": ["00:00", "07:00"],
    "breaks": [["02:00", "02:30"]],
    "first_weekday": "fri",
    "closed": ["sat", "sun"],
}


def order(items=((0, 0, 6.0),), arrival=-100, due=0, dock=0, picked=()):
    return {"arrival": arrival, "due": due, "dock": dock, "picked_zones": list(picked), "items": [*map(list, items)]}


def ready(containers=1, due=0, dock=0):
    """An order in the opening stock."""
    return order([(zone, 0, 1.0) for zone in range(containers)], due=due, dock=dock, picked=range(containers))


def instance(orders, **settings):
    """An episode that is cut after its days unless it settles, so that it can be worked out by hand."""
    scenario = obenv.make_scenario(**{"settle": False, "zones": 2, "trucks": 1, "docks": TWO_DOCKS, **settings})
    return parse_instance({"scenario": scenario.to_json(), "orders": orders})


def checked_run(agent, source, seed=0, **options):
    """The run record of an episode, which the checker has accepted."""
    player = obenv.make_agent(agent, **options) if isinstance(agent, str) else agent
    record = play(player, source, seed).record("test")
    check_record(record)
    return record


def safe_run(source, seed=0):
    """The checked run of always taking row 0 of `obenv/Warehouse-v1`."""
    return checked_run("constant", source, seed)


def random_steps(env, seed, limit=None):
    """Resets a menu environment and takes legal random rows. Yields observation, reward and info."""
    observation, info = env.reset(seed=seed)
    yield observation, 0.0, info
    random, ended, count = np.random.default_rng(seed), False, 0
    while not ended and count != limit:
        observation, reward, ended, _, info = env.step(random.choice(np.flatnonzero(info["action_mask"])))
        count += 1
        yield observation, reward, info


def python(*arguments, **options):
    """Runs Python in a new process."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options
    )
