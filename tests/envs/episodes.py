"""The registered ids, and whole episodes of any of them."""

import gymnasium
import numpy as np
import pytest

import obenv

IDS = [spec.id for spec in gymnasium.registry.values() if spec.namespace == "obenv"]
MASKED_IDS = [obenv.MENU_ENV, obenv.RAW_ENV]
every_id = pytest.mark.parametrize("env_id", IDS)
masked_ids = pytest.mark.parametrize("env_id", MASKED_IDS)


def trajectory(env, seed):
    """The actions of A2, or where there is a mask legal random ones, and all that the environment returns."""
    actions = []
    outputs = [env.reset(seed=seed)]
    random = np.random.default_rng(seed)
    if env.spec.id == obenv.DIRECT_ENV:
        agent = obenv.make_agent("a2")
        agent.reset(env.unwrapped.scenario, seed=seed)
    while not actions or not outputs[-1][2]:
        observation, *_, info = outputs[-1]
        if "action_mask" in info:
            actions.append(random.choice(np.flatnonzero(info["action_mask"])))
        else:
            actions.append(agent.act(observation, info))
        outputs.append(env.step(actions[-1]))
    return actions, outputs
