"""What a status such as "Awaiting payment" or "Pick complete" says about an order line."""

import re
from enum import StrEnum
from functools import lru_cache

from obenv.importing.cells import folded
from obenv.importing.words import VALUES, words_of

_LONGEST = 100  # characters of a status that are read
_FIRST_UNSPACED = "\u1100"  # scripts from here on put no spaces between their words


class Meaning(StrEnum):
    """What a status can mean. Those that stop a line from being picked read as the reason."""

    CANCELLED = "cancelled"
    FAILED = "failed or rejected"
    DRAFT = "a draft or quotation"
    REFUNDED = "refunded or expired"
    HELD = "on hold or back-ordered"
    UNPAID = "unpaid"
    SHIPPED = "already shipped"
    COMPLETED = "completed"  # the whole order is, which means shipped unless another column says otherwise
    PICKED = "picked"
    WAITING = "not shipped"
    SILENT = "silent on shipping"
    UNKNOWN = "unknown"


NEVER_PICKED = (Meaning.CANCELLED, Meaning.FAILED, Meaning.DRAFT)

# Patterns over a status's concepts, where ? is an unknown word and a comma ends a clause. The first that fits counts.
_NOT_YET = "(negated|partly|pending|ready)"
_TRANSPORT = "(shipping|delivery)"
_RULES = [
    (r"(negated|partly) (cancelled|failed)|cancelled (failed|partly)", Meaning.SILENT),
    (r"(paperwork|picking) (cancelled|failed|draft)|shipped picked$", Meaning.WAITING),
    (r"cancelled", Meaning.CANCELLED),
    (r"delivery (\S+ )?failed|failed delivery", Meaning.SHIPPED),
    (
        rf"{_NOT_YET} \w+ and shipped|partly , (shipped|finished)|shipped (, )?(partly|pending|picking)$",
        Meaning.WAITING,
    ),
    (rf"(^|, |(paid|picked|picking|finished|usual|and|{_TRANSPORT}) )shipped", Meaning.SHIPPED),
    (rf"^({_TRANSPORT} )+finished$|^finished {_TRANSPORT}$", Meaning.SHIPPED),
    (r"refunded (failed|partly)|(negated|partly) refunded", Meaning.SILENT),
    (r"(shipping|clearance|\?) failed", Meaning.HELD),  # a step has failed, and not the order
    (r"failed", Meaning.FAILED),
    (rf"^{_TRANSPORT} draft", Meaning.WAITING),
    (r"draft", Meaning.DRAFT),
    (r"(?<!negated )held|(pending|negated) (clearance|refunded)|(clearance|refunded) pending", Meaning.HELD),
    (r"refunded", Meaning.REFUNDED),
    (rf"unpaid|(negated|partly) paid|{_NOT_YET} (\? )*payment(?! (paid|usual|finished))", Meaning.UNPAID),
    (rf"payment (, )?(pending(?! ({_TRANSPORT}|picking))|(negated|partly)( usual| finished|$))", Meaning.UNPAID),
    (r"^finished( , finished)?$", Meaning.COMPLETED),
    (rf"{_NOT_YET} (\w+ and )?(picked|finished)|picked (partly|pending|paperwork)( paperwork| \?|$)", Meaning.WAITING),
    (rf"picked|picking finished|finished picking|ready (pending )?({_TRANSPORT}|shipped)", Meaning.PICKED),
    (rf"{_NOT_YET}|picking|paperwork|^{_TRANSPORT}( {_TRANSPORT})?$", Meaning.WAITING),
    (r"paid|payment|usual|held", Meaning.SILENT),
]


def _pattern(stem: str) -> str:
    if stem >= _FIRST_UNSPACED:
        return stem
    return r"\b" + stem.replace("_", " ").rstrip(".") + (r"\b" if stem.endswith(".") else r"\w*")


_CONCEPT_OF = {stem: concept for concept, stems in VALUES["statuses"].items() for stem in folded(stems).split()}
_STEMS = sorted(_CONCEPT_OF, key=lambda stem: -len(stem.rstrip(".")))
_WORD = re.compile("|".join(f"({_pattern(stem)})" for stem in _STEMS) + rf"|,|[{_FIRST_UNSPACED}-\U0010ffff]|[^\W\d]+")


def _concepts(text: str) -> list[str]:
    """The concepts of the words in `text`, without fillers and numbers."""
    text = re.sub(r"\d+ ?(of|/) ?\d+", "partly", text[:_LONGEST].replace("&", " and "))
    clauses = re.split(r"[,;:(|>]| - |(?<!\b\w)/", text)
    found = _WORD.finditer(" , ".join(filter(None, (" ".join(words_of(clause)) for clause in clauses))))
    concepts = (_CONCEPT_OF[_STEMS[each.lastindex - 1]] if each.lastindex else "?,"[each[0] == ","] for each in found)
    return " ".join(concept for concept in concepts if concept != "filler").strip(", ").split()


def topic_of(heading: str) -> str:
    """What the statuses under `heading` are about: payment, paperwork, picking, shipping, delivery, or nothing."""
    concepts = [{"paid": "payment", "picked": "picking"}.get(each, each) for each in _concepts(heading)]
    return next((each for each in ("payment", "paperwork", "picking", "shipping", "delivery") if each in concepts), "")


@lru_cache(maxsize=4096)
def meaning_of(status: str, topic: str = "") -> Meaning:
    """What `status` means in a column on this `topic`. "Completed" under a payment's heading is "Payment completed"."""
    concepts = _concepts(status)
    if set(concepts) <= {"?", ","}:
        return Meaning.UNKNOWN
    phrase = " ".join([topic, *concepts]).strip()
    return next((meaning for rule, meaning in _RULES if re.search(rule, phrase)), Meaning.UNKNOWN)


def is_status(value: str) -> bool:
    """Whether `value` is a usual word for the state of an order."""
    return meaning_of(value) != Meaning.UNKNOWN
