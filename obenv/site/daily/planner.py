"""Making the daily plan, from a log's open orders to the files that a shift works from."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from obenv.envs.core.episode import play
from obenv.errors import ScenarioWarning
from obenv.evaluation.checker.rules import check_record
from obenv.evaluation.loading.registry import AgentLike, AgentSpec, find_agent
from obenv.evaluation.studies.tables import Table
from obenv.files.plans import Plan
from obenv.files.records import Record, load_record
from obenv.files.scenarios import make_scenario
from obenv.files.tables import printable
from obenv.files.text import FilePath, naming
from obenv.importing.importer import open_orders
from obenv.importing.mapping import with_mapping
from obenv.importing.options import ImportOptions
from obenv.problem.instance import Instance
from obenv.site.daily.briefing import Briefing, LateOrder
from obenv.site.daily.earlier import EarlierPlan
from obenv.site.daily.later_days import FirstDayAgent
from obenv.site.daily.moment import When, read_time, starting_instance
from obenv.site.daily.page import plan_page
from obenv.site.export import csv_files, write_files

RECORD_FILE = "run.json"
PAGE_FILE = "plan.html"
MOST_LATE_SHOWN = 20
_FOR_DAYS_ONLY = ("date", "days", "settle", "backlog", "scenario", "settings")


@dataclass(frozen=True, repr=False)
class DayPlan:
    """What to do from a moment on. Printing it shows what comes next.

    Attributes:
        briefing: Makes the tables and the page.
        warnings: What was made up for the log, and what of an earlier plan no longer holds.
    """

    briefing: Briefing
    warnings: list[str]

    @property
    def record(self) -> Record:
        """The whole plan as a run record."""
        return self.briefing.plan.record

    @property
    def late(self) -> list[LateOrder]:
        """The orders that are likely to be late, each with its reason."""
        return self.briefing.late

    @property
    def tables(self) -> list[Table]:
        """Each picker's next batch, the trips, and the first of any late orders."""
        tables = [self.briefing.batch_table(), self.briefing.trip_table(), self.briefing.late_table(MOST_LATE_SHOWN)]
        return tables if self.late else tables[:2]

    def __str__(self) -> str:
        lines = [f"{self.briefing.headline}. {self.briefing.summary}", *(f"Warning: {text}" for text in self.warnings)]
        return "\n\n".join(["\n".join(map(printable, lines)), *map(str, self.tables)])

    __repr__ = __str__

    def files(self, separator: str = ",", verbatim: bool = False) -> dict[str, bytes]:
        """The record, the tables and the page by file name. `obenv export` explains `separator` and `verbatim`."""
        page = plan_page(self.briefing, self.warnings).encode(errors="replace")
        tables = csv_files(self.briefing.plan, separator, verbatim)
        return {**tables, PAGE_FILE: page, RECORD_FILE: f"{json.dumps(self.record)}\n".encode()}


def plan(
    logs: FilePath | Sequence[FilePath],
    scenario: Any = None,
    *,
    now: When,
    agent: AgentLike = "learned",
    trucks_back: Mapping[int, When] | None = None,
    pickers: Mapping[str, int] | None = None,
    after: "FilePath | DayPlan | None" = None,
    out: FilePath | None = None,
    replace: bool = False,
    mapping: FilePath | None = None,
    **options: Any,
) -> DayPlan:
    """Plans the orders that are open at a moment.

    Args:
        logs: An order log, or a list of them, as `obenv import` takes.
        scenario: The site: a scenario, its name, its TOML file or a mapping of its keys.
        now: The moment on the site's clock, such as "2026-03-16 11:00".
        agent: Anything that `make_agent` takes, an agent object, or a Stable-Baselines3 model.
        trucks_back: When each truck that is out returns, by its number from 1, such as `{2: "13:30"}`.
        pickers: How many are in today, for the zones where that is not as usual, such as `{"Small": 1}`.
        after: An earlier plan, its folder or its run.json. Its booked trips and running batches are kept.
        out: A folder for run.json, the tables of `obenv export` and plan.html.
        replace: Whether to write over other files of those names. The plan given as `after` always may be.
        mapping: A file that says how to read the log.
        **options: Options of `obenv import`, such as `columns={"dock": "Hub"}` or `locations`, and scenario keys.
    """
    paths = [logs] if isinstance(logs, str | os.PathLike) else list(logs)
    own = {field.name for field in fields(ImportOptions)}.difference(_FOR_DAYS_ONLY)
    reading = ImportOptions(
        scenario=None if scenario is None else make_scenario(scenario, settle=True),
        settings={key: value for key, value in options.items() if key not in own},
        **{key: value for key, value in options.items() if key in own},
    )
    reading = reading if mapping is None else with_mapping(reading, mapping)
    found = open_orders(paths, reading, read_time(now, "now"))
    instance, notes = starting_instance(found, trucks_back or {}, pickers or {}, earlier_plan(after))
    made = play_plan(instance, find_agent(agent), notes)
    for text in found.account.warnings:
        warnings.warn(text, ScenarioWarning, stacklevel=2)
    if out is not None:
        inputs = [
            each for each in (*paths, scenario, mapping, reading.locations) if isinstance(each, str | os.PathLike)
        ]
        write_plan(Path(out), made.files(), inputs, after, replace)
    return made


def _record_file(plan: FilePath) -> Path:
    return Path(plan, RECORD_FILE) if Path(plan).is_dir() else Path(plan)


def earlier_plan(after: FilePath | DayPlan | None) -> EarlierPlan | None:
    """The plan that `after` is or names."""
    if after is None or isinstance(after, DayPlan):
        return None if after is None else EarlierPlan(after.record)
    record = load_record(_record_file(after))
    with naming(after):
        return EarlierPlan(record)


def play_plan(instance: Instance, agent: AgentSpec, notes: list[str]) -> DayPlan:
    """The checked plan of `agent` for `instance`, with `notes` as its warnings."""
    record = play(FirstDayAgent(agent.build(), instance), instance, 0).record(agent.name)
    check_record(record)
    return DayPlan(Briefing(Plan(record)), notes)


def write_plan(
    out: Path, files: dict[str, bytes], inputs: Iterable[FilePath], after: FilePath | DayPlan | None, replace: bool
) -> list[Path]:
    """Writes a plan's `files` to `out`, never over `inputs`; and over others with `replace`, or if `after` is there."""
    updates = isinstance(after, str | os.PathLike) and _record_file(after).resolve() == (out / RECORD_FILE).resolve()
    return write_files(out, files, inputs, replace or updates)
