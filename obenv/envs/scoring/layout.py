"""The shape of a menu's observation, and of a row scorer's weights for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.envs.menu_v1 import layout as menu
from obenv.envs.registration import MENU_ENV

HIDDEN = 32
AT_CUTOFF = 0  # the first global feature says whether the epoch is a cutoff


class Head(IntEnum):
    """The rows of a scorer's weights."""

    BATCH = 0
    TRIP = 1


@dataclass(frozen=True)
class Layout:
    """An observation holds the global features, and then `rows` rows of batch or trip features."""

    env_id: str
    rows: int
    global_features: tuple[str, ...]
    batch_features: tuple[str, ...]
    trip_features: tuple[str, ...]
    wait_row: int  # at a picker's epoch

    @property
    def globals(self) -> int:
        """The number of global features."""
        return len(self.global_features)

    @property
    def width(self) -> int:
        """The number of features in a row."""
        return len(self.batch_features)

    @property
    def size(self) -> int:
        """The length of an observation."""
        return self.globals + self.rows * self.width

    @property
    def head_size(self) -> int:
        """The number of weights in one head of a scorer."""
        return (1 + self.globals) * self.width + (2 + self.globals + self.width) * HIDDEN

    def split(self, observation: Any) -> tuple[Any, Any]:
        """Views of the global features and of the rows of `observation`, which may be a batch, in NumPy or torch."""
        rows = observation[..., self.globals :].reshape(*observation.shape[:-1], self.rows, self.width)
        return observation[..., : self.globals], rows

    def layers(self, head: Any) -> dict[str, Any]:
        """Named views of the weights of one `head`, in NumPy or torch."""
        shapes = {
            "linear": (self.width,),
            "context": (self.globals, self.width),
            "output": (HIDDEN,),
            "bias": (HIDDEN,),
            "from_globals": (self.globals, HIDDEN),
            "from_row": (self.width, HIDDEN),
        }
        views = {}
        start = 0
        for name, shape in shapes.items():
            end = start + shape[0] * (shape[1] if len(shape) > 1 else 1)
            views[name] = head[start:end].reshape(shape)
            start = end
        return views

    def linear_weights(self, batch: Mapping[str, float], trip: Mapping[str, float]) -> np.ndarray:
        """A scorer's weights that score a row by a weighted sum of the features named in `batch` or `trip`."""
        weights = np.zeros((len(Head), self.head_size), np.float32)
        for head, names, chosen in ((Head.BATCH, self.batch_features, batch), (Head.TRIP, self.trip_features, trip)):
            weights[head, [names.index(name) for name in chosen]] = list(chosen.values())
        return weights


V1 = Layout(MENU_ENV, menu.ROWS, menu.GLOBAL_FEATURES, menu.BATCH_FEATURES, menu.TRIP_FEATURES, menu.BatchRow.WAIT)
