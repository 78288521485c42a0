"""How the checker reports a broken rule."""

from typing import Any

SLACK = 1e-5  # minutes


class BrokenRuleError(Exception):
    """A run record breaks the rule named `rule`; `detail` says where."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(rule, detail)
        self.rule = rule
        self.detail = detail

    def __str__(self) -> str:
        return f"rule '{self.rule}' is broken: {self.detail}"


def require(condition: Any, rule: str, detail: str) -> None:
    """Raises `BrokenRuleError` with `rule` and `detail` unless `condition` holds."""
    if not condition:
        raise BrokenRuleError(rule, detail)
