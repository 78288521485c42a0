"""What the two removed environments share."""

from abc import abstractmethod
from typing import Any

import numpy as np

from obenv.envs.batched.pool import checked_action
from obenv.envs.core.base import WarehouseBase
from obenv.envs.core.rewards import Reward, running_total
from obenv.envs.core.seeding import signed
from obenv.envs.core.supply import Supply
from obenv.errors import InputError, one_of
from obenv.files.sources import Instances, Scenarios, Source, scenario_of
from obenv.problem.instance import Instance
from obenv.sim.metrics import metrics
from obenv.sim.state import Epoch, State

BEGIN = -1  # in place of an action


class RetiredEnv(WarehouseBase):
    """Plays `scenario` or `instances`, changed by `settings`. A saved model's wrapper may read the `reward`."""

    action_space: Any

    def __init__(
        self, scenario: Scenarios = None, instances: Instances = None, reward: str = "dense", **settings: Any
    ) -> None:
        super().__init__(Supply(scenario, instances, None, settings), None)
        self._reward_mode = Reward[one_of("reward", reward, ("dense", "sparse", "cost")).upper()]
        for source in self._supply.sources:
            if keys := _newer_keys(source):
                raise InputError(f"it was trained on a removed environment, which knows no {keys[0]}; train it again")

    @abstractmethod
    def _build(self, source: Source) -> State:
        """A state at time zero for `source`."""

    @abstractmethod
    def _take(self, action: int) -> tuple[Any, np.ndarray]:
        """Takes `action`, which may be BEGIN, and returns the next observation and mask."""

    @property
    def _state(self) -> State:
        return self._episode

    def _hold(self, state: State, seed: int) -> None:
        raise InputError("a removed environment cannot be forked")

    def action_masks(self) -> np.ndarray:
        """Which actions are legal now, as bools."""
        return self._mask.copy()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Begins the episode of `seed`. There are no `options`."""
        seed = self._choose_seed(seed, options)
        source = self._supply.source(seed)
        self._episode = self._build(source)
        self._episode.clock.seed = signed(seed)
        self._note_start(seed, source)
        self._paid = 0.0
        observation, self._mask = self._take(BEGIN)
        return observation, {"action_mask": self.action_masks()}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Takes `action`, or if it is masked the next legal one."""
        self._require_running()
        observation, self._mask = self._take(checked_action(action, self.action_space.n))
        paid = self._paid
        self._paid = float(running_total(self._state, self._reward_mode))
        self._running = bool(self._state.clock.epoch != Epoch.END)
        info: dict[str, Any] = {"action_mask": self.action_masks()}
        if not self._running:
            info["metrics"] = metrics(self._state)
        return observation, paid - self._paid, not self._running, False, info


def _newer_keys(source: Source) -> list[str]:
    """What `source` uses of the rules that were added after the ids were removed."""
    scenario = scenario_of(source)
    used = {
        "picking.unit_minutes": scenario.picking.unit_minutes,
        "picking.packing_minutes": scenario.picking.packing_minutes,
        "demand.item_size": scenario.demand.item_size,
        "zones.shifts": any(zone.shifts for zone in scenario.zones),
        "docks.intervals": any(dock.intervals for dock in scenario.docks),
        "sizes of items": isinstance(source, Instance) and source.orders.pick_size.any(),
    }
    return [key for key, value in used.items() if value]
