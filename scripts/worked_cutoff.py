"""Draws docs/cutoff.png, and prints the figures of the worked cutoff in docs/menu.md."""

import copy
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obenv.envs.menu_v1.env import WarehouseEnv
from obenv.envs.menu_v1.layout import TRIP_FEATURES, TripRow, split
from obenv.envs.render.style import FAINT, INK, LATE, OWN
from obenv.planner.weights import TRIP_WEIGHTS

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "cutoff.png"
INTERVAL = 7
SHOWN = {TripRow.BOOK: "the safe plan", TripRow.SKIP_DOCK: "skip a dock", TripRow.DROP_TRIP: "drop a trip"}


def booked(env: WarehouseEnv, row: TripRow) -> tuple[list[list[int]], float]:
    """The routes and their cost, if `row` is taken and the draft then booked. `env` stays as it is."""
    twin = copy.deepcopy(env)
    if row != TripRow.BOOK:
        twin.step(row)
    twin.step(TripRow.BOOK)
    view = twin.view()
    trips = view.trips["number"][view.trips["interval"] == INTERVAL]
    routes = [view.stops["dock"][view.stops["trip"] == trip].tolist() for trip in trips]
    return routes, view.costs.transport - env.view().costs.transport


def draw(axes: Axes, env: WarehouseEnv, row: TripRow, score: float) -> None:
    """A map of the draft that `row` stands for, with each dock's due orders."""
    routes, cost = booked(env, row)
    orders = env.view().orders
    places = np.array([(dock.x, dock.y) for dock in env.scenario.docks])
    due = np.bincount(orders["dock"][orders["due"] <= INTERVAL], minlength=len(places))
    served = np.isin(np.arange(len(places)), np.concatenate(routes))
    arrow = {"arrowstyle": "-|>", "color": OWN, "linewidth": 1.6, "shrinkA": 13, "shrinkB": 13}
    for route in routes:
        for start, end in pairwise([(0, 0), *places[route], (0, 0)]):
            axes.annotate("", end, start, arrowprops=arrow)
    axes.scatter(0, 0, s=200, marker="s", color=INK)
    axes.scatter(places[:, 0], places[:, 1], s=480, color=[FAINT if each else LATE for each in served])
    for (x, y), count, on_time in zip(places, due, served, strict=True):
        axes.text(x, y, str(count), ha="center", va="center_baseline", color=INK if on_time else "white", size=12)
    taken = row == env.advice()
    axes.set_title(f"Row {row.value}: {SHOWN[row]}" + " (taken)" * taken, weight="bold" if taken else "normal")
    axes.set_xlabel(f"transport {cost:,.0f}; late orders {due[~served].sum()}\nthe rule's score {score:+.2f}", size=11)
    axes.set(aspect="equal", xticks=[], yticks=[], xlim=(-85, 105), ylim=(-102, 92))
    axes.spines[:].set_color(INK if taken else FAINT)


def main() -> None:
    """Lets the rule play `quiet` up to the cutoff, and shows what is on offer there."""
    env = WarehouseEnv(scenario="quiet")
    observation, _ = env.reset(seed=0)
    while env.view().interval < INTERVAL:
        observation, *_ = env.step(env.advice())
    _, rows = split(observation)
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    for axes, row in zip(figure.subplots(1, len(SHOWN)), SHOWN, strict=True):
        features = dict(zip(TRIP_FEATURES, rows[row].tolist(), strict=True))
        draw(axes, env, row, sum(weight * features[name] for name, weight in TRIP_WEIGHTS.items()))
        print(row.name, {name: round(value, 2) for name, value in features.items() if value})
    figure.supxlabel("■ the warehouse     ● a dock, with its number of due orders; red if they will be late", size=11)
    figure.savefig(PICTURE, dpi=120)


if __name__ == "__main__":
    main()
