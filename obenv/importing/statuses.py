"""What a table's status columns and flags say about each of its lines."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from obenv.importing.cells import NO_VALUE, folded, plain
from obenv.importing.dates import is_placeholder
from obenv.importing.headings import mentions
from obenv.importing.lines import Lines
from obenv.importing.meanings import NEVER_PICKED, Meaning, meaning_of, topic_of
from obenv.importing.non_picks import no_pick_reason
from obenv.importing.systems import System
from obenv.importing.words import VALUES

STATUS_ROLES = ("status", "ship_status", "line_status", "pick_status", "payment_status", "channel")
SAYS = {role: f"{role} says" for role in STATUS_ROLES}  # the columns of findings that hold what the statuses mean
_ROLE_BY_TOPIC = {"payment": "payment_status", "picking": "pick_status", "paperwork": "pick_status"}
_OF_THE_ORDER = re.compile(r"order(?!line|item)|financial|payment|bestell|auftrag")
_OF_THE_LINE = re.compile(r"line|item|position|abgru|rejection|absagegrund|lifsp|wbsta|gbsta|kosta")
_LISTED_KINDS = 20
_NOT_SET = NO_VALUE | set(folded(VALUES["flags"]["no"]).split())


def is_set(value: str) -> bool:
    """Whether `value`, under a heading such as `Cancelled at`, is a real date, a yes or any other word but a no."""
    return folded(value) not in _NOT_SET and bool(value.strip("0.,")) and not is_placeholder(value)


@dataclass(frozen=True)
class StatusRules:
    """The status values that the user wants to `keep`, to `drop`, and to `release` for picking though they are held."""

    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    release: Sequence[str] = ()

    def meaning(self, value: str, topic: str = "", own_words: dict[str, str] | None = None) -> Meaning:
        """What `value` means on this `topic`, in a system that has its `own_words` for some statuses."""
        usual = meaning_of((own_words or {}).get(plain(value), value), topic)
        if _among(value, self.release) and usual in (Meaning.HELD, Meaning.UNPAID, Meaning.REFUNDED):
            return Meaning.SILENT
        return Meaning.SILENT if _among(value, self.keep) and usual in (*NEVER_PICKED, Meaning.UNKNOWN) else usual

    def reason(self, value: str, usual: str) -> str:
        """Why a line with this `value` is dropped, given the `usual` reason if there is one; nothing if it is kept."""
        named = "named by --drop-status" if _among(value, self.drop) else ""
        return "" if _among(value, self.keep) else usual or named


def _among(value: str, listed: Sequence[str]) -> bool:
    return any(folded(value) == folded(each) for each in listed)


def read_statuses(lines: Lines, headings: dict[str, str], system: System, rules: StatusRules) -> None:
    """Gives one table's `lines` the findings of `SAYS`, and in `rejected` why each is to be dropped.

    Args:
        lines: They must be in the table's own order.
        headings: The table's headings by role.
        system: What wrote the table.
        rules: The user's exceptions.
    """
    _share_whole_order_cells(lines, headings, system)
    if lines.has("cancelled"):
        marked = lines["cancelled"].only(lines["cancelled"].map(is_set, bool))
        lines.reject(marked.findings(headings["cancelled"], lambda _: Meaning.CANCELLED))
    for role in filter(lines.has, STATUS_ROLES):
        topic = topic_of(headings[role]) or {"payment_status": "payment", "pick_status": "picking"}.get(role, "")
        meaning = partial(rules.meaning, topic=topic, own_words=system.statuses)
        # In a log of invoices, a void invoice is no order. In a log of orders, it says nothing of the order.
        of_the_row = partial(meaning, topic="") if topic == topic_of(headings.get("order", "")) else meaning
        says = SAYS[_ROLE_BY_TOPIC.get(topic, role)]
        lines[says] = lines[says].otherwise(lines[role].findings(headings[role], meaning))
        never = {cell: of_the_row(cell) for cell in lines[role].values if of_the_row(cell) in NEVER_PICKED}
        _reject(lines, role, headings[role], rules, never)
    if lines.has("held") and mentions(headings["held"], "status"):  # such as that of the stock or the credit
        lines["held"] = lines["held"].only(lines["held"].map(lambda cell: rules.meaning(cell) == Meaning.HELD, bool))
    if lines.has("kind"):
        _reject(lines, "kind", headings["kind"], rules, {cell: no_pick_reason(cell) for cell in lines["kind"].values})
    if lines.has("ships"):
        lines.reject(
            lines["ships"].findings(headings["ships"], lambda cell: "" if is_set(cell) else "needs no shipping")
        )


def _reject(lines: Lines, role: str, heading: str, rules: StatusRules, usual: Mapping[str, str]) -> None:
    """Rejects lines by their value for `role`, for its `usual` reason or the user's, and lists the values."""
    column = lines[role]
    reasons = column.findings(heading, lambda cell: rules.reason(cell, usual.get(cell, "")))
    lines.reject(reasons)
    lists_kept = role != "kind" or (len(column.values) <= _LISTED_KINDS and not reasons.blank.all())
    for kept in (True, False) if lists_kept else (False,):
        counts = np.bincount(column.codes[(reasons.blank == kept) & ~column.blank])
        for code in np.flatnonzero(counts).tolist():
            listed = lines.account.statuses.setdefault((heading, kept), {})
            listed[column.values[code]] = listed.get(column.values[code], 0) + int(counts[code])


def _share_whole_order_cells(lines: Lines, headings: dict[str, str], system: System) -> None:
    """Fills the blanks in each column that describes whole orders, but is written on one line of each."""
    roles = list(filter(lines.has, (*STATUS_ROLES, "cancelled", "held", "paid", "picked", "shipped")))
    if not roles:
        return
    later = ~lines.first_of_order()
    # Some exports write all of an order's own fields on its first line alone, which shows in those that it always has.
    always_given = [lines[role] for role in ("time", "date", "dock", "due", *STATUS_ROLES)]
    first_lines_only = any(each.blank[later].all() and not each.blank[~later].any() for each in always_given)
    for role in roles:
        if (lines[role].by(lines["order"]).codes[lines["order"].codes] == lines[role].codes).all():
            continue
        heading = plain(headings[role])
        column = lines[role].rewritten(lambda cell: "" if is_placeholder(cell) else cell)
        if role in system.whole_order.split() or _OF_THE_ORDER.match(heading):
            is_shared = True
        elif _OF_THE_LINE.search(heading) or not column.blank[later].all():
            is_shared = False
        elif role in ("picked", "shipped"):  # one order with a time on its first line alone may be partly shipped
            marked = lines["order"].codes[~column.blank]
            is_shared = first_lines_only or np.isin(marked, lines["order"].codes[later]).sum() > 1
        else:  # a status that is written only to cancel marks single lines
            only_cancels = role in STATUS_ROLES and all(meaning_of(each) in NEVER_PICKED for each in column.present())
            is_shared = first_lines_only or not only_cancels
        if is_shared and ((shared := column.shared(lines["order"])).codes != column.codes).any():
            lines.account.note(f"{headings[role]!r} on one line counts for the whole order")
            lines[role] = shared
