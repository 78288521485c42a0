"""A study's units of work: an agent's episode, or the bounds of one demand."""

import gc
import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from obenv.baselines.exact.bound import hindsight_bound
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.errors import InputError
from obenv.evaluation.checker.rules import check_record
from obenv.evaluation.loading.registry import AgentSpec
from obenv.evaluation.studies.design import DETAILS, SAW_FUTURE, Case, Inspector
from obenv.files.instances import RUN_FORMAT
from obenv.files.migrations import VERSION
from obenv.files.sources import Source
from obenv.files.text import read_json, write_json, write_whole
from obenv.problem.instance import Instance
from obenv.sim.build import build_state
from obenv.sim.results import seeded_instance
from obenv.sim.state import State
from obenv.workers.tasks import Task

Result = dict[str, Any]


def require_room(source: Source) -> None:
    """Refuses a `source` that is too large to play. That is bad input, and not a failure of each episode."""
    build_state(State, source)


@contextmanager
def _no_collection() -> Iterator[None]:
    """A record is very many small lists without cycles. Searching them for garbage would take a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def play_checked(
    agent: AgentSpec, source: Source, seed: int, keep_record: bool = False, inspect: Inspector | None = None
) -> Result:
    """The metrics of `agent` on `source` and `seed`, once the checker has passed them.

    With `keep_record`, also the run; with `inspect`, also what that finds in it.
    """
    episode = agent.play(source, seed)
    with _no_collection():
        record = episode.record(agent.title)
        check_record(record)
    result: Result = {"seconds": episode.seconds, **episode.metrics, "solver_limits": episode.solver_limits}
    result["actions"] = episode.actions
    if episode.saw_future:
        result[SAW_FUTURE] = 1
    if inspect is not None:
        result |= inspect(episode.env.instance(), record)
    return {**result, "record": json.dumps(record) + "\n"} if keep_record else result


def compute_bounds(source: Source, seed: int, hindsight: bool = True) -> Result:
    """The paper's lower bound for the orders of `source` and `seed`, and if asked the `hindsight` bound."""
    instance = seeded_instance(source, seed)
    hindsight &= instance.start is None  # it is not proven for a plan, whose first batches may be half done
    return {"lower_bound": paper_lower_bound(instance), "bound": hindsight_bound(instance) if hindsight else None}


def _on_drawn(work: Callable[..., Result], draw: Callable[[int], Source], seed: int) -> Result:
    source = draw(seed)
    return work(source=source) | ({"orders": len(source.orders)} if isinstance(source, Instance) else {})


def same_result(first: Result, second: Result) -> bool:
    """Whether `first` and `second` agree in every figure that both have, timings apart."""
    shared = [key for key in first if key not in ("seconds", DETAILS) and None not in (first[key], second.get(key))]
    return bool(shared) and all(math.isclose(first[key], second[key], rel_tol=1e-6, abs_tol=1e-9) for key in shared)


def read_result(file: Path, stamp: str) -> Result | None:
    """The result in `file`. None if that is missing, damaged or not made under `stamp`, so that it is made again."""
    try:
        saved = read_json(file, "obenv-episode")
        result = dict(saved["result"])
        sound = all(each is None or math.isfinite(each) for key, each in result.items() if key != DETAILS)
        whole = "lower_bound" in result or None not in (result["cost_per_order"], result["delivered"])
    except (OSError, InputError, KeyError, TypeError, ValueError):
        return None
    return result if sound and whole and saved.get("stamp") == stamp else None


def _holds_run(file: Path, result: Result) -> bool:
    """Whether `file` is whole, and the record of the episode that gave `result`."""
    try:
        return same_result(result, read_json(file, RUN_FORMAT, VERSION)["metrics"])
    except (OSError, InputError, KeyError, TypeError, AttributeError):
        return False


@dataclass
class Job:
    """One result, and where it is saved.

    Attributes:
        case: What is played.
        seed: On which seed.
        agent: Who plays, or None for the bounds.
        file: Where the result is saved.
        stamp: Stands for all that decides the result. One saved under another stamp is not used.
        record_file: Where an episode's run record belongs.
        in_full: Whether the costly part is wanted too: an episode's run record, or the hindsight bound.
        inspect: The study's, if it has one.
        result: None until it is loaded or made.
    """

    case: Case
    seed: int
    agent: AgentSpec | None
    file: Path
    stamp: str
    record_file: Path | None
    in_full: bool
    inspect: Inspector | None = None
    result: Result | None = None

    @property
    def title(self) -> str:
        """Names the job in a message."""
        subject = "the bounds of" if self.agent is None else f"agent {self.agent.title} on"
        return f"{subject} {self.case.name}, seed {self.seed}"

    @property
    def task(self) -> Task:
        """Makes the result, in any process."""
        if self.agent is None:
            work = partial(compute_bounds, seed=self.seed, hindsight=self.in_full)
        else:
            work = partial(play_checked, self.agent, seed=self.seed, keep_record=self.in_full, inspect=self.inspect)
        draw = self.case.draw
        return partial(work, source=self.case.source) if draw is None else partial(_on_drawn, work, draw, self.seed)

    def load(self) -> None:
        """Takes the saved result, if it is current and has all that is wanted."""
        result = read_result(self.file, self.stamp)
        if result is not None and self.in_full:
            complete = _holds_run(self.record_file, result) if self.record_file else result.get("bound") is not None
            result = result if complete else None
        self.result = result

    def save(self, result: Result) -> None:
        """Keeps `result`, and removes any older run record of an episode that went otherwise."""
        self.file.unlink(missing_ok=True)  # first, so that a kill cannot leave it beside another run's record
        if self.record_file is not None and "record" in result:
            write_whole(self.record_file, result.pop("record"))
        elif self.record_file is not None and not _holds_run(self.record_file, result):
            self.record_file.unlink(missing_ok=True)
        write_json(self.file, {"format": "obenv-episode", "version": 1, "stamp": self.stamp, "result": result})
        self.result = result
