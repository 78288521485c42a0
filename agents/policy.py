"""A stored policy: safetensors weights beside a JSON description. Loading one runs no code from it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv import MENU_ENV
from obenv.envs.menu import layout
from obenv.envs.menu.scorer import HEAD_SIZE, Head, layers
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_bytes, read_json, write_json, write_whole

PRETRAINED = Path(__file__).parent / "pretrained"
DESCRIPTION_FILE, WEIGHTS_FILE = "policy.json", "weights.safetensors"
ROW_SCORER, PLAIN_NETWORK = "row-scorer", "mlp"
PLAIN_WIDTHS = (layout.OBSERVATION_SIZE, 64, 64, layout.ROWS)  # Stable-Baselines3's default
MOST_BYTES = 100_000_000
FEATURES = {
    "global": list(layout.GLOBAL_FEATURES),
    "batch": list(layout.BATCH_FEATURES),
    "trip": list(layout.TRIP_FEATURES),
}


def _named(weights: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{head.name.lower()}.{name}": view for head in Head for name, view in layers(weights[head]).items()}


@dataclass(frozen=True)
class Policy:
    architecture: str
    tensors: dict[str, np.ndarray]

    @classmethod
    def of_scorer(cls, weights: np.ndarray) -> "Policy":
        return cls(ROW_SCORER, _named(weights.astype(np.float32)))

    def scorer_weights(self) -> np.ndarray:
        weights = np.zeros((len(Head), HEAD_SIZE), np.float32)
        for name, view in _named(weights).items():
            view[:] = self.tensors[name]
        return weights

    @property
    def digest(self) -> str:
        return hashlib.sha256(safetensors.numpy.save(self.tensors)).hexdigest()


def save_policy(folder: Path, policy: Policy, origin: dict[str, Any]) -> None:
    """`origin` says how it was trained: command, seed, versions and the like."""
    write_whole(folder / WEIGHTS_FILE, safetensors.numpy.save(policy.tensors))
    identity = {"format": "obenv-policy", "version": 1, "env_id": MENU_ENV, "architecture": policy.architecture}
    write_json(folder / DESCRIPTION_FILE, {**identity, **origin, "features": FEATURES}, indent=1)


def read_tensors(path: Path) -> dict[str, np.ndarray]:
    with naming(path):
        data = read_bytes(path, MOST_BYTES)
        try:
            return safetensors.numpy.load(data)
        except (safetensors.SafetensorError, KeyError) as error:
            raise InputError(f"is not a safetensors file that can be read ({error})") from None


def load_policy(folder: FilePath) -> Policy:
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        description = read_json(file, "obenv-policy")
        if description.get("env_id") != MENU_ENV:
            raise InputError(f"was trained for {description.get('env_id')!r}, not {MENU_ENV!r}; train it again")
        _require_same_features(description.get("features"))
        shapes = _shapes(description.get("architecture"))
    tensors = read_tensors(Path(folder, WEIGHTS_FILE))
    for name, shape in shapes.items():
        if name not in tensors or tensors[name].shape != shape or not np.isfinite(tensors[name]).all():
            raise InputError(f"{Path(folder, WEIGHTS_FILE)}: {name} must be finite numbers of shape {shape}")
    return Policy(description["architecture"], {name: tensors[name].astype(np.float32) for name in shapes})


def _require_same_features(features: Any) -> None:
    for kind, names in FEATURES.items():
        given = features.get(kind) if isinstance(features, dict) else None
        if given != names:
            given = list(map(str, given)) if isinstance(given, list) else []
            odd = ", ".join(sorted(set(given) ^ set(names))[:8]) or "the same ones, in another order"
            raise InputError(f"was trained on other {kind} features ({odd}); train it again")


def _shapes(architecture: Any) -> dict[str, tuple[int, ...]]:
    if architecture == ROW_SCORER:
        return {name: view.shape for name, view in _named(np.zeros((len(Head), HEAD_SIZE))).items()}
    if architecture != PLAIN_NETWORK:
        raise InputError(f"architecture is {architecture!r}, not {ROW_SCORER!r} or {PLAIN_NETWORK!r}")
    shapes: dict[str, tuple[int, ...]] = {}
    for at, width in enumerate(PLAIN_WIDTHS[1:]):
        shapes |= {f"{at}.weight": (width, PLAIN_WIDTHS[at]), f"{at}.bias": (width,)}
    return shapes
