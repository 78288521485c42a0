"""What a study is to play, and what comes of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.loading.registry import AgentSpec, title_of
from obenv.files.records import Record
from obenv.files.sources import Source
from obenv.problem.instance import Instance
from obenv.problem.seeds import SELECTION

Row = dict[str, Any]
Inspector = Callable[[Instance, Record], dict[str, Any]]
MOST_EPISODES = 1_000_000
USUAL_BASELINE = "a2"
BOUNDS = "bounds"  # stands where an agent's name would, for the bounds of a demand
BOUND_NAME = "hindsight bound"
BEST_KNOWN = "best_known"  # stands there for the cheapest plan found with hindsight, and is the column of its cost
BEST_KNOWN_NAME = "best known plan"
REFERENCE_COLUMNS = {BEST_KNOWN_NAME: BEST_KNOWN, BOUND_NAME: "hindsight_bound"}  # of what is scored, but is no agent
SAW_FUTURE = "saw_future"  # a column of the episodes in which the agent copied the environment
DETAILS = "details"  # in a saved episode, what a study's `inspect` found that fits no column


def player_of(row: Row) -> str:
    """The title of the agent, or of its training run, that played the episode `row`."""
    return title_of(row["agent"], row.get("run"))


@dataclass(frozen=True)
class Case:
    """A scenario or instance `source`, played on `seeds`. Cases of one `group` are pooled in the tables.

    Where each seed has its own version of the source, `draw` makes it from the seed.
    """

    name: str
    group: str
    source: Source
    seeds: Sequence[int]
    draw: Callable[[int], Source] | None = None

    def source_for(self, seed: int) -> Source:
        """What is played on `seed`."""
        return self.source if self.draw is None else self.draw(seed)


@dataclass(frozen=True)
class Study:
    """Every agent on every case.

    Attributes:
        command: The kind of study, such as "benchmark". A folder holds one kind.
        agents: Who plays. The training runs of one agent share its name.
        cases: What they play.
        bound: Whether to compute the hindsight bound, and the paper's with it.
        suite: The suite that the cases come from, whose shipped results may then be used.
        paper_bound: Whether to compute the paper's lower bound even without the hindsight bound.
        inspect: Finds further columns, and any DETAILS, in each episode's instance and run record.
        chosen_baseline: The name of the agent to compare the others with, if the user chose one.
    """

    command: str
    agents: Sequence[AgentSpec]
    cases: Sequence[Case]
    bound: bool = True
    suite: str | None = None
    paper_bound: bool = False
    inspect: Inspector | None = None
    chosen_baseline: str | None = None

    def __post_init__(self) -> None:
        for what, names in (("agent", [a.title for a in self.agents]), ("case", [c.name for c in self.cases])):
            if not names:
                raise InputError(f"a study needs at least one {what}")
            if len(set(names)) < len(names):
                raise InputError(f"the {what} {max(names, key=names.count)!r} is given twice; give it once")
        for name, runs in self.runs.items():
            if "" in runs and len(runs) > 1:
                raise InputError(f"the agent {name!r} is given twice; give it once")
        if len(self.agents) * sum(len(case.seeds) for case in self.cases) > MOST_EPISODES:
            raise InputError(f"the study has more than the limit of {MOST_EPISODES:,} episodes; use fewer seeds")

    @property
    def runs(self) -> dict[str, list[str]]:
        """The training runs of each agent, by its name. An agent that is not several has one, whose name is empty."""
        runs: dict[str, list[str]] = {}
        for agent in self.agents:
            runs.setdefault(agent.name, []).append(agent.run)
        return runs

    @property
    def baseline(self) -> str:
        """The name of the agent that the others are compared with: the chosen one, or else A2, or else the first."""
        return self.chosen_baseline or (USUAL_BASELINE if USUAL_BASELINE in self.runs else self.agents[0].name)

    @property
    def selection(self) -> bool:
        """Whether it plays selection seeds, whose results are not for reporting."""
        return any(case.seeds[0] in SELECTION for case in self.cases)


@dataclass
class Results:
    """A row for each finished episode, a line for each failed one, and notes on what was not played afresh.

    `details` are by agent, case and seed, if the study inspects its episodes.
    """

    rows: list[Row] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[tuple[str, str, int], Any] = field(default_factory=dict)
