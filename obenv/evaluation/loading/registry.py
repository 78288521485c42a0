"""Agents by name, by file, or as objects."""

import inspect
import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cloudpickle
import gymnasium

from obenv.envs.core.episode import Agent, Episode, environment_for, play, unrelated_seed
from obenv.envs.registration import RAW_ENV
from obenv.errors import InputError, suggest
from obenv.evaluation.fingerprints import digest
from obenv.evaluation.loading.built_in import (
    BUILT_IN,
    MODEL_PLAYER,
    NETWORK_PLAYER,
    POLICY_PLAYER,
    RETIRED_PLAYER,
    SHIPPED_POLICIES,
    is_built_in,
)
from obenv.evaluation.loading.notation import name_and_options
from obenv.evaluation.loading.user_code import Code, find_code
from obenv.files.sources import Source
from obenv.problem.instance import Instance
from obenv.retired.specs import RETIRED

# A name, a path, an agent, a class or function that builds one, or a Stable-Baselines3 model.
AgentLike = Any
Maker = Code | Callable[..., Any]

# Options that any agent takes, unless its constructor has an argument of that name.
COMMON_OPTIONS = ("control", "wrapper")


@dataclass(frozen=True)
class AgentSpec:
    """All that another process or machine needs to build an agent.

    Attributes:
        name: As the user typed it.
        maker: The class or function that builds the agent from `options`.
        options: Its arguments, a policy's weights included.
        control: The environment's `control`, if the agent is to decide only one part.
        wrapper: A Gymnasium wrapper to put round the environment, beneath any of the agent's own.
        weights_digest: Covers the weights among the options.
        sealed: Whether obenv knows all that the agent depends on, so that its finished episodes may be reused.
        in_memory: Whether it was given as an object, which may not survive being sent to another process.
        note: What the user should know about how it was loaded.
        run: Which of several training runs it is, where they count as one agent and share the `name`.
    """

    name: str
    maker: Maker
    options: dict[str, Any] = field(default_factory=dict)
    control: str | None = None
    wrapper: Maker | None = None
    weights_digest: str = ""
    sealed: bool = False
    in_memory: bool = False
    note: str = ""
    run: str = ""

    @property
    def title(self) -> str:
        """Tells it from every other player in a study."""
        return title_of(self.name, self.run)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the agent's options, its weights, and any code of the user's that it names."""
        makers = [maker for maker in (self.maker, self.wrapper) if maker is not None]
        plain = {key: value for key, value in self.options.items() if key != "policy" or not self.weights_digest}
        return digest(
            [(maker.target, maker.digest) if isinstance(maker, Code) else _pickled(maker) for maker in makers],
            sorted(plain.items()) if self.sealed else _pickled(plain),
            self.control,
            self.weights_digest,
        )

    def build(self) -> Agent:
        """The agent, ready for `reset`."""
        try:
            agent: Any = _loaded(self.maker)(**self.options)
            if self.control is not None:
                agent.env_kwargs = {**getattr(agent, "env_kwargs", {}), "control": self.control}
            if self.wrapper is not None:
                outer = getattr(agent, "wrap", lambda env: env)
                inner = _loaded(self.wrapper)
                agent.wrap = lambda env: outer(inner(env))
        except InputError as error:
            raise InputError(f"agent {self.name!r}: {error}") from None
        except Exception as error:
            raise InputError(f"agent {self.name!r} cannot be built: {type(error).__name__}: {error}") from error
        ids = [env_id for env_id in gymnasium.registry if env_id.startswith("obenv/")]
        if getattr(agent, "env_id", None) not in [*ids, *RETIRED.values()]:
            raise InputError(f"agent {self.name!r} needs env_id, one of {', '.join(ids)}")
        for method in ("reset", "act"):
            if not callable(getattr(agent, method, None)):
                raise InputError(f"agent {self.name!r} needs a method {method}")
        built: Agent = agent
        return built

    def play(self, source: Source, seed: int) -> Episode:
        """A scored episode. A user's code is not told `seed`, from which a model of its own would draw the same day."""
        agent = self.build()
        return play(agent, source, seed, seed if is_built_in(agent) else unrelated_seed(seed))


def title_of(name: str, run: str | None) -> str:
    """The agent `name`, or one training `run` of it."""
    return f"{name} ({run})" if run else name


def make_agent(name: AgentLike, **options: Any) -> Agent:
    """Builds an agent.

    Args:
        name: A built-in agent such as "a2", a trained policy's folder, a saved Stable-Baselines3 model such as
            "model.zip", or "module:Class". Options may follow in brackets: "rollout[futures=4]".
        **options: Arguments for the agent's constructor. Any agent also takes `control`, to decide only "trips" or
            "picking", and `wrapper`, a Gymnasium wrapper or its "module:Class".
    """
    return find_agent(name, **options).build()


def make_env(agent: AgentLike, scenario: Any = None, **arguments: Any) -> gymnasium.Env[Any, Any]:
    """The environment that an agent plays, with the agent's arguments and wrappers, ready for `reset`.

    Args:
        agent: An agent, or anything that `make_agent` takes.
        scenario: A scenario's name, TOML file, dict or object, or an instance object.
        **arguments: More arguments for the environment, such as `orders=500` or `instances="day.json"`.
    """
    built = make_agent(agent)
    if scenario is not None:
        arguments["instances" if isinstance(scenario, Instance) else "scenario"] = scenario
    env = gymnasium.make(built.env_id, **{**(getattr(built, "env_kwargs", None) or {}), **arguments})
    wrap = getattr(built, "wrap", None)
    return env if wrap is None else wrap(env)


def find_agent(name: AgentLike, **options: Any) -> AgentSpec:
    """What `make_agent` would build from the same `name` and `options`. `name` may also be an object or a class."""
    if not isinstance(name, str | os.PathLike):
        return _given_object(name, options)
    typed = os.fspath(name)
    base, written = (typed, {}) if os.path.exists(typed) else name_and_options(typed)
    options = written | options
    if base in BUILT_IN or os.path.isfile(Path(base, "policy.json")):
        return _own_agent(typed, base, options)
    try:
        for file in (base, f"{base}.zip"):
            if os.path.isfile(file) or base.lower().endswith(".zip"):
                return _saved_model(typed, Path(file), options)
        if os.path.isdir(base):
            return _own_agent(typed, base, options)
        if ":" in base:
            return _with_options(AgentSpec(typed, find_code(base)), options)
    except InputError as error:
        raise InputError(f"agent {typed!r}: {error}") from error.__cause__
    raise InputError(
        f"unknown agent {base!r}; {suggest(base, BUILT_IN)} (or give a policy's folder, a model.zip, or module:Class)"
    )


def require_playable(agent: AgentSpec, sources: Iterable[Source]) -> None:
    """Refuses `agent` if its environment can be made for none of the `sources`, so that the fault shows only once."""
    built = agent.build()
    refusals = []
    for source in sources:
        try:
            environment_for(built, source)
        except InputError as error:
            refusals.append(error)
            continue
        except Exception:  # a fault in its wrapper, which its episodes will report with the place
            pass
        return
    raise InputError(f"agent {agent.title!r} cannot play {built.env_id}: {refusals[0]}")


def _own_agent(typed: str, base: str, options: dict[str, Any]) -> AgentSpec:
    """A built-in agent, or a stored policy."""
    target, usual = BUILT_IN.get(base, (POLICY_PLAYER, {}))
    spec = AgentSpec(typed, Code(target), dict(usual), sealed=all(map(_is_plain, options.values())))
    if base in SHIPPED_POLICIES or base not in BUILT_IN:
        from obenv import agents

        folder = Path(agents.__file__).parent / SHIPPED_POLICIES[base] if base in BUILT_IN else Path(base)
        policy, player = _stored_policy(folder)
        maker = Code(target if base in BUILT_IN else player)
        spec = replace(spec, maker=maker, options={"policy": policy, **usual}, weights_digest=policy.digest)
    try:
        return _with_options(spec, options)
    except InputError as error:
        raise InputError(f"agent {typed!r}: {error}") from None


def _stored_policy(folder: Path) -> tuple[Any, str]:
    """The policy in `folder`, and the class that plays it."""
    from obenv.agents.neural.stored import load_networks
    from obenv.agents.policy import load_policy, stored_env_id

    env_id = stored_env_id(folder)
    if env_id == RAW_ENV:
        return load_networks(folder), NETWORK_PLAYER
    if env_id in RETIRED:
        from obenv.retired.menu import policy as retired

        return retired.load_policy(folder), RETIRED_PLAYER
    return load_policy(folder), POLICY_PLAYER


def _is_plain(value: Any) -> bool:
    """False for an option that may lead to the user's own code or files."""
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, str):
        return ":" not in value and not os.path.exists(value)
    return value is None or isinstance(value, int | float)


def _saved_model(name: str, model: Any, options: dict[str, Any]) -> AgentSpec:
    from obenv.evaluation.loading.sb3_model import prepare_model

    wrapper = _wrapper(options.pop("wrapper", None))
    saved, note = prepare_model(model, None if wrapper is None else _loaded(wrapper), **options)
    maker = Code(MODEL_PLAYER)
    return AgentSpec(name, maker, {"policy": saved}, wrapper=wrapper, weights_digest=saved.digest, note=note)


def _given_object(given: Any, options: dict[str, Any]) -> AgentSpec:
    if isinstance(given, AgentSpec):
        return given
    name = getattr(given, "name", None)
    if not isinstance(name, str):
        name = getattr(given, "__name__", type(given).__name__)
    if any(kind.__name__ == "BaseAlgorithm" for kind in type(given).__mro__):
        return _saved_model(name, given, options)
    if isinstance(given, type) or (callable(given) and not hasattr(given, "act")):
        return _with_options(AgentSpec(name, given, in_memory=True), options)
    if options:
        raise InputError(f"agent {name!r} is already built, so it takes no options")
    return AgentSpec(name, _itself, {"agent": given}, in_memory=True)


def _itself(agent: Agent) -> Agent:
    return agent


def _with_options(spec: AgentSpec, options: dict[str, Any]) -> AgentSpec:
    """Sends each option to the constructor or the environment, and refuses one that neither would understand."""
    if not options:
        return spec
    parameters = inspect.signature(_loaded(spec.maker)).parameters
    common = {key: value for key, value in options.items() if key in COMMON_OPTIONS and key not in parameters}
    own = {key: value for key, value in options.items() if key not in common}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for key, value in own.items():
        if key in parameters:
            _require_kind(key, value, parameters[key].default)
        elif not takes_any:
            raise InputError(f"unknown option {key!r}; {suggest(key, dict.fromkeys([*parameters, *COMMON_OPTIONS]))}")
    return replace(
        spec, options=spec.options | own, control=common.get("control"), wrapper=_wrapper(common.get("wrapper"))
    )


def _require_kind(key: str, value: Any, default: Any) -> None:
    """A word where a switch or a number belongs would otherwise count as true, or fail in every episode."""
    if isinstance(value, str) and isinstance(default, int | float):
        raise InputError(f"{key} must be {'true or false' if isinstance(default, bool) else 'a number'}, not {value!r}")


def _wrapper(given: Any) -> Maker | None:
    if isinstance(given, str) and ":" in given:
        return find_code(given)
    if given is not None and not callable(given):
        raise InputError(f"wrapper must be module:Class, not {given!r}")
    wrapper: Maker | None = given
    return wrapper


def _loaded(maker: Maker) -> Callable[..., Any]:
    return maker.load() if isinstance(maker, Code) else maker


def _pickled(value: Any) -> str:
    """A digest of an object as it is now. One that cannot be pickled never gets the same digest twice."""
    file = io.BytesIO()
    try:
        cloudpickle.dump(value, file)
    except Exception:
        return os.urandom(16).hex()
    return digest(file.getvalue())
