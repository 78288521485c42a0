"""Which lines were never to be picked: cancelled, failed, unconfirmed, or not for shipping."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obenv.files.logs.cells import NO_VALUE, folded, plain
from obenv.files.logs.dates import is_placeholder
from obenv.files.logs.lines import Column, Lines
from obenv.files.logs.systems import System

CANCELLED = "cancelled"
PICKED = "picked"
SHIPPED = "shipped"
STATUS_ROLES = ("status", "line_status", "channel")


def _starts(stems: str) -> re.Pattern[str]:
    """Finds a word that starts with one of the `stems`. A stem that ends in a dot is a whole word."""
    words = (stem[:-1] + r"\b" if stem.endswith(".") else stem for stem in folded(stems).split())
    return re.compile(rf"\b(?:{'|'.join(words)})")


_CANCELLED = _starts(
    "cancel void storn annul anul geannul gestorn gecancel kansel makuler avbrut avbest afbrudt afbestil peruut "
    "peruttu zrusen torol visszamond lemond otkazan preklic atsauk atcelt tuhist iptal abgebroch abgesagt widerruf "
    "restocked cxl. ακυρ отмен скасов анулир анульов отказан"
)
_FAILED = _starts(
    "fail fehlgeschlag echou echec fallid fallit mislukt malsucedid falh nieudan misslyck mislykk epaonnist sikertelen "
    "reject declin denied refus rechaz rifiut recusad rejeit abgelehnt afgewezen geweigerd odrzuc unavailable"
)
_UNCONFIRMED = _starts(
    "draft quotation quote. trash deleted abandoned entwurf angebot. brouillon devis. borrador presupuesto cotizacion "
    "bozza preventivo offerte. concept. rascunho cotacao"
)
_ONLY_PARTLY = _starts(
    "not. non. no. nicht niet nao. nie. partial partly part. partiel parcial parzial teil gedeeltelijk"
)
_LEFT_THE_WAREHOUSE = _starts("shipped deliver return refund zustell livraison entrega consegna")
_USUAL = _starts(
    "open. new. paid. done. sale. complete pending process confirm closed fulfil offen abgeschlossen termine valide "
    "confirme livre expedie completad enviad entregad pendiente completat spedit"
)
_PICKED = _starts("picked packed packing staged loaded ready.to.ship awaiting.collection kommissioniert gepackt")
_SHIPPED = _starts("shipped dispatched despatched delivered fulfilled completed? closed done. returned refunded")
_NOT_SET = NO_VALUE | {"no", "n", "f", "nein", "non", "nee", "nie", "nao", "nej", "falsch", "faux", "falso", "onwaar"}


def _words(value: str) -> str:
    return re.sub(r"[\W_]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", value)))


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
    return bool(reason_to_drop(value) or _USUAL.search(words) or _LEFT_THE_WAREHOUSE.search(words))


def stage_of(status: str) -> str:
    """`SHIPPED` or `PICKED` if a line with this `status` has come so far, and else nothing."""
    words = _words(status)
    if _ONLY_PARTLY.search(words):
        return ""
    return PICKED if _PICKED.search(words) else SHIPPED if _SHIPPED.search(words) else ""


def is_yes(value: str) -> bool:
    """Whether `value` is a flag that is set."""
    return folded(value) in ("1", "x", "y", "t", "yes", "true", "ja", "oui", "si")


def marks_cancellation(value: str) -> bool:
    """Whether `value`, under a heading such as `Cancelled at`, is a real date, a yes or a reason."""
    return folded(value) not in _NOT_SET and bool(value.strip("0.,")) and not is_placeholder(value)


@dataclass(frozen=True)
class StatusRules:
    """The status values that the user wants to `keep` and to `drop`, whatever they usually mean."""

    keep: Sequence[str] = ()
    drop: Sequence[str] = ()

    def reason(self, value: str, system: System) -> str:
        """Why a line with this status `value`, as `system` wrote it, is dropped; nothing if it is kept."""
        if _among(value, self.keep):
            return ""
        if _among(value, self.drop):
            return "named by --drop-status"
        return reason_to_drop("draft" if plain(value) in system.unconfirmed.split() else value)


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
        marks = lines["cancelled"].rewritten(lambda value: CANCELLED if marks_cancellation(value) else "")
        stated = lines["cancelled"].rewritten(lambda value: "" if is_placeholder(value) else value)
        if _is_the_orders(lines, "cancelled", stated, headings, system):
            marks = _spread(lines, marks, headings["cancelled"])
        verdict = marks
    for role in filter(lines.has, STATUS_ROLES):
        status = lines[role]
        if role == "status" and _is_the_orders(lines, role, status, headings, system):
            status = _spread(lines, status, headings[role])
        reasons = status.rewritten(lambda value: rules.reason(value, system))
        _list_values(lines, headings[role], status, reasons)
        verdict = verdict.otherwise(reasons)
        lines["stage"] = status.rewritten(stage_of).otherwise(lines["stage"])
    if lines.has("ships"):
        no = lines["ships"].rewritten(lambda value: "" if marks_cancellation(value) else "needs no shipping")
        verdict = verdict.otherwise(no)
    lines["verdict"] = verdict


def _is_the_orders(lines: Lines, role: str, column: Column, headings: dict[str, str], system: System) -> bool:
    """Whether a blank in `column` stands for the value on another line of its order."""
    heading = plain(headings[role])
    if role in system.whole_order.split() or re.match(r"order(?!line|item)|financial|payment|bestell|auftrag", heading):
        return True
    if re.search(r"line|item|position|abgru|rejection|absagegrund", heading):
        return False
    _, first_lines = np.unique(lines["order"].codes, return_index=True)
    later = np.ones(len(lines), bool)
    later[first_lines] = False
    if (later & ~column.blank).any():
        return False
    # A status that is written only to cancel marks single lines, unless later lines lack the order's date too.
    undated = lines["time"].blank & lines["date"].blank
    ordinary = not all(map(reason_to_drop, column.present()))
    return bool(role == "cancelled" or ordinary or not column.blank[first_lines].any() or undated[later].any())


def _spread(lines: Lines, column: Column, heading: str) -> Column:
    shared = column.shared(lines["order"])
    if (shared.codes != column.codes).any():
        lines.account.note(f"{heading!r} on one line counts for the whole order")
    return shared


def _list_values(lines: Lines, heading: str, status: Column, reasons: Column) -> None:
    for kept in (True, False):
        counts = np.bincount(status.codes[(reasons.blank == kept) & ~status.blank])
        for code in np.flatnonzero(counts).tolist():
            listed = lines.account.statuses.setdefault((heading, kept), {})
            listed[status.values[code]] = listed.get(status.values[code], 0) + int(counts[code])
