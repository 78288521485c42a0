"""A network for the raw state in torch, as a student."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import torch

from obenv.agents.neural.agent import TABLE_SIZES
from obenv.agents.neural.dispatcher import Dispatcher
from obenv.agents.neural.network import Library, Network
from obenv.agents.neural.picker import Picker
from obenv.agents.neural.stored import Weights
from obenv.agents.training.checkpoint import Arrays
from obenv.envs.batched.face import Face
from obenv.envs.raw.v1.env import RawFace
from obenv.envs.raw.v1.layout import Command
from obenv.files.sources import Source
from obenv.problem.drawn.training import LARGEST

KINDS: dict[str, type[Network]] = {"trips": Dispatcher, "picking": Picker}
WIDTHS = {"trips": 64, "picking": 32}
_FIRST_SCORES = 0.01  # so that a new network is nearly uniform

TORCH = Library(
    torch.zeros,
    torch.nn.functional.linear,
    torch.relu,
    torch.cat,
    lambda values: values.nonzero()[:, 0],
    lambda values, rows: values.index_select(0, rows),
)


def new_weights(part: str, random: np.random.Generator) -> Weights:
    """An untrained network for `part`, drawn by `random`."""
    weights = {}
    for name, shape in KINDS[part].layer_shapes(WIDTHS[part]).items():
        summed = name.endswith((".row", ".context"))  # the two add up to one layer
        gain = _FIRST_SCORES if name.endswith("score") else 1.0 if summed else math.sqrt(2)
        weights[f"{name}.weight"] = random.normal(0, gain / math.sqrt(shape[1]), shape).astype(np.float32)
        weights[f"{name}.bias"] = np.zeros(shape[0], np.float32)
    return weights


class NetworkStudent:
    """A `Student` for `part` that begins at `weights`. Its tables fit `sources`, or the training distribution."""

    closing: int = Command.FINISH
    stand_in: np.ndarray | None = None

    def __init__(self, part: str, weights: Weights, sources: Sequence[Source] | None) -> None:
        self.face: Face = RawFace.for_sources(sources or [LARGEST], **TABLE_SIZES[part])
        self._weights = {name: torch.tensor(values, requires_grad=True) for name, values in weights.items()}
        self._network = KINDS[part](self._weights, TORCH)

    def weights(self) -> Weights:
        """A copy of the weights, in NumPy."""
        return {name: weight.detach().numpy().copy() for name, weight in self._weights.items()}

    def parameters(self) -> list[torch.Tensor]:
        """The weights that learn."""
        return [self._weights[name] for name in sorted(self._weights)]

    def read(self, observations: np.ndarray, masks: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """The network's inputs for flat `observations` and their `masks`, and its actions' numbers."""
        return self._network.read(self.face.shaped(observations), masks)

    def logits(self, inputs: Mapping[str, torch.Tensor]) -> torch.Tensor:
        """The logit of each of the network's actions, for a batch of `inputs`."""
        scores: torch.Tensor = self._network.scores(inputs)
        return scores
