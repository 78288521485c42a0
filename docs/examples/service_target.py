"""Training to a service target: the least cost with 97% of orders on time. Needs the extra `train`.

python service_target.py [STEPS]

A Lagrange multiplier prices lateness on top of its true cost. It rises while the target is missed, and falls otherwise.
"""

import sys

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnvWrapper

import obenv
from obenv.agents.training.network import RowScorerPolicy
from obenv.agents.training.vec_env import WarehouseVecEnv

TARGET = 0.97
MULTIPLIER_RATE = 10
ROUND_STEPS = 2048
SCENARIO = obenv.make_scenario("quiet", days=1, orders=80, delay_cost=1000)  # delay is so cheap that it often pays
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000


class PricedLateness(VecEnvWrapper):
    """Adds to an episode's last reward the multiplier times the share by which it beat the target."""

    def __init__(self, envs):
        super().__init__(envs)
        self.multiplier = 0.0
        self.shares = []

    def reset(self):
        return self.venv.reset()

    def step_wait(self):
        observations, rewards, ended, infos = self.venv.step_wait()
        for at in np.flatnonzero(ended):
            self.shares.append(infos[at]["metrics"]["on_time"])
            rewards[at] += self.multiplier * (self.shares[-1] - TARGET)
        return observations, rewards, ended, infos


envs = PricedLateness(WarehouseVecEnv(32, scenario=SCENARIO, control="trips", reward="relative"))
model = MaskablePPO(RowScorerPolicy, envs, 0.003, n_steps=ROUND_STEPS // 32, batch_size=512, gamma=1.0, seed=0)
for _ in range(0, steps, ROUND_STEPS):
    envs.shares.clear()
    model.learn(ROUND_STEPS, reset_num_timesteps=False)
    envs.multiplier = max(envs.multiplier + MULTIPLIER_RATE * (TARGET - np.mean(envs.shares)), 0)
    print(f"{model.num_timesteps:>7} steps: {np.mean(envs.shares):.1%} on time, multiplier {envs.multiplier:.2f}")

for name, agent in {"rule": "rule", "trained": obenv.make_agent(model)}.items():
    played = [obenv.evaluate(agent, SCENARIO, seed=seed) for seed in range(40)]
    on_time, cost = (np.mean([metrics[key] for metrics in played]) for key in ("on_time", "cost_per_order"))
    print(f"{name}: {on_time:.1%} on time at {cost:.0f} an order")
