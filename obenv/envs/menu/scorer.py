"""A policy that scores each menu row with shared weights and takes the best legal one.

It has one head for batches and one for trips. A head weighs the row's features with weights that depend linearly on
the global features, and adds one hidden layer that sees both. Weights are a matrix with a row for each head.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.envs.menu.layout import BATCH_FEATURES, GLOBAL_FEATURES, GLOBALS, ROW_WIDTH, ROWS, TRIP_FEATURES, split
from obenv.problem.jit import approximate, spliced

HIDDEN = 32
AT_CUTOFF = GLOBAL_FEATURES.index("cutoff")

_CONTEXT = ROW_WIDTH
_OUTPUT = _CONTEXT + GLOBALS * ROW_WIDTH
_BIAS = _OUTPUT + HIDDEN
_FROM_GLOBALS = _BIAS + HIDDEN
_FROM_ROW = _FROM_GLOBALS + GLOBALS * HIDDEN
HEAD_SIZE = _FROM_ROW + ROW_WIDTH * HIDDEN


class Head(IntEnum):
    BATCH = 0
    TRIP = 1


def layers(head: Any) -> dict[str, Any]:
    """Named views of one head's weights, in NumPy or torch."""
    return {
        "linear": head[:_CONTEXT],
        "context": head[_CONTEXT:_OUTPUT].reshape(GLOBALS, ROW_WIDTH),
        "output": head[_OUTPUT:_BIAS],
        "bias": head[_BIAS:_FROM_GLOBALS],
        "from_globals": head[_FROM_GLOBALS:_FROM_ROW].reshape(GLOBALS, HIDDEN),
        "from_row": head[_FROM_ROW:].reshape(ROW_WIDTH, HIDDEN),
    }


def linear_weights(batch: Mapping[str, float], trip: Mapping[str, float]) -> np.ndarray:
    """Weights that score a row by a weighted sum of the named features."""
    weights = np.zeros((len(Head), HEAD_SIZE), np.float32)
    for head, names, chosen in ((Head.BATCH, BATCH_FEATURES, batch), (Head.TRIP, TRIP_FEATURES, trip)):
        weights[head, [names.index(name) for name in chosen]] = list(chosen.values())
    return weights


class Scorer:
    """The policy in NumPy."""

    def __init__(self, weights: np.ndarray) -> None:
        self._heads = [layers(head) for head in weights]

    def scores(self, observation: np.ndarray) -> np.ndarray:
        overall, rows = split(observation)
        head = self._heads[int(overall[AT_CUTOFF])]
        scores: np.ndarray = rows.dot(head["linear"] + overall.dot(head["context"]))
        if head["output"].any():
            hidden = rows.dot(head["from_row"]) + (overall.dot(head["from_globals"]) + head["bias"])
            scores += np.maximum(hidden, 0).dot(head["output"])
        return scores

    def choose(self, observation: np.ndarray, mask: np.ndarray) -> int:
        return int(np.where(mask, self.scores(observation), -np.inf).argmax())


@spliced
def _add_layer(total: np.ndarray, inputs: np.ndarray, matrix: np.ndarray) -> None:
    for at in range(len(inputs)):
        value, weights = inputs[at], matrix[at * len(total) :]
        for unit in range(len(total)):
            total[unit] += value * weights[unit]


@approximate
def best_row(weights: np.ndarray, observation: np.ndarray, rows: np.ndarray, at_picker: bool) -> int:
    """`Scorer.choose` for kernels; `rows` is the menu's own table, which knows the rows that repeat."""
    head = weights[Head.BATCH.value if at_picker else Head.TRIP.value]
    scratch, has_hidden = np.empty(2 * HIDDEN + ROW_WIDTH, np.float32), False
    shared, hidden, linear = scratch[:HIDDEN], scratch[HIDDEN : 2 * HIDDEN], scratch[2 * HIDDEN :]
    for at in range(ROW_WIDTH):
        linear[at] = head[at]
    for unit in range(HIDDEN):
        shared[unit], has_hidden = head[_BIAS + unit], has_hidden | (head[_OUTPUT + unit] != 0)
    _add_layer(linear, observation[:GLOBALS], head[_CONTEXT:])
    if has_hidden:
        _add_layer(shared, observation[:GLOBALS], head[_FROM_GLOBALS:])
    best, best_score = 0, np.float32(-np.inf)
    for number in range(ROWS):
        if rows[number].legal and not (at_picker and number and rows[number].twin != number):
            features, score = observation[GLOBALS + number * ROW_WIDTH :][:ROW_WIDTH], np.float32(0)
            for at in range(ROW_WIDTH):
                score += features[at] * linear[at]
            if has_hidden:
                for unit in range(HIDDEN):
                    hidden[unit] = shared[unit]
                _add_layer(hidden, features, head[_FROM_ROW:])
                for unit in range(HIDDEN):
                    score += max(hidden[unit], np.float32(0)) * head[_OUTPUT + unit]
            if score > best_score:
                best, best_score = number, score
    return best
