"""A policy folder that was stored for this menu: a row scorer, or a plain network."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from obenv.agents.policy import DESCRIPTION_FILE, PLAIN_NETWORK, plain_choice, plain_shapes, read_weights
from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_json
from obenv.problem.scenario import Scenario
from obenv.retired.menu.layout import GLOBALS, OBSERVATION_SIZE, ROW_WIDTH, ROWS, split
from obenv.retired.specs import MENU

_HIDDEN = 32
HEADS = ("batch", "trip")  # the first global feature says which one scores
LAYERS = {
    "linear": (ROW_WIDTH,),
    "context": (GLOBALS, ROW_WIDTH),
    "output": (_HIDDEN,),
    "bias": (_HIDDEN,),
    "from_globals": (GLOBALS, _HIDDEN),
    "from_row": (ROW_WIDTH, _HIDDEN),
}
LAYER_SIZES = [math.prod(shape) for shape in LAYERS.values()]


@dataclass(frozen=True)
class Policy:
    """A network's `tensors` by name, and whether it `is_plain` and no row scorer."""

    tensors: dict[str, np.ndarray]
    is_plain: bool

    @property
    def digest(self) -> str:
        """A fingerprint of the weights."""
        return hashlib.sha256(safetensors.numpy.save(self.tensors)).hexdigest()


def load_policy(folder: FilePath) -> Policy:
    """The policy stored in `folder`."""
    file = Path(folder, DESCRIPTION_FILE)
    with naming(file):
        is_plain = read_json(file, "obenv-policy").get("architecture") == PLAIN_NETWORK
    scorer_shapes = {f"{head}.{name}": shape for head in HEADS for name, shape in LAYERS.items()}
    return Policy(read_weights(folder, plain_shapes(OBSERVATION_SIZE, ROWS) if is_plain else scorer_shapes), is_plain)


def row_scores(head: dict[str, Any], observation: Any) -> Any:
    """Each row's score in one `observation`, under the layers of `head`, in NumPy or torch."""
    overall, rows = split(observation)
    hidden = rows @ head["from_row"] + (overall @ head["from_globals"] + head["bias"])
    return rows @ (head["linear"] + overall @ head["context"]) + hidden.clip(min=0) @ head["output"]


class PolicyAgent:
    """Plays `policy`."""

    env_id = MENU

    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the policy has no memory."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The row that the policy takes from `observation`, under the mask in `info`."""
        tensors = self._policy.tensors
        if np.shape(observation) != (OBSERVATION_SIZE,):
            raise InputError(f"this policy plays the removed {MENU.id}; make the environment by obenv.make_env(agent)")
        if self._policy.is_plain:
            return plain_choice(tensors, observation)
        head = {name: tensors[f"{HEADS[int(observation[0])]}.{name}"] for name in LAYERS}
        return int(np.where(info["action_mask"], row_scores(head, observation), -np.inf).argmax())
