"""The options of `obenv train` as given, kept in the run's folder so that `--resume` needs no others."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError

from obenv.agents.policy import PRETRAINED, ROW_SCORER, load_policy
from obenv.agents.training.held_back import Division, divide
from obenv.agents.training.settings import MASKABLE_PPO, POLICY_GRADIENT, USUAL_STEPS, TrainingSettings
from obenv.agents.training.warehouses import paper_cases, training_mix
from obenv.baselines.rule import rule_weights
from obenv.envs.scoring.layout import Head
from obenv.errors import InputError, suggest
from obenv.files.provenance import command_line
from obenv.files.sources import Source, resolve_sources
from obenv.files.text import naming, read_json, write_json
from obenv.problem.settings import Settings, describe

REQUEST_FILE = "request.json"
REQUEST_FORMAT = "obenv-training-request"
PRESET_STEPS = {"quick": 20_000_000, "full": 150_000_000}
TRIP_SHARPNESS = 4  # scales the rule's trip scores so that they differ by about 1, as the learners expect


class Request(Settings):
    """The options of `obenv train`; None where one was not given."""

    command: str = Field(default_factory=command_line)
    env: str | None = None
    algo: str | None = None
    steps: int | None = Field(default=None, ge=1)
    preset: str | None = None
    start: str | None = None
    seed: int | None = Field(default=None, ge=0, le=2**31)
    seeds: list[int] | None = None
    scenario: Path | None = None
    instances: list[Path] | None = None
    changes: dict[str, Any] | None = None
    workers: int | None = Field(default=None, ge=1)

    @classmethod
    def for_folder(cls, folder: Path, resume: bool, **given: Any) -> Self:
        """The options `given`, over those that `folder` holds if it is to `resume`."""
        file = folder / REQUEST_FILE
        saved = {}
        if file.exists() and not resume:
            raise InputError(f"{folder} holds a training run; add --resume to continue it, or choose another --out")
        if resume and not file.exists():
            raise InputError(f"{folder} holds no training run to resume; leave out --resume to start one")
        with naming(file):
            if resume:
                saved = {"env": "menu-v0", **read_json(file, REQUEST_FORMAT)}  # a run that names none is older
                del saved["format"], saved["version"]
                if saved["env"] != "menu" or saved.get("algo") not in (None, *USUAL_STEPS):
                    raise InputError("its trainer has been removed; train anew with: obenv train --out NEW_FOLDER")
            try:
                return cls.model_validate(saved | {key: value for key, value in given.items() if value is not None})
            except ValidationError as error:
                raise InputError(describe(error)) from None

    def save(self, folder: Path) -> None:
        """Writes the options into `folder`."""
        options = self.model_dump(mode="json", exclude_none=True)
        options["env"] = "menu"
        write_json(folder / REQUEST_FILE, {"format": REQUEST_FORMAT, "version": 1, **options})

    def division(self) -> Division | None:
        """The user's warehouse, if one is given: what to train on, and what to judge the result on."""
        if not (self.scenario or self.instances):
            return None
        return divide(resolve_sources(self.scenario, self.instances, self.changes or {}))

    def settings(self, division: Division | None) -> TrainingSettings:
        """The run that these options and their defaults describe, on the user's warehouse `division` if any."""
        require_training_extra()
        if self.env not in (None, "menu"):
            raise InputError(f"unknown --env {self.env!r}; {suggest(self.env, ['menu', 'raw-v1'])}")
        if self.preset is not None and self.preset not in PRESET_STEPS:
            raise InputError(f"unknown --preset {self.preset!r}; {suggest(self.preset, PRESET_STEPS)}")
        if self.seeds is not None and (self.seed is not None or max(self.seeds) > 2**31):
            raise InputError(f"give --seed or --seeds, not both, and none above {2**31}")
        algo = self.algo or (POLICY_GRADIENT if self.preset or division else MASKABLE_PPO)
        start = "scratch" if algo == MASKABLE_PPO else "rule"
        if division:
            start = "learned"
        steps = self.steps or (PRESET_STEPS[self.preset] if self.preset else USUAL_STEPS.get(algo, 1))
        sources = division.training if division else self._usual_sources()
        weights = _weights_of(self.start or start)
        refines = self.preset is not None and not division and self.start not in (None, "scratch", "rule")
        return TrainingSettings(algo, steps, self.seed or 0, sources, weights, self.command, refines)

    def _usual_sources(self) -> list[Source]:
        if self.changes:
            return resolve_sources(None, None, self.changes)
        if self.preset:
            return training_mix()
        return [*paper_cases()]


def require_training_extra() -> None:
    """Says how to install what training needs, if it is missing."""
    for package in ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"):
        if not find_spec(package):
            raise InputError(f'training needs {package}; install obenv with the extra: pip install ".[train]"')


def _weights_of(start: str) -> np.ndarray | None:
    if start == "scratch":
        return None
    if start == "rule":
        weights = rule_weights()
        weights[Head.TRIP] *= TRIP_SHARPNESS
        return weights
    if start != "learned" and not Path(start).is_dir():
        raise InputError(f"--start {start!r} is not scratch, rule, learned or a policy's folder")
    policy = load_policy(PRETRAINED if start == "learned" else start)
    if policy.architecture != ROW_SCORER:
        raise InputError(f"--start {start}: a plain PPO policy cannot be a start")
    return policy.scorer_weights()
