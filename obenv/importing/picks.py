"""A log's remaining lines as the picks of an instance, with the words that a pick list shows."""

import re

import numpy as np

from obenv.importing.cells import number, some
from obenv.importing.containers import Picks, refuse_unclear, split_orders, unit_sizes, units_matter
from obenv.importing.lines import Lines
from obenv.importing.non_picks import is_perishable
from obenv.importing.places import Positions, place_codes
from obenv.importing.statuses import is_set
from obenv.problem import limits
from obenv.problem.instance import Labels, Orders
from obenv.problem.scenario import Scenario


class OrderBuilder:
    """Turns `lines` into orders. One that fits no vehicle of the `scenario` becomes several numbered parts.

    Args:
        lines: All of them are picked.
        places: Where each line is.
        codes: The codes of the lines' orders, in the order that the instance is to have.
        scenario: The site.
        pick_units: Whether each unit is a pick, and not each line.

    Attributes:
        line: Each pick's line.
        code: The code of each order, which the parts of a split one share.
        numbers: The log's number of each order, and `ids` its name in the instance.
        split: The numbers of the orders that were split.
    """

    def __init__(
        self, lines: Lines, places: Positions, codes: np.ndarray, scenario: Scenario, pick_units: bool
    ) -> None:
        self._lines = lines
        self._places = places
        self._scenario = scenario
        self._pick_units = pick_units
        self._unit_size = unit_sizes(lines, scenario)
        self._picks = self._split(codes)
        keys, self._owner = np.unique(self._picks.order * limits.PICKS + self._picks.part, return_inverse=True)
        order, part = np.divmod(keys, limits.PICKS)
        self.line = self._picks.line
        self.code = codes[order]
        self.numbers = [lines["order"].values[code] for code in self.code.tolist()]
        self.split = [name for name, at in zip(self.numbers, part.tolist(), strict=True) if at == 1]
        self.ids = [
            name if parts == 1 else f"{name} (part {at + 1} of {parts})"
            for name, at, parts in zip(self.numbers, part.tolist(), np.bincount(order)[order].tolist(), strict=True)
        ]

    def _split(self, codes: np.ndarray) -> Picks:
        lines = self._lines
        places = self._places
        number_of = np.zeros(len(lines["order"].values), np.int64)
        number_of[codes] = np.arange(len(codes))
        owner = number_of[lines["order"].codes]
        line = np.lexsort((lines["quantity"].codes, lines["sku"].codes, places.depth, places.aisle, places.zone, owner))
        quantity = self._quantities()[line]
        if self._pick_units:
            line = np.repeat(line, np.ceil(quantity).astype(np.int64))
            quantity = np.ones(len(line))
        capacity = max((each.capacity for each in self._scenario.vehicles), default=limits.CONTAINERS)
        return split_orders(Picks(line, owner[line], 0 * line, quantity), places.zone, self._unit_size, capacity)

    def _quantities(self) -> np.ndarray:
        lines = self._lines
        units = lines.units
        if self._pick_units or units_matter(self._scenario):
            # SAP gives every quantity three decimals, which no column of thousands has throughout.
            decimals = all(re.fullmatch(r"\d+[.,]000", text) for text in lines["quantity"].present())
            if not (decimals and lines.account.systems == ["SAP"]):
                refuse_unclear(lines, "quantity")
            for what, amounts, limit in (
                ("picks", np.ceil(units) * self._pick_units, limits.PICKS),
                ("units", np.ceil(units), limits.UNITS),
                ("containers", units * self._unit_size, limits.CONTAINERS),
            ):
                lines.refuse(np.cumsum(amounts) > limit, "quantity", f"takes the {what} above the limit of {limit:,}")
        return units

    def orders(self, arrival: np.ndarray, due: np.ndarray, dock: np.ndarray, picked: np.ndarray) -> Orders:
        """The orders, given the `arrival`, `due` and `dock` of each order code, and which lines are `picked`."""
        quantity = self._picks.quantity if units_matter(self._scenario) else np.ones(len(self.line))
        zone = self._places.zone[self.line]
        part = self._owner * limits.ZONES + zone  # an order's part in a zone is done only when all of its lines are
        picked = picked[self.line]
        return Orders(
            ids=self.ids,
            arrival=arrival[self.code],
            due=due[self.code],
            dock=dock[self.code],
            pick_order=self._owner,
            pick_zone=zone,
            pick_aisle=self._places.aisle[self.line],
            pick_depth=self._places.depth[self.line],
            pick_done=~np.isin(part, part[~picked]) if picked.any() else picked,
            perishable=np.bincount(self._owner, self._perishable_lines()[self.line], len(self.ids)) > 0,
            pick_units=np.ceil(quantity).astype(np.int64),
            pick_size=quantity * self._unit_size[self.line],
        )

    def _perishable_lines(self) -> np.ndarray:
        column = self._lines["perishable"]
        account = self._lines.account
        marked = column.map(is_perishable, bool)
        if marked.any() and not self._scenario.perishable.cost_per_hour:
            account.note("perishable orders cost nothing more until the scenario sets perishable.cost_per_hour")
        if others := [value for value in column.take(~marked).present() if is_set(value)]:
            account.warn(f"these count as not perishable: {some(others)}; write yes or no in that column")
        return marked

    def labels(self) -> Labels:
        """What a pick list shows of each pick."""
        lines = self._lines
        written = lines["quantity"].rewritten(lambda text: text if re.search(r"[.,]\d{3}", text) else _short(text))
        divided = self._picks.quantity < written.map(number)[self.line]
        columns = {
            "sku": lines["sku"].take(self.line),
            "product": lines["product"].otherwise(lines["description"]).take(self.line),
            "location": lines["bin"].otherwise(place_codes(lines)).take(self.line),
            "quantity": written.take(self.line).replaced(divided, self._picks.quantity),
        }
        if self._pick_units:
            del columns["quantity"]
        bounds = np.searchsorted(self._owner, np.arange(len(self.ids) + 1)).tolist()
        spans = list(map(slice, bounds, bounds[1:]))
        labels: Labels = {}
        for name, column in columns.items():
            if not column.blank.all():
                texts = np.array(column.values, object)[column.codes].tolist()
                labels[name] = dict(zip(self.ids, map(texts.__getitem__, spans), strict=True))
        return labels


def _short(quantity: str) -> str:
    return f"{number(quantity):.15g}"
