"""In a real browser, the report and the replay show the right figures, need no network, and keep names as text."""

import json

import numpy as np
import pytest

import obenv
from obenv.files.instances import save_instance
from obenv.sim.results import seeded_instance
from scripts import chromium
from tests.evaluation.studies import episodes
from tests.evaluation.test_checker import RECORD
from tests.site.test_plan import LINES, planned
from tests.site.test_sweep import two_orders
from tests.support import NIGHTS, checked_run

HOSTILE = "</script><img src=x onerror=alert(1)>$a^$"


@pytest.fixture
def open_page():
    if chromium.PATH is None:
        pytest.skip("no Chromium on PATH")
    faults = []
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium.PATH, args=chromium.QUIET).new_page(offline=True)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request",
            lambda request: (
                request.url.endswith(".html") or request.url.startswith("data:") or faults.append(request.url)
            ),
        )
        yield lambda path: (page.goto(path.as_uri()), page)[1]
    assert faults == []


def figures_at(page, minute):
    page.locator("#time").fill(str(minute))
    return page.locator("dd").all_inner_texts()


@pytest.mark.slow
def test_the_report(cli, tmp_path, open_page):
    name = "=<img src=x onerror=alert(1)>$a^$"
    save_instance(tmp_path / f"{name}.json", seeded_instance(obenv.make_scenario(orders=60), 0))
    cli("benchmark", "--agents", "random,a2", "--instance", f"{name}.json", "--seeds", "0-2", "--out", "out")
    page, rows = open_page(tmp_path / "out" / "report.html"), episodes("out")
    assert page.locator("h2").first.inner_text() == name
    assert rows[0]["case"] == f"'{name}"
    lines = [row.split("\t") for row in page.locator("table").first.locator("tbody tr").all_inner_texts()]
    cells = {agent: rest for agent, *rest in lines}
    costs = {
        agent: np.array([float(row["cost_per_order"]) for row in rows if row["agent"] == agent]) for agent in cells
    }
    assert list(cells) == sorted(["a2", "random"], key=lambda agent: costs[agent].mean())
    assert cells["a2"][0] == f"{costs['a2'][0]:,.1f} ± 0.0"
    assert cells["random"][1].startswith(f"{costs['random'].mean() / costs['a2'].mean() - 1:+.1%} ± ")
    assert cells["random"][2] == f"{np.mean(costs['random'] < costs['a2']):.0%}"
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    for text in (
        "obenv benchmark --agents random,a2",
        "numba",
        "Truck fill",
        "Picker use",
        "Gap to bound",
        "Own trucks",
    ):
        assert text in page.inner_text("body")


def test_the_replay_follows_a_hand_worked_run(cli, tmp_path, open_page):
    record = json.loads(json.dumps({**RECORD, "agent": HOSTILE}))
    record["scenario"]["docks"][0]["name"] = record["scenario"]["zones"][0]["name"] = HOSTILE
    (tmp_path / "run.json").write_text(json.dumps(record))
    cli("replay", "run.json", "--out", "page.html")
    page = open_page(tmp_path / "page.html")
    assert page.locator("h2").inner_text().startswith(HOSTILE)
    assert figures_at(page, 0) == ["12,000", "0", "0", "1", "0"]
    assert page.locator(".truck").count() == 0
    assert figures_at(page, 45) == ["12,000", "2", "0", "1", "0"]
    place = page.locator(".truck").bounding_box()
    assert page.locator(".load").text_content() == "3"
    figures_at(page, 90)
    assert page.locator(".truck").bounding_box()["y"] < place["y"]
    assert page.locator(".load").text_content() == "2"
    assert figures_at(page, 660) == ["26,000", "3", "1", "2", "0"]
    page.click("#play")
    page.wait_for_selector("#clock:has-text('08:')")


def test_two_runs_of_several_days_end_on_their_metrics(cli, tmp_path, open_page):
    roads = [[0, 30, 40], [30, 0, 20], [40, 20, 0]]
    scenario = obenv.make_scenario(days=2, settle=False, orders=200, pickers=2, docks=[{}, {}], travel_minutes=roads)
    records = [checked_run(agent, scenario) for agent in ("a2", "random")]
    for at, record in enumerate(records):
        (tmp_path / f"{at}.json").write_text(json.dumps(record))
    cli("replay", "0.json", "1.json", "--out", "page.html")
    page = open_page(tmp_path / "page.html")
    keys = ("total_cost", "delivered", "delayed", "trips", "rentals")
    assert figures_at(page, 2100) == [f"{record['metrics'][key]:,.0f}" for record in records for key in keys]
    assert page.locator(".batch").count() == sum(
        batch["start"] >= 1440 for record in records for batch in record["batches"]
    )


def test_a_settled_week_of_nights(cli, tmp_path, open_page):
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


def test_the_replay_shows_names_dates_and_luck(cli, tmp_path, open_page):
    luck = {"driving": 0.3, "absence": 0.4, "breakdown": 0.4}
    docks = [{"name": "Fort Worth", "x": -50, "y": 0}, {"name": "Plano", "x": 5, "y": 30}]
    day = obenv.make_scenario(orders=200, settle=False, docks=docks, uncertainty=luck)
    record = checked_run("rule", day, margin=0)
    (tmp_path / "run.json").write_text(json.dumps(record | {"first_date": "2026-03-02"}))
    cli("replay", "run.json", "--out", "page.html")
    page = open_page(tmp_path / "page.html")
    assert figures_at(page, 660)[2] == str(record["metrics"]["delayed"])
    assert page.inner_text("#clock") == "Mon 2 Mar 2026, 18:00"
    assert page.locator(".fleet .away").count() == len(record["breakdowns"]) > 0
    assert page.locator(".pickers .away").count() == len(record["absences"]) > 0
    assert page.locator(".fleet .planned").count() == len(record["trips"])
    assert all(name in page.locator(".fleet").text_content() for name in ("Truck 4", "Plano"))
    covered = page.evaluate("""() => Array.from({ length: 660 }, (_, minute) => {
        slider.value = minute;
        show();
        const boxes = (name) => [...document.querySelectorAll(name)].map((each) => each.getBoundingClientRect());
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        return boxes(".truck").map((truck) => boxes(".name").some((name) => meet(truck, name)));
    }).flat()""")
    assert set(covered) == {False}


def test_a_sweeps_page_opens_with_its_answer(tmp_path, open_page, played):
    docks = [{"name": HOSTILE, "x": 39, "y": 0}, {"x": 39, "y": 52}]
    day = two_orders(docks=docks)
    obenv.sweep(vary={"trucks": [1, 2]}, on_time=50, agents="rule", instances=day, delay_cost=50, out=tmp_path)
    page = open_page(tmp_path / "report.html")
    assert page.inner_text("body").startswith("Cheapest with 50% on time\n\n1 truck")
    assert page.locator("h2").all_inner_texts()[:2] == ["Cost against orders on time", "Where lateness falls"]
    assert HOSTILE in page.inner_text(".parts")
    assert not any(word in page.inner_text("body") for word in ("A2", "bound", "seed"))
    standing = [bar.bounding_box()["width"] for bar in page.locator(".choice .bar > :first-child").all()]
    assert max(standing) == pytest.approx(2 * min(standing), rel=0.02)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_plan_prints_a_sheet_for_each_picker_and_truck(cli, tmp_path, open_page):
    name = "<img src=x onerror=alert(1)>"
    planned(cli, lines=[*LINES, f"{name},09:00,{name},B-02-07,East,15:00,open"])
    page = open_page(tmp_path / "plan" / "plan.html")
    assert page.inner_text("h1") == "Plan for Mon 16 Mar, 11:00"
    assert all(text in page.locator(".picks").last.inner_text() for text in (name, "B-02-07"))
    assert page.pdf().count(b"/Type /Page\n") == 1 + page.locator(".sheet").count() > 3
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
