"""How many containers a log's lines fill, and the parts of an order that fits no vehicle."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from obenv.importing.cells import number
from obenv.importing.decimal_marks import UNCLEAR
from obenv.importing.headings import mentions
from obenv.importing.lines import Column, Lines
from obenv.importing.words import VALUES, words_of
from obenv.problem import limits
from obenv.problem.scenario import Scenario
from obenv.problem.tours import containers_for

MEASURES = {"weight": "container_kg", "volume": "container_litres"}  # each role, with the key that makes it count
_AMOUNT = re.compile(r"(.*?\d)\s*([^\W\d]\w*)?\.?")


def measure_units(lines: Lines, headings: dict[str, str], scenario: Scenario) -> None:
    """Turns the weights and volumes of `lines` into the kilograms and litres of a unit, if `scenario` counts them."""
    for role, key in MEASURES.items():
        if not lines.has(role) or not getattr(scenario.picking, key):
            continue
        refuse_unclear(lines, role)
        factors = VALUES["measures"][role]
        unit = next((word for word in words_of(headings[role]) if word in factors), next(iter(factors)))
        amount = lines[role].map(partial(_amount, unit=unit, factors=factors))
        units = np.maximum(lines.units, 1e-9)
        owner = _owner(lines, amount, units, headings[role]) if lines.has("order") else "unit"
        if owner == "order":
            order = lines["order"]
            amount = Column.of_numbers(amount).shared(order).map(number) / np.bincount(order.codes, units)[order.codes]
        lines[role] = Column.of_numbers(amount / units if owner == "line" else amount)
        lines.account.note(f"{headings[role]!r} is read as the {role} of one {owner}, in {unit} unless a cell says")


def refuse_unclear(lines: Lines, role: str) -> None:
    """Stops at a number for `role` such as 1,200, whose table does not show its decimal mark."""
    unclear = lines[role].map(UNCLEAR.fullmatch, bool)
    lines.refuse(unclear, role, "could be thousands or a fraction; write it without the mark, or with a fourth decimal")


def _amount(cell: str, unit: str, factors: dict[str, float]) -> float:
    match = _AMOUNT.fullmatch(cell[:40])
    amount = number(match[1]) * factors.get("".join(words_of(match[2] or unit)), math.nan) if match else math.nan
    return amount if amount >= 0 else math.nan


def _owner(lines: Lines, amount: np.ndarray, units: np.ndarray, heading: str) -> str:
    """Whether each `amount` is that of one unit, line or order. The values are asked before the `heading`."""
    sku = lines["sku"].otherwise(lines["product"])
    as_unit, as_line = (Column.of_numbers(each).follows(sku) for each in (amount, amount / units))
    if max(as_unit, as_line) >= 0.9 and as_unit != as_line:
        return "unit" if as_unit > as_line else "line"
    is_total = mentions(heading, "total|order|line") and not re.search(r"unit|each|line.?item", heading, re.I)
    one_an_order = Column.of_numbers(amount).shared(lines["order"]).follows(lines["order"]) == 1
    if one_an_order and (is_total or as_unit < 0.5) and not mentions(heading, "line"):
        return "order"
    return "line" if is_total else "unit"


def units_matter(scenario: Scenario) -> bool:
    """Whether a line's quantity changes its time or its size in this `scenario`."""
    picking = scenario.picking
    return bool(picking.unit_minutes or picking.container_units or picking.container_kg or picking.container_litres)


def unit_sizes(lines: Lines, scenario: Scenario) -> np.ndarray:
    """The containers that one unit of each of the `lines` fills: by count, weight or volume, whichever is most."""
    picking = scenario.picking
    size = np.full(len(lines), 1 / (picking.container_units or math.inf))
    for role, key in MEASURES.items():
        if room := getattr(picking, key):
            size = np.fmax(size, lines[role].map(number) / room)
            if lacking := int(lines[role].blank.sum()):
                lines.account.warn(
                    f"picking.{key} is set, but {lacking:,} of {len(lines):,} lines have no {role}; "
                    f"--column {role}=HEADING names its column in the log or in --locations"
                )
    return size


@dataclass(frozen=True)
class Picks:
    """For each pick: its `line`, its `order`, the `part` of that order from 0, and its `quantity`."""

    line: np.ndarray
    order: np.ndarray
    part: np.ndarray
    quantity: np.ndarray


def split_orders(picks: Picks, zone: np.ndarray, unit_size: np.ndarray, capacity: int) -> Picks:
    """`picks`, sorted by order and zone, with each order above `capacity` in parts. The arrays are by line."""
    size = picks.quantity * unit_size[picks.line]
    keys, key_of = np.unique(picks.order * limits.ZONES + zone[picks.line], return_inverse=True)
    too_large = np.bincount(keys // limits.ZONES, containers_for(np.bincount(key_of, size))) > capacity
    if not too_large.any():
        return picks
    whole = np.flatnonzero(~too_large[picks.order])
    rows = [np.column_stack([whole, picks.part[whole], picks.quantity[whole]])]
    for order in np.flatnonzero(too_large):
        own = np.arange(*np.searchsorted(picks.order, [order, order + 1]))
        columns = (own, zone[picks.line[own]], picks.quantity[own], unit_size[picks.line[own]])
        rows.append(np.array(list(_fill_vehicles(zip(*(each.tolist() for each in columns), strict=True), capacity))))
    table = np.concatenate(rows)
    table = table[np.argsort(table[:, 0], kind="stable")]
    pick, part = table[:, :2].T.astype(np.int64)
    return Picks(picks.line[pick], picks.order[pick], part, table[:, 2])


def _fill_vehicles(picks: Iterator[tuple[int, int, float, float]], capacity: int) -> Iterator[tuple[int, int, float]]:
    """Fills one vehicle after another, and divides only a pick that is too large for an empty one."""
    part = 0
    load = 0.0
    last_zone = -1
    for pick, zone, quantity, unit_size in picks:
        if zone != last_zone and load:  # zones share no container
            load = math.ceil(load - 1e-9)
        last_zone = zone
        most = max(math.floor(capacity / unit_size + 1e-9), 1) if 0 < unit_size <= capacity else quantity
        while quantity > 0:
            taken = min(quantity, most)
            size = max(taken * unit_size, 1e-7)
            if load and load + size > capacity + 1e-9:
                part += 1
                load = 0
            yield pick, part, taken
            load += size
            quantity -= taken
