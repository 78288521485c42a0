"""PPO with masks in one file of plain torch, on the native vector environment.

python plain_torch_ppo.py [STEPS]
"""

import sys

import gymnasium
import torch
from torch import nn
from torch.distributions import Categorical

COPIES = 32
HORIZON = 64
LAMBDA = 0.95  # there is no discount, since the only reward comes at the end
CLIP = 0.2
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
torch.manual_seed(0)

envs = gymnasium.make_vec(
    "obenv:obenv/Warehouse-v1", COPIES, control="trips", reward="relative", autoreset_mode="SameStep"
)
size = envs.single_observation_space.shape[0]
actor = nn.Sequential(nn.Linear(size, 64), nn.Tanh(), nn.Linear(64, envs.single_action_space.n))
critic = nn.Sequential(nn.Linear(size, 64), nn.Tanh(), nn.Linear(64, 1), nn.Flatten(0))
optimiser = torch.optim.Adam([*actor.parameters(), *critic.parameters()], 1e-3)


def policy(observations, masks):
    return Categorical(logits=actor(observations).masked_fill(masks == 0, -1e9))


@torch.no_grad()
def collect(observations, infos):
    """Plays HORIZON steps. Returns them as columns, and where the environments then stand."""
    rows = []
    for _ in range(HORIZON):
        seen = torch.as_tensor(observations)
        masks = torch.as_tensor(infos["action_mask"])
        choice = policy(seen, masks)
        actions = choice.sample()
        observations, rewards, ended, _, infos = envs.step(actions)
        outcome = (torch.as_tensor(rewards).float(), torch.as_tensor(ended))
        rows.append((seen, masks, actions, choice.log_prob(actions), critic(seen), *outcome))
    return [torch.stack(column) for column in zip(*rows, strict=True)], observations, infos


@torch.no_grad()
def estimate_advantages(values, rewards, ended, last_observations):
    advantages = torch.zeros_like(values)
    following = critic(torch.as_tensor(last_observations))  # the next step's value, mixed with its return
    for step in reversed(range(HORIZON)):
        advantages[step] = rewards[step] + following * ~ended[step] - values[step]
        following = values[step] + LAMBDA * advantages[step]
    return advantages


def improve(seen, masks, actions, old_log_probs, values, advantages):
    returns = values + advantages
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    for _ in range(4):
        for batch in torch.randperm(len(seen)).split(512):
            choice = policy(seen[batch], masks[batch])
            ratio = (choice.log_prob(actions[batch]) - old_log_probs[batch]).exp()
            gain = torch.min(ratio * advantages[batch], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[batch])
            loss = (critic(seen[batch]) - returns[batch]).square() / 2 - gain - 0.003 * choice.entropy()
            optimiser.zero_grad()
            loss.mean().backward()
            optimiser.step()


observations, infos = envs.reset(seed=3_000_000)  # lower seeds are kept for reporting and selection
for done in range(0, steps, COPIES * HORIZON):
    (*columns, values, rewards, ended), observations, infos = collect(observations, infos)
    advantages = estimate_advantages(values, rewards, ended, observations)
    improve(*(column.flatten(0, 1) for column in (*columns, values, advantages)))
    print(f"{done + COPIES * HORIZON:>7} steps: mean reward {rewards[ended].mean():.3f}")
