"""`rollout`: tries a few plans near the learned policy's own on futures that it samples, and books the cheapest."""

import warnings
from functools import cached_property
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from obenv.agents.learned import ShippedAgent
from obenv.agents.policy import Policy
from obenv.baselines.legacy.rollout import RolloutAgent
from obenv.envs.menu_v1.autoplay import play_on
from obenv.envs.menu_v1.layout import TripRow, split
from obenv.envs.menu_v1.lookahead import ShowsPresent, imagine
from obenv.envs.menu_v1.tables import DRAFT, Menu
from obenv.envs.scoring.autoplay import cost_per_order
from obenv.envs.scoring.layout import AT_CUTOFF, V1
from obenv.envs.scoring.scorer import Scorer
from obenv.errors import InputError
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random, training_seeds
from obenv.sim.state import Epoch

HORIZON = 4  # orders arrive until so many more cutoffs have passed
FUTURES = 24
SMALL_DAY = 200  # orders. With fewer, one future says little and costs little,
SMALL_DAY_FUTURES = 96  # so there are more
FIRST_FUTURES = 4  # no plan is dropped before so many futures are played,
FIRST_SHARE = 6  # and one in so many of them all
DOUBT = 0.5  # standard errors by which a plan must beat the policy's own
HOPELESS = 1.0  # standard errors behind the best, at which a plan is tried no further


class _Plan(NamedTuple):
    rows: list[int]  # the changes that lead to it
    slots: np.ndarray  # the state in which it is the draft
    observation: np.ndarray


class LookaheadAgent:
    """Plays `policy`, but at each cutoff tries up to `candidates` plans on up to `futures` futures.

    By default those are 24, and 96 where few orders arrive.

    It needs the orders themselves, which its `wrap` makes the environment show. Shown the direct environment, it
    plays as `rollout-v0`.
    """

    env_id = V1.env_id

    def __init__(self, policy: Policy, candidates: int = 6, futures: int | None = None) -> None:
        counts = (candidates, FUTURES if futures is None else futures)
        if not all(isinstance(count, int | np.integer) and count >= 1 for count in counts):
            raise InputError(f"rollout needs at least one candidate and one future, in whole numbers, not {counts}")
        self._policy = ShippedAgent(policy)
        self._weights = policy.scorer_weights()
        self._scorer = Scorer(self._weights)
        self._candidates = candidates
        self._futures = futures

    @cached_property
    def _first_release(self) -> RolloutAgent:
        return RolloutAgent(min(self._candidates, 4), min(self._futures or FUTURES, 8))

    def wrap(self, env: gymnasium.Env[Any, Any]) -> gymnasium.Env[Any, Any]:
        """`env`, showing its present state at each cutoff."""
        return ShowsPresent(env)

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts an episode in `scenario`, with the futures of `seed`."""
        self._random = agent_random(seed)
        self._rows: list[int] = []
        self._first_release.reset(scenario, seed)

    def act(self, observation: Any, info: dict[str, Any]) -> Any:
        """The next row of the chosen plan, or the policy's own for `observation` and `info`."""
        if isinstance(observation, dict):
            return self._first_release.act(observation, info)
        if "present" not in info:
            warnings.warn("rollout cannot look ahead, and plays as learned; use env = agent.wrap(env)", stacklevel=2)
        elif info["present"] is not None:
            plans = self._plans(_Plan([], info["present"], observation))
            self._rows = [*plans[self._cheapest(plans)].rows, TripRow.BOOK.value]
        if self._rows and observation[AT_CUTOFF] and info["action_mask"][self._rows[0]]:
            return self._rows.pop(0)
        self._rows = []
        return self._policy.act(observation, info)

    def _changed(self, plan: _Plan, row: int) -> _Plan:
        slots = plan.slots.copy()
        return _Plan([*plan.rows, row], slots, play_on(slots, slots, row, 0, self._weights, Epoch.CUTOFF.value))

    def _scores(self, plan: _Plan) -> np.ndarray:
        return np.where(split(plan.observation)[1][:, 0] > 0, self._scorer.scores(plan.observation), -np.inf)

    def _followed(self, plan: _Plan) -> list[_Plan]:
        """`plan`, and each one that the policy turns it into before it books."""
        path = [plan]
        while (row := int(self._scores(path[-1]).argmax())) != TripRow.BOOK:
            path.append(self._changed(path[-1], row))
        return path

    def _plans(self, start: _Plan) -> list[_Plan]:
        """The policy's own plan, then those reached by departing from its way once, where it was least sure."""
        path = self._followed(start)
        plans = {_trips_of(path[-1]): path[-1]}
        departures = [
            (scores.max() - scores[row], at, row)
            for at, scores in enumerate(map(self._scores, path))
            for row in np.flatnonzero(scores > -np.inf).tolist()
            if row != scores.argmax()
        ]
        for _, at, row in sorted(departures):
            if len(plans) == self._candidates:
                break
            changed = path[at] if row == TripRow.BOOK else self._changed(path[at], row)
            followed = changed if row == TripRow.BOOK else self._followed(changed)[-1]
            plan = changed if _trips_of(followed) in plans else followed  # the policy may simply undo the change
            plans.setdefault(_trips_of(plan), plan)
        return list(plans.values())

    def _cheapest(self, plans: list[_Plan]) -> int:
        """Tries the plans on the same futures, and drops each as soon as it is clearly behind."""
        menu = Menu(plans[0].slots[0])
        if len(plans) == 1:
            return 0
        until = float(menu.intervals["cutoff"][min(menu.clock.interval + HORIZON, len(menu.intervals) - 1)])
        if menu.clock.interval + HORIZON >= len(menu.intervals):
            until = np.inf
        known = menu.clock.now >= menu.rules.arrivals_end  # nothing more arrives, so there is only one future
        futures = self._futures or (SMALL_DAY_FUTURES if menu.history.daily < SMALL_DAY else FUTURES)
        costs = np.zeros((len(plans), 0))
        running = np.arange(len(plans))
        for seed in training_seeds(self._random, 1 if known else futures).tolist():
            costs = np.column_stack([costs, [self._cost(plans[at], seed, until) for at in running]])
            if costs.shape[1] >= max(FIRST_FUTURES, futures // FIRST_SHARE):
                behind, error = _mean_and_error(costs - costs[costs.mean(1).argmin()])
                kept = (behind <= HOPELESS * error) & ((error > 0) | (np.arange(len(costs)) == costs.mean(1).argmin()))
                kept[0] |= running[0] == 0 and behind[0] <= 2 * HOPELESS * error[0]
                costs = costs[kept]
                running = running[kept]
            if len(running) == 1:
                break
        extra, error = _mean_and_error(costs - costs[0])
        return int(running[(extra + DOUBT * error * (running[0] == 0)).argmin()])

    def _cost(self, plan: _Plan, seed: int, until: float) -> float:
        slots = plan.slots.copy()
        imagine(slots[0], seed, until)
        play_on(slots, slots, TripRow.BOOK.value, 0, self._weights, Epoch.END.value)
        return cost_per_order(slots)


def _mean_and_error(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return samples.mean(1), samples.std(1) / np.sqrt(max(samples.shape[1] - 1, 1))


def _trips_of(plan: _Plan) -> tuple[tuple[float, ...], ...]:
    """What tells the draft from others, whichever of two like trucks drives a trip."""
    menu = Menu(plan.slots[0])
    drafts = menu.drafts[DRAFT][: menu.plans[DRAFT].trips]
    return tuple(sorted((round(trip.cost, 6), round(trip.delivering, 6), trip.load_by) for trip in drafts))
