"""The network, written once for NumPy, in which it plays, and for torch, in which it learns.

Every row of a table passes through the same weights, so there may be any number of docks and trucks. Each dock is
read alone, then beside its neighbours and a summary of them all. Rows that are absent or masked are skipped.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from obenv.agents.neural.inputs import COMMANDS, POOLS, WIDTHS

Array = Any  # NumPy's or torch's


class Library(NamedTuple):
    """What NumPy and torch spell differently."""

    zeros: Callable[[tuple[int, ...]], Array]
    linear: Callable[[Array, Array, Array], Array]
    relu: Callable[[Array], Array]
    join: Callable[[list[Array], int], Array]
    nonzero: Callable[[Array], Array]  # of a vector
    take: Callable[[Array, Array], Array]  # rows


NUMPY = Library(
    lambda shape: np.zeros(shape, np.float32),
    lambda values, weight, bias: values @ weight.T + bias,
    lambda values: np.maximum(values, 0),
    np.concatenate,
    np.flatnonzero,
    lambda values, rows: values[rows],
)


def layer_shapes(width: int) -> dict[str, tuple[int, int]]:
    """Each layer's outputs and inputs, where a dock is described by `width` numbers."""
    whole = 2 * width
    narrow = 3 * width // 4
    shapes = {
        "globals": (whole, WIDTHS["globals"]),
        "first.row": (width, WIDTHS["docks"]),
        "first.context": (width, whole),
        "first.hidden": (width, width),
        "summary": (whole, whole + POOLS * width),
        "context": (whole, whole),
        "commands.score": (len(COMMANDS), whole),
    }
    for table, inputs, size in (
        ("trucks", WIDTHS["trucks"], narrow),
        ("docks", 2 * width, width),
        ("departures", WIDTHS["departures"], narrow),
    ):
        shapes[f"{table}.row"] = (size, inputs)
        shapes[f"{table}.context"] = (size, whole)
        shapes[f"{table}.hidden"] = (size, size)
        shapes[f"{table}.score"] = (1, size)
    return shapes


class Network:
    """Runs the layers in `weights`, each a "NAME.weight" and a "NAME.bias", in the arrays of `library`."""

    def __init__(self, weights: Mapping[str, Array], library: Library = NUMPY) -> None:
        self._weights = weights
        self._library = library

    def layer(self, name: str, values: Array) -> Array:
        """`values` after the linear layer `name`."""
        return self._library.linear(values, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])

    def _rows(self, name: str, rows: Array, context: Array, owners: Array) -> Array:
        """Two layers on `rows`, each of which sees the `context` of the observation that `owners` gives for it."""
        relu = self._library.relu
        first = self.layer(f"{name}.row", rows) + self._library.take(self.layer(f"{name}.context", context), owners)
        return relu(self.layer(f"{name}.hidden", relu(first)))

    def summarise(self, inputs: Mapping[str, Array]) -> tuple[Array, Array, Array]:
        """For a batch of `network_inputs`: each one's context, and its docks as read alone and as mixed."""
        library = self._library
        count, docks, columns = inputs["docks"].shape
        overall = library.relu(self.layer("globals", inputs["globals"]))
        present = library.nonzero(inputs["mix"][:, 0].reshape(-1) > 0)
        read = self._rows(
            "first", library.take(inputs["docks"].reshape(-1, columns), present), overall, present // docks
        )
        alone = library.zeros((count * docks, read.shape[1]))
        alone[present] = read
        mixed = inputs["mix"] @ alone.reshape(count, docks, -1)
        summary = library.relu(self.layer("summary", library.join([overall, mixed[:, :POOLS].reshape(count, -1)], 1)))
        return library.relu(self.layer("context", summary)), alone, mixed

    def scores(self, inputs: Mapping[str, Array]) -> Array:
        """The logit of each of the network's actions, for a batch of `network_inputs`. A masked row's is 0."""
        library = self._library
        context, alone, mixed = self.summarise(inputs)
        scores = [self.layer("commands.score", context)]
        start = len(COMMANDS)
        for table in ("trucks", "docks", "departures"):
            count, length, columns = inputs[table].shape
            legal = library.nonzero(inputs["legal"][:, start : start + length].reshape(-1) > 0)
            owners = legal // length
            if table == "docks":
                neighbours = library.take(mixed.reshape(-1, mixed.shape[2]), legal + POOLS * (owners + 1))
                rows = library.join([library.take(alone, legal), neighbours], 1)
            else:
                rows = library.take(inputs[table].reshape(-1, columns), legal)
            placed = library.zeros((count * length,))
            placed[legal] = self.layer(f"{table}.score", self._rows(table, rows, context, owners))[:, 0]
            scores.append(placed.reshape(count, length))
            start += length
        return library.join(scores, 1)


def best_actions(network: Network, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    """The network's own action for each of a batch of `inputs`: the likeliest row of the likeliest table.

    Like trucks share their probability, so the likeliest single action would too seldom be a truck.
    """
    scores = np.where(inputs["legal"] > 0, network.scores(inputs), -np.inf)
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    lengths = [*[1] * len(COMMANDS), *(inputs[table].shape[1] for table in ("trucks", "docks", "departures"))]
    kinds = np.repeat(np.arange(len(lengths)), lengths)
    likeliest = np.add.reduceat(odds, np.cumsum(lengths) - lengths, axis=1).argmax(axis=1)
    return np.asarray((odds * (kinds == likeliest[:, None])).argmax(axis=1))
