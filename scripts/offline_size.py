"""Measures how large a day the offline model proves optimal at `obenv solve`'s default effort."""

import time

import obenv
from obenv.baselines.exact.offline import solve_offline
from obenv.evaluation.solving import USUAL_EFFORT
from obenv.sim.results import seeded_instance

for size in (10, 20, 40):
    for seed in range(2):
        day = seeded_instance(obenv.make_scenario(orders=size, docks=3, settle=False), seed)
        start = time.process_time()
        solution = solve_offline(day, effort=USUAL_EFFORT)
        print(
            f"{len(day.orders)} orders: {solution.status}, gap {solution.gap:.0%}, {time.process_time() - start:.0f} s",
            flush=True,
        )
