"""In a real browser, the replay follows night shifts, breaks, closed days and every price."""

import json

import obenv
from tests.evaluation.test_pages import figures_at, open_page  # noqa: F401
from tests.support import NIGHTS, checked_run


def test_a_settled_week_of_nights(cli, tmp_path, open_page):  # noqa: F811
    scenario = obenv.make_scenario(
        days=2,
        settle=True,
        orders=80,
        zones=2,
        calendar=NIGHTS,
        warehouse={"lat": 52.09, "lon": 5.12},
        docks=[{"name": "Amsterdam", "lat": 52.37, "lon": 4.9}, {"name": "Rotterdam", "lat": 51.92, "lon": 4.48}],
        trucks={"count": 1, "capacity": 30, "cost_per_trip": 900, "cost_per_km": 12, "cost_per_day": 4000},
        rental={"capacity": 30, "most": 1},
    )
    record = checked_run("a2", scenario, effort=0.02)
    (tmp_path / "run.json").write_text(json.dumps(record))
    cli("replay", "run.json", "--out", "page.html")
    page = open_page(tmp_path / "page.html")
    assert f"{record['metrics']['all_in_cost_per_order']:,.1f} all in" in page.inner_text("h2")
    for minute, clock, phase in [
        (250, "Day 0, Sat 02:10", "break"),
        (1500, "Day 1, Sat 23:00", "closed"),
        (4330, "Day 3, Mon 22:10", "settling"),
    ]:
        figures_at(page, minute)
        assert (page.inner_text("#clock"), page.inner_text("#phase")) == (clock, phase)
        assert page.locator(".pickers .closed").count() == (phase == "closed")
        assert page.locator(".pickers .break").count() == (phase != "closed")
    keys = ("total_cost", "delivered", "delayed", "trips", "rentals")
    assert figures_at(page, int(scenario.end)) == [f"{record['metrics'][key]:,.0f}" for key in keys]
