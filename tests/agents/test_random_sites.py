"""Random warehouses get luck and a real site's keys only on request."""

import numpy as np

import obenv
from obenv.agents.random_warehouses import random_warehouse
from obenv.problem.demand import daily_arrivals
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.seeds import SELECTION


def test_no_number_switches_luck_on():
    assert not any(obenv.random_scenario(number).uncertainty.in_operations for number in (7, 10**10 + 7, 2**52))


def test_luck_is_as_released():
    uncertainty = obenv.random_scenario(801, luck=True).uncertainty
    assert (uncertainty.picking, uncertainty.driving, uncertainty.demand) == (0.09, 0.22, 0.07)


def test_sites_have_each_key_at_times_and_keep_their_volume():
    drawn = []
    for number in SELECTION[:40]:
        site = obenv.random_scenario(number, luck=True, site=True)
        assert not hopeless_parts(site)
        assert abs(daily_arrivals(site) - daily_arrivals(obenv.random_scenario(number))) < 1.5
        keys = (site.demand.item_size, site.picking.packing_minutes, site.zones[0].shifts, site.docks[0].intervals)
        drawn.append(list(map(bool, keys)))
    assert (np.abs(np.mean(drawn, axis=0) - 0.5) < 0.35).all()


def test_a_peak_leaves_orders_due_in_their_docks_intervals():
    days = [random_warehouse(number, 0, site=True) for number in SELECTION[:30]]
    with_cutoffs = [day for day in days if not day.scenario.dock_hours.own.all()]
    assert with_cutoffs
    assert all(
        (day.scenario.dock_hours.next_own(day.orders.dock, day.orders.due) == day.orders.due).all()
        for day in with_cutoffs
    )
