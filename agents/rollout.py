"""`rollout`: tries a few plans near the learned policy's own on futures that it samples, and books the cheapest.

It looks ahead by `fork` and `playouts` alone, as any agent may.
"""

from typing import Any, NamedTuple

import gymnasium
import numpy as np

from obenv.agents.learned import LearnedAgent
from obenv.agents.policy import Policy
from obenv.envs.batched.playouts import MOST_FUTURES
from obenv.envs.batched.pool import positive
from obenv.envs.core.view import View
from obenv.envs.menu_v1.env import WarehouseEnv
from obenv.envs.menu_v1.layout import TripRow, split
from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.layout import AT_CUTOFF
from obenv.envs.scoring.scorer import Scorer
from obenv.errors import InputError
from obenv.problem.calendar import DAY
from obenv.problem.margins import planner_keywords
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random, training_seeds

HORIZON = 4  # in a playout, orders arrive until so many more cutoffs have passed
FUTURES = 24
SMALL_DAY = 200  # with fewer orders a day, one future says little and costs little
SMALL_DAY_FUTURES = 96
MOST_ROUNDS = 6  # the futures are played in rounds, and hopeless plans are dropped after each
LEAST_ROUND_FUTURES = 4
LEAST_LEAD = 0.5  # the standard errors by which a plan must beat the policy's own
HOPELESS = 1.0  # a plan that is so many standard errors behind the best is tried no further


class _Plan(NamedTuple):
    rows: list[int]  # the changes that lead to it
    env: WarehouseEnv  # in which it is the draft
    observation: np.ndarray


class LookaheadAgent:
    """Plays `policy`, but at each cutoff tries up to `candidates` plans on up to `futures` futures.

    By default those are 24, and 96 where few orders arrive.

    It forks the environment that its `wrap` is given. The menu plans with `margin` and `delay_weight`, and
    playouts are compared under that weight too.
    """

    env_id = MENU_ENV

    def __init__(
        self,
        policy: Policy,
        candidates: int = 6,
        futures: int | None = None,
        margin: float | None = None,
        delay_weight: float = 1,
    ) -> None:
        self._policy = LearnedAgent(policy)
        self.env_kwargs = planner_keywords(margin, delay_weight)
        self._delay_weight = delay_weight
        self._env: WarehouseEnv | None = None
        self._scorer = Scorer(policy.scorer_weights())
        self._candidates = positive(candidates, "candidates")
        self._futures = None if futures is None else positive(futures, "futures", MOST_FUTURES)

    def wrap(self, env: gymnasium.Env[Any, Any]) -> gymnasium.Env[Any, Any]:
        """Keeps `env` to look ahead in, and returns it."""
        if not isinstance(env.unwrapped, WarehouseEnv):
            raise InputError(f"rollout looks ahead only in {MENU_ENV}; make it by obenv.make_env(agent)")
        self._env = env.unwrapped
        return env

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts an episode in `scenario`, with the futures of `seed`."""
        self._random = agent_random(seed)
        self._rows: list[int] = []

    def act(self, observation: Any, info: dict[str, Any]) -> Any:
        """The next row of the chosen plan, or the policy's own for `observation` and `info`."""
        if self._env is None:
            raise InputError("rollout has no environment to look ahead in; make it by obenv.make_env(agent)")
        if observation[AT_CUTOFF] and not self._rows:
            if not np.array_equal(self._env.forks(1, threads=1).reset()[0][0], observation):
                raise InputError("rollout plays only the last environment that obenv.make_env(agent) made for it")
            plans = self._plans(_Plan([], self._env, observation))
            self._rows = [*plans[self._cheapest(plans)].rows, TripRow.BOOK.value]
        if self._rows and observation[AT_CUTOFF] and info["action_mask"][self._rows[0]]:
            return self._rows.pop(0)
        self._rows = []
        return self._policy.act(observation, info)

    def _scores(self, plan: _Plan) -> np.ndarray:
        return np.where(split(plan.observation)[1][:, 0] > 0, self._scorer.scores(plan.observation), -np.inf)

    def _followed(self, plan: _Plan) -> list[_Plan]:
        """`plan`, and each one that the policy turns it into before it books."""
        path = [plan]
        while (row := int(self._scores(path[-1]).argmax())) != TripRow.BOOK:
            path.append(_changed(path[-1], row))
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
            changed = path[at] if row == TripRow.BOOK else _changed(path[at], row)
            followed = changed if row == TripRow.BOOK else self._followed(changed)[-1]
            trips = _trips_of(followed)
            if trips in plans:  # the policy may simply undo the change
                plans.setdefault(_trips_of(changed), changed)
            else:
                plans[trips] = followed
        return list(plans.values())

    def _cheapest(self, plans: list[_Plan]) -> int:
        """Tries the plans on the same futures, and drops each as soon as it is clearly behind."""
        if len(plans) == 1:
            return 0
        view = plans[0].env.view()
        horizon = float(view.scenario.calendar.cutoff(view.interval + HORIZON)) - view.time
        futures = self._futures_for(view)
        costs = np.zeros((len(plans), 0))
        running = np.arange(len(plans))
        while len(running) > 1 and costs.shape[1] < futures:
            count = min(max(LEAST_ROUND_FUTURES, futures // MOST_ROUNDS), futures - costs.shape[1])
            seed = int(training_seeds(self._random, 1)[0])
            more = [
                plans[at].env.playouts(
                    [TripRow.BOOK],
                    count,
                    seed,
                    horizon=horizon,
                    policy=self._policy,
                    delay_weight=self._delay_weight,
                    threads=1,
                )
                for at in running
            ]
            costs = np.hstack([costs, np.vstack(more)])
            best = costs.mean(1).argmin()
            behind, error = _mean_and_error(costs - costs[best])
            kept = (behind <= HOPELESS * error) & ((error > 0) | (np.arange(len(costs)) == best))
            kept[0] |= running[0] == 0 and behind[0] <= 2 * HOPELESS * error[0]
            costs = costs[kept]
            running = running[kept]
        extra, error = _mean_and_error(costs - costs[0])
        return int(running[(extra + LEAST_LEAD * error * (running[0] == 0)).argmin()])

    def _futures_for(self, view: View) -> int:
        scenario = view.scenario
        if view.time >= scenario.arrivals_end and not scenario.uncertainty.in_operations:
            return 1  # nothing is left to chance
        daily = (view.costs.delivered + len(view.orders["number"])) / (view.time / DAY + 1)
        return self._futures or (SMALL_DAY_FUTURES if daily < SMALL_DAY else FUTURES)


def _changed(plan: _Plan, row: int) -> _Plan:
    env = plan.env.fork(0)
    return _Plan([*plan.rows, row], env, env.step(row)[0])


def _mean_and_error(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return samples.mean(1), samples.std(1) / np.sqrt(max(samples.shape[1] - 1, 1))


def _trips_of(plan: _Plan) -> tuple[float, ...]:
    """What tells the draft from others, whichever of two like trucks drives a trip."""
    booked = _changed(plan, TripRow.BOOK).env.view()
    return tuple(np.round([booked.costs.transport, *np.sort(booked.trips["departure"])], 5).tolist())
