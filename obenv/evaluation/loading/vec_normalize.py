"""The statistics that Stable-Baselines3's `VecNormalize` saves: finding, reading and applying them."""

import io
import pickle
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.files.text import naming, read_bytes

MOST_BYTES = 200_000_000
_ARRAY_PARTS = {"ndarray", "dtype", "_reconstruct", "_frombuffer", "scalar"}
_ARRAY_MODULES = re.compile(r"numpy(\._?core\.(multiarray|numeric))?")


@dataclass(frozen=True)
class Normalizer:
    """`moments` holds the mean and deviation of each part of a Dict observation, or under None those of an array."""

    moments: dict[str | None, tuple[np.ndarray, np.ndarray]]
    clip: float

    @classmethod
    def of(cls, wrapper: Any) -> "Normalizer":
        """The statistics of the `VecNormalize` object `wrapper`. One that scales only rewards changes nothing."""
        running = wrapper.obs_rms if wrapper.norm_obs else {}
        parts = running if isinstance(running, dict) else {None: running}
        moments = {key: (np.array(part.mean), np.sqrt(part.var + wrapper.epsilon)) for key, part in parts.items()}
        return cls(moments, float(wrapper.clip_obs))

    def fits(self, space: Any) -> bool:
        """Whether these statistics have the shapes of the observation space `space`."""
        parts = getattr(space, "spaces", {None: space})
        return all(key in parts and parts[key].shape == mean.shape for key, (mean, _) in self.moments.items())

    def __call__(self, observation: Any) -> Any:
        """`observation` as the model saw it in training."""
        if isinstance(observation, dict):
            return {key: self._scaled(key, part) for key, part in observation.items()}
        return self._scaled(None, observation)

    def _scaled(self, key: str | None, values: Any) -> Any:
        if key not in self.moments:
            return values
        mean, deviation = self.moments[key]
        return np.clip((values - mean) / deviation, -self.clip, self.clip).astype(np.float32)


class _Inert:
    """Stands in for any class or function that a pickle names, and keeps only its attributes."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        pass

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, dict):
            vars(self).update(state)

    def __setitem__(self, key: Any, value: Any) -> None:
        pass


class _ArraysOnly(pickle.Unpickler):
    """The file may be one that the user never named, so it must not run code."""

    def find_class(self, module: str, name: str) -> Any:
        if _ARRAY_MODULES.fullmatch(module) and name in _ARRAY_PARTS:
            return super().find_class(module, name)
        return type("Inert", (_Inert,), {})


def read_statistics(file: Path) -> Normalizer:
    """Reads a `file` that `VecNormalize.save` wrote, without running code from it."""
    with naming(file):
        data = read_bytes(file, MOST_BYTES)
        try:
            return Normalizer.of(_ArraysOnly(io.BytesIO(data)).load())
        except Exception:  # a damaged pickle can raise anything
            raise InputError("is not a file that VecNormalize.save wrote") from None


def files_beside(model: Path) -> list[list[Path]]:
    """Where statistics for the file `model` may lie: named after it, under a usual name, and under any name."""
    nearby = sorted(file for folder in (model.parent, model.with_suffix("")) for file in folder.glob("*.pkl"))

    def rest(file: Path) -> str:
        """The name without the word that marks it as statistics: `ppo_vecnormalize_500_steps` is `ppo500steps`."""
        return re.sub(r"vecnorm(alize)?|stats|zip$", "", re.sub(r"[\W_]", "", file.stem.lower()))

    own = [file for file in nearby if rest(file) == rest(model) or file.parent != model.parent]
    return [own, [file for file in nearby if not rest(file)], nearby]
