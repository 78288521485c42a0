"""Tianshou 2: DQN, which takes its mask from the observation. Needs the extra `tianshou`.

python tianshou_dqn.py [STEPS]
"""

import sys

import gymnasium
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

COPIES = 8
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
np.random.seed(0)
torch.manual_seed(0)


class WithMask(gymnasium.ObservationWrapper):
    def __init__(self, env):
        super().__init__(env)
        mask = gymnasium.spaces.MultiBinary(int(env.action_space.n))
        self.observation_space = gymnasium.spaces.Dict(obs=env.observation_space, mask=mask)

    def observation(self, observation):
        return {"obs": observation, "mask": self.unwrapped.action_masks().astype("int8")}


def make():
    return WithMask(gymnasium.make("obenv:obenv/Warehouse-v1", control="trips", reward="relative"))


env = make()
network = Net(state_shape=env.observation_space["obs"].shape, action_shape=env.action_space.n, hidden_sizes=[64, 64])
policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.1)
dqn = DQN(
    policy=policy, optim=AdamOptimizerFactory(lr=1e-3), gamma=1.0, n_step_return_horizon=8, target_update_freq=200
)

envs = DummyVectorEnv([make] * COPIES)
envs.seed(3_000_000)  # lower seeds are kept for reporting and selection
collector = Collector(dqn, envs, VectorReplayBuffer(50_000, COPIES), exploration_noise=True)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=steps,
        collection_step_num_env_steps=16 * COPIES,
        update_step_num_gradient_steps_per_sample=0.1,
        show_progress=False,
    )
)

envs.seed(0)
played = Collector(dqn, envs).collect(n_episode=3 * COPIES, reset_before_collect=True)
print(f"mean reward {played.returns.mean():.3f}; the reference rule's is 0")
