"""A Stable-Baselines3 or sb3-contrib model as an agent. Torch is imported only when one is named."""

import hashlib
import inspect
import io
import json
import multiprocessing
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from obenv import MENU_ENV, RAW_ENV
from obenv.envs.core.episode import make_quietly
from obenv.errors import InputError
from obenv.evaluation.fingerprints import digest
from obenv.evaluation.loading.vec_normalize import Normalizer, files_beside, read_statistics
from obenv.files.text import naming, read_bytes
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random
from obenv.retired.specs import RETIRED

# All else in the file serves training, and often cannot be unpickled by another version of Python.
_NEEDED = ("policy_class", "policy_kwargs", "observation_space", "action_space", "_last_obs", "_last_original_obs")


@dataclass(frozen=True)
class SavedModel:
    """A model's file as bytes, so that it can travel to workers, and how to play it."""

    archive: bytes
    env_id: Any  # or the spec of a removed environment
    env_kwargs: dict[str, Any]
    normalizer: Normalizer | None
    deterministic: bool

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
        self._network = _load(policy.archive)[0]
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
    **env_kwargs: Any,
) -> tuple[SavedModel, str]:
    """Reads a model, and finds its environment and statistics. Also returns a note that says which statistics.

    Args:
        model: Its file, or the model itself.
        wrapper: The Gymnasium wrapper that it was trained in, if any.
        env_id: The environment that it was trained on. Without it, the one whose spaces are the model's.
        vecnormalize: The file of its `VecNormalize` statistics, or False for none. Without it, one beside the model.
        deterministic: Whether to take the likeliest action, or to sample.
        **env_kwargs: The environment's arguments, such as `control`.
    """
    if not isinstance(deterministic, bool):
        raise InputError(f"deterministic must be true or false, not {deterministic!r}")
    if isinstance(model, Path):
        with naming(model):
            archive = read_bytes(model)
    else:
        file = io.BytesIO()
        model.save(file)
        archive = file.getvalue()
    data = _load(archive)[1]
    env_kwargs = _table_sizes(data["observation_space"]) | env_kwargs
    saved = SavedModel(archive, _environment(data, env_id, env_kwargs, wrapper), env_kwargs, None, deterministic)
    if vecnormalize is False:
        return saved, ""
    if vecnormalize is not None and vecnormalize is not True:
        statistics = Path(str(vecnormalize))
    elif not isinstance(model, Path) and model.get_vec_normalize_env() is not None:
        return replace(saved, normalizer=Normalizer.of(model.get_vec_normalize_env())), ""
    elif found := _find_statistics(model, data, needed=vecnormalize or _saw_normalized(data)):
        statistics = found
    else:
        return saved, ""
    normalizer = read_statistics(statistics)
    if not normalizer.fits(data["observation_space"]):
        raise InputError(f"{statistics} holds statistics of other observations than the model's")
    return replace(saved, normalizer=normalizer), f"uses the VecNormalize statistics in {statistics}"


@lru_cache(8)
def _load(archive: bytes) -> tuple[Any, dict[str, Any]]:
    """The policy network and its description. Building only the network serves every algorithm alike."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            described = json.loads(files.read("data"))
            keys = list(described)
    except Exception:  # zipfile, zlib and json each have errors of their own
        raise InputError("is not a model that Stable-Baselines3 saved") from None
    try:
        import torch
        from stable_baselines3.common.save_util import load_from_zip_file
    except ImportError:
        raise InputError('a saved model needs the extra for training, as in: pip install ".[train]"') from None
    if multiprocessing.parent_process() is not None:
        torch.set_num_threads(1)  # the workers already fill the cores
    try:
        skipped = {key: None for key in keys if key not in _NEEDED} | _retired_class(described)
        data, weights, _ = load_from_zip_file(io.BytesIO(archive), custom_objects=skipped, device="cpu")
        assert data is not None
        arguments = dict(data["policy_kwargs"])
        if "n_delta" not in data:  # ARS alone has no optimiser
            arguments["lr_schedule"] = lambda _: 0.0
        with torch.random.fork_rng(devices=[]):
            network = data["policy_class"](data["observation_space"], data["action_space"], **arguments)
        network.load_state_dict(weights["policy"])
    except Exception as error:
        raise InputError(f"the model cannot be loaded: {type(error).__name__}: {error}") from error
    return network, data


def _retired_class(described: dict[str, Any]) -> dict[str, Any]:
    """What stands in for the `policy_class` of a model for a removed id, if that was one of obenv's own."""
    from obenv.retired.menu.layout import OBSERVATION_SIZE
    from obenv.retired.menu.network import RowScorerPolicy
    from obenv.retired.raw.network import SetPolicy

    module = described["policy_class"].get("__module__")
    if module in ("obenv.agents.training.set_policy", "obenv.agents.training.legacy.set_policy"):
        return {"policy_class": SetPolicy}
    is_first_menu = described["observation_space"].get("_shape") == [OBSERVATION_SIZE]
    return {"policy_class": RowScorerPolicy} if module == "obenv.agents.training.network" and is_first_menu else {}


def _environment(data: dict[str, Any], env_id: str | None, env_kwargs: dict[str, Any], wrapper: Any) -> Any:
    """The id whose spaces are the model's."""
    known = (MENU_ENV, RAW_ENV, *RETIRED)
    if env_id is not None and env_id not in (*gymnasium.registry, *RETIRED):
        raise InputError(f"env_id must be one of {', '.join(known)}, not {env_id!r}")
    wanted = (_shape(data["observation_space"]), _shape(data["action_space"]))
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
    from obenv.envs.raw.v1.layout import Sizes

    return Sizes.of(space).keywords if set(Sizes().shapes) <= set(space) else {}


def _shape(space: Any) -> Any:
    if isinstance(space, gymnasium.spaces.Dict):
        return {key: _shape(part) for key, part in space.items()}
    return int(space.n) if isinstance(space, gymnasium.spaces.Discrete) else space.shape


def _saw_normalized(data: dict[str, Any]) -> bool | None:
    """Whether the model was trained on normalised observations, or None where its file cannot tell.

    The file keeps the last observation as the model saw it and, under `VecNormalize` or off policy, a plain one.
    A plain observation holds flags that are exactly 1, and a normalised one does not.
    """
    seen = data.get("_last_obs")
    plain = data.get("_last_original_obs")
    if seen is None or plain is None:
        return None if seen is None else False
    if not isinstance(seen, dict):
        return not (seen == 1).any() if (plain == 1).any() else None
    off_policy = "buffer_size" in data
    return True if not off_policy or not any((part == 1).any() for part in seen.values()) else None


def _find_statistics(model: Any, data: dict[str, Any], needed: bool | None) -> Path | None:
    """The surer it is that the model needs statistics, the less their file's name has to say so."""
    tiers = files_beside(model) if isinstance(model, Path) else []
    for files in tiers[: {False: 1, None: 2, True: 3}[needed]]:
        fitting = [file for file in files if _holds_statistics(file, data["observation_space"])]
        if len(fitting) > 1:
            names = " and ".join(map(str, fitting))
            raise InputError(f"{names} could each be its statistics; say which, as in [vecnormalize={fitting[0]}]")
        if fitting:
            return fitting[0]
    if needed:
        raise InputError(
            "the model was trained under VecNormalize, but no statistics lie beside it; name the file that "
            "VecNormalize.save wrote, as in [vecnormalize=stats.pkl], or play without them by [vecnormalize=false]"
        )
    return None


def _holds_statistics(file: Path, space: Any) -> bool:
    try:
        return read_statistics(file).fits(space)
    except InputError:
        return False
