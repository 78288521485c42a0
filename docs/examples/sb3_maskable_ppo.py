"""Stable-Baselines3: MaskablePPO learns the trips, and the reference rule picks. Needs the extra `train`.

python sb3_maskable_ppo.py [STEPS]
obenv benchmark --agents rule,model.zip
"""

import sys

from sb3_contrib import MaskablePPO

import obenv
from obenv.agents.training.network import RowScorerPolicy
from obenv.agents.training.vec_env import WarehouseVecEnv

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000

envs = WarehouseVecEnv(32, control="trips", reward="relative")
model = MaskablePPO(RowScorerPolicy, envs, 0.001, n_steps=min(128, steps // 32), batch_size=512, gamma=1.0, seed=0)
model.learn(steps)
model.save("model.zip")

agent = obenv.make_agent("model.zip")
env = obenv.make_env(agent, reward="relative")  # with the `control` that the model was trained with
rewards = []
for seed in range(20):
    observation, info = env.reset(seed=seed)
    agent.reset(env.unwrapped.scenario, seed=seed)
    ended = False
    while not ended:
        observation, reward, ended, _, info = env.step(agent.act(observation, info))
    rewards.append(reward)
print(f"mean reward {sum(rewards) / len(rewards):.3f}; the reference rule's is 0")
