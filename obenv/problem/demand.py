"""The arrival rate that gives a scenario its stated number of orders."""

import math
from functools import lru_cache

import numpy as np

from obenv.errors import InputError
from obenv.problem import limits
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario


def shift_share(scenario: Scenario) -> float:
    """The share of a day's orders that `scenario` places during the shift."""
    return 1.0 if scenario.calendar.shift_minutes == DAY else scenario.demand.shift_share


@lru_cache(maxsize=8)
def daily_arrivals(scenario: Scenario) -> float:
    """Orders placed a day, such that opening stock plus the first shift's arrivals average `demand.orders`."""
    calendar = scenario.calendar.model_copy(update={"closed": ()})  # closing a day does not change the rate
    choices = scenario.demand.interval_choices
    share = shift_share(scenario)
    yesterday = np.arange(-DAY, 0) + 0.5
    in_shift = yesterday + DAY < calendar.shift_minutes
    density = np.where(in_shift, share / calendar.shift_minutes, (1 - share) / max(1, DAY - calendar.shift_minutes))
    first_choice = calendar.first_interval_from(yesterday + calendar.lead_minutes)
    own_choice = scenario.dock_hours.own_before(np.arange(len(scenario.docks))[:, None], first_choice)
    open_choices = np.clip(own_choice + choices, 0, choices)
    weights = np.array(scenario.demand.dock_weights or [1] * len(scenario.docks), float)[:, None]
    # Counted from the first dock's, so that where all docks are alike their weights round nothing.
    still_open = (open_choices[0] + ((open_choices - open_choices[0]) * weights).sum(axis=0) / weights.sum()) / choices
    # A dot product goes through BLAS, whose last digit depends on the processor.
    return scenario.demand.orders / (math.fsum(density * still_open) + share)


def log_spread(spread: float) -> float:
    """The standard deviation of the logarithm of a lognormal factor whose coefficient of variation is `spread`."""
    return math.sqrt(math.log1p(spread**2))


def _surge_days(scenario: Scenario) -> float:
    """The days' worth of extra orders that luck brings about once in a million episodes."""
    spread = scenario.uncertainty.demand
    worst_day = math.expm1(4.5 * log_spread(spread))
    return worst_day + 3 * spread * math.sqrt(scenario.days + 1)


def most_generated(scenario: Scenario) -> tuple[int, int]:
    """Room for the orders and picks of an episode of `scenario`: eight standard deviations above the mean."""
    demand = scenario.demand
    first_day_only = scenario.days == 1 and scenario.arrivals_end == scenario.calendar.shift_minutes
    mean = demand.orders + (0 if first_day_only else scenario.days * daily_arrivals(scenario))
    mean += _surge_days(scenario) * daily_arrivals(scenario)
    spread = 8 * math.sqrt(mean) + 16
    orders = math.ceil(mean + spread)
    picks = math.ceil(mean * (demand.min_items + demand.max_items) / 2 + spread * demand.max_items)
    if orders > limits.ORDERS or picks > limits.PICKS:
        raise InputError(
            f"the demand comes to more than the limit of {limits.ORDERS:,} orders or {limits.PICKS:,} items "
            "an episode; lower demand.orders or days"
        )
    if picks * 2 * demand.item_size > limits.CONTAINERS:
        raise InputError(f"the demand may fill more than {limits.CONTAINERS:,} containers; lower demand.item_size")
    return orders, picks
