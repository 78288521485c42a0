"""Agents by name."""

import hashlib
import importlib
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import gymnasium

from obenv.errors import InputError, suggest
from obenv.evaluation.built_in import BUILT_IN, POLICY_PLAYER, SHIPPED_POLICIES
from obenv.problem.scenario import Scenario


class Agent(Protocol):
    """Sees the scenario, observations and `info`, and never the environment."""

    env_id: str

    def reset(self, scenario: Scenario, seed: int | None = None) -> None: ...

    def act(self, observation: Any, info: dict[str, Any]) -> Any: ...


@dataclass(frozen=True)
class AgentSpec:
    """All that another machine needs to build an agent: a policy's weights, or the text of a module of the user's."""

    name: str
    target: str
    options: dict[str, Any] = field(default_factory=dict)
    module_source: str | None = None
    weights_digest: str = ""

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(f"{self.name} {self.weights_digest} {self.module_source}".encode()).hexdigest()

    def build(self) -> Agent:
        module_name, _, attribute = self.target.partition(":")
        if self.module_source is not None and module_name not in sys.modules:
            try:
                _import(module_name)
            except ModuleNotFoundError:
                sys.modules[module_name] = ModuleType(module_name)
                exec(compile(self.module_source, f"{module_name}.py", "exec"), vars(sys.modules[module_name]))
        try:
            agent: Agent = getattr(_import(module_name), attribute)(**self.options)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"agent {self.name!r} cannot be built: {type(error).__name__}: {error}") from error
        ids = [env_id for env_id in gymnasium.registry if env_id.startswith("obenv/")]
        if getattr(agent, "env_id", None) not in ids:
            raise InputError(f"agent {self.name!r} needs env_id, one of {', '.join(ids)}")
        for method in ("reset", "act"):
            if not callable(getattr(agent, method, None)):
                raise InputError(f"agent {self.name!r} needs a method {method}")
        return agent


def make_agent(name: str | os.PathLike[str], **options: Any) -> Agent:
    """A built-in agent, a trained policy's folder, or "module:Class". `options` go to its constructor."""
    return find_agent(name, **options).build()


def find_agent(name: str | os.PathLike[str], **options: Any) -> AgentSpec:
    name = os.fspath(name)
    if name in SHIPPED_POLICIES or (name not in BUILT_IN and os.path.isdir(name)):
        from obenv import agents
        from obenv.agents.policy import load_policy

        policy = load_policy(Path(agents.__file__).parent / SHIPPED_POLICIES[name] if name in BUILT_IN else name)
        target, usual = BUILT_IN.get(name, (POLICY_PLAYER, {}))
        return AgentSpec(name, target, {"policy": policy, **usual, **options}, weights_digest=policy.digest)
    if name in BUILT_IN:
        return AgentSpec(name, BUILT_IN[name][0], {**BUILT_IN[name][1], **options})
    module_name, colon, attribute = name.partition(":")
    if not colon:
        raise InputError(
            f"unknown agent {name!r}; {suggest(name, BUILT_IN)} (or give a policy's folder, or module:Class)"
        )
    try:
        module = _import(module_name)
    except Exception as error:
        raise InputError(f"agent {name!r}: cannot import {module_name!r}: {type(error).__name__}: {error}") from error
    if not callable(getattr(module, attribute, None)):
        raise InputError(f"agent {name!r}: the module has no class {attribute!r}")
    file = Path(getattr(module, "__file__", None) or "")
    single_file = file.suffix == ".py" and "." not in module_name and not hasattr(module, "__path__")
    return AgentSpec(name, name, options, file.read_text(encoding="utf-8") if single_file else None)


def _import(module_name: str) -> ModuleType:
    """Looks in the working folder too, which a console script leaves off the path."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    return importlib.import_module(module_name)
