"""The earlier home of `obenv.envs.direct.spaces`, which keeps working."""

from obenv.envs.direct.spaces import action_space, observation_space
from obenv.envs.view import Observation, observe

__all__ = ["Observation", "action_space", "observation_space", "observe"]
