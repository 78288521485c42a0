"""The direct environment itself."""

from typing import Any

import numpy as np

from obenv.envs.core.base import WarehouseBase
from obenv.envs.core.payment import Payment, RewardFunction
from obenv.envs.core.seeding import signed
from obenv.envs.core.supply import Generator, Supply
from obenv.envs.core.view import Costs, Observation, amounts, observe
from obenv.envs.direct.actions import ActionReader
from obenv.envs.direct.kernels import move_on
from obenv.envs.direct.spaces import action_space, observation_space
from obenv.files.sources import Instances, Scenarios, scenario_of
from obenv.problem.instance import Instance
from obenv.sim.build import build_state
from obenv.sim.metrics import metrics
from obenv.sim.results import begin_episode
from obenv.sim.state import Epoch, State
from obenv.sim.trips import book_trip


class WarehouseDirectEnv(WarehouseBase):
    """`obenv/WarehouseDirect-v0`: an action is a whole batch, or all the trips of a cutoff.

    Args:
        scenario: a scenario's name, TOML file, dict or object, or a list of these. Seed `s` plays entry `s % n`.
        instances: in place of `scenario`, fixed orders: an instance's file, dict or object, or a list of these.
        reward: "dense", "sparse", "cost", or a function of the view and the step's costs.
        render_mode: "ansi", "rgb_array" or "human".
        lenient: whether an action's illegal parts are dropped and counted, where they would raise IllegalActionError.
        generator: a function that makes an episode's orders from its seed.
        settings: any scenario key, such as `docks=3`.
    """

    def __init__(
        self,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str | RewardFunction = "dense",
        render_mode: str | None = None,
        lenient: bool = False,
        *,
        generator: Generator | str | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(Supply(scenario, instances, generator, settings), render_mode)
        self._payment = Payment(reward, has_reference=False)
        self._lenient = lenient
        scenarios = [scenario_of(source) for source in self._supply.sources]
        self._perishables = any(each.perishable.applies for each in scenarios)
        self.observation_space = observation_space(self._perishables)
        self.action_space = action_space(scenarios if self._supply.is_fixed else None)

    @property
    def _state(self) -> State:
        return self._episode

    def _hold(self, state: State, seed: int) -> None:
        self._episode = state

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begins the episode of `seed`, or without one that of a seed derived from the last. There are no `options`."""
        seed = self._choose_seed(seed, options)
        source = self._supply.source(seed)
        self._episode = build_state(State, source)
        self._note_start(seed, source)
        begin_episode(self._state.buffer, signed(seed))
        move_on(self._state.buffer, np.zeros(0, np.int32), 0.0, self._payment.mode)
        self._paid = 0.0
        self._costs = Costs()
        if self.render_mode == "human":
            self.render()
        return observe(self._state, self._perishables), self._info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Takes `action`, a dict with a picker's `batch` or a cutoff's `trips`, and runs to the next epoch."""
        self._require_running()
        state = self._state
        # A plan has rules that no observation shows, such as the rentals that left before its start.
        is_plan = isinstance(self._source, Instance) and self._source.start is not None
        legal = ActionReader(state, action, self._lenient or is_plan)
        state.ledger.illegal_actions += legal.dropped
        for booking in legal.bookings:
            state.orders["trip"][booking.manifest] = state.clock.trips
            book_trip(state, booking.truck, booking.route, booking.departure, booking.top_up)
        total = float(move_on(state.buffer, np.array(legal.batch, np.int32), legal.minutes, self._payment.mode))
        reward = self._paid - total
        self._paid = total
        self._running = bool(state.clock.epoch != Epoch.END)
        if self._payment.function is not None:
            reward, self._costs = self._payment.custom(self.view(), self._costs)
        if self.render_mode == "human":
            self.render()
        return observe(state, self._perishables), reward, not self._running, False, self._info()

    def _info(self) -> dict[str, Any]:
        # Lists, because Gymnasium's vectors stack the arrays of `info`, and these differ in length.
        info: dict[str, Any] = {name: column.tolist() for name, column in amounts(self._state).items()}
        return info if self._running else info | {"metrics": metrics(self._state)}
