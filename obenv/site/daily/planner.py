"""Making the daily plan, from a log's open orders to the files that a shift works from."""

import datetime
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields
from itertools import tee
from pathlib import Path
from typing import Any

from obenv.errors import InputError, ScenarioWarning
from obenv.evaluation.loading.registry import AgentLike, AgentSpec, find_agent
from obenv.evaluation.studies.tables import Table
from obenv.files.folders import lock_folder
from obenv.files.records import Record
from obenv.files.scenarios import make_scenario
from obenv.files.spreadsheets import spreadsheet_csv
from obenv.files.text import FilePath
from obenv.files.wording import printable
from obenv.importing.fates import OrderFate
from obenv.importing.importer import open_orders
from obenv.importing.mapping import with_mapping
from obenv.importing.options import ImportOptions
from obenv.site.daily.briefing import Briefing, LateOrder
from obenv.site.daily.clock import When, site_time
from obenv.site.daily.deciding import planned_run
from obenv.site.daily.earlier import EarlierPlan
from obenv.site.daily.folder import PAGE_FILE, RECORD_FILE, TALLY_FILE, PlanFolder, last_before, read_plan
from obenv.site.daily.page import plan_page
from obenv.site.daily.situation import Situation, Stated
from obenv.site.daily.tally import HEADINGS, Tally
from obenv.site.export import csv_files
from obenv.site.plan_tables import Plan

MOST_SHOWN = 20  # late orders, and orders that are not planned
PATIENCE_SECONDS = 300  # for another update of the same folder to end
_FOR_DAYS_ONLY = ("date", "days", "settle", "backlog", "scenario", "settings")


@dataclass(frozen=True, repr=False)
class DayPlan:
    """What to do from a moment on. Printing it shows what comes next.

    Attributes:
        briefing: Makes the tables of the plan.
        tally: Accounts for every order of the log.
        warnings: What is doubtful in the log, and what of an earlier plan no longer holds.
    """

    briefing: Briefing
    tally: Tally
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
    def counts(self) -> dict[str, int]:
        """How many of the log's orders are planned, held, already shipped, cancelled, not yet placed or left out."""
        return self.tally.counts

    @property
    def not_planned(self) -> dict[str, OrderFate]:
        """By number, each order that is not planned: its `fate`, and the `heading` and `cell` that decided it."""
        return self.tally.not_planned

    @property
    def tables(self) -> list[Table]:
        """Each picker's next batch, the trips, and the first of any orders that are late or not planned."""
        lists = [self.briefing.late_table(MOST_SHOWN), self.tally.table(MOST_SHOWN)]
        return [self.briefing.batch_table(), self.briefing.trip_table(), *(each for each in lists if each.rows)]

    def __str__(self) -> str:
        lines = [f"{self.briefing.headline}. {self.tally.summary}", self.briefing.summary]
        lines += [f"Warning: {text}" for text in self.warnings]
        return "\n\n".join(["\n".join(map(printable, lines)), *map(str, self.tables)])

    __repr__ = __str__

    def files(self, separator: str = ",", verbatim: bool = False) -> dict[str, bytes]:
        """The record, the tables and the page by file name. `obenv export` explains `separator` and `verbatim`."""
        return {
            **csv_files(self.briefing.plan, separator, verbatim),
            TALLY_FILE: spreadsheet_csv(HEADINGS, self.tally.rows(), separator, verbatim),
            PAGE_FILE: plan_page(self.briefing, self.tally, self.warnings).encode(errors="replace"),
            RECORD_FILE: f"{json.dumps(self.record)}\n".encode(),
        }


def plan(
    logs: FilePath | Sequence[FilePath],
    scenario: Any = None,
    *,
    now: When | None = None,
    agent: AgentLike = "learned",
    trucks_back: Mapping[int, When] | None = None,
    pickers: Mapping[str, int] | None = None,
    ship: str | Sequence[str] = (),
    after: "FilePath | DayPlan | None" = None,
    out: FilePath | None = None,
    fresh: bool = False,
    replace: bool = False,
    mapping: FilePath | None = None,
    **options: Any,
) -> DayPlan:
    """Plans the orders that are open at a moment.

    Args:
        logs: An order log, or a list of them, as `obenv import` takes.
        scenario: The site: a scenario, its name, its TOML file or a mapping of its keys.
        now: The moment: on the site's clock, such as "2026-03-16 11:00", or with a time zone. By default the present.
        agent: Anything that `make_agent` takes, an agent object, or a Stable-Baselines3 model.
        trucks_back: When each truck that is out returns, by its number from 1, such as `{2: "13:30"}`.
        pickers: How many are in for the rest of today, where that is not as usual, such as `{"A": 1, "B.late": 0}`.
        ship: The numbers of orders that go on the first trip that can take them, whatever it costs.
        after: The plan to continue from, or its folder, if that is not `out`.
        out: A folder for the plan's files. The plan continues from the one there, which moves to `history/`.
        fresh: Whether to continue from no plan, and so forget all bookings.
        replace: Whether files in `out` that are no plan's may be moved to `history/` too.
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
    moment = site_time(now, reading.site().timezone, "now")
    found = open_orders(paths, reading, moment)
    for text in found.account.warnings:
        warnings.warn(text, ScenarioWarning, stacklevel=2)
    stated = Stated(trucks_back or {}, pickers or {}, [ship] if isinstance(ship, str | int) else ship)
    with continuing(out, after, fresh, moment) as (earlier, cautions):
        made = make_plan(Situation(found, stated, earlier, cautions), find_agent(agent))
        if out is not None:
            inputs = (*paths, scenario, mapping, reading.locations)
            files = [each for each in inputs if isinstance(each, str | os.PathLike)]
            PlanFolder(out).write(made.files(), files, replace)
    return made


@contextmanager
def continuing(
    out: FilePath | None, after: FilePath | DayPlan | None, fresh: bool, now: datetime.datetime
) -> Iterator[tuple[EarlierPlan | None, list[str]]]:
    """Holds the folder `out`. Yields the plan to continue from, and a warning if that is not the last one written.

    `plan` explains `after`, `fresh` and `now`.
    """
    if fresh and after is not None:
        raise InputError("--fresh continues from no plan, so leave out --after")
    with nullcontext() if out is None else lock_folder(Path(out), PATIENCE_SECONDS):
        in_folder = () if fresh or out is None else PlanFolder(out).plans()
        try:
            plans, again = tee(
                (each for each in in_folder if each.instance.start) if after is None else _plans_of(after)
            )
            earlier = last_before(plans, now)
        except InputError as error:
            raise InputError(f"{error}{'' if after else '. To plan without its bookings, give --fresh'}") from None
        if after is not None and earlier is None:
            raise InputError("--after: that plan is later than --now, and so are any before it; correct --now")
        last = next(again, None)
        text = "the last plan was for {:%Y-%m-%d %H:%M}, which is taken for a slip, so its bookings are not kept"
        yield earlier, [] if last is None or last is earlier else [text.format(last.moment)]


def _plans_of(after: FilePath | DayPlan) -> Iterator[EarlierPlan]:
    if isinstance(after, DayPlan):
        return iter([EarlierPlan(after.record)])
    path = Path(after)
    folder = PlanFolder(path.parent if path.name == RECORD_FILE else path)
    return folder.plans() if folder.records() else iter([read_plan(path / RECORD_FILE if path.is_dir() else path)])


def make_plan(situation: Situation, agent: AgentSpec) -> DayPlan:
    """The checked plan of `agent` for `situation`."""
    earlier = situation.handover.earlier.moment if situation.handover else None
    return DayPlan(Briefing(Plan(planned_run(situation, agent)), earlier), Tally(situation.found), situation.warnings)
