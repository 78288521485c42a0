"""What the networks share. Each is written once for NumPy, in which it plays, and for torch, in which it learns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

Array = Any  # NumPy's or torch's
Tables = Mapping[str, np.ndarray]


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


def summary_shapes(
    width: int, whole: int, overall: int, columns: int, pools: int, commands: int
) -> dict[str, tuple[int, int]]:
    """The outputs and inputs of the layers that every network begins with.

    They read `overall` global inputs and rows of so many `columns`, and score so many `commands`. A row is described by
    `width` numbers, and the observation with its `pools` of rows by `whole`.
    """
    return {
        "globals": (whole, overall),
        "first.row": (width, columns),
        "first.context": (width, whole),
        "first.hidden": (width, width),
        "summary": (whole, whole + pools * width),
        "context": (whole, whole),
        "commands.score": (commands, whole),
    }


class Network(ABC):
    """Runs the layers in `weights`, each a "NAME.weight" and a "NAME.bias", in the arrays of `library`.

    Attributes:
        architecture: What a stored policy calls it.
        scored: Its own actions are some commands, and then the rows of each of these tables.
    """

    architecture: str
    scored: tuple[str, ...]

    def __init__(self, weights: Mapping[str, Array], library: Library = NUMPY) -> None:
        self._weights = weights
        self._library = library

    @staticmethod
    @abstractmethod
    def layer_shapes(width: int) -> dict[str, tuple[int, int]]:
        """Each layer's outputs and inputs, where a row is described by `width` numbers."""

    @staticmethod
    @abstractmethod
    def read(observations: Tables, masks: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Its inputs for a batch of `observations` and their `masks`, and the environment's number of each action.

        The input "legal" is the mask of its own actions.
        """

    @abstractmethod
    def scores(self, inputs: Mapping[str, Array]) -> Array:
        """The logit of each of its actions, for a batch of `inputs`. A masked one's means nothing."""

    def best_actions(self, inputs: Tables) -> np.ndarray:
        """Its own action for each of a batch of `inputs`: the likeliest row of the likeliest table.

        Like rows share their probability, so the likeliest single action would too often be a command.
        """
        if inputs["legal"].sum(axis=1).max() == 1:
            return np.asarray(inputs["legal"].argmax(axis=1))
        scores = np.where(inputs["legal"] > 0, self.scores(inputs), -np.inf)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        rows = [inputs[table].shape[1] for table in self.scored]
        lengths = np.array([*[1] * (scores.shape[1] - sum(rows)), *rows])
        kinds = np.repeat(np.arange(len(lengths)), lengths)
        likeliest = np.add.reduceat(odds, np.cumsum(lengths) - lengths, axis=1).argmax(axis=1)
        return np.asarray((odds * (kinds == likeliest[:, None])).argmax(axis=1))

    def _layer(self, name: str, values: Array) -> Array:
        return self._library.linear(values, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])

    def _rows(self, name: str, rows: Array, context: Array, owners: Array) -> Array:
        """Two layers on `rows`, each of which sees the `context` of the observation that `owners` gives for it."""
        relu = self._library.relu
        first = self._layer(f"{name}.row", rows) + self._library.take(self._layer(f"{name}.context", context), owners)
        return relu(self._layer(f"{name}.hidden", relu(first)))

    def _summarise(
        self, inputs: Mapping[str, Array], table: str, read: Array, pools: int
    ) -> tuple[Array, Array, Array]:
        """For a batch of `inputs`: each one's context, and the rows of `table` as read alone and as mixed.

        Only the rows numbered in `read`, through the batch, are read. The first `pools` mixtures go into the context.
        """
        library = self._library
        count, length, columns = inputs[table].shape
        overall = library.relu(self._layer("globals", inputs["globals"]))
        described = self._rows("first", library.take(inputs[table].reshape(-1, columns), read), overall, read // length)
        alone = library.zeros((count * length, described.shape[1]))
        alone[read] = described
        mixed = inputs["mix"] @ alone.reshape(count, length, -1)
        summary = library.relu(self._layer("summary", library.join([overall, mixed[:, :pools].reshape(count, -1)], 1)))
        return library.relu(self._layer("context", summary)), alone, mixed

    def _row_scores(self, table: str, rows: Array, places: Array, context: Array, length: int) -> Array:
        """The logits of a `table` of `length` rows: those of `rows`, at `places` through the batch, and else 0."""
        scores = self._library.zeros((len(context) * length,))
        scores[places] = self._layer(f"{table}.score", self._rows(table, rows, context, places // length))[:, 0]
        return scores.reshape(len(context), length)
