"""Suites: fixed lists of named scenarios and seeds, on which anyone's results can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass

from obenv.errors import InputError, suggest
from obenv.evaluation.studies.design import Case
from obenv.files.scenarios import NAMED_FOLDER, make_scenario


@dataclass(frozen=True)
class Suite:
    """The named scenarios `cases`, each played on `seeds`. A published suite never changes; a change is a new name."""

    name: str
    cases: tuple[str, ...]
    seeds: tuple[int, ...]

    def select(self, names: Sequence[str] | None = None, seeds: Sequence[int] | None = None) -> list[Case]:
        """The cases called `names` on `seeds`. Either defaults to the suite's own."""
        for name in names or ():
            if name not in self.cases:
                raise InputError(f"the suite {self.name} has no case {name!r}; {suggest(name, self.cases)}")
        # By its path, so that a user's file called `city` cannot take the place of a case.
        return [
            Case(name, name, make_scenario(NAMED_FOLDER / f"{name}.toml"), list(seeds or self.seeds))
            for name in (self.cases if names is None else names)
        ]


CORE = Suite(
    "core",
    (
        "default-3",
        "default-5",
        "quiet",
        "express",
        "vans",
        "tiny",
        "one-wave",
        "sparse",
        "peak",
        "city",
        "slow-picks",
        "large",
        "working-week",
    ),
    tuple(range(10)),
)
SUITES = {CORE.name: CORE}


def find_suite(name: str) -> Suite:
    """The suite called `name`."""
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}; {suggest(str(name), SUITES)}")
    return SUITES[name]
