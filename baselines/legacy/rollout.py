"""`rollout-v0`: tries `rule-v0`'s favourite trips on futures that it samples itself, and books the cheapest."""

from typing import Any

import numpy as np

from obenv import DIRECT_ENV
from obenv.baselines.legacy.shadow import History, Shadow, until_tomorrow
from obenv.baselines.rule import rule_weights
from obenv.envs.core.view import Observation
from obenv.retired.menu.autoplay import play_on
from obenv.retired.menu.layout import TripRow
from obenv.retired.menu.tables import Menu
from obenv.retired.menu.trip_rows import row_route
from obenv.envs.scoring.autoplay import cost_per_order
from obenv.envs.scoring.scorer import Scorer
from obenv.errors import InputError
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random, training_seeds
from obenv.sim.state import Epoch
from obenv.sim.trips import book_trip


class RolloutAgent:
    """Tries `candidates` trips on `futures` futures.

    It needs the orders themselves, so it plays the direct environment, but makes only moves from the menu.
    """

    env_id = DIRECT_ENV

    def __init__(self, candidates: int = 4, futures: int = 8) -> None:
        if candidates < 1 or futures < 1:
            raise InputError("rollout needs at least one candidate and one future")
        self._candidates = candidates
        self._futures = futures
        self._weights = rule_weights()
        self._rule = Scorer(self._weights)

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts an episode in `scenario`, with the futures of `seed`."""
        self._scenario = scenario
        self._random = agent_random(seed)
        self._history = History(len(scenario.zones))

    def act(self, observation: Observation, info: dict[str, Any]) -> dict[str, Any]:
        """The batch or the trips for `observation`."""
        self._history.note_orders(observation["orders"])
        shadow = Shadow(until_tomorrow(self._scenario, float(observation["time"])), observation, self._history)
        if observation["epoch"] == Epoch.CUTOFF:
            return {"batch": [], "trips": self._plan(shadow)}
        slots, features, mask = shadow.branch()
        menu = Menu(slots[0])
        row = self._rule.choose(features, mask)
        members = menu.members[row][: menu.rows[row].length]
        self._history.note_batch(menu.pickers[menu.clock.picker].zone, len(members), menu.rows[row].minutes)
        return {"batch": observation["orders"]["number"][members], "trips": []}

    def _plan(self, shadow: Shadow) -> list[dict[str, Any]]:
        trips: list[dict[str, Any]] = []
        while True:
            slots, features, mask = shadow.branch()
            legal = np.flatnonzero(mask)
            rows = legal[np.argsort(-self._rule.scores(features)[legal], kind="stable")][: self._candidates]
            best = int(rows[self._costs(shadow, rows).argmin() if len(rows) > 1 else 0])
            if best == TripRow.CLOSE:
                return trips
            menu = Menu(slots[0])
            truck = int(menu.rows[best].truck)
            route = row_route(menu, best)
            departure = float(menu.rows[best].departure)
            book_trip(shadow.menu, truck, route, departure, True)
            trips.append({"truck": truck, "route": route.tolist(), "departure": departure})

    def _costs(self, shadow: Shadow, rows: np.ndarray) -> np.ndarray:
        costs = np.zeros(len(rows))
        for future in training_seeds(self._random, self._futures).tolist():
            slots = shadow.branch(future)[0]
            for at, row in enumerate(rows.tolist()):
                branch = slots.copy()
                play_on(branch, slots, row, 0, self._weights, Epoch.END.value)
                costs[at] += cost_per_order(branch)
        return costs
