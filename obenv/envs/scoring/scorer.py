"""A policy that scores each menu row with shared weights and takes the best legal one.

It has one head for batches and one for trips. A head weighs the row's features with weights that depend linearly on
the global features, and adds one hidden layer that sees both. Weights are a matrix with a row for each head.
"""

import numpy as np

from obenv.compiler.jit import kernel
from obenv.envs.menu_v1.layout import split
from obenv.envs.scoring.layout import AT_CUTOFF, HIDDEN, layers


class Scorer:
    """The policy in NumPy, with `weights`."""

    def __init__(self, weights: np.ndarray) -> None:
        self._heads = [layers(head) for head in weights]
        self._deep = [bool(head["output"].any()) for head in self._heads]

    def scores(self, observation: np.ndarray) -> np.ndarray:
        """Each row's score in `observation`, whether it is legal or not."""
        overall, rows = split(observation)
        kind = int(overall[AT_CUTOFF])
        head = self._heads[kind]
        scores: np.ndarray = rows.dot(head["linear"] + overall.dot(head["context"]))
        if self._deep[kind]:
            hidden = rows.dot(head["from_row"]) + (overall.dot(head["from_globals"]) + head["bias"])
            scores += np.maximum(hidden, 0).dot(head["output"])
        return scores

    def choose(self, observation: np.ndarray, mask: np.ndarray) -> int:
        """The best row of `observation` among those that `mask` allows."""
        return int(np.where(mask, self.scores(observation), -np.inf).argmax())


@kernel
def _add_layer(total: np.ndarray, inputs: np.ndarray, matrix: np.ndarray) -> None:
    for at in range(len(inputs)):
        value = inputs[at]
        weights = matrix[at * len(total) :]
        for unit in range(len(total)):
            total[unit] += value * weights[unit]


@kernel
def best_row(head: np.ndarray, observation: np.ndarray, globals_: int, scratch: np.ndarray) -> int:
    """What `Scorer.choose` returns for one `head`, in a kernel.

    `observation` starts with `globals_` global features, and `scratch` has room for a row and two hidden layers.
    """
    width = len(scratch) - 2 * HIDDEN
    shared = scratch[:HIDDEN]
    hidden = scratch[HIDDEN : 2 * HIDDEN]
    linear = scratch[2 * HIDDEN :]
    output = head[(1 + globals_) * width :]
    deep = False
    for unit in range(HIDDEN):
        shared[unit] = output[HIDDEN + unit]
        deep = deep or output[unit] != 0
    for at in range(width):
        linear[at] = head[at]
    _add_layer(linear, observation[:globals_], head[width:])
    _add_layer(shared, observation[: globals_ * deep], output[2 * HIDDEN :])
    best = 0
    best_score = np.float32(-np.inf)
    for row in range((len(observation) - globals_) // width):
        features = observation[globals_ + row * width :][:width]
        if features[0] == 0:
            continue
        score = np.float32(0)
        for at in range(width):
            score += features[at] * linear[at]
        if deep:
            for unit in range(HIDDEN):
                hidden[unit] = shared[unit]
            _add_layer(hidden, features, output[(2 + globals_) * HIDDEN :])
            for unit in range(HIDDEN):
                score += max(hidden[unit], np.float32(0)) * output[unit]
        if score > best_score:
            best = row
            best_score = score
    return best
