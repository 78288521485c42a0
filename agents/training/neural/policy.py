"""The network as a policy for sb3-contrib's MaskablePPO, with a critic."""

import math
from collections.abc import Mapping
from typing import Any

import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from obenv.agents.neural.network import Library, Network, layer_shapes
from obenv.agents.neural.stored import Weights
from obenv.agents.training.neural.optimizer import Muon
from obenv.agents.training.neural.yardstick import HINTS

_CRITIC_WIDTH = 40
_FIRST_SCORES = 0.01  # so that a new policy is nearly uniform

TORCH = Library(
    torch.zeros,
    nn.functional.linear,
    torch.relu,
    torch.cat,
    lambda values: values.nonzero()[:, 0],
    lambda values, rows: values.index_select(0, rows),
)


class Layers(nn.Module):
    """Linear layers of `shapes`, as weights that a `Network` can run."""

    def __init__(self, shapes: Mapping[str, tuple[int, int]]) -> None:
        super().__init__()
        self.weights: dict[str, nn.Parameter] = {}
        for name, shape in shapes.items():
            summed = name.endswith((".row", ".context"))  # the two add up to one layer
            gain = _FIRST_SCORES if name.endswith("score") else 1.0 if summed else math.sqrt(2)
            self.weights[f"{name}.weight"] = nn.Parameter(torch.randn(shape) * gain / math.sqrt(shape[1]))
            self.weights[f"{name}.bias"] = nn.Parameter(torch.zeros(shape[0]))
        self.registered = nn.ParameterList(self.weights.values())
        self.network = Network(self.weights, TORCH)

    def export(self) -> Weights:
        """A copy of the weights, in NumPy."""
        return {name: weight.detach().numpy().copy() for name, weight in self.weights.items()}

    def adopt(self, weights: Weights) -> None:
        """Takes the values of `weights`."""
        for name, weight in self.weights.items():
            weight.data.copy_(torch.from_numpy(weights[name]))


class _ActorAndCritic(nn.Module):
    latent_dim_pi = 1  # Stable-Baselines3 sizes last layers by these, which `NetworkPolicy` does without
    latent_dim_vf = 1

    def __init__(self, width: int) -> None:
        super().__init__()
        self.actor = Layers(layer_shapes(width))
        shapes = layer_shapes(_CRITIC_WIDTH)
        trunk = {
            name: shapes[name] for name in shapes if name.split(".")[0] in ("globals", "first", "summary", "context")
        }
        hinted = (shapes["globals"][0], shapes["globals"][1] + len(HINTS))
        self.critic = Layers({**trunk, "globals": hinted, "score": (1, shapes["context"][0])})

    def forward(self, inputs: Mapping[str, torch.Tensor]) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(inputs), self.forward_critic(inputs)

    def forward_actor(self, inputs: Mapping[str, torch.Tensor]) -> Any:
        return self.actor.network.scores(inputs)

    def forward_critic(self, inputs: Mapping[str, torch.Tensor]) -> Any:
        """The rule's value, and what the state adds to it."""
        network = self.critic.network
        hinted = {**inputs, "globals": torch.cat([inputs["globals"], inputs["hints"].asinh()], 1)}
        return inputs["hints"][:, :1] + network.layer("score", network.summarise(hinted)[0])


class _AsGiven(BaseFeaturesExtractor):
    def __init__(self, observation_space: spaces.Dict) -> None:
        super().__init__(observation_space, 1)

    def forward(self, inputs: Any) -> Any:
        return inputs


class NetworkPolicy(MaskableMultiInputActorCriticPolicy):
    """Takes the arguments of its base class, and the `width` of `layer_shapes`. It learns on a `NetworkEnv`."""

    mlp_extractor: Any

    def __init__(self, observation_space: Any, action_space: Any, lr_schedule: Any, width: int) -> None:
        self._width = width
        super().__init__(
            observation_space, action_space, lr_schedule, ortho_init=False, features_extractor_class=_AsGiven
        )
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        self.optimizer = Muon(self.parameters(), lr_schedule(1))

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _ActorAndCritic(self._width)

    @property
    def actor(self) -> Layers:
        """The network that plays."""
        actor: Layers = self.mlp_extractor.actor
        return actor
