"""The options of `obenv train` as given, kept in the run's folder so that `--resume` needs no others."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError

from obenv.agents.policy import PRETRAINED, ROW_SCORER, load_policy
from obenv.agents.training.settings import POLICY_ITERATION, PRESET_STEPS, USUAL_STEPS, TrainingSettings
from obenv.agents.training.warehouses import paper_cases, training_mix
from obenv.baselines.rule import rule_weights
from obenv.envs.sources import Source, resolve_sources
from obenv.errors import InputError, suggest
from obenv.evaluation.studies.provenance import command_line
from obenv.files.text import naming, read_json, write_json
from obenv.problem.settings import Settings, describe

REQUEST_FILE, REQUEST_FORMAT = "request.json", "obenv-training-request"


class Request(Settings):
    command: str = Field(default_factory=command_line)
    algo: str | None = None
    steps: int | None = Field(default=None, ge=1)
    preset: str | None = None
    start: str | None = None
    seed: int | None = Field(default=None, ge=0, le=2**31)
    seeds: list[int] | None = None
    scenario: Path | None = None
    instances: list[Path] | None = None
    changes: dict[str, Any] | None = None

    @classmethod
    def for_folder(cls, folder: Path, resume: bool, **given: Any) -> Self:
        file, saved = folder / REQUEST_FILE, {}
        if file.exists() and not resume:
            raise InputError(f"{folder} holds a training run; add --resume to continue it, or choose another --out")
        if resume and not file.exists():
            raise InputError(f"{folder} holds no training run to resume; leave out --resume to start one")
        with naming(file):
            if resume:
                saved = read_json(file, REQUEST_FORMAT)
                del saved["format"], saved["version"]
            try:
                return cls.model_validate(saved | {key: value for key, value in given.items() if value is not None})
            except ValidationError as error:
                raise InputError(describe(error)) from None

    def save(self, folder: Path) -> None:
        options = self.model_dump(mode="json", exclude_none=True)
        write_json(folder / REQUEST_FILE, {"format": REQUEST_FORMAT, "version": 1, **options})

    def settings(self) -> TrainingSettings:
        """The run that these options and their defaults describe."""
        for package in ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"):
            if not find_spec(package):
                raise InputError(f'training needs {package}; install obenv with the extra: pip install ".[train]"')
        if self.preset is not None and self.preset not in PRESET_STEPS:
            raise InputError(f"unknown --preset {self.preset!r}; {suggest(self.preset, PRESET_STEPS)}")
        if self.seeds is not None and (self.seed is not None or max(self.seeds) > 2**31):
            raise InputError(f"give --seed or --seeds, not both, and none above {2**31}")
        adapting = bool(self.scenario or self.instances)
        sources: list[Source]
        if adapting or self.changes:
            sources = resolve_sources(self.scenario, self.instances, self.changes or {})
        else:
            sources = [*training_mix(np.random.default_rng(0))] if self.preset else [*paper_cases()]
        algo = self.algo or (POLICY_ITERATION if self.preset or adapting else "maskable-ppo")
        start = "learned" if adapting and algo != "ppo" else "rule" if algo == POLICY_ITERATION else "scratch"
        steps = self.steps or (PRESET_STEPS[self.preset] if self.preset else USUAL_STEPS.get(algo, 1))
        return TrainingSettings(algo, steps, self.seed or 0, sources, _weights_of(self.start or start), self.command)


def _weights_of(start: str) -> np.ndarray | None:
    if start in ("scratch", "rule"):
        return rule_weights() if start == "rule" else None
    if start != "learned" and not Path(start).is_dir():
        raise InputError(f"--start {start!r} is not scratch, rule, learned or a policy's folder")
    policy = load_policy(PRETRAINED if start == "learned" else start)
    if policy.architecture != ROW_SCORER:
        raise InputError(f"--start {start}: a plain PPO policy cannot be a start; use --resume in its folder")
    return policy.scorer_weights()
