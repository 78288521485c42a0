"""Measures speed, memory and start-up in one run. Needs the extras `speed` and `train`, and a quiet machine."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from statistics import median
from typing import Any

import gymnasium
import numpy as np

import obenv
from obenv.envs.episode import play

SECONDS, REPEATS = 2.0, 3
FIRST_STEP = "import os, gymnasium, obenv; env = gymnasium.make(obenv.MENU_ENV); env.reset(); env.step(1); os._exit(0)"


def single_rate(env_id: str, **settings: Any) -> float:
    """Steps a second through `gymnasium.make`, with resets and the drawing of legal random actions included."""
    env, random = gymnasium.make(env_id, **settings), np.random.default_rng(0)
    (_, info), steps, start = env.reset(seed=0), 0, time.perf_counter()
    while time.perf_counter() - start < SECONDS:
        if "action_mask" in info:
            legal = info["action_mask"].nonzero()[0]
            action = legal[int(random.random() * len(legal))]
        else:
            action = env.action_space.sample()
        _, _, terminated, truncated, info = env.step(action)
        if terminated or truncated:
            _, info = env.reset()
        steps += 1
    return steps / (time.perf_counter() - start)


def vector_rate(copies: int, steps: int, **settings: Any) -> float:
    """Enough steps that every copy ends an episode and resets."""
    envs, random = gymnasium.make_vec(obenv.MENU_ENV, copies, **settings), np.random.default_rng(0)
    _, info = envs.reset(seed=0)
    start = time.perf_counter()
    for _ in range(steps):
        mask = info["action_mask"]
        info = envs.step((random.random(mask.shape, np.float32) * mask).argmax(axis=1))[4]
    return copies * steps / (time.perf_counter() - start)


def seconds_to_run(*arguments: str, **variables: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=os.environ | variables, check=True, capture_output=True)
    return time.perf_counter() - start


def bytes_per_environment() -> float:
    tracemalloc.start()
    envs = gymnasium.make_vec(obenv.MENU_ENV, 256)
    envs.reset(seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 256


def training_share() -> float:
    from obenv.agents.training.ppo import PpoLearner
    from obenv.agents.training.settings import TrainingSettings
    from obenv.envs.threads import usable_cores

    settings = TrainingSettings("maskable-ppo", 100_000, 0, [obenv.make_scenario()], None, "")
    return PpoLearner(settings, usable_cores()).learn(0, settings.steps)[1]["time/environment_share"]


def decision_seconds(agent: str) -> float:
    days = [(obenv.make_scenario(docks=docks), seed) for docks in (3, 5) for seed in range(4)]
    return float(np.mean([play(obenv.make_agent(agent), *day).seconds for day in days]))


def main() -> None:
    def median_of(measure: Any, *arguments: Any, **settings: Any) -> float:
        return float(median(measure(*arguments, **settings) for _ in range(REPEATS)))

    def show(name: str, figure: str) -> None:
        print(f"{name:<52}{figure}", flush=True)

    seconds_to_run("-c", FIRST_STEP)
    peer = median_of(single_rate, "rware:rware-tiny-2ag-v2")
    show("rware-tiny-2ag-v2", f"{peer:,.0f} steps/s")
    show("CartPole-v1", f"{median_of(single_rate, 'CartPole-v1'):,.0f} steps/s")
    single, vector = median_of(single_rate, obenv.MENU_ENV), median_of(vector_rate, 256, 1000)
    show("One environment", f"{single:,.0f} steps/s, {single / peer:.1f} x RWARE")
    show("Vector environment, 256 copies", f"{vector:,.0f} steps/s, {vector / peer:.0f} x RWARE")
    tenfold: dict[str, Any] = {"orders": 10_000, "pickers": 10, "trucks": 40}
    show(
        "Time a step at ten times the size, one environment",
        f"{single / median_of(single_rate, obenv.MENU_ENV, **tenfold):.1f} x",
    )
    show(
        "The same, 32 copies on one thread",
        f"{vector_rate(32, 2000, threads=1) / vector_rate(32, 5000, threads=1, **tenfold):.1f} x",
    )
    show("Memory an environment", f"{bytes_per_environment() / 1e6:.2f} MB")
    with tempfile.TemporaryDirectory() as cache:
        show("First start to first step, compiling", f"{seconds_to_run('-c', FIRST_STEP, NUMBA_CACHE_DIR=cache):.0f} s")
    show("Later start to first step", f"{median_of(seconds_to_run, '-c', FIRST_STEP):.2f} s")
    show("obenv --help", f"{median_of(seconds_to_run, '-m', 'obenv', '--help'):.2f} s")
    for agent in ("a1", "a2", "learned"):
        show(f"Deciding a 1,000-order day, {agent}", f"{decision_seconds(agent):.3f} s")
    show("The environment's share of MaskablePPO's time", f"{training_share():.0%}")


if __name__ == "__main__":
    main()
