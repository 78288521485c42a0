"""The choices that a sweep tries, and the cases that play them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.studies.design import Case
from obenv.evaluation.studies.planning import named_sources
from obenv.files.sources import Source, resolve_sources, scenario_of
from obenv.importing.resampling import refilled, resampled
from obenv.problem import limits
from obenv.problem.instance import Instance
from obenv.problem.overrides import SHORT_KEYS, override
from obenv.problem.scenario import Scenario

VOLUME = "volume"
DELAY_PRICE = "delay_cost"
SHORTEST_WEEK = 4  # days
MOST_CHOICES = 10_000
LINES_AN_ORDER = 3

Varied = Sequence[tuple[str, Sequence[tuple[str, Any]]]]  # each key, with the label and value of each of its steps


@dataclass(frozen=True)
class Choice:
    """The `values` of the varied keys, and their `labels`. It is `repriced` if the sweep itself added a delay price."""

    values: dict[str, Any]
    labels: dict[str, str]
    repriced: bool = False

    @property
    def name(self) -> str:
        """Such as "trucks=2, pickers=3"."""
        return ", ".join(f"{key}={label}" for key, label in self.labels.items())

    @property
    def volume(self) -> float:
        """The orders, as a multiple of those given."""
        return float(self.values.get(VOLUME, 1))

    def at_price(self, price: float) -> "Choice":
        """This choice, planned with the delay price `price`."""
        return Choice(self.values | {DELAY_PRICE: price}, self.labels | {DELAY_PRICE: f"{price:g}"}, repriced=True)


@dataclass(frozen=True)
class _Draw:
    """Makes each seed's version of the `log`, at a `volume`, in the `scenario` of a choice."""

    log: Instance
    volume: float
    scenario: Scenario

    def __call__(self, seed: int) -> Instance:
        return resampled(refilled(self.log, seed), self.volume, seed).with_scenario(self.scenario)


class Grid:
    """Every combination of the `varied` keys' values, on a `scenario` or on `instances`, with fixed `settings`.

    Attributes:
        keys: The varied keys.
        choices: The combinations, with the last key changing fastest.
        left_out: A line for each that makes no site, such as nobody on any shift.
        of_logs: Whether instances are played.
    """

    def __init__(self, varied: Varied, scenario: Any, instances: Any, settings: dict[str, Any]) -> None:
        _check(varied)
        self.keys = [key for key, _ in varied]
        self.of_logs = instances is not None
        self.choices = [
            Choice(
                {key: value for key, (_, value) in zip(self.keys, steps, strict=True)},
                {key: label for key, (label, _) in zip(self.keys, steps, strict=True)},
            )
            for steps in product(*dict(varied).values())
        ]
        self._settings = settings
        self._given = named_sources(scenario, instances, {})
        if not self.of_logs and len(self._given) > 1:
            raise InputError("a sweep takes one scenario")
        self._sources: dict[str, dict[str, Source]] = {}
        self.left_out: list[str] = []
        self._leave_out_impossible()

    def _leave_out_impossible(self) -> None:
        """A value that works in no combination is bad input."""
        errors = {}
        for choice in self.choices:
            try:
                self._sources_of(choice)
            except InputError as error:
                errors[choice.name] = error
        possible = [choice for choice in self.choices if choice.name not in errors]
        working = {step for choice in possible for step in choice.labels.items()}
        for choice in self.choices:
            if not working.issuperset(choice.labels.items()):
                raise errors[choice.name]
        self.choices = possible
        self.left_out = [f"{name} is left out: {error}" for name, error in errors.items()]

    def _sources_of(self, choice: Choice) -> dict[str, Source]:
        if choice.name not in self._sources:
            changes = self._settings | {key: value for key, value in choice.values.items() if key != VOLUME}
            self._sources[choice.name] = {
                name: _changed(source, changes, choice.volume) for name, source in self._given.items()
            }
        return self._sources[choice.name]

    def cases(self, choice: Choice, seeds: Sequence[int]) -> list[Case]:
        """The cases that play `choice` on `seeds`, one for each instance."""
        cases = []
        for name, source in self._sources_of(choice).items():
            log = self._given[name]
            draw = None
            if isinstance(log, Instance) and (log.filled is not None or choice.volume != 1):
                draw = _Draw(log, choice.volume, scenario_of(source))
            title = f"{name}, {choice.name}" if self.of_logs else choice.name
            cases.append(Case(title, choice.name, source, seeds, draw))
        return cases

    @property
    def varies_delay_price(self) -> bool:
        """Whether the delay price is among the keys."""
        return SHORT_KEYS[DELAY_PRICE] in (SHORT_KEYS.get(key, key) for key in self.keys)

    def delay_prices(self) -> list[float]:
        """The site's own price of one order being one interval late, for each of a choice's cases."""
        fixed = {key: value for key, value in self._settings.items() if "delay_cost" in key or key == "delivery"}
        return [override(scenario_of(source), fixed).delivery.delay_cost for source in self._given.values()]

    @property
    def orders(self) -> int:
        """About how many orders one seed of a choice plays. One of many lines takes as long as several."""
        return sum(
            max(len(each.orders), len(each.orders.pick_order) // LINES_AN_ORDER)
            if isinstance(each, Instance)
            else each.demand.orders * each.days
            for each in self._sources_of(self.choices[0]).values()
        )

    @property
    def period(self) -> str:
        """What to call a week of a run: "week", or "run" if that is much shorter."""
        sources = self._sources_of(self.choices[0]).values()
        return "week" if min(scenario_of(source).days for source in sources) >= SHORTEST_WEEK else "run"

    @cached_property
    def chances(self) -> list[str]:
        """What differs from seed to seed, in words."""
        scenarios = [scenario_of(source) for choice in self.choices for source in self._sources_of(choice).values()]
        logs = [source for source in self._given.values() if isinstance(source, Instance)]
        differing = {
            "the orders": not self.of_logs,
            "luck": any("uncertainty" in scenario.to_json() for scenario in scenarios),
            "the values that the log lacked": any(log.filled is not None for log in logs),
            "the orders added or left out": self.of_logs and any(choice.volume != 1 for choice in self.choices),
        }
        return [name for name, differs in differing.items() if differs]


def _changed(source: Source, changes: dict[str, Any], volume: float) -> Source:
    if isinstance(source, Instance):
        if volume * len(source.orders) > limits.ORDERS:
            raise InputError(f"volume {volume:g} gives more than the limit of {limits.ORDERS:,} orders")
        return resolve_sources(None, source, changes)[0]
    scenario = scenario_of(resolve_sources(source, None, changes)[0])
    return override(scenario, {"orders": max(1, round(scenario.demand.orders * volume))})


def _check(varied: Varied) -> None:
    if not varied:
        raise InputError("say what to vary, as in --vary trucks=2-8")
    full_keys = [SHORT_KEYS.get(key, key).removesuffix(".count") for key, _ in varied]
    for (key, steps), full_key in zip(varied, full_keys, strict=True):
        labels = [label for label, _ in steps]
        if full_keys.count(full_key) > 1:
            raise InputError(f"{key} is varied twice; list all of its values once")
        if not labels or len(set(labels)) < len(labels):
            raise InputError(f"give {key} one or more values, each once")
    for label, volume in dict(varied).get(VOLUME, ()):
        if isinstance(volume, bool) or not isinstance(volume, Real) or not 0 < float(volume) <= 100:
            raise InputError(f"volume is a multiple of the orders, above 0 and at most 100, such as 1.3; not {label}")
    if math.prod(len(steps) for _, steps in varied) > MOST_CHOICES:
        raise InputError(f"the values make more than the limit of {MOST_CHOICES:,} combinations; give fewer")
