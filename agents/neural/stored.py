"""A stored pair of networks: safetensors weights beside a JSON description. Loading one runs no code from it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv import RAW_ENV
from obenv.agents.neural.dispatcher import Dispatcher
from obenv.agents.neural.dispatcher_inputs import READ
from obenv.agents.neural.network import Network
from obenv.agents.neural.picker import Picker
from obenv.agents.policy import DESCRIPTION_FILE, WEIGHTS_FILE, Shapes, read_weights
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_json, write_json, write_whole

SHIPPED = Path(__file__).parent.parent / "pretrained-neural"
PARTS = ("trips", "picking")
_FIRST_INPUTS = {"globals": 54, "docks": 36, "trucks": 11, "departures": 11}
_DISPATCHERS: dict[str, Callable[[int], dict[str, tuple[int, int]]]] = {
    Dispatcher.architecture: Dispatcher.layer_shapes,
    "row-network": partial(Dispatcher.layer_shapes, inputs=_FIRST_INPUTS),
}
# For each part, the layers of every architecture that a release has stored, by its width.
_ARCHITECTURES = {"trips": _DISPATCHERS, "picking": {Picker.architecture: Picker.layer_shapes, **_DISPATCHERS}}

Weights = dict[str, np.ndarray]


def kind_of(weights: Weights) -> type[Network]:
    """The network that runs `weights`."""
    return Dispatcher if "docks.score.bias" in weights else Picker


def widened(weights: Weights) -> Weights:
    """`weights` from any release in today's shapes. They play as before, since newer inputs count for nothing."""
    wider = dict(weights)
    for layer, (_, inputs) in kind_of(weights).layer_shapes(_width(weights)).items():
        known = weights[f"{layer}.weight"]
        wider[f"{layer}.weight"] = np.pad(known, ((0, 0), (0, inputs - known.shape[1])))
    return wider


def _width(weights: Weights) -> int:
    return len(weights["first.hidden.bias"])


@dataclass(frozen=True)
class Networks:
    """The weights of the network for each of the `parts` that has one: "trips", "picking" or both."""

    parts: dict[str, Weights]

    @property
    def tensors(self) -> Weights:
        """All weights under one set of names."""
        return {f"{part}.{name}": array for part, weights in self.parts.items() for name, array in weights.items()}

    @property
    def digest(self) -> str:
        """A fingerprint of the weights."""
        return hashlib.sha256(safetensors.numpy.save(self.tensors)).hexdigest()


def save_networks(folder: Path, networks: Networks, origin: dict[str, Any]) -> None:
    """Writes `networks` into `folder`. `origin` says how they were trained: command, seed, steps and the like."""
    write_whole(folder / WEIGHTS_FILE, safetensors.numpy.save(networks.tensors))
    architecture = {part: kind_of(weights).architecture for part, weights in networks.parts.items()}
    identity = {"format": "obenv-policy", "version": 1, "env_id": RAW_ENV, "architecture": architecture}
    widths = {part: _width(weights) for part, weights in networks.parts.items()}
    write_json(folder / DESCRIPTION_FILE, {**identity, "widths": widths, **origin, "features": READ}, indent=1)


def load_networks(folder: FilePath) -> Networks:
    """The networks stored in `folder`, after checking that they fit the environment."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        description = read_json(file, "obenv-policy")
        if description.get("features") != {table: list(names) for table, names in READ.items()}:
            raise InputError("was trained on other columns; train it again")
        widths = description.get("widths")
        known = isinstance(widths, dict) and widths and set(widths) <= set(PARTS)
        if not known or not all(type(width) is int for width in widths.values()):  # type: ignore[union-attr]
            raise InputError(f"widths must give a whole number for {' or '.join(PARTS)}, or for both")
        assert isinstance(widths, dict)
        named = description.get("architecture")  # once for both parts, before 0.2.0
        architectures = {part: str(named.get(part) if isinstance(named, dict) else named) for part in widths}
        fits = all(architectures[part] in _ARCHITECTURES[part] for part in widths)
        if description.get("env_id") != RAW_ENV or not fits:
            raise InputError(f"is not a network for {RAW_ENV}; train one with --env raw-v1")
    parts: dict[str, Weights] = {}
    for part, width in widths.items():
        shapes: Shapes = {}
        for layer, shape in _ARCHITECTURES[part][architectures[part]](width).items():
            shapes |= {f"{part}.{layer}.weight": shape, f"{part}.{layer}.bias": shape[:1]}
        stored = read_weights(folder, shapes)
        parts[part] = widened({name.removeprefix(f"{part}."): array for name, array in stored.items()})
    return Networks(parts)
