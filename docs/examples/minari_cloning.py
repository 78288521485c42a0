"""Minari: records A2 as a dataset of raw actions, and clones it. Needs the extras `minari` and `train`.

python minari_cloning.py [EPISODES]

The dataset goes to Minari's folder, which MINARI_DATASETS_PATH sets.
"""

import sys

import gymnasium
import minari
import numpy as np
import torch
from torch import nn

import obenv
from obenv.envs.raw.conversion import to_raw_actions

DATASET = "obenv/tiny/a2-v1"
SIZES = {"max_orders": 64}  # every order of this warehouse shows, so no action turns the page
episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 40
torch.manual_seed(0)

env = gymnasium.make(obenv.RAW_ENV, scenario="tiny", **SIZES)
if DATASET not in minari.list_local_datasets():
    collector = minari.DataCollector(env, record_infos=True)
    for seed in range(3_000_000, 3_000_000 + episodes):  # lower seeds are kept for reporting and selection
        obenv.evaluate("a2", scenario="tiny", seed=seed, record="a2-run.json")
        collector.reset(seed=seed)
        for action in to_raw_actions("a2-run.json", **SIZES):
            collector.step(action)
    collector.create_dataset(DATASET, algorithm_name="A2", description="A2 in the warehouse `tiny`")


def two_layers(outputs):
    return nn.Sequential(nn.LazyLinear(64), nn.ReLU(), nn.Linear(64, outputs))


class Clone(nn.Module):
    """Scores the four commands from the global columns, and each row of a table from those and its own."""

    def __init__(self):
        super().__init__()
        self.commands = two_layers(4)
        self.rows = nn.ModuleDict({table: two_layers(1) for table in env.unwrapped.sizes.actions})

    def forward(self, tables, masks):
        tables = {name: torch.as_tensor(table).mul(4).asinh() for name, table in tables.items()}
        scores = [self.commands(tables["globals"])]
        for name, score in self.rows.items():
            overall = tables["globals"][:, None].expand(-1, tables[name].shape[1], -1)
            scores.append(score(torch.cat([tables[name], overall], 2))[..., 0])
        return torch.cat(scores, 1).masked_fill(torch.as_tensor(masks) == 0, -1e9)


class CloneAgent:
    env_id = obenv.RAW_ENV
    env_kwargs = SIZES

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        return clone({name: table[None] for name, table in observation.items()}, info["action_mask"]).argmax().item()


recorded = list(minari.load_dataset(DATASET))
tables = {name: np.concatenate([each.observations[name][:-1] for each in recorded]) for name in env.observation_space}
masks = np.concatenate([each.infos["action_mask"][:-1] for each in recorded])
actions = torch.as_tensor(np.concatenate([each.actions for each in recorded]))

clone = Clone()
optimiser = torch.optim.Adam(clone.parameters(), 0.003)
for _ in range(1000):
    batch = torch.randint(len(actions), (64,)).numpy()
    scores = clone({name: table[batch] for name, table in tables.items()}, masks[batch])
    optimiser.zero_grad()
    nn.functional.cross_entropy(scores, actions[batch]).backward()
    optimiser.step()

agents = {"clone": CloneAgent(), "A2": "a2", "chance": obenv.make_agent("random", env_id=obenv.RAW_ENV)}
for name, agent in agents.items():
    costs = [obenv.evaluate(agent, "tiny", seed=seed)["cost_per_order"] for seed in range(5)]
    print(f"{name}: {np.mean(costs):.0f} an order")
