"""An environment's `spec` as JSON, whatever its arguments were, and functions by name."""

import os
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from enum import Enum
from typing import Any

from gymnasium.envs.registration import EnvSpec

from obenv.errors import InputError
from obenv.files.instances import instance_json
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.settings import plain_values


class _Spec(EnvSpec):
    def to_json(self) -> str:
        return EnvSpec.to_json(replace(self, kwargs=_jsonable(self.kwargs)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnvSpec) and vars(self) == vars(other)


class HasSpec:
    """Keeps the `spec` that Gymnasium sets, in a form whose `to_json` takes paths, scenarios and functions."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """How the environment was made, if by `gymnasium.make` or `make_vec`."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        """Keeps `spec`."""
        if isinstance(spec, EnvSpec):
            spec = _Spec(**{field.name: getattr(spec, field.name) for field in fields(spec) if field.init})
        self._spec = spec


def _jsonable(value: Any) -> Any:
    if isinstance(value, Scenario):
        return value.to_json()
    if isinstance(value, Instance):
        return instance_json(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {key: _jsonable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(entry) for entry in value]
    if callable(value):
        name = getattr(value, "__qualname__", f"<{type(value).__name__} object>")
        return f"{getattr(value, '__module__', type(value).__module__)}:{name}"
    return plain_values(value)


def function_from(value: Any, argument: str) -> Callable[..., Any]:
    """`value` if it can be called, or else the function it names as "module:function"; `argument` is for errors."""
    if isinstance(value, str) and ":" in value:
        try:
            value = pkgutil.resolve_name(value)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(
                f"{argument}: cannot import {value!r} ({error}); only a function at a module's top level has a name"
            ) from error
    if not callable(value):
        raise InputError(f'{argument} is a function or its name as "module:function", not {value!r:.60}')
    return value
