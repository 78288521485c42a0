"""Minari: records A2 as a dataset of raw actions, and clones it. Needs the extras `minari` and `train`.

python minari_cloning.py [EPISODES]

The dataset goes to Minari's folder, which MINARI_DATASETS_PATH sets.
"""

import sys

import gymnasium
import minari
import numpy as np
import torch

import obenv
from obenv.agents.training.legacy.set_policy import SetPolicy
from obenv.envs.raw.conversion import to_raw_actions

DATASET = "obenv/tiny/a2-v0"
SIZES = {"max_orders": 64}  # every order of this warehouse shows, so no action turns the page
episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 40

env = gymnasium.make("obenv/WarehouseRaw-v0", scenario="tiny", **SIZES)
if DATASET not in minari.list_local_datasets():
    collector = minari.DataCollector(env, record_infos=True)
    for seed in range(3_000_000, 3_000_000 + episodes):  # lower seeds are kept for reporting and selection
        obenv.evaluate("a2", scenario="tiny", seed=seed, record="a2-run.json")
        collector.reset(seed=seed)
        for action in to_raw_actions("a2-run.json", manifests=False, **SIZES):
            collector.step(action)
    collector.create_dataset(DATASET, algorithm_name="A2", description="A2 in the warehouse `tiny`")

recorded = list(minari.load_dataset(DATASET))
tables = {name: np.concatenate([each.observations[name][:-1] for each in recorded]) for name in env.observation_space}
masks = np.concatenate([each.infos["action_mask"][:-1] for each in recorded])
actions = np.concatenate([each.actions for each in recorded])

clone = SetPolicy(env.observation_space, env.action_space, lambda _: 0.003)
for _ in range(20):
    for batch in np.array_split(np.random.permutation(len(actions)), len(actions) // 256 + 1):
        seen = {name: torch.as_tensor(table[batch]) for name, table in tables.items()}
        _, log_probs, _ = clone.evaluate_actions(seen, torch.as_tensor(actions[batch]), masks[batch])
        clone.optimizer.zero_grad()
        (-log_probs.mean()).backward()
        clone.optimizer.step()

observation, info = env.reset(seed=0)
ended = False
while not ended:
    action, _ = clone.predict(observation, action_masks=info["action_mask"], deterministic=True)
    observation, _, ended, _, info = env.step(action)
teacher = obenv.evaluate("a2", scenario="tiny", seed=0)
print(f"cost per order: clone {info['metrics']['cost_per_order']:,.0f}, A2 {teacher['cost_per_order']:,.0f}")
