"""Whole episodes of fixed actions in every released environment, each summed into a few figures.

`python -m tests.released.trajectories` adds to the file the figures that it lacks, and never changes one.
"""

import itertools
import json
from pathlib import Path

import gymnasium
import numpy as np

FILE = Path(__file__).with_name("trajectories.json")
SEED = 11
DIRECT = "obenv/WarehouseDirect-v0"
CONTROLS = {
    "obenv/Warehouse-v1": ["both", "trips", "picking"],
    DIRECT: [None],
}
CASES = (
    "default-3", "default-5", "quiet", "express", "vans", "tiny", "one-wave", "sparse", "peak", "city", "slow-picks",
    "large", "working-week",
)  # fmt: skip
ROUTINGS = ("return", "midpoint", "largest-gap", "optimal")
WAREHOUSES = {
    **{name: {"scenario": name} for name in CASES},
    **{routing: {"settle": False, "orders": 400, "routing": routing, "reward": "cost"} for routing in ROUTINGS},
}
PINS = {
    f"{env_id} {name} {control or ''}".strip(): (env_id, settings | ({"control": control} if control else {}))
    for env_id, controls in CONTROLS.items()
    for name, settings in WAREHOUSES.items()
    for control in controls
}
# Sizes at which the planner's sets of trucks and trips span several words, and its heap of orders overflows.
PINS["obenv/Warehouse-v1 large fleet"] = (
    "obenv/Warehouse-v1",
    {"settle": False, "orders": 24_000, "pickers": 24, "trucks": 80},
)
PINS["obenv/Warehouse-v1 long backlog"] = ("obenv/Warehouse-v1", {"settle": False, "orders": 3000, "days": 5})


def masked_play(env):
    """Random legal actions. Yields each observation as one array, its reward and its info."""
    random = np.random.default_rng(0)
    observation, info = env.reset(seed=SEED)
    reward, ended = 0.0, False
    while True:
        tables = observation.values() if isinstance(observation, dict) else [observation]
        yield np.concatenate([*tables, info["action_mask"]], axis=None), reward, info
        if ended:
            return
        legal = np.flatnonzero(info["action_mask"])
        observation, reward, ended, _, info = env.step(legal[int(random.random() * len(legal))])


def direct_play(env):
    """The oldest orders in a batch, and a trip to each dock under each loading rule in turn. Yields column sums."""
    seen, info = env.reset(seed=SEED)
    scenario = env.scenario
    minutes = scenario.travel()[0, 1:] + scenario.delivery.unload_minutes
    loadings = itertools.cycle([True, "flexible", False])
    reward, ended = 0.0, False
    while True:
        parts = [each.values() if isinstance(each, dict) else [each] for each in seen.values()]
        yield np.array([column.sum() for part in parts for column in part], float), reward, info
        if ended:
            return
        if seen["epoch"] == 1:
            zone = seen["pickers"]["zone"][seen["picker"]]
            waiting = np.unique(seen["picks"]["order"][seen["picks"]["zone"] == zone])
            action = {"batch": waiting[: scenario.zones[zone].batch_capacity]}
        else:
            start = scenario.calendar.start(int(seen["interval"]))
            trips = [
                {
                    "truck": dock if dock < len(scenario.trucks) else None,
                    "route": [dock],
                    "departure": start - minutes[dock],
                    "orders": seen["orders"]["number"][seen["orders"]["dock"] == dock][:5],
                    "top_up": next(loadings),
                }
                for dock in range(len(minutes))
            ]
            action = {"trips": trips}
        seen, reward, ended, _, info = env.step(action)


def figures(env_id, settings):
    """The steps, a weighted sum of all that was seen, the sum of the rewards, and the total cost."""
    lenient = {"lenient": True} if env_id == DIRECT else {}
    env = gymnasium.make(env_id, **settings, **lenient).unwrapped
    play = direct_play if env_id == DIRECT else masked_play
    seen = earned = 0.0
    for step, (observation, reward, info) in enumerate(play(env)):
        seen = seen + observation.astype(float) * (1 + step % 7)
        earned += reward
        last = info
    return [step, float(seen @ np.linspace(1, 2, len(seen))), earned, last["metrics"]["total_cost"]]


if __name__ == "__main__":
    import obenv  # noqa: F401

    known = json.loads(FILE.read_text()) if FILE.exists() else {}
    lines = [f"{json.dumps(name)}: {json.dumps(known.get(name) or figures(*pin))}" for name, pin in PINS.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
