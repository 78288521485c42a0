"""An order log, turned into an instance and an account of every row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from obenv.errors import InputError
from obenv.files.logs.columns import check_roles
from obenv.files.logs.draws import draws, weighted
from obenv.files.logs.lines import Lines, number
from obenv.files.logs.places import PLACE_ROLES, UNKNOWN, Places, share_sku_places
from obenv.files.logs.sheets import read_sheet
from obenv.files.logs.timestamps import Timestamps
from obenv.files.text import FilePath, naming
from obenv.problem import limits
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.instance import Instance, Orders
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario

_NEEDED = (("order",), ("time", "date"), ("sku", "aisle"))


@dataclass(frozen=True)
class ImportOptions:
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


@dataclass(frozen=True)
class Imported:
    instance: Instance
    first_day: datetime.date
    headings: dict[str, str]
    notes: list[str]
    filled: list[str]
    used: int
    dropped: dict[str, tuple[int, str]]  # by reason: how many rows, and where the first is


def import_logs(paths: Sequence[FilePath], options: ImportOptions) -> Imported:
    check_roles(options.columns)
    return _Import(paths, options).finish()


class _Import:
    def __init__(self, paths: Sequence[FilePath], options: ImportOptions) -> None:
        self._options, self._filled, locations = options, list[str](), None
        columns = options.columns
        if options.locations is not None:  # place columns are then the locations file's
            of_places = {role: name for role, name in columns.items() if role in PLACE_ROLES}
            columns = {role: name for role, name in columns.items() if role not in PLACE_ROLES}
            locations = self._read_locations(options.locations, of_places)
        self._lines = lines = Lines(
            [read_sheet(path, _NEEDED, columns, options.encoding, options.sheet) for path in paths]
        )
        lines.notes += locations.notes if locations is not None else []
        self._times = Timestamps(lines, ("time", "date", "due"), options.date_order)
        self._drop_unusable()
        # Places are numbered over the whole log, so that all of its days agree on them.
        share_sku_places(lines, locations)
        places = Places(lines, options.scenario or Scenario(), flexible=options.scenario is None)
        self._place, self._dock = places.locate(options.seed), places.number("dock")
        self._scenario = places.scenario

    def _read_locations(self, path: FilePath, columns: dict[str, str]) -> Lines:
        needed, options = (("sku",), PLACE_ROLES), self._options
        try:
            return Lines([read_sheet(path, needed, columns, options.encoding)])
        except InputError:
            if "sku" not in options.columns:
                raise
            return Lines([read_sheet(path, needed, {**columns, "sku": options.columns["sku"]}, options.encoding)])

    def _placed(self) -> tuple[np.ndarray, np.ndarray]:
        """A line's day and minute, from one column or from a date beside a time."""
        (day, minute), (other_day, other_minute) = self._times.read("time"), self._times.read("date")
        unreadable = ~self._lines["time"].blank & np.isnan(day) & np.isnan(minute)
        day = np.where(np.isnan(day) & ~unreadable, other_day, day)
        return day, np.where(np.isnan(minute), other_minute, minute)

    def _drop_unusable(self) -> None:
        lines = self._lines
        lines.drop(lines["order"].blank, "no order number")
        lines.drop(lines["time"].blank & lines["date"].blank, "no date")
        lines.drop(lines["status"].map(lambda text: text.casefold().startswith(("cancel", "void")), bool), "cancelled")
        lines.drop(lines["quantity"].map(number) < 0, "cancelled or returned (negative quantity)")
        lines.drop(lines["quantity"].map(number) == 0, "zero quantity")
        lines.drop(~lines["quantity"].blank & np.isnan(lines["quantity"].map(number)), "unreadable quantity")
        lines.drop(np.isnan(self._placed()[0]), "unreadable date or time")
        lines.drop(lines["sku"].blank & lines["aisle"].blank, "no SKU")
        for role in ("order", "sku"):
            rounded = lines[role].map(lambda text: "E+" in text and re.fullmatch(r"\d[.,]\d+E\+\d+", text), bool)
            lines.refuse(rounded, role, "was rounded by a spreadsheet; export the column as text")

    def _per_order(self, values: np.ndarray, combine: np.ufunc = np.fmin) -> np.ndarray:
        """By order code; NaN where no line has a value."""
        result = np.full(len(self._lines["order"].values), np.nan)
        combine.at(result, self._lines["order"].codes, values)
        return result

    def _fill(self, what: str, count: int, of: str) -> None:
        self._filled += [f"{what} of {count:,} {of}"] * bool(count)

    def finish(self) -> Imported:
        lines, calendar = self._lines, self._scenario.calendar
        chance, opens = draws(self._options.seed, "order", lines["order"].values), minute_of_day(calendar.shift_start)
        day, minute = self._placed()
        if not np.nan_to_num(minute).any():  # midnight throughout is a spreadsheet's way to write no time
            minute[:] = np.nan
        timed = self._per_order(day * DAY + minute)
        later = self._per_order(day * DAY + minute, np.fmax) > timed
        placed = np.where(
            np.isnan(timed), self._per_order(day) * DAY + opens + np.floor(chance[:, 0] * calendar.shift_minutes), timed
        )
        first_day, days = self._choose_days(placed // DAY)
        arrival = np.round(placed - first_day * DAY - opens, 4)
        codes = np.unique(lines["order"].codes)
        codes = codes[np.argsort(arrival[codes], kind="stable")]
        self._fill("the time of day", int(np.isnan(timed[codes]).sum()), "orders")
        self._note(later[codes], "orders have several times, and arrive at the first")
        scenario = override(self._scenario, {"days": days})
        self._note(
            arrival[codes] > scenario.end, "orders arrive after the episode ends; one more of --days would play them"
        )
        dock, due = self._docks(codes, chance[codes, 1]), self._dues(codes, arrival[codes], first_day, chance[codes, 2])
        with naming(lines.names[0]):
            instance = Instance(scenario, self._orders(codes, arrival[codes], due, dock))
        return Imported(
            instance,
            datetime.date.fromordinal(first_day),
            lines.headings,
            lines.notes,
            self._filled,
            len(lines),
            lines.dropped,
        )

    def _note(self, which: np.ndarray, text: str) -> None:
        self._lines.notes += [f"{which.sum():,} {text}"] * bool(which.any())

    def _choose_days(self, order_day: np.ndarray) -> tuple[int, int]:
        lines, options = self._lines, self._options
        day = order_day[lines["order"].codes]
        span = " to ".join(str(datetime.date.fromordinal(int(each))) for each in (day.min(), day.max()))
        first = options.date.toordinal() if options.date else int(day.min())
        days = options.days or (1 if options.date else int(day.max()) - first + 1)
        if days > limits.DAYS:
            raise InputError(
                f"{lines.names[0]}: {span} is above the limit of {limits.DAYS:,} days; give --date and --days"
            )
        outside = (day < first) | (day >= first + days)
        if outside.all():
            raise InputError(f"{lines.names[0]}: no order is placed on --date {options.date}; the log runs from {span}")
        kept = lines.drop(outside, "placed on another date")
        self._place, self._dock = (self._place[0][kept], self._place[1][kept], self._place[2][kept]), self._dock[kept]
        return first, days

    def _docks(self, codes: np.ndarray, chance: np.ndarray) -> np.ndarray:
        given = np.where(self._dock == UNKNOWN, np.nan, self._dock)
        dock = self._per_order(given)
        self._lines.refuse(given > dock[self._lines["order"].codes], "order", "has lines for two docks; give it one")
        self._fill("the dock", int(np.isnan(dock[codes]).sum()), "orders")
        drawn = weighted(chance, self._scenario.demand.dock_weights, len(self._scenario.docks))
        return np.where(np.isnan(dock[codes]), drawn, dock[codes]).astype(np.int64)

    def _dues(self, codes: np.ndarray, arrival: np.ndarray, first_day: int, chance: np.ndarray) -> np.ndarray:
        """A due time means the last interval that starts by then, and a small whole number an interval itself."""
        lines, calendar = self._lines, self._scenario.calendar
        day, minute = self._times.read("due")
        index = lines["due"].map(lambda text: int(text) if re.fullmatch(r"[0-9]{1,4}", text) else np.nan)
        unreadable = ~lines["due"].blank & np.isnan(day) & np.isnan(minute) & np.isnan(index)
        lines.refuse(unreadable, "due", "is not a date, a time or an interval's number from 0")
        minute = np.where(np.isnan(minute) | (minute == 0), DAY - 1, minute) - minute_of_day(calendar.shift_start)
        by_code = np.zeros(len(lines["order"].values))
        by_code[codes] = arrival
        next_such_time = np.ceil((by_code[lines["order"].codes] - minute) / DAY) * DAY + minute
        time = np.where(np.isnan(day), next_such_time, (day - first_day) * DAY + minute)
        interval = np.where(np.isnan(index), calendar.first_interval_from(time + 1e-6) - 1, index)
        given = self._per_order(np.where(lines["due"].blank, np.nan, interval))[codes]
        self._fill("the due interval", int(np.isnan(given).sum()), "orders")
        drawn = calendar.first_interval_from(arrival + calendar.lead_minutes) + np.floor(
            chance * self._scenario.demand.interval_choices
        )
        due, soonest = np.where(np.isnan(given), drawn, given), np.maximum(calendar.first_interval_from(arrival), 0)
        self._note(due < soonest, "orders were due before they were placed, and now are in the next interval")
        self._note(
            calendar.cutoff(np.maximum(due, soonest).astype(np.int64)) < arrival,
            "orders arrive after their interval's cutoff, and may be late",
        )
        return np.asarray(np.maximum(due, soonest), np.int64)

    def _picks_per_line(self) -> np.ndarray:
        lines = self._lines
        if not self._options.pick_units:
            return np.ones(len(lines), np.int64)
        unclear = lines["quantity"].map(lambda text: re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text), bool)
        lines.refuse(unclear, "quantity", "could be thousands or a fraction; write it without the mark")
        units = np.ceil(np.nan_to_num(lines["quantity"].map(number), nan=1))
        lines.refuse(
            np.cumsum(units) > limits.PICKS, "quantity", f"takes the picks above the limit of {limits.PICKS:,}"
        )
        return units.astype(np.int64)

    def _orders(self, codes: np.ndarray, arrival: np.ndarray, due: np.ndarray, dock: np.ndarray) -> Orders:
        lines, number_of = self._lines, np.zeros(len(self._lines["order"].values), np.int64)
        number_of[codes] = np.arange(len(codes))
        for role in PLACE_ROLES:
            drawn = lines[role].blank & (lines["aisle"].blank | (role != "zone"))
            self._fill(f"the {role}", len(np.unique(lines["sku"].codes[drawn])), "SKUs")
        owner, (zone, aisle, depth) = number_of[lines["order"].codes], self._place
        sequence = np.lexsort((depth, aisle, zone, owner))
        picks = np.repeat(sequence, self._picks_per_line()[sequence])
        ids = [lines["order"].values[code] for code in codes.tolist()]
        return Orders(
            ids, arrival, due, dock, owner[picks], zone[picks], aisle[picks], depth[picks], np.zeros(len(picks), bool)
        )
