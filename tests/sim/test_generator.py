"""Generated demand has the size, timing and choices that the model states."""

import numpy as np
import pytest

import obenv
from obenv.sim.results import seeded_instance


@pytest.mark.parametrize("settings", [{}, {"orders": 300, "calendar": {"interval_starts": ["12:00", "18:00"]}}])
def test_the_mean_size_is_as_asked(settings):
    scenario = obenv.make_scenario(**settings)
    sizes = [len(seeded_instance(scenario, seed).orders) for seed in range(200)]
    assert np.mean(sizes) == pytest.approx(scenario.demand.orders, rel=0.015)
    assert np.var(sizes) == pytest.approx(scenario.demand.orders, rel=0.3)


def test_customers_choose_among_four_intervals_at_least_four_hours_ahead():
    day = seeded_instance(obenv.make_scenario(days=10), 1)
    orders, today = day.orders, day.orders.arrival >= 0
    choice = (orders.due - day.scenario.calendar.first_interval_from(orders.arrival + 240))[today]
    assert np.bincount(choice) / len(choice) == pytest.approx([0.25] * 4, abs=0.02)
    assert (orders.arrival <= day.scenario.calendar.cutoff(orders.due)).all()
    assert np.mean(orders.arrival[today] % 1440 < 660) == pytest.approx(0.81, abs=0.02)
    assert set(np.bincount(orders.pick_order)) == set(range(2, 11))
    assert set(orders.pick_depth) == {depth + 0.5 for depth in range(10)}


def test_the_opening_stock_is_yesterdays_soonest_due():
    orders = seeded_instance(obenv.make_scenario(), 2).orders
    picked, yesterday = np.isin(np.arange(len(orders)), orders.pick_order[orders.pick_done]), orders.arrival < -780
    assert picked.sum() == (picked & yesterday).sum() == round(0.4 * yesterday.sum())
    assert orders.due[picked].max() <= orders.due[yesterday & ~picked].min()


def test_weights_skew_the_docks_and_zones():
    scenario = obenv.make_scenario(
        docks=3, zones=2, orders=5000, demand={"dock_weights": [3, 0, 1], "zone_weights": [1, 4]}
    )
    orders = seeded_instance(scenario, 0).orders
    assert np.bincount(orders.dock) / len(orders) == pytest.approx([0.75, 0, 0.25], abs=0.02)
    assert orders.pick_zone.mean() == pytest.approx(0.8, abs=0.01)
