"""Which lines were never to be picked: cancelled, failed, unconfirmed, or not for shipping."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from obenv.importing.cells import NO_VALUE, folded, plain
from obenv.importing.dates import is_placeholder
from obenv.importing.kinds import no_pick_reason
from obenv.importing.lines import Column, Lines
from obenv.importing.systems import System
from obenv.importing.words import VALUES, words_of

CANCELLED = "cancelled"
PICKED = "picked"
SHIPPED = "shipped"
WAITING = "waiting"
STATUS_ROLES = ("status", "ship_status", "line_status", "channel", "kind")
_LISTED_KINDS = 20


def _starts(group: str) -> re.Pattern[str]:
    """Finds a stem of this `group` in words/values.toml. In scripts without spaces, it may stand anywhere."""
    stems = folded(VALUES["statuses"][group]).split()
    words = [stem.replace("_", " ").replace(".", r"\b") for stem in stems]
    return re.compile("|".join(word if word >= "\u1100" else rf"\b{word}" for word in words))


_CANCELLED = _starts("cancelled")
_FAILED = _starts("failed")
_UNCONFIRMED = _starts("unconfirmed")
_ONLY_PARTLY = _starts("only_partly")
_LEFT_THE_WAREHOUSE = _starts("left_the_warehouse")
_USUAL = _starts("usual")
_STAGES = {stage: _starts(stage) for stage in (WAITING, PICKED, SHIPPED)}
_NOT_SET = NO_VALUE | set(folded(VALUES["flags"]["no"]).split())


def _words(value: str) -> str:
    return " ".join(words_of(value))


def reason_to_drop(status: str) -> str:
    """Why a line with this `status` is dropped, or nothing if it is kept."""
    words = _words(status)
    failed = _FAILED.search(words)
    if found := _CANCELLED.search(words):
        refused = failed and re.search(r"\bcancell?ation (reject|declin|denied|refus|fail)", words)
        return "" if refused or _ONLY_PARTLY.search(words, 0, found.start()) or "partiel" in words else CANCELLED
    if failed and not _LEFT_THE_WAREHOUSE.search(words) and not _ONLY_PARTLY.search(words):
        return "failed or rejected"
    return "a draft or quotation" if _UNCONFIRMED.search(words) else ""


def is_status(value: str) -> bool:
    """Whether `value` is a usual word for the state of an order."""
    words = _words(value)
    return bool(
        reason_to_drop(value)
        or any(each.search(words) for each in (_USUAL, _CANCELLED, _LEFT_THE_WAREHOUSE, *_STAGES.values()))
    )


def stage_of(status: str) -> str:
    """How far a line with this `status` has come: `WAITING`, `PICKED` or `SHIPPED`; nothing if it does not say."""
    words = _words(status)
    found = [(match.start(), -match.end(), stage) for stage, stems in _STAGES.items() if (match := stems.search(words))]
    if not found:
        return ""
    return WAITING if _ONLY_PARTLY.search(words) else min(found)[2]


def is_set(value: str) -> bool:
    """Whether `value`, under a heading such as `Cancelled at`, is a real date, a yes or any other word but a no."""
    return folded(value) not in _NOT_SET and bool(value.strip("0.,")) and not is_placeholder(value)


@dataclass(frozen=True)
class StatusRules:
    """The status values that the user wants to `keep` and to `drop`, whatever they usually mean."""

    keep: Sequence[str] = ()
    drop: Sequence[str] = ()

    def names(self, value: str) -> bool:
        """Whether the user has decided on this `value`."""
        return _among(value, self.keep) or _among(value, self.drop)

    def reason(self, value: str, role: str, system: System) -> str:
        """Why a line with this `value` for `role`, as `system` wrote it, is dropped; nothing if it is kept."""
        if _among(value, self.keep):
            return ""
        if role == "kind":
            usual = no_pick_reason(value)
        else:
            usual = reason_to_drop("draft" if plain(value) in system.unconfirmed.split() else value)
        if role == "ship_status" and usual != CANCELLED:  # a delivery that failed was picked
            usual = ""
        return usual or ("named by --drop-status" if _among(value, self.drop) else "")


def _among(value: str, listed: Sequence[str]) -> bool:
    return any(folded(value) == folded(each) for each in listed)


def judge(lines: Lines, headings: dict[str, str], system: System, rules: StatusRules) -> None:
    """Gives one table's `lines` the column `verdict`: why each is to be dropped, or blank.

    Args:
        lines: They must be in the table's own order.
        headings: The table's headings by role.
        system: What wrote the table.
        rules: The user's exceptions.
    """
    verdict = Column.empty(len(lines))
    if lines.has("cancelled"):
        marks = lines["cancelled"].rewritten(lambda value: CANCELLED if is_set(value) else "")
        stated = lines["cancelled"].rewritten(lambda value: "" if is_placeholder(value) else value)
        if _is_the_orders(lines, "cancelled", stated, headings, system):
            marks = _spread(lines, marks, headings["cancelled"])
        verdict = marks
    for role in filter(lines.has, STATUS_ROLES):
        status = lines[role]
        if role in ("status", "ship_status") and _is_the_orders(lines, role, status, headings, system):
            status = _spread(lines, status, headings[role])
        reasons = status.rewritten(partial(rules.reason, role=role, system=system))
        if role != "kind" or any(map(rules.names, status.values[:1000])) or not reasons.blank.all():
            _list_values(lines, headings[role], status, reasons, role != "kind" or len(status.values) <= _LISTED_KINDS)
        verdict = verdict.otherwise(reasons)
        if role.endswith("status"):
            lines["stage"] = status.rewritten(stage_of).otherwise(lines["stage"])
    if lines.has("ships"):
        no = lines["ships"].rewritten(lambda value: "" if is_set(value) else "needs no shipping")
        verdict = verdict.otherwise(no)
    lines["verdict"] = verdict


def _is_the_orders(lines: Lines, role: str, column: Column, headings: dict[str, str], system: System) -> bool:
    """Whether a blank in `column` stands for the value on another line of its order."""
    heading = plain(headings[role])
    if role in system.whole_order.split() or re.match(r"order(?!line|item)|financial|payment|bestell|auftrag", heading):
        return True
    if re.search(r"line|item|position|abgru|rejection|absagegrund", heading):
        return False
    later = ~lines.first_of_order()
    if (later & ~column.blank).any():
        return False
    # A status that is written only to cancel marks single lines, unless later lines lack the order's date too.
    undated = lines["time"].blank & lines["date"].blank
    ordinary = not all(map(reason_to_drop, column.present()))
    return bool(role == "cancelled" or ordinary or not column.blank[~later].any() or undated[later].any())


def _spread(lines: Lines, column: Column, heading: str) -> Column:
    shared = column.shared(lines["order"])
    if (shared.codes != column.codes).any():
        lines.account.note(f"{heading!r} on one line counts for the whole order")
    return shared


def _list_values(lines: Lines, heading: str, status: Column, reasons: Column, kept_too: bool) -> None:
    for kept in (True, False) if kept_too else (False,):
        counts = np.bincount(status.codes[(reasons.blank == kept) & ~status.blank])
        for code in np.flatnonzero(counts).tolist():
            listed = lines.account.statuses.setdefault((heading, kept), {})
            listed[status.values[code]] = listed.get(status.values[code], 0) + int(counts[code])
