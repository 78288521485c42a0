"""The network that plans trips. In policies of the release before 0.2.0, a second one also picks.

Every row of a table passes through the same weights, so there may be any number of docks and trucks. Each dock is
read alone, then beside its neighbours and a summary of them all. Rows that are absent or masked are skipped.
"""

from collections.abc import Mapping

import numpy as np

from obenv.agents.neural.dispatcher_inputs import COMMANDS, POOLS, WIDTHS, dispatcher_inputs, face_actions
from obenv.agents.neural.network import Array, Network, Tables, summary_shapes


class Dispatcher(Network):
    """Scores the `COMMANDS`, and each truck, dock and departure."""

    architecture = "dispatcher"
    scored = ("trucks", "docks", "departures")

    @staticmethod
    def layer_shapes(width: int, inputs: Mapping[str, int] = WIDTHS) -> dict[str, tuple[int, int]]:
        """Each layer's outputs and inputs, for `width` numbers a dock and so many `inputs` a row of each table."""
        whole = 2 * width
        narrow = 3 * width // 4
        shapes = summary_shapes(width, whole, inputs["globals"], inputs["docks"], POOLS, len(COMMANDS))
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

    @staticmethod
    def read(observations: Tables, masks: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The `dispatcher_inputs` and the `face_actions` of a batch of `observations` and their `masks`."""
        return dispatcher_inputs(observations, masks), face_actions(observations)

    def scores(self, inputs: Mapping[str, Array]) -> Array:
        """The logit of each of its actions, for a batch of `inputs`."""
        library = self._library
        present = library.nonzero(inputs["mix"][:, 0].reshape(-1) > 0)
        context, alone, mixed = self._summarise(inputs, "docks", present, POOLS)
        scores = [self._layer("commands.score", context)]
        start = len(COMMANDS)
        for table in self.scored:
            length, columns = inputs[table].shape[1:]
            legal = library.nonzero(inputs["legal"][:, start : start + length].reshape(-1) > 0)
            if table == "docks":
                neighbours = library.take(mixed.reshape(-1, mixed.shape[2]), legal + POOLS * (legal // length + 1))
                rows = library.join([library.take(alone, legal), neighbours], 1)
            else:
                rows = library.take(inputs[table].reshape(-1, columns), legal)
            scores.append(self._row_scores(table, rows, legal, context, length))
            start += length
        return library.join(scores, 1)
