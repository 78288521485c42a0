"""An order log, turned into an instance and an account of every row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obenv.files.logs.cells import number
from obenv.files.logs.draws import draws, weighted
from obenv.files.logs.lines import Account, Column
from obenv.files.logs.places import UNKNOWN, Places
from obenv.files.logs.reading import ImportOptions, read_log
from obenv.files.logs.schedule import arrivals, choose_days, past_midnight, per_order, stated_dues
from obenv.files.text import FilePath, naming
from obenv.problem import limits
from obenv.problem.calendar import DAY, WEEKDAYS, minute_of_day
from obenv.problem.instance import Instance, Labels, Orders
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario

__all__ = ["ImportOptions", "Imported", "import_logs"]

_LAYOUT_KEYS = ("zones", "docks", "warehouse", "travel_minutes")


@dataclass(frozen=True)
class Imported:
    """An `instance`, the number of lines `used` for it, and the `account` of how they were read."""

    instance: Instance
    used: int
    account: Account


def import_logs(paths: Sequence[FilePath], options: ImportOptions) -> Imported:
    """Reads the files at `paths` as one order log, as `options` say."""
    return _Import(paths, options).finish()


def _site(options: ImportOptions) -> Scenario:
    """The scenario before the log shapes it. It settles for now, since its first day may yet prove to be closed."""
    return override(options.scenario or Scenario(), {**options.settings, "settle": True})


class _Import:
    def __init__(self, paths: Sequence[FilePath], options: ImportOptions) -> None:
        self._options = options
        site = _site(options)
        self._lines, self._times = read_log(paths, options)
        self._account = self._lines.account
        # Places are numbered over the whole log, so that all of its days agree on them.
        has_layout = options.scenario is not None or any(key.startswith(_LAYOUT_KEYS) for key in options.settings)
        places = Places(self._lines, site, flexible=not has_layout)
        self._zone, self._aisle, self._depth = places.locate(options.seed)
        self._dock = places.number("dock")
        self._scenario = places.scenario

    def finish(self) -> Imported:
        lines = self._lines
        account = self._account
        calendar = self._scenario.calendar
        time_chance, dock_chance, due_chance = draws(self._options.seed, "order", lines["order"].values).T
        placed = arrivals(lines, self._times, calendar, time_chance)
        first_date = self._keep_days((placed.minute - past_midnight(calendar)) // DAY)
        arrival = np.round(placed.minute - first_date.toordinal() * DAY - minute_of_day(calendar.shift_start), 4)
        codes = np.flatnonzero(np.bincount(lines["order"].codes))
        codes = codes[np.argsort(arrival[codes], kind="stable")]
        account.fill("the time of day", int(placed.drawn[codes].sum()), "order")
        account.note_count(placed.several[codes], "order", "an order with several times arrives at the first")
        if not self._scenario.settle:
            text = "an order placed after the last shift plays only with one more of --days, or with --settle"
            account.note_count(arrival[codes] > self._scenario.end, "order", text)
        dock = self._docks(codes, dock_chance[codes])
        stated = stated_dues(lines, self._times, self._scenario, arrival, first_date.toordinal())
        due = self._dues(stated[codes], arrival[codes], due_chance[codes])
        orders, labels = self._orders(codes, arrival[codes], due, dock)
        with naming(lines.names[0]):
            return Imported(Instance(self._scenario, orders, first_date, labels=labels), len(lines), account)

    def _keep_days(self, order_day: np.ndarray) -> datetime.date:
        """Drops the lines of other days, puts the scenario on the calendar, and returns its first date."""
        lines = self._lines
        options = self._options
        day = order_day[lines["order"].codes]
        asked = options.days or (self._scenario.days if "days" in options.settings else None)
        first, days = choose_days(lines, day, options.date, asked)
        kept = (day >= first) & (day < first + days)
        lines.drop(~kept, "placed on another date")
        self._zone = self._zone[kept]
        self._aisle = self._aisle[kept]
        self._depth = self._depth[kept]
        self._dock = self._dock[kept]
        first_date = datetime.date.fromordinal(first)
        weekday = WEEKDAYS[first_date.weekday()]
        calendar = self._scenario.calendar
        if calendar.first_weekday not in (weekday, WEEKDAYS[0]):
            self._account.note(f"calendar.first_weekday becomes {weekday}, the weekday of {first_date}")
        if past_midnight(calendar):
            self._account.note("the working day crosses midnight, so its last hours count to the date before")
        with naming(lines.names[0]):
            changes = {"days": days, "settle": options.settle, "calendar.first_weekday": weekday}
            self._scenario = override(self._scenario, changes)
        return first_date

    def _docks(self, codes: np.ndarray, chance: np.ndarray) -> np.ndarray:
        lines = self._lines
        given = np.where(self._dock == UNKNOWN, np.nan, self._dock)
        dock = per_order(lines, given)
        lines.refuse(given > dock[lines["order"].codes], "order", "has lines for two docks; give it one")
        self._account.fill("the dock", int(np.isnan(dock[codes]).sum()), "order")
        drawn = weighted(chance, self._scenario.demand.dock_weights, len(self._scenario.docks))
        return np.where(np.isnan(dock[codes]), drawn, dock[codes]).astype(np.int64)

    def _dues(self, stated: np.ndarray, arrival: np.ndarray, chance: np.ndarray) -> np.ndarray:
        account = self._account
        calendar = self._scenario.calendar
        account.fill("the due interval", int(np.isnan(stated).sum()), "order")
        first_choice = np.maximum(calendar.first_interval_from(arrival + calendar.lead_minutes), 0)
        drawn = first_choice + np.floor(chance * self._scenario.demand.interval_choices)
        wanted = np.where(np.isnan(stated), drawn, stated)
        soonest = np.maximum(calendar.first_interval_from(arrival), 0)
        account.note_count(wanted < soonest, "order", "an order that is due before it is placed gets the next interval")
        due = np.maximum(wanted, soonest).astype(np.int64)
        account.note_count(calendar.cutoff(due) < arrival, "order", "an order placed after its cutoff may be late")
        return due

    def _picks_per_line(self) -> np.ndarray:
        lines = self._lines
        if not self._options.pick_units:
            return np.ones(len(lines), np.int64)
        quantity = lines["quantity"]
        # SAP gives every quantity three decimals, which no column of thousands has throughout.
        decimals = all(re.fullmatch(r"\d+[.,]000", text) for text in quantity.present())
        unclear = quantity.map(lambda text: re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text), bool)
        if not (decimals and self._account.systems == ["SAP"]):
            lines.refuse(unclear, "quantity", "could be thousands or a fraction; write it without the mark")
        units = np.ceil(np.nan_to_num(quantity.map(number), nan=1))
        too_many = np.cumsum(units) > limits.PICKS
        lines.refuse(too_many, "quantity", f"takes the picks above the limit of {limits.PICKS:,}")
        return units.astype(np.int64)

    def _orders(
        self, codes: np.ndarray, arrival: np.ndarray, due: np.ndarray, dock: np.ndarray
    ) -> tuple[Orders, Labels]:
        lines = self._lines
        number_of = np.zeros(len(lines["order"].values), np.int64)
        number_of[codes] = np.arange(len(codes))
        owner = number_of[lines["order"].codes]
        lacking = {
            "zone": lines["zone"].blank & lines["aisle"].blank,
            "aisle": lines["aisle"].blank,
            "depth": lines["depth"].blank & lines["position"].blank,
        }
        for role, drawn in lacking.items():
            self._account.fill(f"the {role}", len(np.flatnonzero(np.bincount(lines["sku"].codes[drawn]))), "SKU")
        sequence = np.lexsort(
            (lines["quantity"].codes, lines["sku"].codes, self._depth, self._aisle, self._zone, owner)
        )
        picks = np.repeat(sequence, self._picks_per_line()[sequence])
        ids = [lines["order"].values[code] for code in codes.tolist()]
        orders = Orders(
            ids=ids,
            arrival=arrival,
            due=due,
            dock=dock,
            pick_order=owner[picks],
            pick_zone=self._zone[picks],
            pick_aisle=self._aisle[picks],
            pick_depth=self._depth[picks],
            pick_done=np.zeros(len(picks), bool),
        )
        return orders, self._labels(orders, picks)

    def _labels(self, orders: Orders, picks: np.ndarray) -> Labels:
        """What a pick list shows of each pick; `picks` holds their lines."""
        lines = self._lines
        quantity = lines["quantity"].rewritten(lambda text: text if re.search(r"[.,]\d{3}", text) else _short(text))
        columns = {
            "sku": lines["sku"],
            "location": lines["bin"].otherwise(lines["aisle"]),
            "quantity": Column.empty(len(lines)) if self._options.pick_units else quantity,
        }
        bounds = np.searchsorted(orders.pick_order, np.arange(len(orders) + 1)).tolist()
        spans = list(map(slice, bounds, bounds[1:]))
        labels: Labels = {}
        for name, column in columns.items():
            if not column.blank.all():
                texts = np.array(column.values, object)[column.codes[picks]].tolist()
                labels[name] = dict(zip(orders.ids, map(texts.__getitem__, spans), strict=True))
        return labels


def _short(quantity: str) -> str:
    return f"{number(quantity):.15g}"
