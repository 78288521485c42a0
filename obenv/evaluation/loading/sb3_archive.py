"""The file that a Stable-Baselines3 model's `save` writes, read through an allow-list."""

import base64
import io
import json
import multiprocessing
import pickle
import re
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.loading.user_code import look_in_working_folder
from obenv.files.pickles import Finder, ForeignCodeError, read_member, read_torch_file, refuse, stand_in, unpickle
from obenv.retired.menu.layout import OBSERVATION_SIZE as RETIRED_SIZE

# The modules whose own classes a file may name. They only build spaces, networks and optimizers.
_ALLOWED_MODULES = re.compile(
    r"gymnasium\.spaces\.(box|dict|discrete|multi_binary|multi_discrete|tuple)"
    r"|torch\.nn\.modules\.(activation|linear)|torch\.optim\.[a-z]+"
    r"|(stable_baselines3|sb3_contrib)(\.\w+)+\.(policies|torch_layers|rmsprop_tf_like)"
    r"|obenv\.agents\.training\.network|obenv\.retired\.(menu|raw)\.network"
)
# Where the policy classes of the removed ids are now.
_RETIRED_MODULES = {
    "obenv.agents.training.set_policy": "obenv.retired.raw.network",
    "obenv.agents.training.legacy.set_policy": "obenv.retired.raw.network",
}


@dataclass(frozen=True)
class Archive:
    """What playing needs of a saved model.

    Attributes:
        network: The policy, with its weights. Building only this serves every algorithm alike.
        last_seen: Its last observation in training, if it was trained.
        last_plain: A recent observation before any normalising. It is kept under `VecNormalize`, and off policy.
        last_episode: The `info["episode"]` of the last episode that it finished, or an empty dict.
        off_policy: Whether it learned from a replay buffer.
    """

    network: Any
    last_seen: Any
    last_plain: Any
    last_episode: dict[str, Any]
    off_policy: bool


@lru_cache(8)
def read_archive(content: bytes, trust: bool) -> Archive:
    """The model in a file's `content`. Only with `trust` may it run code that is not on the allow-list.

    What serves only training, such as a schedule of learning rates or the optimizer's state, is never unpickled.
    """
    if not find_spec("sb3_contrib"):
        raise InputError('a saved model needs the extra for training, as in: pip install ".[train]"')
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as files:
            data = dict(json.loads(read_member(files, "data")))
            weights = read_member(files, "policy.pth")
    except InputError:
        raise
    except Exception:  # zipfile, zlib and json each have errors of their own
        raise InputError("is not a model that Stable-Baselines3 saved") from None
    try:
        episodes = _entry(data, "ep_info_buffer", stand_in, trust)
        return Archive(
            _network(data, weights, trust),
            _entry(data, "_last_obs", stand_in, trust),
            _entry(data, "_last_original_obs", stand_in, trust),
            episodes[-1] if episodes else {},
            "buffer_size" in data,
        )
    except ForeignCodeError as error:
        raise InputError(
            f"the model holds code that is not Stable-Baselines3's or obenv's, such as a policy class or a features "
            f"extractor of your own ({error}); if you trust the file, load it with [trust=true]"
        ) from None
    except Exception as error:
        raise InputError(f"the model cannot be loaded: {type(error).__name__}: {error}") from error


def _network(data: dict[str, Any], weights: bytes, trust: bool) -> Any:
    import torch

    if multiprocessing.parent_process() is not None:
        torch.set_num_threads(1)  # the workers already fill the cores
    if trust:
        look_in_working_folder()
    keys = ("policy_class", "policy_kwargs", "observation_space", "action_space")
    policy_class, arguments, observation_space, action_space = (_entry(data, key, _allowed, trust) for key in keys)
    if policy_class.__module__ == "obenv.agents.training.network" and observation_space.shape == (RETIRED_SIZE,):
        policy_class = _allowed("obenv.retired.menu.network", policy_class.__name__)
    if "n_delta" not in data:  # ARS alone has no optimizer
        arguments = {**arguments, "lr_schedule": lambda _: 0.0}
    with torch.random.fork_rng(devices=[]):
        network = policy_class(observation_space, action_space, **arguments)
    try:
        state = {name: torch.tensor(array) for name, array in read_torch_file(weights).items()}
    except ForeignCodeError:
        if not trust:
            raise
        state = torch.load(io.BytesIO(weights), "cpu", weights_only=False)
    network.load_state_dict(state)
    return network


def _entry(data: dict[str, Any], key: str, find: Finder, trust: bool) -> Any:
    """Each entry of a model's data is either JSON, or a pickle inside JSON."""
    value = data.get(key)
    if not (isinstance(value, dict) and ":serialized:" in value):
        return value
    pickled = base64.b64decode(value[":serialized:"])
    try:
        return unpickle(pickled, find)
    except ForeignCodeError as error:
        if not trust:
            raise ForeignCodeError(f"for its {key}, {error}") from None
        return pickle.loads(pickled)


def _allowed(module: str, name: str) -> Any:
    if module.startswith("numpy.random."):  # a space's own generator, which playing never draws from
        return stand_in(module, name)
    module = _RETIRED_MODULES.get(module, module)
    found = getattr(import_module(module), name, None) if _ALLOWED_MODULES.fullmatch(module) else None
    return found if isinstance(found, type) and found.__module__ == module else refuse(module, name)
