"""A stored policy: safetensors weights beside a JSON description. Loading one runs no code from it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv.envs.scoring.layout import LAYOUTS, V0, Head, Layout, layout_of_weights
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_bytes, read_json, write_json, write_whole

PRETRAINED = Path(__file__).parent / "pretrained"
PRETRAINED_V0 = Path(__file__).parent / "pretrained-v0"
DESCRIPTION_FILE = "policy.json"
WEIGHTS_FILE = "weights.safetensors"
ROW_SCORER = "row-scorer"
PLAIN_NETWORK = "mlp"
MOST_BYTES = 100_000_000


def plain_widths(layout: Layout) -> tuple[int, ...]:
    """The layers of Stable-Baselines3's default network, for the menu of `layout`."""
    return (layout.size, 64, 64, layout.rows)


def _features(layout: Layout) -> dict[str, list[str]]:
    return {
        "global": list(layout.global_features),
        "batch": list(layout.batch_features),
        "trip": list(layout.trip_features),
    }


def _named(weights: np.ndarray) -> dict[str, np.ndarray]:
    layers = layout_of_weights(weights).layers
    return {f"{head.name.lower()}.{name}": view for head in Head for name, view in layers(weights[head]).items()}


@dataclass(frozen=True)
class Policy:
    """A network's `tensors` by name, its `architecture`, and the `layout` of the menu that it plays."""

    architecture: str
    tensors: dict[str, np.ndarray]
    layout: Layout = V0

    @classmethod
    def of_scorer(cls, weights: np.ndarray) -> "Policy":
        """The policy of a row scorer's `weights`."""
        return cls(ROW_SCORER, _named(weights.astype(np.float32)), layout_of_weights(weights))

    def scorer_weights(self) -> np.ndarray:
        """A row scorer's weights as one matrix."""
        weights = np.zeros((len(Head), self.layout.head_size), np.float32)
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
    identity = {
        "format": "obenv-policy",
        "version": 1,
        "env_id": policy.layout.env_id,
        "architecture": policy.architecture,
    }
    write_json(folder / DESCRIPTION_FILE, {**identity, **origin, "features": _features(policy.layout)}, indent=1)


def read_tensors(path: Path) -> dict[str, np.ndarray]:
    """The arrays in the safetensors file at `path`."""
    with naming(path):
        data = read_bytes(path, MOST_BYTES)
        try:
            return safetensors.numpy.load(data)
        except (safetensors.SafetensorError, KeyError) as error:
            raise InputError(f"is not a safetensors file that can be read ({error})") from None


def load_policy(folder: FilePath) -> Policy:
    """The policy stored in `folder`, after checking that it fits the menu that it names."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        description = read_json(file, "obenv-policy")
        layout = LAYOUTS.get(str(description.get("env_id")))
        if layout is None:
            raise InputError(
                f"was trained for {description.get('env_id')!r}, not {' or '.join(LAYOUTS)}; train it again"
            )
        _require_same_features(description.get("features"), layout)
        shapes = _shapes(description.get("architecture"), layout)
    tensors = read_tensors(Path(folder, WEIGHTS_FILE))
    for name, shape in shapes.items():
        if name not in tensors or tensors[name].shape != shape or not np.isfinite(tensors[name]).all():
            raise InputError(f"{Path(folder, WEIGHTS_FILE)}: {name} must be finite numbers of shape {shape}")
    return Policy(description["architecture"], {name: tensors[name].astype(np.float32) for name in shapes}, layout)


def _require_same_features(features: Any, layout: Layout) -> None:
    for kind, names in _features(layout).items():
        given = features.get(kind) if isinstance(features, dict) else None
        if given != names:
            given = list(map(str, given)) if isinstance(given, list) else []
            odd = ", ".join(sorted(set(given) ^ set(names))[:8]) or "the same ones, in another order"
            raise InputError(f"was trained on other {kind} features ({odd}); train it again")


def _shapes(architecture: Any, layout: Layout) -> dict[str, tuple[int, ...]]:
    if architecture == ROW_SCORER:
        return {name: view.shape for name, view in _named(np.zeros((len(Head), layout.head_size))).items()}
    if architecture != PLAIN_NETWORK:
        raise InputError(f"architecture is {architecture!r}, not {ROW_SCORER!r} or {PLAIN_NETWORK!r}")
    widths = plain_widths(layout)
    shapes: dict[str, tuple[int, ...]] = {}
    for at, width in enumerate(widths[1:]):
        shapes |= {f"{at}.weight": (width, widths[at]), f"{at}.bias": (width,)}
    return shapes
