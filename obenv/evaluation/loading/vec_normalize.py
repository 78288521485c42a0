"""The statistics that Stable-Baselines3's `VecNormalize` saves: reading and applying them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.loading.sb3_archive import Archive
from obenv.files.pickles import stand_in, unpickle
from obenv.files.text import naming, read_bytes

MOST_BYTES = 200_000_000


@dataclass(frozen=True)
class Normalizer:
    """`moments` holds the mean and deviation of each part of a Dict observation, or under None those of an array.

    Values are clipped at `clip`. `last_plain` is the last observation that the wrapper was given.
    """

    moments: dict[str | None, tuple[np.ndarray, np.ndarray]]
    clip: float
    last_plain: Any

    @classmethod
    def of(cls, wrapper: Any) -> "Normalizer":
        """The statistics of the `VecNormalize` object `wrapper`. One that scales only rewards changes nothing."""
        running = wrapper.obs_rms if wrapper.norm_obs else {}
        parts = running if isinstance(running, dict) else {None: running}
        moments = {key: (np.array(part.mean), np.sqrt(part.var + wrapper.epsilon)) for key, part in parts.items()}
        return cls(moments, float(wrapper.clip_obs), getattr(wrapper, "old_obs", None))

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


def read_statistics(file: Path) -> Normalizer:
    """Reads a `file` that `VecNormalize.save` wrote, without running code from it."""
    with naming(file):
        data = read_bytes(file, MOST_BYTES)
        try:
            return Normalizer.of(unpickle(data, stand_in))
        except Exception:  # a damaged pickle can raise anything
            raise InputError("is not a file that VecNormalize.save wrote") from None


def own_statistics(file: Path, model: Archive) -> Path | None:
    """The statistics that are plainly those of `model`, which was read from `file`.

    They are named after it, or have the usual name and turn their last observation into the model's last.
    """
    if model.last_seen is not None and model.last_plain is None:  # it was not trained under VecNormalize
        return None
    # The second is how Stable-Baselines3's CheckpointCallback names them, and the third how RL Baselines3 Zoo does.
    name = re.sub(r"(_\d+_steps)?$", r"_vecnormalize\g<0>.pkl", file.stem, count=1)
    for own in (f"{file.stem}_vecnormalize.pkl", name, f"{file.stem}/vecnormalize.pkl"):
        if (file.parent / own).is_file():
            return file.parent / own
    for usual in (file.with_name("vecnormalize.pkl"), file.with_name("vec_normalize.pkl")):
        if usual.is_file() and _saved_together(read_statistics(usual), model):
            return usual
    return None


def saw_normalized(model: Archive) -> bool:
    """Whether the file of `model` shows that it was trained on normalised observations.

    A plain observation holds flags that are exactly 1, and a normalised one does not.
    """
    if model.last_seen is None or model.last_plain is None:
        return False
    pairs = zip(_parts(model.last_seen), _parts(model.last_plain), strict=True)
    unflagged = [seen.any() and not (seen == 1).any() for seen, plain in pairs if (plain == 1).any()]
    return any(unflagged) if unflagged else not model.off_policy


def _saved_together(normalizer: Normalizer, model: Archive) -> bool:
    if normalizer.last_plain is None or model.last_seen is None or not normalizer.fits(model.network.observation_space):
        return False
    pairs = zip(_parts(normalizer(normalizer.last_plain)), _parts(model.last_seen), strict=True)
    return all(ours.shape == theirs.shape and np.allclose(ours, theirs, atol=1e-5) for ours, theirs in pairs)


def _parts(observation: Any) -> list[np.ndarray]:
    return [observation[key] for key in sorted(observation)] if isinstance(observation, dict) else [observation]
