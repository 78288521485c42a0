"""Where an environment's episodes come from: its arguments, turned into a source for each seed."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from obenv.envs.core.specs import function_from
from obenv.errors import InputError
from obenv.files.scenarios import is_random
from obenv.files.sources import (
    InstanceLike,
    Instances,
    Scenarios,
    Source,
    as_instance,
    as_list,
    resolve_sources,
    scenario_of,
)
from obenv.problem.drawn.training import LARGEST, training_scenario
from obenv.problem.overrides import SHORT_KEYS, override
from obenv.problem.scenario import Scenario

_NUMBERS = 2**63  # of random warehouses, so that one fits the integers of a vector's `info`


class Generator(Protocol):
    """A user's demand, given to an environment as `generator=`."""

    def __call__(self, seed: int, /) -> InstanceLike | list[dict[str, Any]] | Scenario:
        """The episode of `seed`: a list of orders for the environment's scenario, an instance, or a scenario."""


class UnknownKeywordError(InputError, TypeError):
    """A keyword that no environment takes. Libraries that probe for optional keywords expect a `TypeError`."""


class Supply:
    """The arguments `scenario`, `instances` and `generator` of an environment, and its scenario keys `settings`.

    Attributes:
        sources: One for each entry of `scenario` or `instances`. For "random" it is the largest that may be drawn.
        is_fixed: Whether every episode plays one of those as it is.
    """

    def __init__(
        self,
        scenario: Scenarios = None,
        instances: Instances = None,
        generator: Generator | str | None = None,
        settings: dict[str, Any] | None = None,
    ) -> None:
        self._settings = settings or {}
        _check_keywords(self._settings)
        if generator is not None and instances is not None:
            raise InputError("give generator or instances, not both: each decides the orders")
        self.generator = None if generator is None else function_from(generator, "generator")
        entries = as_list(scenario)
        self._is_drawn = np.array([is_random(entry) for entry in entries])
        self._draws = bool(self._is_drawn.any())
        if self._draws:
            scenario = [LARGEST if is_random(entry) else entry for entry in entries]
        self.sources = resolve_sources(scenario, instances, self._settings)
        self.is_fixed = generator is None and not self._draws

    def numbers(self, seeds: np.ndarray) -> np.ndarray:
        """Which scenario each of the signed `seeds` plays: its place in the list, or a random warehouse's number."""
        places = (seeds.view(np.uint64) % len(self.sources)).view(np.int64)
        return np.where(self._is_drawn[places], seeds & (_NUMBERS - 1), places) if self._draws else places

    def number(self, seed: int) -> int:
        """The same for one `seed`."""
        return seed % (_NUMBERS if self._is_random(seed) else len(self.sources))

    def _is_random(self, seed: int) -> bool:
        return self._draws and self._is_drawn[seed % len(self.sources)]

    def source(self, seed: int) -> Source:
        """What `seed` plays."""
        source = self.sources[seed % len(self.sources)]
        if self._is_random(seed):
            source = override(training_scenario(self.number(seed)), self._settings)
        if self.generator is None:
            return source
        made = self.generator(seed)
        try:
            return self._checked(made, scenario_of(source))
        except InputError as error:
            raise InputError(f"what the generator made for seed {seed}: {error}") from None

    def with_scenario(self, scenario: Scenarios) -> "Supply":
        """The same generator and scenario keys, with `scenario` in place of the scenarios or instances."""
        return Supply(scenario, None, self.generator, self._settings)

    def _checked(self, made: Any, scenario: Scenario) -> Source:
        if isinstance(made, list | tuple):
            made = {"orders": made}
        if isinstance(made, Mapping) and "scenario" not in made:
            return as_instance({"scenario": scenario, **made})
        if isinstance(made, Scenario):
            return resolve_sources(made, None, self._settings)[0]
        return resolve_sources(None, as_instance(made), self._settings)[0]


def _check_keywords(settings: dict[str, Any]) -> None:
    for key, value in settings.items():
        if key == "control":
            raise InputError("control needs a reference rule: use obenv/Warehouse-v1 or WarehouseRaw-v1")
        if key not in SHORT_KEYS and key.partition(".")[0] not in Scenario.model_fields:
            try:
                override(Scenario(), {key: value})
            except InputError as error:  # which suggests the right spelling
                raise UnknownKeywordError(f"got an unexpected keyword argument {key!r}: {error}") from None
