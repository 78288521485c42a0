"""Rows that are no picks: charges, refunds, virtual goods, a parent beside its child, a cancelled quantity."""

import re

import numpy as np

from obenv.importing.cells import folded, number
from obenv.importing.lines import Lines, aligned
from obenv.importing.meanings import Meaning
from obenv.importing.words import VALUES, words_of

SHIPPING = "a shipping charge"
_REASONS = {word: reason for reason, words in VALUES["kinds"].items() for word in folded(words).split()}
_PHRASES = [word.replace("_", " ") for word in _REASONS if "_" in word]
_FILLERS = set(VALUES["kind_words"]["fillers"].split())
_GOODS = set(VALUES["kind_words"]["goods"].split())
_PARENTS = set(VALUES["kind_words"]["parents"].split())
_TITLE_END = re.compile(r"[:(]| - ")  # as in "Discount: SPRING10"
_YES = set(folded(VALUES["flags"]["yes"]).split())
_PERISHABLE = _YES.union(VALUES["flags"]["perishable"].split())


def is_yes(value: str) -> bool:
    """Whether `value` is a flag that is set."""
    return folded(value) in _YES


def is_perishable(value: str) -> bool:
    """Whether `value`, in a column that marks perishables, is a yes or a word such as "chilled"."""
    return folded(value) in _PERISHABLE


def _words(value: str) -> list[str]:
    text = " ".join(words_of(value[:200]))
    for phrase in _PHRASES:
        text = text.replace(phrase, phrase.replace(" ", "_"))
    return text.split()


def no_pick_reason(value: str) -> str:
    """Why a row whose kind or name is `value` is no pick, or nothing if it may be one."""
    words = [word for word in _words(value) if word not in _FILLERS and not word.isdigit()]
    return _REASONS[words[0]] if words and all(word in _REASONS for word in words) else ""


def names_goods(value: str) -> bool:
    """Whether `value` is a usual word for the kind of row that is picked."""
    return not no_pick_reason(value) and not _GOODS.isdisjoint(_words(value))


def is_flagged(value: str) -> bool:
    """Whether any of the flags that were joined in `value` is set."""
    return any(map(is_yes, value.split()))


def reject_non_picks(lines: Lines, headings: dict[str, str]) -> None:
    """Rejects those of one table's `lines` that are no picks. `headings` are the table's, by role."""
    if lines.has("no_pick"):
        reason = f"marked by {headings['no_pick']}"
        lines.reject(lines["no_pick"].findings(headings["no_pick"], lambda cell: reason if is_flagged(cell) else ""))
    if lines.has("product"):  # shops add a discount or a charge as a line that has a name, but no SKU
        names = lines["product"].only(lines["sku"].blank & lines["aisle"].blank & lines["bin"].blank).compact()
        lines.reject(names.findings(headings["product"], lambda name: no_pick_reason(_TITLE_END.split(name)[0])))
    if lines.has("cancelled_quantity"):
        _deduct_cancelled(lines)
    if lines.has("parent", "kind"):
        _reject_parents(lines)


def _deduct_cancelled(lines: Lines) -> None:
    cancelled = np.abs(np.nan_to_num(lines["cancelled_quantity"].map(number)))
    left = lines.units - cancelled
    partly = (cancelled > 0) & (left > 0)
    lines["quantity"] = lines["quantity"].replaced(partly, left)
    lines.account.note_count(partly, "line", "a cancelled quantity is taken off the ordered one")
    lines.reject(lines.findings("cancelled_quantity", Meaning.CANCELLED, (cancelled > 0) & (left <= 0)))


def _reject_parents(lines: Lines) -> None:
    """The children are what is picked. They share their parent's fate, which alone may count what is shipped."""
    parent_of = _parents(lines)
    child = parent_of >= 0
    lines.reject(lines["rejected"].take(parent_of).only(child))
    lines.reject(lines.findings("", "a parent beside its child", np.bincount(parent_of[child], None, len(lines)) > 0))
    if lines.has("shipped_quantity"):
        lines["shipped_quantity"] = lines["shipped_quantity"].only(~child | (lines["shipped_quantity"].map(number) > 0))


def _parents(lines: Lines) -> np.ndarray:
    """Each line's parent in its order, or -1: the one that it names, or else one above that calls itself a parent."""
    place = np.arange(len(lines))
    order = lines["order"].codes
    parent_of = np.full(len(lines), -1)
    for role in filter(lines.has, ("line", "sku") if len(lines) and lines.has("parent") else ()):
        own, named = aligned([lines[role].without_decimals(), lines["parent"].without_decimals()])
        keys, first = np.unique(order * len(own.values) + own.codes, return_index=True)
        wanted = order * len(own.values) + named.codes
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found = (keys[at] == wanted) & ~named.blank & (named.codes[first[at]] != named.codes)
        parent_of = np.where(found & (parent_of < 0), first[at], parent_of)
    says_so = lines["kind"].map(lambda kind: not _PARENTS.isdisjoint(_words(kind)), bool)
    above = np.maximum.accumulate(np.where(says_so, place, -1))
    sku = lines["sku"].codes
    follows = (above >= 0) & ~says_so & (order[above] == order)
    repeats_sku = (above == place - 1) & (sku[above] == sku)
    unplaced = ~lines["parent"].blank & lines["parent"].map(lambda name: name.strip("0."), bool)
    return np.where((parent_of < 0) & follows & (repeats_sku | unplaced), above, parent_of)
