"""The checker's own copy of the draws that docs/uncertainty.md defines."""

import math
from typing import Any

_WORDS = 2**64
_STEP = 0x9E3779B97F4A7C15
_KINDS = {"picking": 1, "picker_pace": 2, "driving": 3, "traffic": 4, "absence": 6, "breakdown": 7}


def _scramble(word: int) -> int:
    word = (word + _STEP) % _WORDS
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % _WORDS
    word = (word ^ word >> 27) * 0x94D049BB133111EB % _WORDS
    return word ^ word >> 31


def _fraction(word: int) -> float:
    return (word >> 11) / 2**53


class Luck:
    """The luck of the run record `record`. A plan, which has a `start`, has none.

    Attributes:
        known: Whether the record's seed drew it all. A fork has its luck from two seeds, and is taken at its word.
    """

    def __init__(self, record: dict[str, Any]) -> None:
        self._sizes = {} if "start" in record else record["scenario"].get("uncertainty", {})
        self._seed = record.get("seed", 0)
        self.known = not record.get("forked")

    def has(self, *kinds: str) -> bool:
        """Whether any of the `kinds` of uncertainty is set."""
        return any(self._sizes.get(kind) for kind in kinds)

    def _word(self, kind: str, names: tuple[int, ...]) -> int:
        word = int(self._seed)
        for number in (_KINDS[kind], *names, 0, 0)[:4]:
            word = _scramble(word) ^ number % _WORDS
        return _scramble(word)

    def strikes(self, kind: str, *names: int) -> bool:
        """Whether the mishap `kind` befalls the thing with the numbers `names`."""
        return self.has(kind) and _fraction(self._word(kind, names)) < self._sizes[kind]

    def factor(self, kind: str, *names: int) -> float:
        """The factor of `kind` for the thing with the numbers `names`."""
        if not self.has(kind):
            return 1.0
        word = self._word(kind, names)
        normal = math.sqrt(-2 * math.log(1 - _fraction(word))) * math.cos(math.tau * _fraction(_scramble(word)))
        variance = math.log1p(self._sizes[kind] ** 2)
        return math.exp(math.sqrt(variance) * normal - variance / 2)
