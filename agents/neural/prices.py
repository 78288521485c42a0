"""Prices as the logarithms of ratios between the choices on offer.

The environment shows money in mean trips, where a van at a twentieth of the price looks much like a free one, and where
one missing road makes every other sum look like nothing. A ratio is the same in any unit, and never levels off.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from obenv.envs.raw.v1.layout import COLUMNS, MINUTES_UNIT

PRICE_COLUMNS = {"globals": 5, "trucks": 6, "docks": 7}
_TINY = 1e-4  # mean trips


def column(observations: Mapping[str, np.ndarray], table: str, name: str) -> np.ndarray:
    """The column `name` of `table`, in a batch of `observations`."""
    return observations[table][..., COLUMNS[table].index(name)]


def price_ratios(
    observations: Mapping[str, np.ndarray], legal_trucks: np.ndarray, legal_docks: np.ndarray
) -> dict[str, tuple[np.ndarray, ...]]:
    """Further columns by table, for a batch of `observations` in which `legal_trucks` and `legal_docks` may be chosen.

    The batch is of cutoffs or of pickers. A picker chooses no trip, so its columns are zero.
    """
    value = partial(column, observations)
    if value("globals", "choosing_orders").any():
        return {table: (np.zeros(observations[table].shape[:-1]),) * count for table, count in PRICE_COLUMNS.items()}
    trip = value("trucks", "trip_cost")
    # A truck that is too small would have to go several times.
    for_due = trip * np.maximum(value("trucks", "due_fill"), 1)
    for_next = trip * np.maximum(value("trucks", "next_fill"), 1)
    # A further stop makes a route cheaper where the direct road home is a long one.
    draft = value("globals", "draft_cost")[:, None]
    cheaper = _ratio((draft + value("docks", "added_cost")).clip(0), draft).clip(max=0) * legal_docks
    trucks = (
        *(_ratio(price, _least(price, legal_trucks)[:, None]) for price in (trip, for_due, for_next)),
        _ratio(_trips(value("globals", "draft_stake"))[:, None], for_due),
        _ratio(value("trucks", "load"), 1),
        cheaper.min(axis=1, keepdims=True),
    )
    added = value("docks", "added_cost").clip(0)
    docks = (
        _ratio(_trips(value("docks", "due_stake")), added),
        _ratio(_trips(value("docks", "next_stake")), added),
        _ratio(added, _least(added, legal_docks)[:, None]),
        _ratio(added, draft + added),
    )
    return {
        "globals": _fleet_ratios(observations),
        "trucks": tuple(ratio * legal_trucks for ratio in trucks),
        "docks": (*(ratio * legal_docks for ratio in docks), *_detours(observations), cheaper),
    }


def _detours(observations: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """By dock: how much quicker it is reached through another, and the stake of docks that are best reached through it.

    A dock without a direct road is masked until its neighbour is on the route, so only this shows a way to it.
    """
    value = partial(column, observations)
    direct = value("docks", "minutes_out")
    through = np.where(value("docks", "present")[..., None] > 0, direct[..., None] + observations["travel"], np.inf)
    quickest = np.minimum(through.min(axis=1), direct)
    waiting = value("docks", "due_stake") * (quickest < direct) * (value("docks", "stop") == 0)
    return _ratio(direct, quickest), ((through == quickest[:, None]) * waiting[:, None]).max(axis=2)


def _fleet_ratios(observations: Mapping[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    """What the vehicles and a late order cost, against the truck at whose prices the docks' costs are shown."""
    value = partial(column, observations)
    is_dock = value("docks", "present") > 0
    hundred_minutes = 2 * _least(value("docks", "minutes_out"), is_dock)[:, None] * MINUTES_UNIT / 100
    hundred_km = 2 * _least(value("docks", "km"), is_dock)[:, None]
    nearest_trip = (
        value("trucks", "per_minute") * hundred_minutes
        + value("trucks", "per_km") * hundred_km
        + value("trucks", "per_trip")
    )
    present = value("trucks", "present") > 0
    shown_at = nearest_trip[np.arange(len(present)), present[:, 1:].any(axis=1).astype(int)]
    load = value("trucks", "load") + _TINY
    free = present & (value("trucks", "used") == 0) & (value("trucks", "out") == 0)
    return (
        _ratio(_least(nearest_trip, free), shown_at),
        _ratio(_least(nearest_trip / load, free), shown_at),
        _ratio(nearest_trip[:, 0], shown_at),
        _ratio(load[:, 0], 1),
        _ratio(_trips(value("globals", "delay_price")), shown_at),
    )


def _ratio(amount: np.ndarray, other: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.log((amount + _TINY) / (other + _TINY)) / 3)


def _least(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """By observation. Where no row is `among` them, the largest of all."""
    return np.asarray(np.where(among, values, values.max(axis=1, keepdims=True)).min(axis=1))


def _trips(stake: np.ndarray) -> np.ndarray:
    return np.asarray(np.expm1(3 * stake) / 10)
