"""The options of `obenv train`, kept in the run's folder so that `--resume` needs no others."""

import hashlib
import re
import shlex
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError

from obenv.errors import InputError, suggest
from obenv.files.folders import SETTINGS_FILE
from obenv.files.migrations import VERSION
from obenv.files.provenance import command_line
from obenv.files.scenarios import is_random, scenario_table
from obenv.files.sources import Source, resolve_sources, source_digest
from obenv.files.text import naming, read_json, read_text, write_json
from obenv.problem.settings import Settings, describe

REQUEST_FILE = "request.json"
REQUEST_FORMAT = "obenv-training-request"
MENU = "menu"
RAW = "raw-v1"
MASKABLE_PPO = "maskable-ppo"
POLICY_GRADIENT = "policy-gradient"
MOST_SEED = 2**31

# What each environment takes for the options that have a few values.
_CHOICES = {
    MENU: {"algo": (MASKABLE_PPO, POLICY_GRADIENT), "preset": ("quick", "full"), "control": ("both",)},
    RAW: {"algo": (POLICY_GRADIENT,), "preset": ("full",), "control": ("both", "trips", "picking")},
}
_FIXED = ("env", "algo", "control", "preset", "start", "seed", "seeds", "warehouses")  # once a run has begun
_FIRST_NETWORK_FORMAT = "obenv-network-request"


class Request(Settings):
    """A run, with the options of `obenv train` and their defaults.

    Attributes:
        warehouses: A digest of what `scenario`, `instances` and `changes` gave when the run began.
        scenario_version: The version whose defaults they take.
        earlier_steps: What `steps` was each time before a run on the raw state was lengthened.
    """

    command: str = Field(default_factory=command_line)
    env: str = MENU
    algo: str
    control: str = "both"
    steps: int | None = Field(default=None, ge=1)
    minutes: float | None = Field(default=None, gt=0)
    preset: str | None = None
    start: str
    seed: int = Field(default=0, ge=0, le=MOST_SEED)
    seeds: list[int] | None = None
    scenario: Path | None = None
    instances: list[Path] | None = None
    changes: dict[str, Any] | None = None
    workers: int | None = Field(default=None, ge=1)
    warehouses: str | None = None
    scenario_version: int = Field(default=VERSION, ge=1, le=VERSION)
    earlier_steps: list[int] = Field(default_factory=list)

    @classmethod
    def of(cls, options: dict[str, Any]) -> Self:
        """The request with `options`, checked, and with the defaults that follow from them."""
        env = options.get("env", MENU)
        if env not in (MENU, RAW):
            raise InputError(f"unknown --env {env!r}; {suggest(str(env), _CHOICES)}")
        has_warehouses = bool(options.get("scenario") or options.get("instances"))
        adapts = env == MENU and has_warehouses and not is_random(options.get("scenario"))
        searches = has_warehouses or env == RAW or "preset" in options
        algo = options.get("algo", POLICY_GRADIENT if searches else MASKABLE_PPO)
        start = "learned" if adapts else "rule" if env == MENU and algo == POLICY_GRADIENT else "scratch"
        try:
            request = cls.model_validate({"algo": algo, "start": start} | options)
        except ValidationError as error:
            raise InputError(describe(error)) from None
        for name, choices in _CHOICES[env].items():
            if (value := getattr(request, name)) not in (None, *choices):
                raise InputError(f"--env {env} has no --{name} {value!r}; {suggest(value, choices)}")
        if env == MENU and request.minutes is not None:
            raise InputError(f"--minutes is for --env {RAW}; leave it out, and give --steps")
        if request.seeds is not None and (request.seed or max(request.seeds) > MOST_SEED):
            raise InputError(f"give --seed or --seeds, not both, and none above {MOST_SEED}")
        return request

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The request that `folder` holds, from any release."""
        file = folder / REQUEST_FILE
        if not file.exists():
            if (folder / SETTINGS_FILE).is_file() and "obenv-raw-training" in read_text(folder / SETTINGS_FILE):
                raise _removed_trainer(folder, f"obenv train --env {RAW}")
            raise InputError(f"{folder} holds no training run to resume; leave out --resume to start one")
        with naming(file):
            options = read_json(file, f"{REQUEST_FORMAT} or {_FIRST_NETWORK_FORMAT}", VERSION)
        format_name = options.pop("format")
        if options.pop("version") == 1:
            options["scenario_version"] = 1
            if format_name == _FIRST_NETWORK_FORMAT:
                options["env"] = RAW
            elif options.get("env") != MENU or options.get("algo") in ("ppo", "policy-iteration"):
                options_gone = r" --(env|algo|start|out)[ =]('[^']*'|\S+)"
                raise _removed_trainer(folder, re.sub(options_gone, "", str(options.get("command", "obenv train"))))
        with naming(file):
            return cls.of(options)

    def save(self, folder: Path) -> None:
        """Writes the request into `folder`."""
        options = self.model_dump(mode="json", exclude_none=True)
        write_json(folder / REQUEST_FILE, {"format": REQUEST_FORMAT, "version": VERSION, **options}, indent=1)

    def changed(self, **options: Any) -> Self:
        """This request with other `options`."""
        return self.of(self.model_dump(exclude_none=True) | options)

    def require_same_run(self, earlier: Self) -> None:
        """Refuses this request if it cannot continue the run that was begun as `earlier`."""
        different = [name for name in _FIXED if getattr(self, name) != getattr(earlier, name)]
        if earlier.scenario_version == 1 and earlier.warehouses is None:  # those requests held no digest
            different = [name for name in different if name != "warehouses"]
        if different:
            raise InputError(f"holds a run with different settings ({', '.join(different)}); choose another --out")

    @property
    def draws_warehouses(self) -> bool:
        """Whether the run plays the training distribution, as a preset does unless warehouses are named."""
        if self.instances or self.changes:
            return False
        return is_random(self.scenario) if self.scenario else self.preset is not None

    def sources(self) -> list[Source] | None:
        """The warehouses that the options name, if they name any."""
        if self.draws_warehouses or not (self.scenario or self.instances or self.changes):
            return None
        scenario: Any = self.scenario
        if self.scenario_version == 1 and not self.instances and (scenario is None or scenario.is_file()):
            scenario = {"version": 1, **(scenario_table(scenario) if scenario else {})}
        return resolve_sources(scenario, self.instances, self.changes or {})


def digest_of(sources: list[Source] | None) -> str | None:
    """A fingerprint of `sources`, if there are any."""
    return hashlib.sha256("".join(map(source_digest, sources)).encode()).hexdigest() if sources else None


def _removed_trainer(folder: Path, command: str) -> InputError:
    return InputError(
        f"{folder} was trained by a method that has been removed. It still plays, but cannot be resumed; "
        f"train anew with: {command} --out {shlex.quote(f'{folder}-new')}"
    )
