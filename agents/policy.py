"""A stored policy: safetensors weights beside a JSON description. Loading one runs no code from it."""

import hashlib
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv.envs.menu_v1.layout import BATCH_FEATURES, GLOBAL_FEATURES, OBSERVATION_SIZE, ROWS, TRIP_FEATURES
from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.layout import HEAD_SIZE, Head, layers
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_bytes, read_json, write_json, write_whole

PRETRAINED = Path(__file__).parent / "pretrained"
DESCRIPTION_FILE = "policy.json"
WEIGHTS_FILE = "weights.safetensors"
ROW_SCORER = "row-scorer"
PLAIN_NETWORK = "mlp"
SHARPNESS = 5.0  # turns a row scorer's scores into logits
MOST_BYTES = 100_000_000
_PLAIN_WIDTHS = (64, 64)  # the hidden layers of Stable-Baselines3's default network
_FEATURES = {"global": list(GLOBAL_FEATURES), "batch": list(BATCH_FEATURES), "trip": list(TRIP_FEATURES)}

Shapes = dict[str, tuple[int, ...]]


def plain_shapes(inputs: int, outputs: int) -> Shapes:
    """The tensors of a plain network with so many `inputs` and `outputs`."""
    shapes: Shapes = {}
    for at, (before, width) in enumerate(pairwise((inputs, *_PLAIN_WIDTHS, outputs))):
        shapes |= {f"{at}.weight": (width, before), f"{at}.bias": (width,)}
    return shapes


def plain_choice(tensors: dict[str, np.ndarray], observation: np.ndarray) -> int:
    """What the plain network of `tensors` takes for `observation`. It learned without the mask, and plays without."""
    return int(plain_logits(tensors, observation).argmax())


def plain_logits(tensors: dict[str, np.ndarray], observation: np.ndarray) -> np.ndarray:
    """The logit of each row of `observation`, under the plain network of `tensors`."""
    values = observation
    for at in range(len(_PLAIN_WIDTHS) + 1):
        values = tensors[f"{at}.weight"] @ (np.tanh(values) if at else values) + tensors[f"{at}.bias"]
    return values


def masked_softmax(logits: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """The probabilities that `logits` give along their last axis, which are 0 where `masks` is."""
    legal = np.where(masks, logits.astype(float), -np.inf)
    odds = np.exp(legal - legal.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def _named(weights: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{head.name.lower()}.{name}": view for head in Head for name, view in layers(weights[head]).items()}


@dataclass(frozen=True)
class Policy:
    """A network's `tensors` by name, and its `architecture`."""

    architecture: str
    tensors: dict[str, np.ndarray]

    @classmethod
    def of_scorer(cls, weights: np.ndarray) -> "Policy":
        """The policy of a row scorer's `weights`."""
        return cls(ROW_SCORER, _named(weights.astype(np.float32)))

    def scorer_weights(self) -> np.ndarray:
        """A row scorer's weights as one matrix."""
        weights = np.zeros((len(Head), HEAD_SIZE), np.float32)
        for name, view in _named(weights).items():
            view[:] = self.tensors[name]
        return weights

    @property
    def digest(self) -> str:
        """A fingerprint of the weights."""
        return hashlib.sha256(safetensors.numpy.save(self.tensors)).hexdigest()


def save_policy(folder: Path, policy: Policy, origin: dict[str, Any]) -> None:
    """Writes `policy` into `folder`. `origin` says how it was trained: command, seed, versions and the like."""
    write_whole(folder / WEIGHTS_FILE, safetensors.numpy.save(policy.tensors))
    identity = {"format": "obenv-policy", "version": 1, "env_id": MENU_ENV, "architecture": policy.architecture}
    write_json(folder / DESCRIPTION_FILE, {**identity, **origin, "features": _FEATURES}, indent=1)


def read_tensors(path: Path) -> dict[str, np.ndarray]:
    """The arrays in the safetensors file at `path`."""
    with naming(path):
        data = read_bytes(path, MOST_BYTES)
        try:
            return safetensors.numpy.load(data)
        except (safetensors.SafetensorError, KeyError) as error:
            raise InputError(f"is not a safetensors file that can be read ({error})") from None


def read_weights(folder: FilePath, shapes: Shapes) -> dict[str, np.ndarray]:
    """The tensors in `folder` that `shapes` names, after checking that they have those and are finite."""
    file = Path(folder, WEIGHTS_FILE)
    tensors = read_tensors(file)
    for name, shape in shapes.items():
        if name not in tensors or tensors[name].shape != shape or not np.isfinite(tensors[name]).all():
            raise InputError(f"{file}: {name} must be finite numbers of shape {shape}")
    return {name: tensors[name].astype(np.float32) for name in shapes}


def stored_env_id(folder: FilePath) -> str:
    """The id of the environment that the policy in `folder` was trained for."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        return str(read_json(file, "obenv-policy").get("env_id"))


def load_policy(folder: FilePath) -> Policy:
    """The policy stored in `folder`, after checking that it fits the menu."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        description = read_json(file, "obenv-policy")
        if description.get("env_id") != MENU_ENV:
            raise InputError(f"was trained for {description.get('env_id')!r}, not {MENU_ENV}; train it again")
        _require_same_features(description.get("features"))
        shapes = _shapes(description.get("architecture"))
    return Policy(description["architecture"], read_weights(folder, shapes))


def _require_same_features(features: Any) -> None:
    for kind, names in _FEATURES.items():
        given = features.get(kind) if isinstance(features, dict) else None
        if given != names:
            given = list(map(str, given)) if isinstance(given, list) else []
            odd = ", ".join(sorted(set(given) ^ set(names))[:8]) or "the same ones, in another order"
            raise InputError(f"was trained on other {kind} features ({odd}); train it again")


def _shapes(architecture: Any) -> Shapes:
    if architecture == ROW_SCORER:
        return {name: view.shape for name, view in _named(np.zeros((len(Head), HEAD_SIZE))).items()}
    if architecture != PLAIN_NETWORK:
        raise InputError(f"architecture is {architecture!r}, not {ROW_SCORER!r} or {PLAIN_NETWORK!r}")
    return plain_shapes(OBSERVATION_SIZE, ROWS)
