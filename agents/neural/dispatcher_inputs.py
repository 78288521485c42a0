"""What the dispatcher reads: columns of `obenv/WarehouseRaw-v1`, and a few quantities that follow from them."""

from functools import partial

import numpy as np

from obenv.agents.neural.network import Tables
from obenv.agents.neural.prices import PRICE_COLUMNS, column, price_ratios
from obenv.envs.raw.v1.layout import (
    COLUMNS,
    DAY_COLUMNS,
    DOCK_PLAN_COLUMNS,
    FIRST_ORDER,
    PLAN_COLUMNS,
    SITE_COLUMNS,
    Command,
)

READ = {
    "globals": (
        "choosing_departure", "until_pause", "rentals_left", "load_minutes", "unload_minutes", "draft_cost",
        *SITE_COLUMNS, *DAY_COLUMNS, *PLAN_COLUMNS,
    ),
    "pickers": ("cart", "due_waiting", "next_waiting", "later_waiting"),
    "docks": (
        "minutes_out", "trip_cost", "arrivals", "arriving_load", "last_loading", "waiting_here", "booked_room",
        *DOCK_PLAN_COLUMNS,
    ),
    "trucks": ("rental", "load", "until_free", "trip_cost", "extra_cost", "due_fill", "next_fill", "slack", "spreads"),
    "departures": COLUMNS["departures"][1:],
}  # fmt: skip
WIDTHS = {
    "globals": len(READ["globals"]) + len(READ["pickers"]) + PRICE_COLUMNS["globals"],
    "docks": len(READ["docks"]) + 11 + PRICE_COLUMNS["docks"],
    "trucks": len(READ["trucks"]) + 2 + PRICE_COLUMNS["trucks"],
    "departures": len(READ["departures"]) + 2,
}
COMMANDS = (Command.FINISH, Command.FILL, Command.FILL_DURABLE)
POOLS = 2  # over all docks, and over those of the route

_PLACES = {table: np.array([COLUMNS[table].index(name) for name in names]) for table, names in READ.items()}
_GAIN = 3.0  # most columns lie well below 1


def action_ranges(observations: Tables) -> dict[str, slice]:
    """The actions that name the rows of each table that the network scores, in a batch of `observations`."""
    ranges = {}
    start = FIRST_ORDER + observations["orders"].shape[1]
    for table in ("trucks", "docks", "departures"):
        ranges[table] = slice(start, start + observations[table].shape[1])
        start = ranges[table].stop
    return ranges


def face_actions(observations: Tables) -> np.ndarray:
    """For `observations`, the environment's numbers of the `COMMANDS`, and then of the trucks, docks and departures."""
    ranges = action_ranges(observations)
    return np.concatenate([COMMANDS, np.arange(ranges["trucks"].start, ranges["departures"].stop)])


def dispatcher_inputs(observations: Tables, masks: np.ndarray) -> dict[str, np.ndarray]:
    """The inputs for a batch of `observations` and their `masks`. "legal" is the mask of the network's own actions."""
    value = partial(column, observations)
    read = {table: np.arcsinh(_GAIN * observations[table][..., places]) for table, places in _PLACES.items()}
    legal_docks = masks[:, action_ranges(observations)["docks"]] > 0
    distance = value("docks", "minutes_out")
    has_due = value("docks", "due_left") > 0
    farthest = (distance * (has_due & legal_docks)).max(axis=1, keepdims=True)
    in_route = value("docks", "stop") > 0
    more: dict[str, tuple[np.ndarray, ...]] = {
        "docks": (
            legal_docks,
            in_route,
            has_due,
            distance == farthest,
            distance / (distance + farthest + 1e-6),
            np.sqrt(value("docks", "due_left")),
            value("docks", "new_due_fill") > 1,
            value("docks", "new_next_fill") > 1,
            *(
                (value("docks", f"{load}_picked") / (value("docks", f"{load}_containers") + 1e-6)) ** 2
                for load in ("due", "next", "after_next")
            ),
        ),
        "trucks": (value("trucks", "due_fill") > 1, value("trucks", "next_fill") > 1),
        "departures": (value("departures", "slack") == 0, value("departures", "back_early") >= 0),
    }
    asked = (read["pickers"] * value("pickers", "asked")[..., None]).sum(axis=1)
    prices = price_ratios(observations, masks[:, action_ranges(observations)["trucks"]] > 0, legal_docks)
    # Inputs that are newer than some stored networks come last, where loading gives them no weight.
    added = {
        "globals": prices["globals"],
        "docks": (*more["docks"], *prices["docks"]),
        "trucks": (*more["trucks"], *prices["trucks"]),
        "departures": more["departures"],
    }
    read["globals"] = np.concatenate([read["globals"], asked], axis=1)
    return {
        **{table: np.concatenate([read[table], np.stack(added[table], -1)], -1, dtype=np.float32) for table in added},
        "mix": _mix(observations["travel"], distance, value("docks", "present"), in_route),
        "legal": masks[:, face_actions(observations)].astype(np.float32),
    }


def _mix(travel: np.ndarray, distance: np.ndarray, present: np.ndarray, in_route: np.ndarray) -> np.ndarray:
    """Weights over docks: a row for each of the `POOLS`, and one for each dock's neighbours.

    Two docks are neighbours by the share of the nearer one's own trip that sharing a truck would save.
    """
    own = distance[:, :, None]
    other = distance[:, None, :]
    saved = np.clip((own + other - travel) / (2 * np.minimum(own, other) + 1e-6), 0, 1)
    closeness = saved * saved * saved * present[:, :, None] * present[:, None, :] * (1 - np.eye(travel.shape[1]))
    weights = np.concatenate([present[:, None], in_route[:, None], closeness], axis=1, dtype=np.float32)
    return np.asarray(weights / np.maximum(weights.sum(axis=2, keepdims=True), 1))
