"""Measures what arrival times and cutoffs cost in the offline model, where the paper has every order at the start."""

from dataclasses import replace

import numpy as np

import obenv
from obenv.baselines.exact.offline import solve_offline
from obenv.cli.solve import SMALL_DAY, USUAL_EFFORT
from obenv.problem.instance import Instance
from obenv.sim.results import seeded_instance


def all_at_the_start(day: Instance) -> Instance:
    """The same orders, all there when the shift starts, and every cutoff then too."""
    scenario = obenv.make_scenario(day.scenario, calendar={"lead_minutes": day.scenario.calendar.offsets[-1]})
    return Instance(scenario, replace(day.orders, arrival=np.minimum(day.orders.arrival, 0)))


totals = np.zeros(2)
for seed in range(5):
    day = seeded_instance(obenv.make_scenario("paper", orders=SMALL_DAY, docks=3), seed)
    solutions = [solve_offline(each, effort=USUAL_EFFORT) for each in (day, all_at_the_start(day))]
    totals += [solution.objective for solution in solutions]
    print(f"seed {seed}:", ", ".join(f"{each.objective:,.0f} ({each.status})" for each in solutions), flush=True)
print(f"with every order at the start: {totals[1] / totals[0] - 1:+.1%}")
