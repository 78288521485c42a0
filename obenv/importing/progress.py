"""How far a log's lines had come at some moment: held, picked or shipped."""

from functools import reduce

import numpy as np

from obenv.importing.cells import number
from obenv.importing.dates import is_placeholder
from obenv.importing.lines import Column, Lines
from obenv.importing.meanings import Meaning, meaning_of
from obenv.importing.non_picks import is_yes
from obenv.importing.statuses import SAYS, is_set
from obenv.importing.timestamps import Timestamps
from obenv.problem.calendar import DAY

_ON_SHIPPING = ("line_status", "ship_status", "status")  # the most specific first
_NOT_SHIPPED = (Meaning.WAITING, Meaning.PICKED, Meaning.HELD)


def said(lines: Lines, meanings: tuple[Meaning, ...], roles: tuple[str, ...] = tuple(SAYS)) -> Column:
    """For each of the `lines`, the finding of the first status among `roles` that has one of these `meanings`."""
    return reduce(Column.otherwise, (lines[SAYS[role]].only(lines[SAYS[role]].means(*meanings)) for role in roles))


def _held(lines: Lines) -> Column:
    """The findings that keep `lines` from being picked, though they are not cancelled."""
    return (
        said(lines, (Meaning.REFUNDED,))
        .otherwise(lines.findings("held", Meaning.HELD, lines["held"].map(is_set, bool)))
        .otherwise(lines.findings("paid", Meaning.UNPAID, ~lines["paid"].blank & ~lines["paid"].map(is_set, bool)))
        .otherwise(said(lines, (Meaning.HELD, Meaning.UNPAID)))
    )


def refunded_unshipped(lines: Lines) -> Column:
    """The findings of `lines` that were refunded before they were shipped. Most other refunds follow a return."""
    return said(lines, (Meaning.REFUNDED,)).only(_shipping_status(lines).means(Meaning.WAITING))


def _shipping_status(lines: Lines) -> Column:
    """The most specific status counts, except that only a line's own can contradict a plain "shipped"."""
    own = said(lines, (Meaning.WAITING, Meaning.HELD), ("line_status",))
    plain = said(lines, (Meaning.SHIPPED,), _ON_SHIPPING)
    return own.otherwise(plain).otherwise(said(lines, (Meaning.COMPLETED, *_NOT_SHIPPED), _ON_SHIPPING))


class Progress:
    """What the `lines` say of themselves at `moment`, a minute since the year 1, with `times` to read their dates.

    A time counts before a status, which tells only how things stood when the log was written.

    Attributes:
        shipped: The findings of the lines that had left.
        undated: Which of those are not known to have left by then, but only by the time that the log was written.
        shown_open: Which lines the log shows as not shipped. Of the others, it says nothing.
        held: The findings of the lines that were not to be picked for now.
        quantity: What is left to ship of each line, less any of it that is back-ordered.
        to_pick: What is left to pick of each line that is partly picked, or NaN.
        picked: Which lines had been picked, and `picked_at` when, or NaN.
        shows_picking: Whether the log can say that at all. The statuses of the known systems seldom do.
    """

    def __init__(self, lines: Lines, times: Timestamps, moment: float) -> None:
        still_open = lines["open_quantity"].map(number)
        gone = lines["shipped_quantity"].map(number)
        unstated = lines["quantity"].blank | ("quantity" not in lines.account.headings)
        ordered = np.where(unstated & (still_open > 0), still_open + np.nan_to_num(gone), lines.units)
        left = np.fmin(still_open, ordered - gone)
        earliest, latest, flagged = _stated(lines, times, "shipped", moment)
        later = earliest > moment
        status = _shipping_status(lines)
        behind = status.means(*_NOT_SHIPPED)
        partly = (left > 0) & (left < ordered) & ~later
        # Where the status or a quantity says that a line has not left, its ship date was only a plan.
        by_date = (latest <= moment) & ~behind & ~(left > 0)
        by_status = status.means(Meaning.SHIPPED) & ~partly | status.means(Meaning.COMPLETED) & ~(left > 0)
        only_planned = behind & unstated  # "Qty Shipped" is then all that was ordered
        counter = "shipped_quantity" if lines.has("shipped_quantity") else "open_quantity"
        self.shipped = (
            lines.findings("shipped", Meaning.SHIPPED, by_date | flagged & ~partly)
            .otherwise(status.only(by_status & ~later))
            .otherwise(lines.findings(counter, Meaning.SHIPPED, (left <= 0) & ~later & ~only_planned))
        )
        self.undated = ~self.shipped.blank & ~(latest <= moment)
        records_shipping = lines.has("shipped", counter) or not self.shipped.blank.all()
        unknown = ~said(lines, (Meaning.UNKNOWN,), _ON_SHIPPING).blank
        self.shown_open = self.shipped.blank & (records_shipping | behind | unknown)
        left = np.where(partly, left, ordered)
        in_stock = left - np.abs(np.nan_to_num(lines["held_quantity"].map(number)))
        self.held = _held(lines).otherwise(lines.findings("held_quantity", Meaning.HELD, in_stock <= 0))
        self.quantity = lines["quantity"].replaced(in_stock != lines.units, in_stock)

        time, _, flagged = _stated(lines, times, "picked", moment)
        unpicked = ordered - lines["picked_quantity"].map(number)
        self.to_pick = np.where((unpicked > 0) & (unpicked < in_stock), unpicked, np.nan)
        flagged |= (unpicked <= 0) | ~said(lines, (Meaning.PICKED,)).blank
        self.picked = np.where(np.isnan(time), flagged, time <= moment)
        self.picked_at = np.where(self.picked, time, np.nan)
        own_statuses = lines.has("status", "line_status") and not lines.account.systems
        self.shows_picking = own_statuses or lines.has("picked", "picked_quantity", "pick_status") or any(flagged)


def _stated(lines: Lines, times: Timestamps, role: str, moment: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first and the last minute that each cell of `role` can mean, or NaN; and whether it is a yes instead."""
    column = lines[role].rewritten(lambda text: "" if is_placeholder(text) else text)
    day, minute = times.read_other(column)
    day = np.where(np.isnan(day) & ~np.isnan(minute), moment // DAY, day)
    meaning = Meaning.PICKED if role == "picked" else Meaning.SHIPPED
    flagged = column.map(lambda text: is_yes(text) or (text[:1].isalpha() and meaning_of(text) == meaning), bool)
    # Midnight is how programs write a date alone.
    return day * DAY + np.nan_to_num(minute), day * DAY + np.where(minute > 0, minute, DAY - 1), flagged
