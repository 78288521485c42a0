"""The network that picks. Every order on show passes through the same weights: alone, and then beside the others."""

from collections.abc import Mapping

import numpy as np

from obenv.agents.neural.network import Array, Network, Tables, summary_shapes
from obenv.agents.neural.picker_inputs import POOLS, WIDTHS, picker_inputs
from obenv.envs.raw.v1.layout import FIRST_ORDER


class Picker(Network):
    """Scores each command, and each order on show. Its actions are the environment's first ones."""

    architecture = "picker"
    scored = ("orders",)

    @staticmethod
    def layer_shapes(width: int) -> dict[str, tuple[int, int]]:
        """Each layer's outputs and inputs, where an order is described by `width` numbers."""
        whole = 4 * width
        return {
            **summary_shapes(width, whole, WIDTHS["globals"], WIDTHS["orders"], POOLS, FIRST_ORDER),
            "orders.row": (width, width),
            "orders.context": (width, whole),
            "orders.hidden": (width, width),
            "orders.score": (1, width),
        }

    @staticmethod
    def read(observations: Tables, masks: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The `picker_inputs` of a batch of `observations` and their `masks`, and its actions' numbers."""
        inputs = picker_inputs(observations, masks)
        return inputs, np.arange(inputs["legal"].shape[1])

    def scores(self, inputs: Mapping[str, Array]) -> Array:
        """The logit of each of its actions, for a batch of `inputs`."""
        library = self._library
        pooled = library.nonzero(inputs["mix"].sum(1).reshape(-1) > 0)
        context, alone, _ = self._summarise(inputs, "orders", pooled, POOLS)
        orders = self._row_scores("orders", library.take(alone, pooled), pooled, context, inputs["orders"].shape[1])
        return library.join([self._layer("commands.score", context), orders], 1)
