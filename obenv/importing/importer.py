"""An order log, turned into an instance and an account of every row."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from obenv.errors import InputError
from obenv.files.text import FilePath, naming
from obenv.files.wording import counted
from obenv.importing import schedule
from obenv.importing.cells import number, some
from obenv.importing.draws import draws, weighted
from obenv.importing.fates import NO_DOCK, PLACED_LATER, Fate, OrderFate, fates_of
from obenv.importing.lines import Account, Column
from obenv.importing.options import ImportOptions
from obenv.importing.picks import OrderBuilder
from obenv.importing.places import UNKNOWN, Places, Positions
from obenv.importing.progress import Progress
from obenv.importing.reading import UNREADABLE, read_log
from obenv.importing.schedule import past_midnight, per_order
from obenv.problem.calendar import DAY, WEEKDAYS, minute_of_day
from obenv.problem.instance import Filled, Instance
from obenv.problem.overrides import override

_LAYOUT_KEYS = ("zones", "docks", "warehouse", "travel_minutes")


@dataclass(frozen=True)
class Imported:
    """An `instance`, the number of lines `used` for it, and the `account` of how they were read."""

    instance: Instance
    used: int
    account: Account


@dataclass(frozen=True)
class OpenOrders:
    """The orders that have been placed by some moment, and are not cancelled, held or shipped.

    Attributes:
        instance: Those orders, without their shipped and held lines. Day 0 is the moment's working day, and the episode
            settles. Arrivals are the real ones, so negative for earlier days. No pick is marked as done. An order that
            was due before day 0 has its dock's first interval, and one that was due earlier on day 0 keeps its own.
        now: The moment, in the episode's minutes; negative before the shift.
        numbers: For each of the instance's orders, its number in the log, which the parts of a split order share.
        picked: For each pick, whether it has been made. An order may be picked whole, and still wait for its truck.
        shows_picking: Whether the log has a way to say that. A shop's export has none.
        picked_at: For each order, the episode's minute of its latest pick that the log gives a time for, or NaN.
        due_time: For each order, the episode's minute by which the log says that it is due, or NaN.
        fates: By number, what became of every order of the log.
        assumptions: Sentences on what the log does not say, and was assumed.
        account: How the log was read.
    """

    instance: Instance
    now: float
    numbers: list[str]
    picked: np.ndarray
    shows_picking: bool
    picked_at: np.ndarray
    due_time: np.ndarray
    fates: dict[str, OrderFate]
    assumptions: list[str]
    account: Account


def import_logs(paths: Sequence[FilePath], options: ImportOptions) -> Imported:
    """Reads the files at `paths` as one order log, as `options` say."""
    return _Import(paths, options).of_days()


def open_orders(paths: Sequence[FilePath], options: ImportOptions, now: datetime.datetime) -> OpenOrders:
    """Reads the files at `paths` as one order log, as it stood at `now` on the site's clock.

    The log is read as by `import_logs`, but `date`, `days`, `settle` and `backlog` in `options` have no effect, and no
    dock or due time is drawn. If no order is open, the instance has none.
    """
    return _Import(paths, replace(options, date=None), for_plan=True).at(now)


class _Import:
    """Arrays with a value for each order are indexed by its code, which stays when lines are dropped."""

    def __init__(self, paths: Sequence[FilePath], options: ImportOptions, for_plan: bool = False) -> None:
        self._options = options
        site = options.site()
        self._lines, self._times = read_log(list(dict.fromkeys(paths)), options, for_plan)
        self._account = self._lines.account
        self._filled: dict[str, tuple[str, ...]] = {}
        # Places are numbered over the whole log, so that all of its days agree on them.
        self._has_layout = options.scenario is not None or any(key.startswith(_LAYOUT_KEYS) for key in options.settings)
        places = Places(self._lines, site, flexible=not self._has_layout)
        self._places = places.locate(options.seed)
        self._scenario = places.scenario
        time_chance, self._dock_chance, self._due_chance = draws(options.seed, "order", self._lines["order"].values).T
        self._placed = schedule.arrivals(self._lines, self._times, self._scenario.calendar, time_chance)

    def of_days(self) -> Imported:
        lines = self._lines
        options = self._options
        lines.require_any()
        day = (self._placed.minute[lines["order"].codes] - past_midnight(self._scenario.calendar)) // DAY
        asked = options.days or (self._scenario.days if "days" in options.settings else None)
        date = None if self._account.dated_by_weekday else options.date  # it then dates the log, and chooses no day
        first, days = schedule.choose_days(lines, day, date, asked)
        self._start_on(first, days, options.settle)
        carried = picked = np.zeros(len(lines), bool)
        if options.backlog and (day < first).any():
            carried, picked = self._backlog(day < first, log_goes_on=bool((day > first).any()))
        kept = carried | (day >= first) & (day < first + days)
        self._drop(lines.findings("", "placed on another date", ~kept))

        codes = self._codes()
        if not self._scenario.settle:
            text = "an order placed after the last shift plays only with one more of --days, or with --settle"
            self._account.note_count(self._arrival[codes] > self._scenario.end, "order", text)
        dock, drawn_dock = self._docks()
        self._note_filled("time", "the time of day", "order", codes[self._placed.drawn[codes]])
        self._note_filled("dock", "the dock", "order", codes[drawn_dock[codes]])
        _, stated = self._stated_dues()
        self._note_filled("due", "the due interval", "order", codes[np.isnan(stated[codes])])
        due = self._dues(stated, schedule.drawn_dues(self._scenario, self._arrival, dock, self._due_chance), dock)
        late = self._scenario.calendar.cutoff(due[codes]) < self._arrival[codes]
        self._account.note_count(late, "order", "an order placed after its cutoff may be late")
        return Imported(self._instance(self._builder(), due, dock, picked[kept]), len(lines), self._account)

    def _backlog(self, earlier: np.ndarray, log_goes_on: bool) -> tuple[np.ndarray, np.ndarray]:
        """Which of the `earlier` lines were open when day 0 began, and which of those were picked before its shift."""
        lines = self._lines
        scenario = self._scenario
        day_begins = self._first_date.toordinal() * DAY + past_midnight(scenario.calendar)
        progress = Progress(lines, self._times, day_begins - 1e-3)
        stated = per_order(lines, schedule.due_times(lines, self._times, scenario, self._arrival, self._first_date))
        drawn = schedule.drawn_dues(scenario, self._arrival, self._docks()[0], self._due_chance)
        falls_due = np.where(np.isnan(stated), drawn >= 0, stated >= scenario.calendar.day_of(0) * DAY)
        # In a log of later days too, a status of "shipped" says nothing about day 0, so the due time decides.
        has_left = ~progress.shipped.blank & ~(progress.undated & log_goes_on)
        is_held = ~progress.held.blank & progress.shipped.blank
        carried = earlier & ~has_left & ~is_held & (progress.shown_open | falls_due[lines["order"].codes])
        lines["quantity"] = progress.quantity.only(carried).otherwise(lines["quantity"])
        text = "open orders from before --date are opening stock, which --no-backlog leaves out"
        self._account.note_count(np.bincount(lines["order"].codes[carried]) > 0, "order", text)
        return carried, carried & Progress(lines, self._times, self._start).picked

    def at(self, now: datetime.datetime) -> OpenOrders:
        lines = self._lines
        moment = now.toordinal() * DAY + now.hour * 60 + now.minute + now.second / 60
        self._start_on(int(moment - past_midnight(self._scenario.calendar)) // DAY, 1, settle=True)
        minute = moment - self._start
        # An order that has only a date, and is in the log, has been placed by now if that date has come.
        dated = per_order(lines, self._times.read("time", "date")[0]) <= now.toordinal()
        self._arrival[self._placed.drawn & dated & (self._arrival > minute)] = minute
        later = self._arrival[lines["order"].codes] > np.round(minute, 4)
        self._drop(lines.findings("time" if lines.has("time") else "date", PLACED_LATER, later))
        progress = Progress(lines, self._times, moment)
        if len(lines) and not progress.shown_open.any() and progress.shipped.blank.all():
            self._account.note("no column says that an order is shipped, so all are open; --column shipped= names one")
        self._drop(progress.shipped.otherwise(progress.held))
        self._require_docks()
        for reason, (count, first) in self._account.dropped.items():
            if reason in UNREADABLE:
                self._account.warn(f"{counted(count, 'row')} cannot be planned: {reason} (first at {first})")
        fates = fates_of(lines)
        if all(each.fate == Fate.LEFT_OUT for each in fates.values()):
            lines.require_any()

        progress = Progress(lines, self._times, moment)
        lines["quantity"] = progress.quantity
        dock, _ = self._docks()
        due_time, stated = self._stated_dues()
        built = self._builder()
        soonest = np.zeros_like(dock)
        as_they_stand = built.orders(self._arrival, soonest, dock, progress.picked)
        np.maximum.at(soonest, built.code, schedule.first_reachable(self._scenario, minute, as_they_stand))
        due = self._dues(stated, soonest, dock)
        # What is picked already still fills the cart and the truck, so only the pick list loses it.
        lines["quantity"] = lines["quantity"].replaced(progress.to_pick > 0, progress.to_pick)
        self._account.note_count(lines["held_quantity"].map(number) > 0, "line", "what is back-ordered is not picked")
        instance = self._instance(built, due, dock, np.zeros(len(lines), bool))
        return OpenOrders(
            instance=instance,
            now=minute,
            numbers=built.numbers,
            picked=progress.picked[built.line],
            shows_picking=progress.shows_picking,
            picked_at=per_order(lines, progress.picked_at - self._start, np.fmax)[built.code],
            due_time=due_time[built.code],
            fates=fates,
            assumptions=self._assumptions(stated, built),
            account=self._account,
        )

    def _require_docks(self) -> None:
        """A driver acts on an order's dock, so none is drawn. An order that lacks one waits until the log gives it."""
        lines = self._lines
        lacking = self._docks()[1][lines["order"].codes]
        if not lacking.any() or len(self._scenario.docks) == 1:
            return
        if not lines.has("dock") and not self._has_layout:
            self._account.note("the log names no dock, so the scenario has one")
            self._scenario = override(self._scenario, {"docks": 1})
        elif lacking.all():
            raise InputError(
                f"{lines.names[0]}: the site has {len(self._scenario.docks)} docks, and the log names none for its "
                "open orders; add a column of docks, or name it with --column dock=HEADING"
            )
        else:
            self._account.warn(f"orders without a dock are held: {some(lines['order'].take(lacking).present())}")
            self._drop(lines.findings("dock", NO_DOCK, lacking))

    def _assumptions(self, stated_due: np.ndarray, built: OrderBuilder) -> list[str]:
        sentences = []
        if undated := int(np.isnan(stated_due[self._codes()]).sum()):
            sentences.append(
                f"The log gives no due time for {counted(undated, 'order')}, "
                "so each is due in the first interval that it can make."
            )
        if self._account.filled:
            sentences.append(f"The log lacks some places, so these are made up: {'; '.join(self._account.filled)}.")
        if built.split:
            sentences.append(f"Too large for any vehicle, and so split into numbered parts: {some(built.split)}.")
        return sentences

    def _start_on(self, first: int, days: int, settle: bool) -> None:
        """Puts the scenario on the calendar, with day 0 on the `first` day since the year 1."""
        self._first_date = datetime.date.fromordinal(first)
        weekday = WEEKDAYS[self._first_date.weekday()]
        calendar = self._scenario.calendar
        self._start = first * DAY + minute_of_day(calendar.shift_start)
        self._arrival = np.nan_to_num(np.round(self._placed.minute - self._start, 4))
        if calendar.first_weekday not in (weekday, WEEKDAYS[0]):
            self._account.note(f"calendar.first_weekday becomes {weekday}, the weekday of {self._first_date}")
        if past_midnight(calendar):
            self._account.note("the working day crosses midnight, so its last hours count to the date before")
        with naming(self._lines.names[0]):
            changes = {"days": days, "settle": settle, "calendar.first_weekday": weekday}
            self._scenario = override(self._scenario, changes)

    def _drop(self, findings: Column) -> None:
        self._places = Positions(*(each[findings.blank] for each in self._places))
        self._lines.drop_found(findings)

    def _codes(self) -> np.ndarray:
        """The codes of the orders that have lines left, in the order of their arrival."""
        codes = np.flatnonzero(np.bincount(self._lines["order"].codes))
        return np.asarray(codes[np.argsort(self._arrival[codes], kind="stable")])

    def _note_filled(self, role: str, what: str, owner: str, codes: np.ndarray) -> None:
        """Notes that `role`, which is called `what`, was drawn for the orders or SKUs with these `codes`."""
        names = self._lines[owner.lower()].values
        self._filled[role] = tuple(names[code] for code in np.flatnonzero(np.bincount(codes)).tolist())
        if self._filled[role]:
            self._account.filled.append(f"{what} of {counted(len(self._filled[role]), owner)}")

    def _docks(self) -> tuple[np.ndarray, np.ndarray]:
        """Each order's dock, and whether that is drawn."""
        dock = per_order(self._lines, np.where(self._places.dock == UNKNOWN, np.nan, self._places.dock))
        drawn = weighted(self._dock_chance, self._scenario.demand.dock_weights, len(self._scenario.docks))
        return np.where(np.isnan(dock), drawn, dock).astype(np.int64), np.isnan(dock)

    def _stated_dues(self) -> tuple[np.ndarray, np.ndarray]:
        return schedule.stated_dues(self._lines, self._times, self._scenario, self._arrival, self._first_date)

    def _dues(self, stated: np.ndarray, otherwise: np.ndarray, dock: np.ndarray) -> np.ndarray:
        wanted = np.where(np.isnan(stated), otherwise, stated).astype(np.int64)
        return schedule.possible_dues(self._scenario, self._arrival, dock, wanted)

    def _builder(self) -> OrderBuilder:
        return OrderBuilder(self._lines, self._places, self._codes(), self._scenario, self._options.pick_units)

    def _instance(self, built: OrderBuilder, due: np.ndarray, dock: np.ndarray, picked: np.ndarray) -> Instance:
        """The instance of the lines that are left, some `picked` before it starts."""
        lines = self._lines
        account = self._account
        other_dock = (self._places.dock != UNKNOWN) & (self._places.dock != dock[lines["order"].codes])
        lines.refuse(other_dock, "order", "has lines for two docks; give it one")
        text = "an order with several times arrives at the first"
        account.note_count(self._placed.several[self._codes()], "order", text)
        if built.split:
            account.note(f"too large for any vehicle, and so split into numbered parts: {some(built.split)}")
        lacking = {
            "zone": lines["zone"].blank & lines["aisle"].blank,
            "aisle": lines["aisle"].blank,
            "depth": lines["depth"].blank & lines["position"].blank,
        }
        item = "order" if lines["sku"].blank.all() and lines["aisle"].blank.all() else "SKU"
        for role, drawn in lacking.items():
            self._note_filled(role, f"the {role}", item, lines[item.lower()].codes[drawn])
        filled = Filled(self._options.seed, **self._filled) if any(self._filled.values()) else None
        orders = built.orders(self._arrival, due, dock, picked)
        with naming(lines.names[0]):
            return Instance(self._scenario, orders, self._first_date, labels=built.labels(), filled=filled)
