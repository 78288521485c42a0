"""`obenv/WarehouseDirect-v0`: the agent names each batch and each trip."""

from typing import Any

import numpy as np

from obenv.envs import direct_spaces
from obenv.envs.base import WarehouseBase
from obenv.envs.direct_actions import ActionReader
from obenv.envs.direct_spaces import Observation
from obenv.envs.rewards import running_total
from obenv.envs.sources import Instances, Scenarios, scenario_of
from obenv.problem.jit import entry
from obenv.sim.build import build_state
from obenv.sim.events import advance
from obenv.sim.picking import start_batch, wait
from obenv.sim.results import begin_episode, metrics
from obenv.sim.state import Epoch, State
from obenv.sim.trips import book_trip


@entry
def _move_on(buffer: np.ndarray, batch: np.ndarray, minutes: float, reward_mode: int) -> float:
    """Runs to the next epoch, and returns the reward's running total there."""
    state = State(buffer)
    if len(batch):
        start_batch(state, batch, minutes)
    elif state.clock.epoch == Epoch.PICKER:
        wait(state)
    advance(state)
    return running_total(state, reward_mode)


class WarehouseDirectEnv(WarehouseBase):
    """An illegal action raises `IllegalActionError`. With `lenient=True` its illegal parts are dropped and counted."""

    def __init__(
        self,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str = "dense",
        render_mode: str | None = None,
        lenient: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(scenario, instances, reward, render_mode, settings)
        self._lenient = lenient
        self.observation_space = direct_spaces.observation_space()
        self.action_space = direct_spaces.action_space([scenario_of(source) for source in self._sources])

    @property
    def _state(self) -> State:
        return self._episode

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        seed = self._start_episode(seed, options)
        self._episode = build_state(State, self._source)
        begin_episode(self._state.buffer, seed)
        _move_on(self._state.buffer, np.zeros(0, np.int32), 0.0, self._reward_mode)
        self._paid = 0.0
        return direct_spaces.observe(self._state), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        self._require_running()
        state = self._state
        legal = ActionReader(state, action, self._lenient)
        state.ledger.illegal_actions += legal.dropped
        for booking in legal.bookings:
            state.orders["trip"][booking.manifest] = state.clock.trips
            book_trip(state, booking.truck, booking.route, booking.departure, booking.top_up)
        total = float(_move_on(state.buffer, np.array(legal.batch, np.int32), legal.minutes, self._reward_mode))
        reward, self._paid = self._paid - total, total
        self._running = bool(state.clock.epoch != Epoch.END)
        info = {} if self._running else {"metrics": metrics(state)}
        return direct_spaces.observe(state), reward, not self._running, False, info
