"""What a single heading may mean, as a whole or by its words."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from obenv.importing.cells import folded, plain
from obenv.importing.words import load, words_of

_LONGEST = 80  # characters; a longer cell is no heading
_VAGUE = ("number", "store", "pick", "bin", "address", "each")


@dataclass(frozen=True)
class Role:
    """What a column can mean to the import. `words/roles.toml` explains the keys.

    Attributes:
        whole: By whole heading, its rank and whether its values must confirm it.
        patterns: By rank, the patterns of words.
    """

    whole: dict[str, tuple[int, bool]]
    patterns: dict[int, dict[str, Any]]
    quiet: bool = False
    several: bool = False
    beside: str = ""


def _role(headings: list[Any], **keys: Any) -> Role:
    entries = [each for entry in headings for each in (entry.split() if isinstance(entry, str) else [entry])]
    ranked = list(enumerate(entries))
    whole = {name.rstrip("?"): (rank, name.endswith("?")) for rank, name in ranked if isinstance(name, str)}
    return Role(whole, {rank: entry for rank, entry in ranked if isinstance(entry, dict)}, **keys)


def _concepts_by_word() -> dict[str, set[str]]:
    concepts = defaultdict(set)
    for concept, words in load("concepts").items():
        for word in folded(words).split():
            concepts[word].add(concept)
    return dict(concepts)


ROLES = {name: _role(**keys) for name, keys in load("roles").items()}
_CONCEPTS = _concepts_by_word()
_WHOLE = {name for role in ROLES.values() for name in role.whole}


def without_unit(heading: str) -> str:
    """`heading` without the remark in brackets at its end, such as a unit."""
    return re.sub(r"[(\[][^()\[\]]{2,40}[)\]]\s*$", "", heading)


@lru_cache(maxsize=4096)
def _parted(word: str) -> tuple[str, ...]:
    """The known words that were run together in `word`, or nothing."""
    if word in _CONCEPTS:
        return (word,)
    shortest = 1 if word[0] >= "\u1100" else 2  # from there on, one character may be a word
    for cut in range(len(word) - shortest, shortest - 1, -1):
        if word[:cut] in _CONCEPTS and (rest := _parted(word[cut:])):
            return (word[:cut], *rest)
    return ()


@lru_cache(maxsize=4096)
def _meanings(heading: str) -> list[set[str]]:
    """The concepts of each word in `heading` but the fillers. An unknown word has none."""
    words = words_of(re.sub(r"#|№|(?<=\b[Nn])[°º]", " no ", without_unit(heading))) if len(heading) <= _LONGEST else []
    meanings = [_CONCEPTS.get(part, set()) for word in words for part in _parted(word) or [word]]
    return [each for each in meanings if each != {"filler"}]


def mentions(heading: str, concepts: str) -> bool:
    """Whether `heading` has a word of each of the `concepts`, where `a|b` is either."""
    present = set().union(*_meanings(heading))
    return all(not present.isdisjoint(group.split("|")) for group in concepts.split())


def is_vague(heading: str) -> bool:
    """Whether `heading`, such as `Code` or `Stellplatz`, has no known word that says what it is about."""
    return all(not each or not each.isdisjoint(_VAGUE) for each in _meanings(heading))


def _fits(heading: str, words: str, also: str = "", unknown: int = 0) -> bool:
    allowed = {"filler", *re.split(r"[ |]", words), *also.split()}
    strays = [each for each in _meanings(heading) if allowed.isdisjoint(each)]
    return len(strays) <= unknown and not any(strays) and mentions(heading, words)


@lru_cache(maxsize=4096)
def ranks_by_words(heading: str) -> dict[str, int]:
    """By role, the rank of the first pattern that `heading` fits. One that is known as a whole fits none."""
    if not any(_meanings(heading)) or plain(heading) in _WHOLE:
        return {}
    return {
        name: rank
        for name, role in ROLES.items()
        for rank, pattern in reversed(role.patterns.items())
        if _fits(heading, **pattern)
    }
