"""The row scorer in torch, and as a policy for MaskablePPO."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import nn

from obenv.envs.menu.layout import GLOBALS, ROW_WIDTH, ROWS, split
from obenv.envs.menu.scorer import AT_CUTOFF, HEAD_SIZE, Head, layers

SHARPNESS = 5.0  # scores to logits
VALUE_WIDTH = 64


def head_scores(head: torch.Tensor, observations: torch.Tensor) -> torch.Tensor:
    (overall, rows), weights = split(observations), layers(head)
    hidden = rows @ weights["from_row"] + (overall @ weights["from_globals"] + weights["bias"])[:, None]
    linear = weights["linear"] + overall @ weights["context"]
    scores: torch.Tensor = torch.relu(hidden) @ weights["output"] + (rows * linear[:, None]).sum(-1)
    return scores


def wake_hidden_layers(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Gives an unused hidden layer random inputs, so that it can learn. The policy stays the same."""
    weights = weights.copy()
    for head in map(layers, weights):
        if not head["output"].any():
            head["from_row"][:] = random.normal(0, 0.3, head["from_row"].shape)
            head["from_globals"][:] = random.normal(0, 0.2, head["from_globals"].shape)
    return weights


class RowScorerNetwork(nn.Module):
    """The actor is the scorer. The critic sees the global features and the mean of the legal rows."""

    latent_dim_pi, latent_dim_vf = ROWS, VALUE_WIDTH

    def __init__(self) -> None:
        super().__init__()
        random = np.random.default_rng(int(torch.randint(2**31, ())))
        self.weights = nn.Parameter(
            torch.tensor(wake_hidden_layers(np.zeros((len(Head), HEAD_SIZE), np.float32), random))
        )
        self.critic = nn.Sequential(
            nn.Linear(GLOBALS + 2 * ROW_WIDTH, VALUE_WIDTH), nn.Tanh(), nn.Linear(VALUE_WIDTH, VALUE_WIDTH), nn.Tanh()
        )

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        scores, at_cutoff = head_scores(self.weights[Head.BATCH], observations), observations[:, AT_CUTOFF] > 0
        return SHARPNESS * scores.index_put((at_cutoff,), head_scores(self.weights[Head.TRIP], observations[at_cutoff]))

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        overall, rows = split(observations)
        total, at_cutoff = rows.sum(1), overall[:, AT_CUTOFF, None]
        mean = total / total[:, :1].clamp(min=1)
        value: torch.Tensor = self.critic(torch.cat([overall, mean * at_cutoff, mean * (1 - at_cutoff)], 1))
        return value


class RowScorerPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO(RowScorerPolicy, env)`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "ortho_init": False})
        self.action_net = nn.Identity()

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = RowScorerNetwork()  # type: ignore[assignment]
