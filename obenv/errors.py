"""What obenv raises when the fault is the caller's."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument that cannot be used. The message names the cause."""


class IllegalActionError(InputError):
    """An action breaks the `rule` named, as `detail` says. The environment is as it was before the action."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(rule, detail)
        self.rule = rule
        self.detail = detail

    def __str__(self) -> str:
        return f"rule '{self.rule}': {self.detail}"


class ScenarioWarning(UserWarning):
    """The input can be played, but some orders can never be delivered on time."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Says which of the `known` words a misspelt `word` probably meant, or else lists them."""
    choices = list(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"


def one_of(option: str, value: object, choices: Collection[str]) -> str:
    """`value`, which was given for `option`, if it is among the `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {option} {value!r}; {suggest(str(value), choices)}")
    return value
