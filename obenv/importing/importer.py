"""An order log, turned into an instance and an account of every row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obenv.files.text import FilePath, naming
from obenv.importing.cells import counted, number, some
from obenv.importing.draws import draws, weighted
from obenv.importing.kinds import is_perishable
from obenv.importing.lines import Account, Column
from obenv.importing.options import ImportOptions
from obenv.importing.places import UNKNOWN, Places, place_codes
from obenv.importing.progress import done_at, reached
from obenv.importing.reading import read_log
from obenv.importing.schedule import (
    arrivals,
    choose_days,
    drawn_dues,
    due_times,
    past_midnight,
    per_order,
    stated_dues,
)
from obenv.importing.statuses import PICKED, SHIPPED, is_set
from obenv.problem import limits
from obenv.problem.calendar import DAY, WEEKDAYS, minute_of_day
from obenv.problem.instance import Filled, Instance, Labels, Orders
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario

__all__ = ["ImportOptions", "Imported", "OpenOrders", "import_logs", "open_orders"]

_LAYOUT_KEYS = ("zones", "docks", "warehouse", "travel_minutes")


@dataclass(frozen=True)
class Imported:
    """An `instance`, the number of lines `used` for it, and the `account` of how they were read."""

    instance: Instance
    used: int
    account: Account


@dataclass(frozen=True)
class OpenOrders:
    """The orders that have been placed by some moment, and are neither cancelled nor shipped.

    Attributes:
        instance: Those orders, without their shipped lines. Day 0 is the moment's working day, and the episode settles.
            Arrivals are the real ones, so negative for earlier days. No pick is marked as done. An order that was due
            before day 0 has interval 0, and one that was due earlier on day 0 keeps its interval.
        now: The moment, in the episode's minutes; negative before the shift.
        picked: For each of the instance's picks, whether it has been made. An order may be picked whole, and still
            wait for its truck.
        due_time: For each order, the episode's minute by which the log says that it is due, or NaN.
        shipped: The ids of the orders that have left.
        account: How the log was read.
    """

    instance: Instance
    now: float
    picked: np.ndarray
    due_time: np.ndarray
    shipped: list[str]
    account: Account


def import_logs(paths: Sequence[FilePath], options: ImportOptions) -> Imported:
    """Reads the files at `paths` as one order log, as `options` say."""
    return _Import(paths, options).of_days()


def open_orders(paths: Sequence[FilePath], options: ImportOptions, now: datetime.datetime) -> OpenOrders:
    """Reads the files at `paths` as one order log, as it stood at `now` on the site's clock.

    The log is read as by `import_logs`, but `date`, `days`, `settle` and `backlog` in `options` have no effect. A line
    is picked or shipped if the time under the role `picked` or `shipped` is not after `now`. Without a time, a yes or
    a full quantity there says so, or else a status such as "packed" or "delivered". If no order is open, the
    `InputError` says what became of the rows.
    """
    return _Import(paths, options).at(now)


def _site(options: ImportOptions) -> Scenario:
    """The scenario before the log shapes it. It settles for now, since its first day may yet prove to be closed."""
    return override(options.scenario or Scenario(), {**options.settings, "settle": True})


class _Import:
    def __init__(self, paths: Sequence[FilePath], options: ImportOptions) -> None:
        self._options = options
        site = _site(options)
        self._lines, self._times = read_log(list(dict.fromkeys(paths)), options)
        self._account = self._lines.account
        self._filled: dict[str, tuple[str, ...]] = {}
        # Places are numbered over the whole log, so that all of its days agree on them.
        has_layout = options.scenario is not None or any(key.startswith(_LAYOUT_KEYS) for key in options.settings)
        places = Places(self._lines, site, flexible=not has_layout)
        self._zone, self._aisle, self._depth = places.locate(options.seed)
        self._dock = places.number("dock")
        self._scenario = places.scenario
        time_chance, self._dock_chance, self._due_chance = draws(options.seed, "order", self._lines["order"].values).T
        self._placed = arrivals(self._lines, self._times, self._scenario.calendar, time_chance)

    def of_days(self) -> Imported:
        lines = self._lines
        options = self._options
        day = (self._placed.minute[lines["order"].codes] - past_midnight(self._scenario.calendar)) // DAY
        asked = options.days or (self._scenario.days if "days" in options.settings else None)
        first, days = choose_days(lines, day, options.date, asked)
        self._start_on(first, days, options.settle)
        carried = self._still_open(day < first)
        if not options.backlog and carried.any():
            count = counted(len(lines["order"].take(carried).present()), "open order")
            self._account.warn(
                f"left out: {count} from before {self._first_date}, due on that day or later; "
                "--backlog carries them as opening stock"
            )
        carried &= options.backlog
        self._account.note_count(np.bincount(lines["order"].codes[carried]) > 0, "order", "opening stock is carried")
        picked = carried & (done_at(lines, self._times, PICKED) <= self._start) if carried.any() else carried
        kept = carried | (day >= first) & (day < first + days)
        self._drop(~kept, "placed on another date")
        instance, _ = self._instance(picked[kept])
        return Imported(instance, len(lines), self._account)

    def at(self, now: datetime.datetime) -> OpenOrders:
        lines = self._lines
        moment = now.toordinal() * DAY + now.hour * 60 + now.minute + now.second / 60
        self._start_on(int(moment - past_midnight(self._scenario.calendar)) // DAY, 1, settle=True)
        # An order that has only a date, and is in the log, has been placed by now if that date has come.
        dated = per_order(lines, self._times.read("time", "date")[0]) <= now.toordinal()
        self._arrival[self._placed.drawn & dated & (self._arrival > moment - self._start)] = moment - self._start
        self._drop(self._arrival[lines["order"].codes] > np.round(moment - self._start, 4), "placed after --now")
        names = lines["order"].present()
        if not lines.has(SHIPPED, "shipped_quantity") and lines["stage"].blank.all():
            self._account.note("no column says that an order is shipped, so all are open; --column shipped= names one")
        self._drop(reached(lines, self._times, SHIPPED, moment), "already shipped")
        shipped = sorted(set(names).difference(lines["order"].present()))
        picked = reached(lines, self._times, PICKED, moment)
        due_time = per_order(lines, self._due_times())
        instance, picks = self._instance(np.zeros(len(lines), bool))
        due_by = dict(zip(lines["order"].values, due_time.tolist(), strict=True))
        stated = np.array([due_by[name] for name in instance.orders.ids])
        return OpenOrders(instance, moment - self._start, picked[picks], stated, shipped, self._account)

    def _start_on(self, first: int, days: int, settle: bool) -> None:
        """Puts the scenario on the calendar, with day 0 on the `first` day since the year 1."""
        self._first_date = datetime.date.fromordinal(first)
        weekday = WEEKDAYS[self._first_date.weekday()]
        calendar = self._scenario.calendar
        self._start = first * DAY + minute_of_day(calendar.shift_start)
        self._arrival = np.round(self._placed.minute - first * DAY - minute_of_day(calendar.shift_start), 4)
        if calendar.first_weekday not in (weekday, WEEKDAYS[0]):
            self._account.note(f"calendar.first_weekday becomes {weekday}, the weekday of {self._first_date}")
        if past_midnight(calendar):
            self._account.note("the working day crosses midnight, so its last hours count to the date before")
        with naming(self._lines.names[0]):
            changes = {"days": days, "settle": settle, "calendar.first_weekday": weekday}
            self._scenario = override(self._scenario, changes)

    def _due_times(self) -> np.ndarray:
        placed = self._arrival[self._lines["order"].codes]
        time = due_times(self._times, self._scenario.calendar, placed, self._first_date.toordinal())
        return np.where(np.abs(time - placed) < (limits.DAYS - 1) * DAY, time, np.nan)

    def _still_open(self, earlier: np.ndarray) -> np.ndarray:
        """Which of the `earlier` lines had not left when day 0 began: by their shipping time, or else their due one."""
        if not earlier.any():
            return earlier
        lines = self._lines
        owner = lines["order"].codes
        stated = per_order(lines, self._due_times())[owner]
        drawn = drawn_dues(self._scenario, self._arrival[owner], self._due_chance[owner])
        falls_due = np.where(np.isnan(stated), drawn >= 0, stated >= self._scenario.calendar.day_of(0) * DAY)
        left = done_at(lines, self._times, SHIPPED)
        day_begins = self._first_date.toordinal() * DAY + past_midnight(self._scenario.calendar)
        return np.asarray(earlier & np.where(np.isnan(left), falls_due, left >= day_begins))

    def _drop(self, unwanted: np.ndarray, reason: str) -> None:
        self._lines.drop(unwanted, reason)
        self._zone = self._zone[~unwanted]
        self._aisle = self._aisle[~unwanted]
        self._depth = self._depth[~unwanted]
        self._dock = self._dock[~unwanted]

    def _instance(self, picked: np.ndarray) -> tuple[Instance, np.ndarray]:
        """The instance of the lines that are left, some `picked` before it starts, and the line of each pick."""
        lines = self._lines
        account = self._account
        arrival = self._arrival
        codes = np.flatnonzero(np.bincount(lines["order"].codes))
        codes = codes[np.argsort(arrival[codes], kind="stable")]
        self._note_filled("time", "the time of day", "order", codes[self._placed.drawn[codes]])
        account.note_count(self._placed.several[codes], "order", "an order with several times arrives at the first")
        if not self._scenario.settle:
            text = "an order placed after the last shift plays only with one more of --days, or with --settle"
            account.note_count(arrival[codes] > self._scenario.end, "order", text)
        dock = self._docks(codes, self._dock_chance[codes])
        stated = stated_dues(lines, self._times, self._scenario, arrival, self._first_date.toordinal())
        self._note_filled("due", "the due interval", "order", codes[np.isnan(stated[codes])])
        due = self._dues(stated[codes], arrival[codes], self._due_chance[codes])
        orders, picks = self._orders(codes, arrival[codes], due, dock, picked)
        labels = self._labels(orders, picks)
        filled = Filled(self._options.seed, **self._filled) if any(self._filled.values()) else None
        with naming(lines.names[0]):
            return Instance(self._scenario, orders, self._first_date, labels=labels, filled=filled), picks

    def _note_filled(self, role: str, what: str, owner: str, codes: np.ndarray) -> None:
        """Notes that `role`, which is called `what`, was drawn for the orders or SKUs with these `codes`."""
        names = self._lines[owner.lower()].values
        self._filled[role] = tuple(names[code] for code in np.flatnonzero(np.bincount(codes)).tolist())
        self._account.fill(what, len(self._filled[role]), owner)

    def _docks(self, codes: np.ndarray, chance: np.ndarray) -> np.ndarray:
        lines = self._lines
        given = np.where(self._dock == UNKNOWN, np.nan, self._dock)
        dock = per_order(lines, given)
        lines.refuse(given > dock[lines["order"].codes], "order", "has lines for two docks; give it one")
        self._note_filled("dock", "the dock", "order", codes[np.isnan(dock[codes])])
        drawn = weighted(chance, self._scenario.demand.dock_weights, len(self._scenario.docks))
        return np.where(np.isnan(dock[codes]), drawn, dock[codes]).astype(np.int64)

    def _dues(self, stated: np.ndarray, arrival: np.ndarray, chance: np.ndarray) -> np.ndarray:
        account = self._account
        calendar = self._scenario.calendar
        wanted = np.where(np.isnan(stated), drawn_dues(self._scenario, arrival, chance), stated)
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
        self, codes: np.ndarray, arrival: np.ndarray, due: np.ndarray, dock: np.ndarray, picked: np.ndarray
    ) -> tuple[Orders, np.ndarray]:
        lines = self._lines
        number_of = np.zeros(len(lines["order"].values), np.int64)
        number_of[codes] = np.arange(len(codes))
        owner = number_of[lines["order"].codes]
        lacking = {
            "zone": lines["zone"].blank & lines["aisle"].blank,
            "aisle": lines["aisle"].blank,
            "depth": lines["depth"].blank & lines["position"].blank,
        }
        item = "order" if lines["sku"].blank.all() and lines["aisle"].blank.all() else "SKU"
        for role, drawn in lacking.items():
            self._note_filled(role, f"the {role}", item, lines[item.lower()].codes[drawn])
        sequence = np.lexsort(
            (lines["quantity"].codes, lines["sku"].codes, self._depth, self._aisle, self._zone, owner)
        )
        picks = np.repeat(sequence, self._picks_per_line()[sequence])
        ids = [lines["order"].values[code] for code in codes.tolist()]
        container = owner * limits.ZONES + self._zone  # it is done only when all of its lines are
        orders = Orders(
            ids=ids,
            arrival=arrival,
            due=due,
            dock=dock,
            pick_order=owner[picks],
            pick_zone=self._zone[picks],
            pick_aisle=self._aisle[picks],
            pick_depth=self._depth[picks],
            pick_done=(~np.isin(container, container[~picked]) if picked.any() else picked)[picks],
            perishable=np.bincount(owner, self._perishable_lines(), len(codes)) > 0,
        )
        return orders, picks

    def _perishable_lines(self) -> np.ndarray:
        column = self._lines["perishable"]
        marked = column.map(is_perishable, bool)
        if marked.any() and not self._scenario.perishable.cost_per_hour:
            self._account.note("perishable orders cost nothing more until the scenario sets perishable.cost_per_hour")
        if others := [value for value in column.take(~marked).present() if is_set(value)]:
            self._account.warn(f"these count as not perishable: {some(others)}; write yes or no in that column")
        return marked

    def _labels(self, orders: Orders, picks: np.ndarray) -> Labels:
        """What a pick list shows of each pick; `picks` holds their lines."""
        lines = self._lines
        quantity = lines["quantity"].rewritten(lambda text: text if re.search(r"[.,]\d{3}", text) else _short(text))
        columns = {
            "sku": lines["sku"],
            "location": lines["bin"].otherwise(place_codes(lines)),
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
