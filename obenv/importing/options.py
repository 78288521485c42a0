"""How to read an order log."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from obenv.files.text import FilePath
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario


@dataclass(frozen=True)
class ImportOptions:
    """How to read a log. Each attribute is the option of `obenv import` with the same name.

    Attributes:
        scenario: The site. None takes the default one, resized to hold the log.
        columns: Headings or positions by role; an empty one leaves the role out.
        locations: A table of each SKU's place.
        date: The first day to import, and `days` how many. It also dates a log that lacks dates or years.
        date_order: dmy, mdy or ymd.
        encoding: That of text files, where detecting it fails.
        sheet: A workbook's sheet.
        pick_units: Whether each unit is a pick, and not each line.
        seed: Fixes what is filled in.
        bin_pattern: How a bin code is made up, such as `{zone}-{aisle}-{position}`.
        keep_status: Status values whose lines are kept and never held, and `drop_status` those whose lines are dropped.
        settle: Whether the episode runs on until all is due.
        settings: Scenario keys to change.
        timezone: The site's, such as Europe/Berlin, in place of the scenario's.
        backlog: Whether the orders from before `date` that are still open are opening stock.
        where: Conditions that rows must pass, such as `Type=Order`.
        tables: From a mapping file, all the columns by role of each kind of table. Nothing is then guessed.
        known_status: From a mapping file, status values whose lines are kept, though they may be held.
        location_columns: The same for the table of `locations`.
        code_page: From a mapping file, the encoding of text that is not Unicode.
    """

    scenario: Scenario | None = None
    columns: dict[str, str] = field(default_factory=dict)
    locations: FilePath | None = None
    date: datetime.date | None = None
    days: int | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    pick_units: bool = False
    seed: int = 0
    bin_pattern: str | None = None
    keep_status: Sequence[str] = ()
    drop_status: Sequence[str] = ()
    settle: bool = True
    settings: dict[str, Any] = field(default_factory=dict)
    timezone: str | None = None
    backlog: bool = True
    where: Sequence[str] = ()
    tables: Sequence[dict[str, str]] = ()
    known_status: Sequence[str] = ()
    location_columns: dict[str, str] = field(default_factory=dict)
    code_page: str | None = None

    def site(self) -> Scenario:
        """The scenario before the log shapes it. It settles for now, since its first day may yet prove to be closed."""
        clock = {"timezone": self.timezone} if self.timezone else {}
        return override(self.scenario or Scenario(), {**self.settings, **clock, "settle": True})
