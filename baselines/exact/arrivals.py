"""Which of an instance's orders belong to its episode."""

import numpy as np

from obenv.problem.instance import Instance


def arrives(instance: Instance) -> np.ndarray:
    """Whether each order of `instance` arrives before arrivals end."""
    return np.asarray(instance.orders.arrival <= instance.scenario.arrivals_end)


def intervals_missed(instance: Instance) -> np.ndarray:
    """For how many intervals each order of `instance` pays if it is never shipped."""
    scenario = instance.scenario
    missed = scenario.dock_hours.missed(instance.orders.dock, instance.orders.due, scenario.intervals)
    return np.asarray(missed * arrives(instance))
