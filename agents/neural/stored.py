"""A stored pair of networks: safetensors weights beside a JSON description. Loading one runs no code from it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv import RAW_ENV
from obenv.agents.neural.inputs import READ
from obenv.agents.neural.network import layer_shapes, widened
from obenv.agents.policy import DESCRIPTION_FILE, WEIGHTS_FILE, Shapes, read_weights
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_json, write_json, write_whole

SHIPPED = Path(__file__).parent.parent / "pretrained-neural"
ARCHITECTURE = "row-network-2"
# The arguments of `layer_shapes` for each architecture that a release has stored.
_ARCHITECTURES: dict[str, dict[str, Any]] = {
    ARCHITECTURE: {},
    "row-network": {"inputs": {"globals": 54, "docks": 36, "trucks": 11, "departures": 11}, "commands": 3},
}
PARTS = ("trips", "picking")

Weights = dict[str, np.ndarray]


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
    identity = {"format": "obenv-policy", "version": 1, "env_id": RAW_ENV, "architecture": ARCHITECTURE}
    widths = {part: len(weights["first.hidden.bias"]) for part, weights in networks.parts.items()}
    write_json(folder / DESCRIPTION_FILE, {**identity, "widths": widths, **origin, "features": READ}, indent=1)


def load_networks(folder: FilePath) -> Networks:
    """The networks stored in `folder`, after checking that they fit the environment."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        description = read_json(file, "obenv-policy")
        architecture = str(description.get("architecture"))
        if description.get("env_id") != RAW_ENV or architecture not in _ARCHITECTURES:
            raise InputError(f"is not a row-network for {RAW_ENV}; train one with --env raw-v1")
        if description.get("features") != {table: list(names) for table, names in READ.items()}:
            raise InputError("was trained on other columns; train it again")
        widths = description.get("widths")
        known = isinstance(widths, dict) and widths and set(widths) <= set(PARTS)
        if not known or not all(type(width) is int for width in widths.values()):  # type: ignore[union-attr]
            raise InputError(f"widths must give a whole number for {' or '.join(PARTS)}, or for both")
    assert isinstance(widths, dict)
    parts: dict[str, Weights] = {}
    for part, width in widths.items():
        shapes: Shapes = {}
        for layer, shape in layer_shapes(width, **_ARCHITECTURES[architecture]).items():
            shapes |= {f"{part}.{layer}.weight": shape, f"{part}.{layer}.bias": shape[:1]}
        stored = read_weights(folder, shapes)
        parts[part] = widened({name.removeprefix(f"{part}."): array for name, array in stored.items()})
    return Networks(parts)
