"""Numbering a log's aisles from 0, by one rule for all zones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from obenv.importing.cells import whole


def natural(label: str) -> list[Any]:
    """A sorting key for `label` that puts A2 before A10."""
    return [part.zfill(20) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", label.casefold()))]


@dataclass(frozen=True)
class Numbering:
    """How a log's aisles were numbered.

    Attributes:
        aisles: For each zone, the aisle of each label.
        run_on: Whether the log's labels run on from zone to zone, so that each zone starts at its own lowest.
        first: Otherwise, the log's number for every zone's aisle 0.
    """

    aisles: list[dict[str, int]]
    run_on: bool
    first: int


def number_aisles(labels: Sequence[list[str]], room: Sequence[int], *, flexible: bool, from_bins: bool) -> Numbering:
    """Numbers stay, A01 to A11 keep their gaps, and other names go in natural order.

    Args:
        labels: Each zone's aisle labels.
        room: How many aisles each zone of the scenario has.
        flexible: Whether the scenario may be changed to fit.
        from_bins: Whether the labels are parts of bin codes, which seldom run on.
    """
    numbers = [_numbers(each) for each in labels]
    if None in numbers:
        return _by_name(labels)
    tables = [each or {} for each in numbers]
    lowest = min((number for table in tables for number in table.values()), default=0)
    if all(whole(label) is not None for each in labels for label in each):
        first = int(lowest > 0 and not _fits(tables, room, 0))
    else:
        first = lowest
    spans = sorted((min(table.values()), max(table.values())) for table in tables if table)
    apart = len(spans) > 1 and all(high < low for (_, high), (low, _) in pairwise(spans))
    several_each = all(low < high for low, high in spans)
    if _fits(tables, room, first):
        unbroken = lowest <= 1 and all(low == high + 1 for (_, high), (low, _) in pairwise(spans))
        run_on = flexible and apart and unbroken and several_each
    elif flexible:
        run_on = apart and (several_each or not from_bins)
    else:
        run_on = apart or _all_differ(labels)
    if run_on:
        return Numbering([from_lowest(table) for table in tables], True, 0)
    return Numbering([{label: number - first for label, number in table.items()} for table in tables], False, first)


def from_lowest(table: dict[str, int]) -> dict[str, int]:
    """The numbers in `table`, moved down so that the lowest is 0."""
    lowest = min(table.values(), default=0)
    return {label: number - lowest for label, number in table.items()}


def own_numbers(labels: list[str]) -> dict[str, int]:
    """One zone's `labels`, numbered from 0 without regard to other zones."""
    return from_lowest(_numbers(labels) or _ranks(labels))


def _numbers(labels: list[str]) -> dict[str, int] | None:
    """The number in each label, unless they are names."""
    wholes = {label: number for label in labels if (number := whole(label)) is not None}
    if len(wholes) == len(labels):
        return wholes
    parts = [match for label in labels if (match := re.fullmatch(r"(.*?)([0-9]{1,3})", label))]
    if len(parts) == len(labels) and len({part[1].casefold() for part in parts}) == 1:
        return {part[0]: int(part[2]) for part in parts}
    return None


def _ranks(labels: list[str]) -> dict[str, int]:
    names = sorted({label.casefold() for label in labels}, key=lambda name: (natural(name), name))
    rank = {name: at for at, name in enumerate(names)}
    return {label: rank[label.casefold()] for label in labels}


def _by_name(labels: Sequence[list[str]]) -> Numbering:
    if _all_differ(labels):
        return Numbering([own_numbers(each) for each in labels], sum(map(bool, labels)) > 1, 0)
    rank = _ranks([label for each in labels for label in each])
    return Numbering([{label: rank[label] for label in each} for each in labels], False, 0)


def _all_differ(labels: Sequence[list[str]]) -> bool:
    """Whether no two zones share a label, and the labels are more than bare numbers."""
    names = [name for each in labels for name in {label.casefold() for label in each}]
    return len(set(names)) == len(names) and any(whole(name) is None for name in names)


def _fits(tables: Sequence[dict[str, int]], room: Sequence[int], first: int) -> bool:
    return all(max(table.values()) - first < aisles for table, aisles in zip(tables, room, strict=True) if table)
