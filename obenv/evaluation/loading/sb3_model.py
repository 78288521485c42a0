"""A Stable-Baselines3 or sb3-contrib model as an agent. Torch is imported only when one is named."""

import hashlib
import inspect
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from obenv import MENU_ENV, RAW_ENV
from obenv.envs.batched.face import TASK
from obenv.envs.core.episode import make_quietly
from obenv.envs.raw.v1.env import RawFace
from obenv.envs.raw.v1.layout import Sizes
from obenv.errors import InputError
from obenv.evaluation.fingerprints import digest
from obenv.evaluation.loading.sb3_archive import Archive, read_archive
from obenv.evaluation.loading.vec_normalize import Normalizer, own_statistics, read_statistics, saw_normalized
from obenv.files.text import naming, read_bytes
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random
from obenv.retired.specs import RETIRED


@dataclass(frozen=True)
class SavedModel:
    """A model's file as bytes, so that it can travel to workers, and how to play it."""

    archive: bytes
    env_id: Any  # or the spec of a removed environment
    env_kwargs: dict[str, Any]
    normalizer: Normalizer | None
    deterministic: bool
    trust: bool

    @property
    def digest(self) -> str:
        """Changes with the file, the statistics and the options."""
        moments = {} if self.normalizer is None else self.normalizer.moments
        scaling = [(key, mean.tobytes(), deviation.tobytes()) for key, (mean, deviation) in moments.items()]
        file = hashlib.sha256(self.archive).hexdigest()
        return digest(file, self.env_id, self.env_kwargs, scaling, self.deterministic)


class _MaskInInfo(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Passes on the mask of the outermost `action_masks` method, which is the one that sb3-contrib trains with."""

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._with_mask(info)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, ended, cut, info = self.env.step(action)
        return observation, reward, ended, cut, self._with_mask(info)

    def _with_mask(self, info: dict[str, Any]) -> dict[str, Any]:
        return info | {"action_mask": self.env.get_wrapper_attr("action_masks")()}


class ModelAgent:
    """Plays the saved model `policy`. It gets the action mask only if it was trained with one."""

    def __init__(self, policy: SavedModel) -> None:
        self.env_id = policy.env_id
        self.env_kwargs = dict(policy.env_kwargs)
        self._saved = policy
        self._network = read_archive(policy.archive, policy.trust).network
        self._masked = "action_masks" in inspect.signature(self._network.predict).parameters
        self._memory = None
        self._generator: Any = None

    def wrap(self, env: gymnasium.Env[Any, Any]) -> gymnasium.Env[Any, Any]:
        """`env`, such that a mask which the user's wrapper has changed reaches `act`."""
        return _MaskInInfo(env) if self._masked else env

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Clears a recurrent model's memory. `seed` fixes the choices of one that samples; `scenario` is not used."""
        self._memory = None
        if not self._saved.deterministic:
            import torch

            self._generator = torch.Generator().manual_seed(int(agent_random(seed).integers(2**62)))

    def act(self, observation: Any, info: dict[str, Any]) -> Any:
        """The model's choice for `observation`, among those that the mask in `info` allows."""
        if self._saved.normalizer is not None:
            observation = self._saved.normalizer(observation)
        masks = {"action_masks": np.asarray(info["action_mask"], bool)} if self._masked else {}
        with nullcontext() if self._generator is None else _drawing_from(self._generator):
            action, self._memory = self._network.predict(
                observation, self._memory, deterministic=self._saved.deterministic, **masks
            )
        return action.item() if action.ndim == 0 else action


@contextmanager
def _drawing_from(generator: Any) -> Iterator[None]:
    """A policy samples from torch's global generator, whose state is the caller's and is put back."""
    import torch

    with torch.random.fork_rng(devices=[]):
        torch.set_rng_state(generator.get_state())
        yield
        generator.set_state(torch.get_rng_state())


def prepare_model(
    model: Any,
    wrapper: Callable[..., Any] | None,
    /,
    env_id: str | None = None,
    vecnormalize: str | Path | bool | None = None,
    deterministic: bool = True,
    trust: bool = False,
    **env_kwargs: Any,
) -> tuple[SavedModel, str]:
    """Reads a model, and finds its environment and statistics. Also returns a note for the user.

    Args:
        model: Its file, or the model itself.
        wrapper: The Gymnasium wrapper that it was trained in, if any.
        env_id: The environment that it was trained on. Without it, the one whose spaces are the model's.
        vecnormalize: The file of its `VecNormalize` statistics, or False for none. Without it, the model's own.
        deterministic: Whether to take the likeliest action, or to sample.
        trust: Whether its file may run code of its own, such as a policy class.
        **env_kwargs: The environment's arguments, such as `control`, in place of those that it was trained with.
    """
    for name, value in {"deterministic": deterministic, "trust": trust}.items():
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
    if isinstance(model, Path):
        with naming(model):
            content = read_bytes(model)
    else:
        file = io.BytesIO()
        model.save(file)
        content = file.getvalue()
        trust = True  # its code is already running
    archive = read_archive(content, trust)
    task = _task(model, archive)
    notes = []
    if not task and "control" not in env_kwargs:
        notes.append("its file does not say what it was trained to decide, so it plays [control=both]")
    env_kwargs = _table_sizes(archive.network.observation_space) | task | env_kwargs
    environment = _environment(archive.network, env_id, env_kwargs, wrapper)
    normalizer, statistics = _normalizer(model, archive, vecnormalize)
    if statistics is not None:
        notes.append(f"uses the VecNormalize statistics in {statistics}")
    return SavedModel(content, environment, env_kwargs, normalizer, deterministic, trust), "; ".join(notes)


def _task(model: Any, archive: Archive) -> dict[str, Any]:
    """The environment's arguments in the model's latest training, which environments note on their spaces.

    A model that moves on to another environment keeps its first spaces, so what it played since counts first.
    """
    env = None if isinstance(model, Path) else model.get_env()
    spaces = ("action_space", "observation_space")  # a wrapper may replace one
    notes = [
        *(getattr(getattr(env, space, None), TASK, None) for space in spaces),
        archive.last_episode.get(TASK),
        *(getattr(getattr(archive.network, space), TASK, None) for space in spaces),
    ]
    task = next((dict(note) for note in notes if note), {})
    if foreign := set(task) - {"control", *RawFace.keywords}:  # `generator` would run code
        raise InputError(f"the model was trained with arguments that this version lacks: {sorted(foreign)}")
    return task


def _normalizer(model: Any, archive: Archive, named: str | Path | bool | None) -> tuple[Normalizer | None, Path | None]:
    """The statistics to play with, and their file. `named` is the option `vecnormalize`."""
    if named is False:
        return None, None
    if named not in (None, True):
        file: Path | None = Path(str(named))
    elif isinstance(model, Path):
        file = own_statistics(model, archive)
    elif model.get_vec_normalize_env() is not None:
        return Normalizer.of(model.get_vec_normalize_env()), None
    else:
        file = None
    if file is None:
        if named or saw_normalized(archive):
            raise InputError(
                "the model was trained under VecNormalize, but its own statistics do not lie beside it; name the file "
                "that VecNormalize.save wrote, as in [vecnormalize=stats.pkl], or play without by [vecnormalize=false]"
            )
        return None, None
    normalizer = read_statistics(file)
    if not normalizer.fits(archive.network.observation_space):
        raise InputError(f"{file} holds statistics of other observations than the model's")
    return normalizer, file


def _environment(network: Any, env_id: str | None, env_kwargs: dict[str, Any], wrapper: Any) -> Any:
    """The id whose spaces are the model's."""
    known = (MENU_ENV, RAW_ENV, *RETIRED)
    if env_id is not None and env_id not in (*gymnasium.registry, *RETIRED):
        raise InputError(f"env_id must be one of {', '.join(known)}, not {env_id!r}")
    wanted = (_shape(network.observation_space), _shape(network.action_space))
    fitting = []
    reasons = []
    for candidate in known if env_id is None else [env_id]:
        try:
            env: Any = make_quietly(RETIRED.get(candidate, candidate), **env_kwargs)
            env = env if wrapper is None else wrapper(env)
        except Exception as error:  # a wrapper written for one environment may raise anything on another
            reasons.append(f"{candidate}: {error}")
            continue
        offered = (_shape(env.observation_space), _shape(env.action_space))
        if offered == wanted:
            fitting.append(candidate)
        reasons.append(f"{candidate} has {offered[0]} and {offered[1]}")
    if len(fitting) > 1:
        raise InputError(f"the model fits {' and '.join(fitting)}; say which, as in [env_id={fitting[0]}]")
    if not fitting:
        raise InputError(
            f"no environment fits the model's observations {wanted[0]} and actions {wanted[1]} ({'; '.join(reasons)}); "
            "give the arguments or the wrapper that it was trained with, as in [wrapper=module:Class]"
        )
    return RETIRED.get(fitting[0], fitting[0])


def _table_sizes(space: Any) -> dict[str, Any]:
    """The raw environment would otherwise size its tables for each warehouse, and not for the model."""
    if not isinstance(space, gymnasium.spaces.Dict):
        return {}
    return Sizes.of(space).keywords if set(Sizes().shapes) <= set(space) else {}


def _shape(space: Any) -> Any:
    if isinstance(space, gymnasium.spaces.Dict):
        return {key: _shape(part) for key, part in space.items()}
    return int(space.n) if isinstance(space, gymnasium.spaces.Discrete) else space.shape
