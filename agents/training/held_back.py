"""Dividing a user's warehouse into what training may see, and what its result is judged on."""

from dataclasses import dataclass

import numpy as np

from obenv.files.sources import Source
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.seeds import REPORTING
from obenv.problem.slicing import take_days, take_orders

HELD_BACK_SHARE = 1 / 3
JUDGING_EPISODES = 10
TRAINING_ORDERS = 200_000  # in all the resampled copies together
MOST_COPIES = 48


@dataclass(frozen=True)
class Division:
    """The sources for `training`, the (source, seed) episodes `held_back`, and what those are in words."""

    training: list[Source]
    held_back: list[tuple[Source, int]]
    description: str


def divide(sources: list[Source]) -> Division:
    """Holds back seeds of scenarios, the last of several instances, or the last days of a single one.

    A few fixed days would be learnt by heart, so training also gets copies with their orders drawn anew.
    """
    instances = [source for source in sources if isinstance(source, Instance)]
    if not instances:
        episodes = [(sources[seed % len(sources)], seed) for seed in REPORTING[:JUDGING_EPISODES]]
        return Division(sources, episodes, f"{JUDGING_EPISODES} seeds that training never uses")
    random = np.random.default_rng(0)
    seen, unseen, description = _split(instances, random)
    orders = sum(len(instance.orders) for instance in seen)
    copies = int(np.clip(TRAINING_ORDERS // max(orders, 1), 1, max(MOST_COPIES // len(seen), 1)))
    training: list[Source] = [*seen, *(resampled(instance, random) for instance in seen for _ in range(copies))]
    return Division(training, [(instance, 0) for instance in unseen], description)


def _split(instances: list[Instance], random: np.random.Generator) -> tuple[list[Instance], list[Instance], str]:
    if len(instances) > 1:
        held = max(round(len(instances) * HELD_BACK_SHARE), 1)
        return instances[:-held], instances[-held:], f"the last {held} of the {len(instances)} instances"
    instance = instances[0]
    scenario = instance.scenario
    days = np.unique(np.maximum(instance.orders.arrival // DAY, 0)).astype(int).tolist()
    days = [day for day in days if day < scenario.days and scenario.calendar.is_open(day)]
    if len(days) > 1:
        first = days[-max(round(len(days) * HELD_BACK_SHARE), 1)]
        parts = [take_days(instance, 0, first)], [take_days(instance, first, scenario.days)]
        return *parts, f"the orders from day {first} on"
    unseen = [resampled(instance, random) for _ in range(JUDGING_EPISODES)]
    return instances, unseen, "new days drawn from the one day's orders (a longer log would give a stricter test)"


def resampled(instance: Instance, random: np.random.Generator) -> Instance:
    """An instance of as many orders, which `random` draws from those of `instance` with replacement."""
    count = len(instance.orders)
    chosen = np.sort(random.integers(count, size=count)) if count else np.zeros(0, np.int64)
    return Instance(instance.scenario, take_orders(instance.orders, chosen))
