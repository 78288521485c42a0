"""The network, written once for NumPy, in which it plays, and for torch, in which it learns.

Every row of a table passes through the same weights, so there may be any number of docks and trucks. Each dock is
read alone, then beside its neighbours and a summary of them all. Rows that are absent or masked are skipped.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from obenv.agents.neural.inputs import COMMANDS, POOLS, WIDTHS

Array = Any  # NumPy's or torch's
NEVER = -1e4  # the logit of an action that a network does not know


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


def layer_shapes(
    width: int, inputs: Mapping[str, int] = WIDTHS, commands: int = len(COMMANDS)
) -> dict[str, tuple[int, int]]:
    """Each layer's outputs and inputs, where a dock is described by `width` numbers.

    The network reads so many `inputs` from a row of each table, and has so many `commands`.
    """
    whole = 2 * width
    narrow = 3 * width // 4
    shapes = {
        "globals": (whole, inputs["globals"]),
        "first.row": (width, inputs["docks"]),
        "first.context": (width, whole),
        "first.hidden": (width, width),
        "summary": (whole, whole + POOLS * width),
        "context": (whole, whole),
        "commands.score": (commands, whole),
    }
    for table, columns, size in (
        ("trucks", inputs["trucks"], narrow),
        ("docks", 2 * width, width),
        ("departures", inputs["departures"], narrow),
    ):
        shapes[f"{table}.row"] = (size, columns)
        shapes[f"{table}.context"] = (size, whole)
        shapes[f"{table}.hidden"] = (size, size)
        shapes[f"{table}.score"] = (1, size)
    return shapes


def widened(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """`weights` from any release in today's shapes, playing as before: newer inputs and commands count for nothing."""
    wider = {}
    for layer, (outputs, inputs) in layer_shapes(len(weights["first.hidden.bias"])).items():
        known_outputs, known_inputs = weights[f"{layer}.weight"].shape
        more = (0, outputs - known_outputs)
        wider[f"{layer}.weight"] = np.pad(weights[f"{layer}.weight"], (more, (0, inputs - known_inputs)))
        wider[f"{layer}.bias"] = np.pad(weights[f"{layer}.bias"], more, constant_values=NEVER)
    return wider


class Network:
    """Runs the layers in `weights`, each a "NAME.weight" and a "NAME.bias", in the arrays of `library`."""

    def __init__(self, weights: Mapping[str, Array], library: Library = NUMPY) -> None:
        self._weights = weights
        self._library = library

    def _layer(self, name: str, values: Array) -> Array:
        return self._library.linear(values, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])

    def _rows(self, name: str, rows: Array, context: Array, owners: Array) -> Array:
        """Two layers on `rows`, each of which sees the `context` of the observation that `owners` gives for it."""
        relu = self._library.relu
        first = self._layer(f"{name}.row", rows) + self._library.take(self._layer(f"{name}.context", context), owners)
        return relu(self._layer(f"{name}.hidden", relu(first)))

    def _summarise(self, inputs: Mapping[str, Array]) -> tuple[Array, Array, Array]:
        """For a batch of `network_inputs`: each one's context, and its docks as read alone and as mixed."""
        library = self._library
        count, docks, columns = inputs["docks"].shape
        overall = library.relu(self._layer("globals", inputs["globals"]))
        present = library.nonzero(inputs["mix"][:, 0].reshape(-1) > 0)
        read = self._rows(
            "first", library.take(inputs["docks"].reshape(-1, columns), present), overall, present // docks
        )
        alone = library.zeros((count * docks, read.shape[1]))
        alone[present] = read
        mixed = inputs["mix"] @ alone.reshape(count, docks, -1)
        summary = library.relu(self._layer("summary", library.join([overall, mixed[:, :POOLS].reshape(count, -1)], 1)))
        return library.relu(self._layer("context", summary)), alone, mixed

    def scores(self, inputs: Mapping[str, Array]) -> Array:
        """The logit of each of the network's actions, for a batch of `network_inputs`. A masked row's is 0."""
        library = self._library
        context, alone, mixed = self._summarise(inputs)
        scores = [self._layer("commands.score", context)]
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
            placed[legal] = self._layer(f"{table}.score", self._rows(table, rows, context, owners))[:, 0]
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
