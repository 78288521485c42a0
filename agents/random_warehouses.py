"""Numbered random warehouses, such as those of the suite `unseen`, and their episodes.

A warehouse's number follows the ranges of seeds: those below a million are for reporting, and never trained on.
"""

from dataclasses import replace

import numpy as np

from obenv.errors import InputError
from obenv.problem.calendar import DAY
from obenv.problem.drawn.luck import roughened
from obenv.problem.drawn.plain import plain_scenario
from obenv.problem.drawn.site import as_site
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.slicing import take_orders
from obenv.sim.results import seeded_instance

LUCK_STREAM = 10**10  # added to a warehouse's number, it seeds the draws of its luck as in earlier releases
PEAKED_SHARE = 0.25
NO_STOCK_SHARE = 0.3


def random_warehouse(number: int, seed: int, *, luck: bool = False, site: bool = False) -> Instance:
    """The episode `seed` of a `random_scenario`. Some warehouses have a daily peak, and some no opening stock."""
    return warehouse_episode(random_scenario(number, luck=luck, site=site), number, seed)


def warehouse_episode(scenario: Scenario, number: int, seed: int) -> Instance:
    """The episode `seed` of `scenario`, with the peak and the opening stock of warehouse `number`."""
    instance = seeded_instance(scenario, seed)
    random = np.random.default_rng([number, 1])
    peaked = random.random() < PEAKED_SHARE
    no_stock = random.random() < NO_STOCK_SHARE
    if peaked:
        instance = _with_peak(instance, random)
    if no_stock:
        instance = replace(instance, orders=take_orders(instance.orders, np.flatnonzero(instance.orders.arrival >= 0)))
    return instance


def random_scenario(number: int, luck: bool = False, site: bool = False) -> Scenario:
    """A warehouse drawn at random from wide ranges: three settled days, in which every order could be delivered.

    Args:
        number: Which one. Train on numbers from 3,000,000, and choose among models on 2,000,000 to 2,999,999.
            Those below 1,000,000 are for reporting, and 800 to 899 are the suite `unseen`.
        luck: Whether it has uncertainty, and sometimes a roster, a margin or perishables.
        site: Whether it may have items' sizes, packing time, two shifts, and docks with their own intervals.
    """
    if isinstance(number, bool) or not isinstance(number, int | np.integer) or number < 0:
        raise InputError(f"a random warehouse's number must be a whole number from 0, not {number!r}")
    scenario = plain_scenario(np.random.default_rng([number, 0]))
    if site:
        scenario = as_site(scenario, np.random.default_rng([number, 3]))
    return roughened(scenario, np.random.default_rng([int(number) + LUCK_STREAM, 2])) if luck else scenario


def _with_peak(instance: Instance, random: np.random.Generator) -> Instance:
    """Each shift's orders come in a fifth to a half of it. Customers still choose as many intervals ahead."""
    scenario = instance.scenario
    calendar = scenario.calendar
    orders = instance.orders
    length = random.uniform(0.2, 0.5)
    begins = random.uniform(0, 1 - length) * calendar.shift_minutes
    day, minute = np.divmod(orders.arrival, DAY)
    moves = (orders.arrival >= 0) & (minute < calendar.shift_minutes)
    arrival = np.where(moves, day * DAY + begins + minute * length, orders.arrival)
    first_choice = calendar.first_interval_from(orders.arrival + calendar.lead_minutes)
    ahead = scenario.dock_hours.missed(orders.dock, first_choice, orders.due)
    due = scenario.dock_hours.next_own(
        orders.dock, calendar.first_interval_from(arrival + calendar.lead_minutes), ahead
    )
    return replace(instance, orders=replace(orders, arrival=arrival, due=due))
