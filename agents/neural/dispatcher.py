"""The network that plans trips. In policies of the release before 0.2.0, a second one also picks.

Every row of a table passes through the same weights, so there may be any number of docks and trucks. Each dock is
read alone, then beside its neighbours and a summary of them all. Rows that are absent or masked are skipped.
"""

from collections.abc import Mapping

import numpy as np

from obenv.agents.neural.dispatcher_inputs import COMMANDS, POOLS, WIDTHS, dispatcher_inputs, face_actions
from obenv.agents.neural.network import Array, Network, Tables


class Dispatcher(Network):
    """Scores the `COMMANDS`, and each truck, dock and departure."""

    architecture = "dispatcher"
    scored = ("trucks", "docks", "departures")

    @staticmethod
    def layer_shapes(width: int, inputs: Mapping[str, int] = WIDTHS) -> dict[str, tuple[int, int]]:
        """Each layer's outputs and inputs, for `width` numbers a dock and so many `inputs` a row of each table."""
        whole = 2 * width
        narrow = 3 * width // 4
        shapes = {
            "globals": (whole, inputs["globals"]),
            "first.row": (width, inputs["docks"]),
            "first.context": (width, whole),
            "first.hidden": (width, width),
            "summary": (whole, whole + POOLS * width),
            "context": (whole, whole),
            "commands.score": (len(COMMANDS), whole),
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

    @staticmethod
    def read(observations: Tables, masks: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The `dispatcher_inputs` and the `face_actions` of a batch of `observations` and their `masks`."""
        return dispatcher_inputs(observations, masks), face_actions(observations)

    def _summarise(self, inputs: Mapping[str, Array]) -> tuple[Array, Array, Array]:
        """For a batch of `inputs`: each one's context, and its docks as read alone and as mixed."""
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
        """The logit of each of its actions, for a batch of `inputs`."""
        library = self._library
        context, alone, mixed = self._summarise(inputs)
        scores = [self._layer("commands.score", context)]
        start = len(COMMANDS)
        for table in self.scored:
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
