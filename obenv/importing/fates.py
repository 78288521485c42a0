"""What became of each order of a log, and the cell that decided it."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from obenv.files.wording import counted
from obenv.importing.lines import Finding, Lines
from obenv.importing.meanings import Meaning

PLACED_LATER = "placed after --now"
RETURNED = "cancelled or returned (negative quantity)"
NO_DOCK = "no dock"


class Fate(StrEnum):
    """What an order is at some moment. If its lines differ, it has the first of these that any of them has."""

    OPEN = "open"
    HELD = "held"
    SHIPPED = "already shipped"
    NOT_PLACED = "not yet placed"
    CANCELLED = "cancelled"
    LEFT_OUT = "left out"  # it has nothing to pick, cannot be read, or fails a filter


_RANK = {fate: rank for rank, fate in enumerate(Fate)}
_FATE_BY_REASON: dict[str, Fate] = {
    **dict.fromkeys((Meaning.HELD, Meaning.UNPAID, NO_DOCK), Fate.HELD),
    **dict.fromkeys((Meaning.SHIPPED, Meaning.COMPLETED), Fate.SHIPPED),
    **dict.fromkeys((Meaning.DRAFT, PLACED_LATER), Fate.NOT_PLACED),
    **dict.fromkeys((Meaning.CANCELLED, Meaning.FAILED, Meaning.REFUNDED, RETURNED), Fate.CANCELLED),
}


@dataclass(frozen=True)
class OrderFate:
    """An order's `fate`, the `reason` for it, and the deciding `cell` with its `heading` and `where` it stands."""

    fate: Fate
    reason: str = ""
    heading: str = ""
    cell: str = ""
    where: str = ""

    @property
    def evidence(self) -> str:
        """The deciding cell in words, such as `Status is 'On hold' (log.csv, row 7)`."""
        if not self.heading:
            return self.where
        return f"{self.heading} is {repr(self.cell[:60]) if self.cell else 'blank'} ({self.where})"


def fates_of(lines: Lines) -> dict[str, OrderFate]:
    """The fate of every order of the log, of which only the open `lines` are left."""
    account = lines.account
    fates = {name: OrderFate(Fate.LEFT_OUT, "no lines", where=table) for name, table in account.lineless.items()}
    open_orders = set(lines["order"].present())
    for gone in account.removed:
        reason = Finding.of(gone["rejected"].text(0)).meaning
        fate = _FATE_BY_REASON.get(reason, Fate.LEFT_OUT)
        codes, first, counts = np.unique(gone["order"].codes, return_index=True, return_counts=True)
        for code, line, count in zip(codes.tolist(), first.tolist(), counts.tolist(), strict=True):
            name = gone["order"].values[code]
            _, heading, cell = Finding.of(gone["rejected"].text(line))
            where = account.order_tables.get(heading) or gone.where(line)
            if name in open_orders:
                if fate == Fate.HELD:
                    fates[name] = OrderFate(Fate.OPEN, f"{counted(count, 'line')} held", heading, cell, where)
            elif name and (name not in fates or _RANK[fate] < _RANK[fates[name].fate]):
                fates[name] = OrderFate(fate, reason, heading, cell, where)
    return dict(sorted((dict.fromkeys(open_orders, OrderFate(Fate.OPEN)) | fates).items()))
