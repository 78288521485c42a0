"""A network for the raw state in torch, as a student of search."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import torch

from obenv.agents.neural.agent import TABLE_SIZES
from obenv.agents.neural.inputs import COMMANDS, face_actions, network_inputs
from obenv.agents.neural.network import NEVER, Library, Network, layer_shapes
from obenv.agents.neural.stored import Weights
from obenv.agents.training.checkpoint import Arrays
from obenv.envs.batched.face import Face
from obenv.envs.batched.slots import Control
from obenv.envs.raw.v1.env import RawFace
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command
from obenv.files.sources import Source
from obenv.problem.drawn.training import LARGEST

WIDTHS = {"trips": 64, "picking": 32}
_FIRST_SCORES = 0.01  # so that a new network is nearly uniform
# A new picker mostly fills the cart, sparing perishables: one that mostly waits would ship nothing to learn from.
_FIRST_LOGITS = {Command.FILL: 4.0, Command.FILL_DURABLE: 6.0}
_LIKE_AN_ORDER = [COMMANDS.index(action) for action in (FIRST_ORDER, Command.FILL_DURABLE, Command.FILL)]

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
    for name, shape in layer_shapes(WIDTHS[part]).items():
        summed = name.endswith((".row", ".context"))  # the two add up to one layer
        gain = _FIRST_SCORES if name.endswith("score") else 1.0 if summed else math.sqrt(2)
        weights[f"{name}.weight"] = random.normal(0, gain / math.sqrt(shape[1]), shape).astype(np.float32)
        weights[f"{name}.bias"] = np.zeros(shape[0], np.float32)
    for command, logit in _FIRST_LOGITS.items():
        weights["commands.score.bias"][COMMANDS.index(command)] = logit
    return weights


class NetworkStudent:
    """A `Student` for `part` that begins at `weights`. Its tables fit `sources`, or the training distribution."""

    stand_in: np.ndarray | None = None

    def __init__(self, part: str, weights: Weights, sources: Sequence[Source] | None) -> None:
        face = RawFace.for_sources(sources or [LARGEST], **TABLE_SIZES)
        self.face: Face = face
        self.control = Control[part.upper()]
        actions = np.arange(face.actions)
        self.closes = actions == Command.FINISH if part == "trips" else ~np.isin(actions, face.sizes.actions["orders"])
        # An action that an older network never takes gets a chance.
        self._weights = {
            name: torch.tensor(np.where(values == NEVER, 0, values), requires_grad=True)
            for name, values in weights.items()
        }
        self._network = Network(self._weights, TORCH)

    def weights(self) -> Weights:
        """A copy of the weights, in NumPy."""
        return {name: weight.detach().numpy().copy() for name, weight in self._weights.items()}

    def parameters(self) -> list[torch.Tensor]:
        """The weights that learn."""
        return [self._weights[name] for name in sorted(self._weights)]

    def read(self, observations: np.ndarray, masks: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """The `network_inputs` and the `face_actions` of flat `observations` and their `masks`."""
        tables = self.face.shaped(observations)
        return network_inputs(tables, masks), face_actions(tables, masks)

    def logits(self, inputs: Mapping[str, torch.Tensor]) -> torch.Tensor:
        """The logit of each of the network's actions, for a batch of `inputs`."""
        scores: torch.Tensor = self._network.scores(inputs)
        return scores

    def nearest(self, advice: int, actions: np.ndarray, legal: np.ndarray) -> int:
        """The place of `advice` among the `legal` ones of `actions`. Failing that, a like way to pick."""
        places = [*np.flatnonzero(actions == advice), *_LIKE_AN_ORDER, COMMANDS.index(Command.FINISH)]
        return int(next(place for place in places if legal[place]))
