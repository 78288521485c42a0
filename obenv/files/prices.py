"""The prices that a scenario file or dict leaves out, in the money of those that it states."""

from statistics import fmean
from typing import Any

from obenv.problem import limits
from obenv.problem.parts import Rental, Vehicle
from obenv.problem.scenario import Scenario

TRIP_PRICES = {"cost_per_minute", "cost_per_km", "cost_per_trip"}


def with_omitted_prices(scenario: Scenario) -> Scenario:
    """A freshly parsed `scenario`, which still knows what was stated, with the other prices to match.

    A vehicle that states a trip price has 0 for the others. Where own trucks state one, a missing rental means that
    there is none, and a missing delay cost is the same share of a mean trip as in the paper.
    """
    trucks = tuple(map(_priced, scenario.trucks))
    priced = scenario.model_copy(update={"trucks": trucks, "rental": _priced(scenario.rental)})
    if not any(map(_states_a_price, trucks)):
        return priced
    changes: dict[str, Any] = {}
    if "rental" not in scenario.model_fields_set:
        changes["rental"] = Rental(most=0)
    paper = Scenario()
    scale = _mean_trip(priced) / _mean_trip(paper)
    if "delay_cost" not in scenario.delivery.model_fields_set and scale > 0:
        delay_cost = min(scale * paper.delivery.delay_cost, limits.MAGNITUDE)
        changes["delivery"] = scenario.delivery.model_copy(update={"delay_cost": delay_cost})
    return priced.model_copy(update=changes)


def _states_a_price(vehicle: Vehicle) -> bool:
    return not TRIP_PRICES.isdisjoint(vehicle.model_fields_set)


def _priced(vehicle: Vehicle) -> Vehicle:
    omitted = TRIP_PRICES - vehicle.model_fields_set
    return vehicle.model_copy(update=dict.fromkeys(omitted, 0.0)) if _states_a_price(vehicle) else vehicle


def _mean_trip(scenario: Scenario) -> float:
    """What an own truck's trip to one dock and back costs, on average over the trucks and the docks."""
    minutes, km = (float((legs[0, 1:] + legs[1:, 0]).mean()) for legs in (scenario.travel(), scenario.distance()))
    return fmean(truck.trip_cost(minutes, km) for truck in scenario.trucks)
