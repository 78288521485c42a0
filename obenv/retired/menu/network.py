"""The row scorer as a policy of MaskablePPO, in the shapes that it had for this menu."""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import nn

from obenv.retired.menu.layout import GLOBALS, ROW_WIDTH, ROWS
from obenv.retired.menu.policy import HEADS, LAYER_SIZES, LAYERS, row_scores

_SHARPNESS = 5.0  # scores to logits


class _Network(nn.Module):
    latent_dim_pi = ROWS
    latent_dim_vf = 64

    def __init__(self) -> None:
        super().__init__()
        self.weights = nn.Parameter(torch.zeros(len(HEADS), sum(LAYER_SIZES)))
        width = self.latent_dim_vf
        # It is here only to take its saved weights.
        self.critic = nn.Sequential(nn.Linear(GLOBALS + 2 * ROW_WIDTH, width), nn.Tanh(), nn.Linear(width, width))

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        heads = [
            {name: layer.reshape(LAYERS[name]) for name, layer in zip(LAYERS, head.split(LAYER_SIZES), strict=True)}
            for head in self.weights
        ]
        return _SHARPNESS * torch.stack([row_scores(heads[int(seen[0] > 0)], seen) for seen in observations])


class RowScorerPolicy(MaskableActorCriticPolicy):
    """Stands in for the class of the same name that those models name. It takes its base class's arguments."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "ortho_init": False})
        self.action_net = nn.Identity()

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _Network()  # type: ignore[assignment]
