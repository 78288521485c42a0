"""The sum of a log's orders: how many are planned, and why each of the others is not."""

from collections import Counter
from collections.abc import Iterator

from obenv.evaluation.studies.tables import Table
from obenv.files.wording import counted
from obenv.importing.fates import Fate, OrderFate
from obenv.importing.importer import OpenOrders

HEADINGS = ("order", "fate", "reason", "heading", "cell", "where")
_SUM = (Fate.OPEN, Fate.HELD, Fate.SHIPPED, Fate.CANCELLED, Fate.NOT_PLACED, Fate.LEFT_OUT)


def _name(fate: Fate) -> str:
    return "planned" if fate == Fate.OPEN else str(fate)


class Tally:
    """Accounts for every order of the log in which some were `found` open.

    Attributes:
        counts: How many orders each fate has.
        not_planned: The others by number, those that are held first.
    """

    def __init__(self, found: OpenOrders) -> None:
        self._fates = found.fates
        counts = Counter(each.fate for each in found.fates.values())
        self.counts = {_name(fate): counts[fate] for fate in _SUM}
        self.not_planned = {number: each for number, each in self._listed() if each.fate != Fate.OPEN}

    def _listed(self) -> list[tuple[str, OrderFate]]:
        """Those that someone should look at come first: orders that are planned only in part, or are held."""
        ranks = [Fate.OPEN, Fate.HELD, Fate.LEFT_OUT, Fate.NOT_PLACED, Fate.CANCELLED, Fate.SHIPPED]
        listed = [(number, each) for number, each in self._fates.items() if each.fate != Fate.OPEN or each.reason]
        return sorted(listed, key=lambda pair: ranks.index(pair[1].fate))

    @property
    def summary(self) -> str:
        """The sum in a sentence."""
        parts = [f"{count:,} {name}" for name, count in self.counts.items() if count or name != Fate.LEFT_OUT]
        return f"{counted(len(self._fates), 'order')} in the log: {', '.join(parts[:-1])} and {parts[-1]}."

    def rows(self) -> Iterator[tuple[str, ...]]:
        """A row under `HEADINGS` for each order of the log."""
        for number, each in self._fates.items():
            yield number, _name(each.fate), each.reason, each.heading, each.cell, each.where

    def table(self, most: int) -> Table:
        """Up to `most` of the orders that are not planned, or only in part."""
        listed = self._listed()
        rows = [
            [number, each.reason if each.fate in (Fate.OPEN, Fate.LEFT_OUT) else str(each.fate), each.evidence]
            for number, each in listed[:most]
        ]
        note = f"And {len(listed) - most:,} more; see orders_in_log.csv." if len(listed) > most else ""
        return Table("Not planned", ["Order", "Why", "In the log"], rows, note)
