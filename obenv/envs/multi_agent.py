"""A PettingZoo AEC environment, whose agents are the dispatcher and each picker. Needs the extra `pettingzoo`."""

import copy
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from obenv import MENU_ENV
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.render.renderer import RENDER_FPS, RENDER_MODES
from obenv.errors import InputError
from obenv.files.sources import scenario_of

DISPATCHER = "dispatcher"


class WarehouseAECEnv(AECEnv):
    """Hands each step of one environment to the agent whose turn it is: "dispatcher", "picker_0", "picker_1", ...

    All agents get every reward, and see the same observation. Only the one whose turn it is has legal actions.

    Args:
        env_id: the menu or the raw environment.
        arguments: those of `gymnasium.make` for that id. Under `control`, only the agents that decide take part.
    """

    metadata = {"name": "obenv_v0", "render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(self, env_id: str = MENU_ENV, **arguments: Any) -> None:
        super().__init__()
        self.env = gymnasium.make(env_id, **arguments)
        core = self.env.unwrapped
        if not isinstance(core, CompiledEnv):
            raise InputError(f"{env_id} has no masked actions; use the menu or the raw environment")
        self._core = core
        self._control = arguments.get("control", "both")
        self.render_mode = core.render_mode
        self.possible_agents = max((self._team(source) for source in core._supply.sources), key=len)
        mask = spaces.Box(0, 1, core.action_masks().shape, np.int8)
        seen = spaces.Dict(observation=core.observation_space, action_mask=mask)
        self.observation_spaces = {agent: copy.deepcopy(seen) for agent in self.possible_agents}
        self.action_spaces = {agent: copy.deepcopy(core.action_space) for agent in self.possible_agents}

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """The space of what `agent` sees: the environment's `observation`, and an `action_mask`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """The space of `agent`'s actions, which is the environment's."""
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Begins the episode of `seed`. `options` are ignored, as PettingZoo requires."""
        self._observation, info = self.env.reset(seed=seed)
        self.agents = self._team(self._core.scenario)
        if len(self.agents) > len(self.possible_agents):
            raise InputError("the generator made more pickers than `scenario` has; give the largest as `scenario`")
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self._skip_agent_selection = None
        self._pass_turn(info)

    def observe(self, agent: str) -> dict[str, Any]:
        """What `agent` sees now."""
        mask = self._core.action_masks() & (agent == self.agent_selection)
        return {"observation": copy.deepcopy(self._observation), "action_mask": mask.astype(np.int8)}

    def step(self, action: Any) -> None:
        """Takes the `action` of the agent whose turn it is. After the end, each agent passes None once."""
        if self.terminations[self.agent_selection] or self.truncations[self.agent_selection]:
            self._was_dead_step(action)
            return
        self._observation, reward, terminated, truncated, info = self.env.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self.rewards = dict.fromkeys(self.agents, float(reward))
        self.terminations = dict.fromkeys(self.agents, terminated)
        self.truncations = dict.fromkeys(self.agents, truncated)
        self._accumulate_rewards()
        self._pass_turn(info)

    def render(self) -> Any:
        """The present state, as `render_mode` says."""
        return self.env.render()

    def close(self) -> None:
        """Closes the environment."""
        self.env.close()

    def _team(self, source: Any) -> list[str]:
        pickers = [f"picker_{number}" for number in range(sum(zone.most_pickers for zone in scenario_of(source).zones))]
        return {"both": [DISPATCHER, *pickers], "trips": [DISPATCHER], "picking": pickers}[self._control]

    def _pass_turn(self, info: dict[str, Any]) -> None:
        self.infos = {agent: {"metrics": dict(info["metrics"])} for agent in self.agents}
        picker = self._core.view().picker
        self.agent_selection = self.agents[0] if picker < 0 else f"picker_{picker}"
