"""How numbers are scaled for show. Sizes, loads, trips and stakes mean the same in any warehouse."""

import math

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.layout import COUNT_UNIT, INDEX_UNIT, MINUTES_UNIT
from obenv.envs.raw.v1.tables import Raw

MOST_SPREADS = 6.0


@kernel
def as_time(minutes: float) -> float:
    """`minutes` in units of four hours."""
    return minutes * (1 / MINUTES_UNIT)


@kernel
def as_count(count: float) -> float:
    """A tenth of the square root of `count`, so that one order and a full truck both show."""
    return math.sqrt(count) * (1 / COUNT_UNIT)


@kernel
def as_index(number: float) -> float:
    """The `number` of a dock, a zone, a stop or an interval, in twentieths."""
    return number * (1 / INDEX_UNIT)


@kernel
def as_size(amount: float) -> float:
    """A third of the logarithm of one more than `amount`."""
    return math.log1p(amount) / 3


@kernel
def as_load(raw: Raw, containers: float) -> float:
    """`containers` in loads of the mean own truck."""
    return containers / raw.site.truckload


@kernel
def as_trips(raw: Raw, money: float) -> float:
    """`money` in mean trips to one dock."""
    return money / raw.site.trip_cost


@kernel
def as_stake(raw: Raw, orders: float) -> float:
    """The price of so many `orders` being one interval late: its size, in tenths of a mean trip."""
    return as_size(10 * as_trips(raw, orders * raw.site.delay_price))


@kernel
def as_spreads(slack: float, spread: float) -> float:
    """`slack` from 0 to 1, where 1 is six or more of the standard deviation `spread`, or no luck at all."""
    return min(max(slack, 0.0) / (MOST_SPREADS * spread), 1.0) if spread > 0 else 1.0


@kernel
def as_strain(needed: float, available: float) -> float:
    """From 0 to 2, where 1 means that the minutes `needed` are just those `available`."""
    return 2 * needed / (needed + max(available, 0.0) + 1e-9)
