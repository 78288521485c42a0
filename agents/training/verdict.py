"""Judging an adapted policy against A2 and the shipped one, on what training did not see."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats

from obenv.agents.learned import LearnedAgent
from obenv.agents.policy import PRETRAINED, load_policy
from obenv.agents.training.held_back import Division
from obenv.baselines.a2 import A2
from obenv.envs.core.episode import Agent, play


def judge(folders: list[Path], division: Division, progress: Callable[[int, int], None]) -> str:
    """How the policies in `folders` do on what `division` holds back, in words. `progress` counts the episodes."""
    opponents: dict[str, Agent] = {"a2": A2(), "learned": LearnedAgent(load_policy(PRETRAINED))}
    agents = opponents | {f"{folder}/": LearnedAgent(load_policy(folder)) for folder in folders}
    costs: dict[str, list[float]] = {name: [] for name in agents}
    for done, (source, seed) in enumerate(division.held_back):
        progress(done, len(division.held_back))
        for name, agent in agents.items():
            costs[name].append(play(agent, source, seed).metrics["cost_per_order"])
    progress(len(division.held_back), len(division.held_back))
    width = max(map(len, agents))
    lines = [f"Cost per delivered order on {division.description}:"]
    lines += [f"  {name:<{width}}  {np.mean(values):,.2f}" for name, values in costs.items()]
    for name in list(agents)[len(opponents) :]:
        lines += [compare(name, costs[name], opponent, costs[opponent]) for opponent in opponents]
    return "\n".join(lines)


def compare(name: str, costs: list[float], opponent: str, theirs: list[float]) -> str:
    """A sentence on the `costs` of `name` against those, `theirs`, of `opponent` on the same episodes."""
    level = max(float(np.mean(theirs)), 1e-12)
    differences = np.subtract(costs, theirs) / level
    change = float(differences.mean())
    if not differences.any():
        return f"{name} costs the same as {opponent}."
    margin = ""
    clear = False  # one episode says nothing of others
    if len(costs) > 1:
        residuals = differences - change * np.divide(theirs, level)  # since their mean, too, is only an estimate
        error = float(stats.t.ppf(0.975, len(costs) - 1) * stats.sem(residuals))
        margin = f" ± {error:.1%}"
        clear = abs(change) > error
    doubt = "" if clear else ", which may be chance"
    if change > 0:
        return f"{name} is WORSE than {opponent}: {change:.1%}{margin} dearer{doubt}. Prefer {opponent}."
    return f"{name} is better than {opponent}: {-change:.1%}{margin} cheaper{doubt}."
