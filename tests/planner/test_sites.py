"""The planner uses a real site's keys, and does not merely obey them."""

import pytest

from tests.support import checked_run, instance, order

AGENTS = pytest.mark.parametrize("agent", ["constant", "rule", "learned"])
SLOW = {"setup_minutes": 20}


def picked_by(run, time):
    return {number for batch in run["batches"] if batch["end"] <= time for number in batch["orders"]}


@AGENTS
def test_it_picks_first_for_the_hub_that_closes_early(agent):
    """There is time for three batches before the early hub's truck loads, and the other hub's orders came first."""
    docks = [{"x": 39, "y": 0, "intervals": ["18:00"]}, {"x": 0, "y": 39, "intervals": ["09:00"]}]
    orders = [*[order(due=1)] * 6, *[order(due=0, dock=1, arrival=-50)] * 3]
    run = checked_run(agent, instance(orders, docks=docks, batch_capacity=1, picking=SLOW))
    assert picked_by(run, 70) == {6, 7, 8}
    assert (run["metrics"]["delivered"], run["metrics"]["delayed"]) == (9, 0)


@AGENTS
@pytest.mark.parametrize(("late_pickers", "promised"), [(1, 8), (2, 16)])
def test_it_promises_only_what_the_late_shift_can_pick(agent, late_pickers, promised):
    """The orders come at the last cutoff, when the early pickers have gone. Their truck loads 190 minutes later."""
    shifts = {
        "early": {"start": "07:00", "end": "14:00", "pickers": 4},
        "late": {"start": "14:00", "end": "18:00", "pickers": late_pickers},
    }
    orders = [order(arrival=420, due=3)] * 30
    run = checked_run(
        agent, instance(orders, zones=[{"shifts": shifts, "batch_capacity": 1}], picking={"setup_minutes": 22})
    )
    assert (run["metrics"]["delivered"], run["metrics"]["left_behind"]) == (promised, 0)


@AGENTS
def test_it_leaves_time_for_packing(agent):
    """Of three batches that end before the truck loads at 70, only one can be packed by then."""
    picking = SLOW | {"packing_minutes": 40}
    run = checked_run(agent, instance([order()] * 3, batch_capacity=1, picking=picking, delay_cost=10_000))
    assert (len(run["trips"][0]["orders"]), run["metrics"]["left_behind"]) == (1, 0)
