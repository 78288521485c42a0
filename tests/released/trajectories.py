"""Whole episodes of fixed actions in the direct environment, each summed into a few figures.

`python -m tests.released.trajectories` adds to the file the figures that it lacks, and never changes one.
"""

import itertools
import json
from pathlib import Path

import gymnasium
import numpy as np

import obenv

FILE = Path(__file__).with_name("trajectories.json")
SEED = 11
CASES = (
    "default-3", "default-5", "quiet", "express", "vans", "tiny", "one-wave", "sparse", "peak", "city", "slow-picks",
    "large", "working-week", "rough-default-5", "rough-working-week", "surge", "fresh", "grocer", "wholesaler",
    "night-depot",
)  # fmt: skip
ROUTINGS = ("return", "midpoint", "largest-gap", "optimal")
WAREHOUSES = {
    **{name: {"scenario": name} for name in CASES},
    **{routing: {"settle": False, "orders": 400, "routing": routing, "reward": "cost"} for routing in ROUTINGS},
}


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


def figures(settings):
    return summed(direct_play(gymnasium.make(obenv.DIRECT_ENV, **settings, lenient=True).unwrapped))


def summed(play):
    """The steps, a weighted sum of all that was seen, the sum of the rewards, and the total cost."""
    seen = earned = 0.0
    for step, (observation, reward, info) in enumerate(play):
        seen = seen + observation.astype(float) * (1 + step % 7)
        earned += reward
        last = info
    return [step, float(seen @ np.linspace(1, 2, len(seen))), earned, last["metrics"]["total_cost"]]


if __name__ == "__main__":
    known = json.loads(FILE.read_text()) if FILE.exists() else {}
    pinned = {name: known.get(name) or figures(settings) for name, settings in WAREHOUSES.items()}
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in pinned.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
