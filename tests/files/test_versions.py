"""Episodes settle and omitted prices follow the stated ones, but what states version 1 means what it meant then."""

import json
from pathlib import Path

import pytest

import obenv
from obenv.files.instances import save_instance
from obenv.files.records import load_record
from obenv.files.scenarios import named_scenarios
from obenv.files.sources import as_instance, source_digest
from obenv.problem.scenario import Scenario

FIRST_RELEASE = Path(__file__).parents[1] / "released" / "ce2b346"
BY_THE_KM = {"trucks": {"cost_per_km": 0.25}}
ORDERS = [{"arrival": 0, "due": 0, "dock": 0, "items": [[0, 0, 1]]}]


def prices(vehicle):
    return vehicle.cost_per_minute, vehicle.cost_per_km, vehicle.cost_per_trip


def test_only_the_papers_scenario_is_cut():
    assert obenv.make_scenario().settle
    assert [name for name in named_scenarios() if not obenv.make_scenario(name).settle] == ["paper"]


def test_a_vehicle_that_states_a_price_has_no_other():
    trucks = [{"cost_per_km": 0.25}, {"cost_per_day": 70}, {"cost_per_trip": 9, "cost_per_minute": 2}]
    scenario = obenv.make_scenario({"trucks": trucks, "rental": {"cost_per_trip": 60}})
    assert list(map(prices, scenario.vehicles)) == [(0, 0.25, 0), (100, 0, 0), (2, 0, 9), (0, 0, 60)]


def test_a_site_with_prices_of_its_own_has_only_the_rental_that_it_states():
    assert obenv.make_scenario(BY_THE_KM).rental.most == 0
    assert obenv.make_scenario({**BY_THE_KM, "rental": {"cost_per_km": 1}}).rental.most is None
    assert obenv.make_scenario({"trucks": {"capacity": 80}}) == obenv.make_scenario(truck_capacity=80)


def test_an_omitted_delay_cost_is_the_papers_share_of_a_trip():
    def delay_cost(**keys):
        return obenv.make_scenario(keys).delivery.delay_cost

    assert delay_cost(trucks={"cost_per_minute": 100}) == 4000
    assert delay_cost(trucks={"cost_per_minute": 1}) == pytest.approx(40)
    assert delay_cost(**BY_THE_KM, docks=[{"x": 0, "y": 40}, {"x": 80, "y": 0}]) == pytest.approx(30 * 0.329, rel=1e-3)
    assert delay_cost(**BY_THE_KM, delivery={"delay_cost": 25}) == 25
    assert delay_cost(trucks={"cost_per_minute": 0}) == 4000


def test_keywords_change_only_what_they_name():
    for settings in (BY_THE_KM, {"trucks.cost_per_km": 0.25}, {"trucks": [{"cost_per_km": 0.25}]}):
        scenario = obenv.make_scenario(**settings)
        assert prices(scenario.trucks[0]) == (100, 0.25, 0)
        assert (scenario.rental, scenario.delivery) == (Scenario().rental, Scenario().delivery)


@pytest.mark.parametrize("keys", [BY_THE_KM, {**BY_THE_KM, "version": 1}])
def test_a_scenario_is_stored_as_it_was_read(tmp_path, keys):
    day = as_instance({"scenario": keys, "orders": ORDERS})
    save_instance(tmp_path / "day.json", day)
    assert json.loads((tmp_path / "day.json").read_text())["version"] == 2
    assert obenv.load_instance(tmp_path / "day.json").scenario.to_json() == obenv.make_scenario(keys).to_json()


def test_version_1_has_its_own_defaults(tmp_path):
    then = obenv.make_scenario(settle=False, **BY_THE_KM)
    (tmp_path / "site.toml").write_text("version = 1\n[trucks]\ncost_per_km = 0.25")
    instance = {"format": "obenv-instance", "version": 1, "scenario": BY_THE_KM, "orders": ORDERS}
    (tmp_path / "day.json").write_text(json.dumps(instance))
    assert obenv.make_scenario(tmp_path / "site.toml") == then
    assert obenv.make_scenario({"version": 1, **BY_THE_KM}) == then
    assert obenv.load_instance(tmp_path / "day.json").scenario == then
    assert as_instance(instance).scenario == then
    assert obenv.make_scenario({"version": 1, "settle": True}) == obenv.make_scenario()


def test_a_stored_record_stays_cut_and_a_stored_study_knows_its_case():
    assert load_record(FIRST_RELEASE / "run.json")["scenario"]["settle"] is False
    cases = json.loads((FIRST_RELEASE / "study" / "settings.json").read_text())["cases"]
    assert source_digest(obenv.make_scenario(orders=60, settle=False)) in dict(cases).values()
