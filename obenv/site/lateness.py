"""Where lateness falls: the share on time by dock, weekday and interval, and the late orders by cause."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from obenv.evaluation.studies.tables import Table, share
from obenv.files.outcomes import Cause, Outcomes
from obenv.problem.calendar import WEEKDAYS

# By heading and then name: the due orders, and then the late ones of each cause.
Counts = dict[str, dict[str, list[int]]]
MOST_ORDERS_NAMED = 5


@dataclass(frozen=True)
class Part:
    """The orders of one dock, weekday or interval: its `name`, how many were `due`, and the late ones by cause."""

    name: str
    due: float
    causes: dict[Cause, float]

    @property
    def late(self) -> float:
        """How many missed their interval, shipped or not."""
        return sum(self.causes.values())

    @property
    def on_time(self) -> float:
        """The share that did not."""
        return 1 - self.late / self.due


def count_lateness(outcomes: Outcomes) -> Counts:
    """The counts of one run's `outcomes`. An order belongs to the weekday and interval in which it was due."""
    scenario = outcomes.instance.scenario
    calendar = scenario.calendar
    orders = outcomes.instance.orders
    column = np.zeros(len(orders), np.int64)
    for at, cause in outcomes.causes().items():
        column[at] = 1 + list(Cause).index(cause)
    weekday = (WEEKDAYS.index(calendar.first_weekday) + calendar.day_of(orders.due)) % 7
    divisions = {
        "Dock": (orders.dock, [scenario.dock_name(dock) for dock in range(len(scenario.docks))]),
        "Weekday": (weekday, [day.title() for day in WEEKDAYS]),
        "Interval": (orders.due % len(calendar.offsets), list(calendar.interval_starts)),
    }
    counts: Counts = {}
    for heading, (part, names) in divisions.items():
        table = np.zeros((len(names), 1 + len(Cause)), np.int64)
        np.add.at(table, (part[outcomes.is_due], column[outcomes.is_due]), 1)
        table[:, 0] = table.sum(axis=1)
        counts[heading] = {name: table[np.array(names) == name].sum(axis=0).tolist() for name in names}
    return counts


class Lateness:
    """The mean of the counts of some `runs`. `parts` lists, by heading, those in which anything was due."""

    def __init__(self, runs: Iterable[Counts]) -> None:
        runs = list(runs)
        self.runs = len(runs)
        totals: dict[str, dict[str, np.ndarray]] = {}
        for counts in runs:
            for heading, rows in counts.items():
                sums = totals.setdefault(heading, {})
                for name, row in rows.items():
                    sums[name] = sums.get(name, 0) + np.array(row)
        self.parts = {
            heading: [
                Part(name, row[0] / self.runs, dict(zip(Cause, row[1:] / self.runs, strict=True)))
                for name, row in sums.items()
                if row[0]
            ]
            for heading, sums in totals.items()
        }

    @property
    def causes(self) -> dict[Cause, float]:
        """The late orders by cause, commonest first, without the causes that never arose."""
        late: Counter[Cause] = Counter()
        for part in self.parts.get("Dock", ()):
            late.update(part.causes)
        return {cause: count for cause, count in late.most_common() if count}

    def table(self, title: str = "Where orders are late") -> Table:
        """A row for each part, under `title`."""
        spec = ",.0f" if self.runs == 1 else ",.1f"
        rows = [
            [
                f"{heading}: {part.name}",
                format(part.due, ",.0f"),
                share(part.on_time),
                *(format(part.causes[cause], spec) for cause in self.causes),
            ]
            for heading, parts in self.parts.items()
            for part in parts
        ]
        note = "" if self.runs == 1 else f"Orders are the mean of {self.runs} runs."
        return Table(title, ["Due at", "Orders", "On time", *(cause.capitalize() for cause in self.causes)], rows, note)


def never_shipped_note(outcomes: Outcomes) -> str | None:
    """Names the orders among `outcomes` that fell due and never left, if there are any."""
    numbers = outcomes.never_shipped.tolist()
    if not numbers:
        return None
    names = ", ".join(outcomes.instance.orders.ids[at] for at in numbers[:MOST_ORDERS_NAMED])
    count = "1 due order was" if len(numbers) == 1 else f"{len(numbers):,} due orders were"
    return f"{count} never shipped: {names}{', ...' * (len(numbers) > MOST_ORDERS_NAMED)}"
