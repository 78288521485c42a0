"""The cases of the paper's study, laid around any scenario.

Each is stated against the scenario, so the scenario `paper` gives the paper's own: 3 and 5 docks, two to six trucks,
trucks of 100 to 200 containers, and batches of four to eight.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from obenv.evaluation.paper import figures as paper
from obenv.evaluation.studies.design import Case
from obenv.problem import limits
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario

STEPS = (-2, -1, 0, 1, 2)
USUAL_SIZE = 1000
CAPACITY_STEP = 25 / 150


def first_docks(scenario: Scenario, count: int) -> Scenario:
    """The scenario with all of its demand at its first `count` docks."""
    data = scenario.to_json()
    data["docks"] = data["docks"][:count]
    if scenario.travel_minutes is not None:
        data["travel_minutes"] = [row[: count + 1] for row in scenario.travel_minutes[: count + 1]]
    weights = (scenario.demand.dock_weights or ())[:count]
    data["demand"]["dock_weights"] = weights if any(weights) else None
    return parse_scenario(data)


def _more_trucks(scenario: Scenario, step: int) -> tuple[int, Scenario]:
    usual = len(scenario.trucks)
    count = min(max(usual + step, min(usual, 1)), limits.TRUCKS)
    return count, override(scenario, {"trucks": count})


def larger_trucks(scenario: Scenario, step: int, small_price: float = paper.SMALL_TRUCK_PRICE) -> tuple[int, Scenario]:
    """The largest capacity and the scenario, with every truck `step` sixths larger.

    Prices lie on a straight line, on which a truck two steps smaller costs `small_price` percent of the usual.
    """
    price = 1 + step / 2 * (1 - small_price / 100)

    def resized(truck: dict[str, Any]) -> dict[str, Any]:
        prices = {key: round(value * price, 9) for key, value in truck.items() if key.startswith("cost_")}
        return truck | prices | {"capacity": max(1, round(truck["capacity"] * (1 + step * CAPACITY_STEP)))}

    data = scenario.to_json()
    data["trucks"] = [resized(truck) for truck in data["trucks"]]
    data["rental"] = resized(data["rental"])
    return max(truck["capacity"] for truck in data["trucks"] or [data["rental"]]), parse_scenario(data)


def _larger_batches(scenario: Scenario, step: int) -> tuple[int, Scenario]:
    data = scenario.to_json()
    for zone in data["zones"]:
        zone["batch_capacity"] = min(max(1, zone["batch_capacity"] + step), limits.BATCH_CAPACITY)
    return max(zone["batch_capacity"] for zone in data["zones"]), parse_scenario(data)


SENSITIVITIES: dict[str, Callable[[Scenario, int], tuple[int, Scenario]]] = {
    "trucks": _more_trucks,
    "truck capacity": larger_trucks,
    "batch capacity": _larger_batches,
}


@dataclass(frozen=True)
class Design:
    """The study around `scenario`. A `quick` one leaves out the settings for which the paper's text has no figure."""

    scenario: Scenario
    quick: bool = False

    @property
    def docks(self) -> dict[int, int]:
        """The number of docks that stands for each of the paper's."""
        count = len(self.scenario.docks)
        return {docks: round(count * docks / max(paper.DOCKS)) for docks in paper.DOCKS}

    @property
    def sizes(self) -> dict[int, int]:
        """The number of orders that stands for each of the paper's."""
        return {size: max(1, round(self.scenario.demand.orders * size / USUAL_SIZE)) for size in paper.SIZES}

    def size_case(self, docks: int, size: int) -> str:
        """The name of the case for the paper's `docks` and `size`."""
        return f"{self.docks[docks]} docks, {self.sizes[size]} orders"

    def steps(self, study: str) -> list[int]:
        """The steps that a sensitivity study plays."""
        quoted = {step for pair in paper.SENSITIVITY[study] for step in pair}
        return [step for step in STEPS if step in quoted or not self.quick]

    def value(self, study: str, step: int) -> int:
        """What a sensitivity study's setting comes to at `step`."""
        return SENSITIVITIES[study](self.scenario, step)[0]

    def step_case(self, study: str, step: int) -> str:
        """The name of the case at a sensitivity study's `step`. All three share their usual one."""
        if self.value(study, step) == self.value(study, 0):
            return self.size_case(max(paper.DOCKS), USUAL_SIZE)
        return f"{study} {self.value(study, step)}"

    def cases(self, seeds: Sequence[int]) -> list[Case]:
        """Every case once, each on all `seeds`."""
        cases: dict[str, Case] = {}
        for docks, size in paper.CASES:
            name = self.size_case(docks, size)
            scenario = override(first_docks(self.scenario, self.docks[docks]), {"orders": self.sizes[size]})
            cases[name] = Case(name, f"{self.docks[docks]} docks", scenario, seeds)
        for study, change in SENSITIVITIES.items():
            for step in self.steps(study):
                name = self.step_case(study, step)
                cases.setdefault(name, Case(name, name, change(self.scenario, step)[1], seeds))
        return list(cases.values())
