"""The network that picks. Every order on show passes through the same weights: alone, and then beside the others."""

from collections.abc import Mapping

import numpy as np

from obenv.agents.neural.network import Array, Network, Tables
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
            "globals": (whole, WIDTHS["globals"]),
            "first.row": (width, WIDTHS["orders"]),
            "first.context": (width, whole),
            "first.hidden": (width, width),
            "summary": (whole, whole + POOLS * width),
            "context": (whole, whole),
            "commands.score": (FIRST_ORDER, whole),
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
        count, orders, columns = inputs["orders"].shape
        overall = library.relu(self._layer("globals", inputs["globals"]))
        pooled = library.nonzero(inputs["mix"].sum(1).reshape(-1) > 0)
        owners = pooled // orders
        read = self._rows("first", library.take(inputs["orders"].reshape(-1, columns), pooled), overall, owners)
        alone = library.zeros((count * orders, read.shape[1]))
        alone[pooled] = read
        mixed = (inputs["mix"] @ alone.reshape(count, orders, -1)).reshape(count, -1)
        summary = library.relu(self._layer("summary", library.join([overall, mixed], 1)))
        context = library.relu(self._layer("context", summary))
        placed = library.zeros((count * orders,))
        placed[pooled] = self._layer("orders.score", self._rows("orders", read, context, owners))[:, 0]
        return library.join([self._layer("commands.score", context), placed.reshape(count, orders)], 1)
