"""Measures speed, memory and start-up in one run. Needs the extra `speed`, and a quiet machine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from statistics import median
from typing import Any

import gymnasium
import numpy as np

import obenv
from obenv.baselines.rule import rule_weights
from obenv.envs.core.episode import play
from obenv.envs.scoring.autoplay import Autoplayer

SECONDS = 2.0
REPEATS = 3
VECTOR_RUNS = 5
LUCK_PAIRS = 9
PEER = "rware:rware-tiny-2ag-v2"
COPIES = 256
TENFOLD: dict[str, Any] = {"orders": 10_000, "pickers": 10, "trucks": 40}
LUCK = {"picking": 0.2, "picker_pace": 0.1, "driving": 0.15, "traffic": 0.1, "demand": 0.1}
# Enough random steps for every copy to end an episode and reset.
EPISODE_STEPS = {obenv.MENU_ENV: 1000, obenv.RAW_ENV: 4000}
README_CASES = [{"docks": 3}, {"docks": 5}]
FIRST_STEP = "import os, gymnasium, obenv; env = gymnasium.make({!r}); env.reset(); env.step(0); os._exit(0)"


def single_rate(env_id: str, **settings: Any) -> float:
    """Steps a second through `gymnasium.make(env_id, **settings)`, with resets and drawing legal random actions."""
    env = gymnasium.make(env_id, **settings)
    random = np.random.default_rng(0)
    _, info = env.reset(seed=0)
    steps = 0
    start = time.perf_counter()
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


def vector_rates(env_id: str, copies: int, steps: int, **settings: Any) -> tuple[float, float]:
    """Steps and episodes a second of `copies` copies of `env_id` with `settings`, over `steps` legal random steps."""
    envs = gymnasium.make_vec(env_id, copies, **settings)
    random = np.random.default_rng(0)
    _, info = envs.reset(seed=0)
    last_ends = np.zeros(copies)
    episodes = 0
    start = time.perf_counter()
    for step in range(1, steps + 1):
        mask = info["action_mask"]
        _, _, ended, _, info = envs.step((random.random(mask.shape, np.float32) * mask).argmax(axis=1))
        episodes += int(ended.sum())
        last_ends[ended] = step
    rate = copies * steps / (time.perf_counter() - start)
    return rate, rate * episodes / max(last_ends.sum(), 1)


def training_rates(scenario: Any) -> tuple[float, float]:
    """Steps and episodes a second on one thread, with the arguments of the README's training script on `scenario`."""
    runs = [
        vector_rates(obenv.MENU_ENV, 32, 300, threads=1, control="trips", reward="relative", scenario=scenario)
        for _ in range(REPEATS)
    ]
    steps, episodes = zip(*runs, strict=True)
    return median(steps), median(episodes)


def luck_share(env_id: str) -> float:
    """A vector's steps a second with luck, as a share of those without. Pairs of runs even out a busy machine."""
    shares = []
    for _ in range(LUCK_PAIRS):
        calm, _ = vector_rates(env_id, COPIES, EPISODE_STEPS[env_id])
        rough, _ = vector_rates(env_id, COPIES, EPISODE_STEPS[env_id], uncertainty=LUCK)
        shares.append(rough / calm)
    return median(shares)


def playout_share() -> float:
    """The episodes a second of `playouts` from the first cutoff, as a share of those of whole compiled episodes."""
    scenario = obenv.make_scenario("default-5")
    env: Any = gymnasium.make(obenv.MENU_ENV, scenario=scenario).unwrapped
    env.reset(seed=0)
    actions = np.flatnonzero(env.action_masks())[:2]
    count = 200
    player = Autoplayer([scenario])
    start = time.perf_counter()
    player.costs([rule_weights()] * count, [0] * count, range(count))
    middle = time.perf_counter()
    env.playouts(actions, count // len(actions))
    return (middle - start) / (time.perf_counter() - middle)


def seconds_to_run(*arguments: str, **variables: str) -> float:
    """The seconds that Python takes with `arguments` and the further environment `variables`."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=os.environ | variables, check=True, capture_output=True)
    return time.perf_counter() - start


def bytes_per_environment(env_id: str) -> float:
    """The memory of one copy in a vector of `env_id`."""
    tracemalloc.start()
    gymnasium.make_vec(env_id, COPIES).reset(seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / COPIES


def decision_seconds(agent: str) -> float:
    """The mean time that `agent` spends deciding one day of the default scenario."""
    days = [(obenv.make_scenario(docks=docks, settle=False), seed) for docks in (3, 5) for seed in range(4)]
    return float(np.mean([play(obenv.make_agent(agent), *day).seconds for day in days]))


def _median(measure: Callable[..., float], *arguments: Any, **settings: Any) -> float:
    return float(median(measure(*arguments, **settings) for _ in range(REPEATS)))


def _show(name: str, figure: str) -> None:
    print(f"{name:<44}{figure}", flush=True)


def vector_runs(env_id: str) -> list[tuple[float, float, float]]:
    """Each run's steps a second, episodes a second, and multiple of RWARE's steps.

    A shared machine's speed changes by the minute, so RWARE runs just before and after each.
    """
    runs = []
    before = single_rate(PEER)
    for _ in range(VECTOR_RUNS):
        steps, episodes = vector_rates(env_id, COPIES, EPISODE_STEPS[env_id])
        after = single_rate(PEER)
        runs.append((steps, episodes, 2 * steps / (before + after)))
        before = after
    return runs


def show_environment(env_id: str, peer: float) -> None:
    """Prints the figures of `env_id`, where RWARE usually takes `peer` steps a second."""
    first_step = FIRST_STEP.format(env_id)
    seconds_to_run("-c", first_step)
    print(env_id)
    single = _median(single_rate, env_id)
    _show("  One environment", f"{single:,.0f} steps/s, {single / peer:.1f} x RWARE")
    steps, episodes, multiples = zip(*vector_runs(env_id), strict=True)
    spread = f"runs from {min(multiples):.0f} to {max(multiples):.0f} x RWARE"
    _show(f"  {COPIES} copies", f"{median(steps):,.0f} steps/s, {median(episodes):,.0f} episodes/s; {spread}")
    _show("  The same with luck", f"{luck_share(env_id):.0%} of those steps")
    if env_id == obenv.MENU_ENV:  # good trip choices get a longer search than random ones
        ruled = [vector_rates(env_id, COPIES, EPISODE_STEPS[env_id], control="picking")[1] for _ in range(REPEATS)]
        _show("  The same, with the rule's trips", f"{median(ruled):,.0f} episodes/s")
        _show("  Playouts", f"{_median(playout_share):.0%} of whole episodes' speed")
    _show("  A step at ten times the size", f"{single / _median(single_rate, env_id, **TENFOLD):.1f} x")
    usual = vector_rates(env_id, 32, 2000, threads=1)[0]
    _show(
        "  The same, 32 copies on one thread",
        f"{usual / vector_rates(env_id, 32, 5000, threads=1, **TENFOLD)[0]:.1f} x",
    )
    _show("  Memory an environment", f"{bytes_per_environment(env_id) / 1e6:.2f} MB")
    with tempfile.TemporaryDirectory() as cache:
        _show(
            "  First start to first step, compiling", f"{seconds_to_run('-c', first_step, NUMBA_CACHE_DIR=cache):.0f} s"
        )
    _show("  Later start to first step", f"{_median(seconds_to_run, '-c', first_step):.2f} s")


def show_training() -> None:
    """Prints the speed that a learner of trips sees, whose every step includes the picking up to the next one."""
    print("The README's training script, on one thread")
    lucky = [obenv.random_scenario(number, luck=True) for number in range(1000, 1064)]
    for name, scenario in {"Its own cases": README_CASES, "Random warehouses with luck": lucky}.items():
        steps, episodes = training_rates(scenario)
        _show(f"  {name}", f"{steps:,.0f} steps/s, {episodes:,.0f} episodes/s")


def main() -> None:
    """Prints the figures of the ids on the command line, or of all compiled ones."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("env_ids", nargs="*", default=list(EPISODE_STEPS))
    env_ids = parser.parse_args().env_ids
    peer = _median(single_rate, PEER)
    _show("rware-tiny-2ag-v2", f"{peer:,.0f} steps/s")
    _show("CartPole-v1", f"{_median(single_rate, 'CartPole-v1'):,.0f} steps/s")
    for env_id in env_ids:
        show_environment(env_id, peer)
    show_training()
    _show("obenv --help", f"{_median(seconds_to_run, '-m', 'obenv', '--help'):.2f} s")
    for agent in ("a1", "a2", "learned", "neural"):
        _show(f"Deciding a 1,000-order day, {agent}", f"{decision_seconds(agent):.3f} s")


if __name__ == "__main__":
    main()
