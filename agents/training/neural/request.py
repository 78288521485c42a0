"""The options of `obenv train --env raw-v1` as given, kept in the run's folder so that `--resume` needs no others."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError

from obenv.agents.neural.stored import PARTS, SHIPPED, Networks, load_networks
from obenv.agents.training.neural.plan import Plan, Stage
from obenv.agents.training.request import REQUEST_FILE
from obenv.errors import InputError, suggest
from obenv.files.provenance import command_line
from obenv.files.sources import Source, resolve_sources
from obenv.files.text import naming, read_json, write_json
from obenv.problem.settings import Settings, describe

ENV_NAME = "raw-v1"
REQUEST_FORMAT = "obenv-network-request"
DEFAULT_MINUTES = 10.0
PICKING_SHARE = 0.2  # of the steps, where both parts are trained
FULL = (Stage("trips", 800_000, cloning=True), Stage("trips", 17_000_000), Stage("picking", 1_500_000))

# Turns minutes into steps, given the part and the sources.
Timer = Callable[[float, str, Sequence[Source] | None], int]


class NetworkRequest(Settings):
    """The options; None where one was not given. `steps` is filled in once `minutes` have been turned into them."""

    command: str = Field(default_factory=command_line)
    control: str = "both"
    steps: int | None = Field(default=None, ge=1)
    minutes: float | None = Field(default=None, gt=0)
    preset: str | None = None
    start: str = "scratch"
    seed: int = Field(default=0, ge=0, le=2**31)
    scenario: Path | None = None
    instances: list[Path] | None = None
    changes: dict[str, Any] | None = None
    workers: int | None = Field(default=None, ge=1)

    @staticmethod
    def is_in(folder: Path) -> bool:
        """Whether `folder` holds such a request, and not a menu's."""
        try:
            read_json(folder / REQUEST_FILE, REQUEST_FORMAT)
        except (InputError, OSError):
            return False
        return True

    @classmethod
    def for_folder(cls, folder: Path, resume: bool, **given: Any) -> Self:
        """The options `given`, over those that `folder` holds if it is to `resume`."""
        file = folder / REQUEST_FILE
        if file.exists() and not resume:
            raise InputError(f"{folder} holds a training run; add --resume to continue it, or choose another --out")
        if resume and not file.exists():
            raise InputError(f"{folder} holds no training run to resume; leave out --resume to start one")
        for name in given.keys() - cls.model_fields.keys():
            raise InputError(f"--{name} has no effect with --env {ENV_NAME}; leave it out")
        if len(given.keys() & {"steps", "minutes", "preset"}) > 1:
            raise InputError("give only one of --steps, --minutes and --preset")
        saved = {}
        if resume:
            with naming(file):
                saved = read_json(file, REQUEST_FORMAT)
            del saved["format"], saved["version"]
        try:
            return cls.model_validate(saved | given)
        except ValidationError as error:
            raise InputError(describe(error)) from None

    def save(self, folder: Path) -> None:
        """Writes the options into `folder`."""
        options = self.model_dump(mode="json", exclude_none=True)
        write_json(folder / REQUEST_FILE, {"format": REQUEST_FORMAT, "version": 1, **options}, indent=1)

    def with_steps(self, timer: Timer) -> Self:
        """This request with its minutes turned into steps by `timer`, unless its steps are known."""
        if self.steps is not None or self.preset is not None:
            return self
        self._start()  # so that a faulty option is refused before the timing
        return self.model_copy(
            update={"steps": timer(self.minutes or DEFAULT_MINUTES, self._parts()[0], self._sources())}
        )

    def plan(self) -> Plan:
        """The run that these options describe."""
        parts = self._parts()
        if self.preset is None:
            assert self.steps is not None
            shares = (1 - PICKING_SHARE, PICKING_SHARE) if len(parts) > 1 else (1,)
            stages = [Stage(part, max(round(self.steps * share), 1)) for part, share in zip(parts, shares, strict=True)]
        elif self.preset == "full":
            stages = [stage for stage in FULL if stage.part in parts]
        else:
            raise InputError(f"the only --preset for --env {ENV_NAME} is 'full', not {self.preset!r}")
        return Plan(tuple(stages), self.seed, self._sources(), self._start())

    def _parts(self) -> tuple[str, ...]:
        if self.control not in ("both", *PARTS):
            raise InputError(f"unknown --control {self.control!r}; {suggest(self.control, ['both', *PARTS])}")
        return PARTS if self.control == "both" else (self.control,)

    def _sources(self) -> list[Source] | None:
        if self.preset is not None and not (self.scenario or self.instances or self.changes):
            return None
        return resolve_sources(self.scenario, self.instances, self.changes or {})

    def _start(self) -> Networks:
        if self.start == "scratch":
            return Networks({})
        if self.start != "neural" and not Path(self.start).is_dir():
            raise InputError(f"--start {self.start!r} is not scratch, neural or a network's folder")
        parts = load_networks(SHIPPED if self.start == "neural" else self.start).parts
        return Networks({part: parts[part] for part in self._parts() if part in parts})
