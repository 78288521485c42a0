"""The shape of a row scorer's weights: a matrix with a row for each head."""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.envs.menu_v1.layout import BATCH_FEATURES, GLOBALS, ROW_WIDTH, TRIP_FEATURES

HIDDEN = 32
AT_CUTOFF = 0  # the first global feature says whether the epoch is a cutoff
_LAYER_SHAPES = {
    "linear": (ROW_WIDTH,),
    "context": (GLOBALS, ROW_WIDTH),
    "output": (HIDDEN,),
    "bias": (HIDDEN,),
    "from_globals": (GLOBALS, HIDDEN),
    "from_row": (ROW_WIDTH, HIDDEN),
}
HEAD_SIZE = sum(map(math.prod, _LAYER_SHAPES.values()))


class Head(IntEnum):
    """The rows of a scorer's weights."""

    BATCH = 0
    TRIP = 1


def layers(head: Any) -> dict[str, Any]:
    """Named views of the weights of one `head`, in NumPy or torch."""
    views = {}
    start = 0
    for name, shape in _LAYER_SHAPES.items():
        end = start + math.prod(shape)
        views[name] = head[start:end].reshape(shape)
        start = end
    return views


def linear_weights(batch: Mapping[str, float], trip: Mapping[str, float]) -> np.ndarray:
    """A scorer's weights that score a row by a weighted sum of the features named in `batch` or `trip`."""
    weights = np.zeros((len(Head), HEAD_SIZE), np.float32)
    for head, names, chosen in ((Head.BATCH, BATCH_FEATURES, batch), (Head.TRIP, TRIP_FEATURES, trip)):
        weights[head, [names.index(name) for name in chosen]] = list(chosen.values())
    return weights
