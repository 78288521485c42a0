"""Suites: fixed lists of warehouses and seeds, on which anyone's results can be compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.errors import InputError, one_of, suggest
from obenv.evaluation.studies.design import BOUNDS, Case
from obenv.files.scenarios import NAMED_FOLDER, make_scenario
from obenv.problem.seeds import SELECTION


def named_case(name: str, seeds: list[int]) -> Case:
    """The named scenario `name` on `seeds`. It is found by its path, so that no user's file can take its place."""
    return Case(name, name, make_scenario(NAMED_FOLDER / f"{name}.toml"), seeds)


def rough_case(name: str, seeds: list[int]) -> Case:
    """The case `name` of the suite `rough`, on `seeds`. One that `core` has too is the scenario "rough-NAME"."""
    file = f"rough-{name}.toml" if name in CORE.cases else f"{name}.toml"
    return Case(name, name, make_scenario(NAMED_FOLDER / file), seeds)


def random_case(name: str, seeds: list[int]) -> Case:
    """The random warehouse with the number `name`, on `seeds`.

    Selection seeds play the warehouse at the same place among the selection numbers, so that this one stays unseen.
    """
    number = int(name) + (SELECTION.start if seeds[0] in SELECTION else 0)
    return Case(str(number), str(number), random_scenario(number), seeds, partial(random_warehouse, number))


@dataclass(frozen=True)
class Suite:
    """Cases that are each played on the same seeds. A published suite never changes; a change is a new name.

    Attributes:
        name: What `--suite` calls it.
        cases: The names of its cases.
        seeds: Its own seeds.
        shipped: Whose results come with obenv: built-in agents by name, and "bounds".
        make_case: Makes a case from its name and its seeds.
        sampled: Whether the cases were drawn at random. They are then summed up, and not shown one by one.
    """

    name: str
    cases: tuple[str, ...]
    seeds: tuple[int, ...]
    shipped: tuple[str, ...]
    make_case: Callable[[str, list[int]], Case] = named_case
    sampled: bool = False

    def select(self, names: Sequence[str] | None = None, seeds: Sequence[int] | None = None) -> list[Case]:
        """The cases called `names` on `seeds`. Either defaults to the suite's own."""
        for name in names or ():
            if name not in self.cases:
                known = f"it has {self.cases[0]} to {self.cases[-1]}" if self.sampled else suggest(name, self.cases)
                raise InputError(f"the suite {self.name} has no case {name!r}; {known}")
        return [self.make_case(name, list(seeds or self.seeds)) for name in (self.cases if names is None else names)]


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
    shipped=("a1", "a2", BOUNDS),
)
ROUGH = Suite(
    "rough",
    ("default-3", "default-5", "quiet", "city", "express", "working-week", "surge", "fresh"),
    tuple(range(10)),
    shipped=("a1", "a2", "rule"),
    make_case=rough_case,
)
UNSEEN = Suite(
    "unseen",
    tuple(map(str, range(800, 900))),
    tuple(range(3)),
    shipped=("a2",),
    make_case=random_case,
    sampled=True,
)
SITES = Suite(
    "sites", ("web-shop", "grocer", "wholesaler", "night-depot", "large-site"), tuple(range(10)), shipped=("a2",)
)
SUITES = {suite.name: suite for suite in (CORE, ROUGH, UNSEEN, SITES)}


def find_suite(name: str) -> Suite:
    """The suite called `name`."""
    return SUITES[one_of("suite", name, SUITES)]
