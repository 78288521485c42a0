"""On a plan's later days, everything that is due is shipped.

An agent may hold an order back because more will come for its dock. None ever does in a plan, so it would hold the
order for weeks, and the plan would call it late or lost.
"""

from typing import Any, SupportsFloat, cast

import gymnasium

from obenv.envs.core.base import WarehouseBase
from obenv.envs.core.episode import Agent
from obenv.envs.registration import MENU_ENV
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim.state import Epoch

_SAFE_ROW = 0


class _SafeTrips(gymnasium.Wrapper[Any, Any, Any, Any]):
    def __init__(self, env: gymnasium.Env[Any, Any], first_interval: int) -> None:
        super().__init__(env)
        self._first_interval = first_interval

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        view = cast(WarehouseBase, self.unwrapped).view()
        later = view.epoch == Epoch.CUTOFF and view.interval >= self._first_interval
        return self.env.step(_SAFE_ROW if later else action)


class FirstDayAgent:
    """Plays `agent` on the plan `instance`. If it plays the menu, the safe row books the trips after the first day."""

    def __init__(self, agent: Agent, instance: Instance) -> None:
        assert instance.start is not None
        per_day = len(instance.scenario.calendar.offsets)
        self._first_interval = (instance.start.coming_interval(instance.scenario) // per_day + 1) * per_day
        self._agent = agent
        self.env_id = agent.env_id
        self.env_kwargs = getattr(agent, "env_kwargs", None)

    def wrap(self, env: gymnasium.Env[Any, Any]) -> gymnasium.Env[Any, Any]:
        """`env`, with the agent's own wrappers outermost."""
        env = _SafeTrips(env, self._first_interval) if self.env_id == MENU_ENV else env
        return getattr(self._agent, "wrap", lambda same: same)(env)

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts the agent's episode in `scenario`, with `seed`."""
        self._agent.reset(scenario, seed=seed)

    def act(self, observation: Any, info: dict[str, Any]) -> Any:
        """The agent's answer to `observation` and `info`."""
        return self._agent.act(observation, info)
