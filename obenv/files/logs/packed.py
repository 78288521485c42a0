"""Tables with one row an order, as WooCommerce's exporters write them, read as one line an item."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from obenv.files.logs.cells import plain

ITEM_ROLES = ("sku", "product", "quantity")
Item = tuple[str, str, str]

_NUMBERED = re.compile(r"(?:productitem|lineitem|item|product)(\d+)(sku|name|quantity|qty)")
_NUMBERED_LAST = re.compile(r"(sku|itemname|quantity|qty)(\d+)")
_FIELD_OF = {"sku": 0, "name": 1, "itemname": 1, "quantity": 2, "qty": 2}
_TIMES = re.compile(r"(?:^|,\s*)(-?\d+)\s?[\u00d7x]\s")


@dataclass(frozen=True)
class Packing:
    """Where a row holds its items.

    Attributes:
        positions: The columns that hold them.
        items: Gives the SKU, name and quantity of each item in a row.
    """

    positions: list[int]
    items: Callable[[Sequence[str]], list[Item]]


def find_packing(header: Sequence[str]) -> Packing | None:
    """How the rows under `header` hold several items each, or None if they do not."""
    names = [plain(cell) for cell in header]
    groups: dict[int, dict[int, int]] = {}
    for position, name in enumerate(names):
        if match := _NUMBERED.fullmatch(name):
            groups.setdefault(int(match[1][:9]), {})[_FIELD_OF[match[2]]] = position
        elif match := _NUMBERED_LAST.fullmatch(name):
            groups.setdefault(int(match[2][:9]), {})[_FIELD_OF[match[1]]] = position
    if any(0 in group or 1 in group for group in groups.values()):
        positions = [position for group in groups.values() for position in group.values()]
        return Packing(positions, partial(_numbered_items, list(groups.values())))
    positions = [at for at, name in enumerate(names) if re.fullmatch(r"lineitem\d+|lineitems|orderitems", name)]
    if positions:
        return Packing(positions, lambda row: [item for at in positions for item in _described_items(row[at])])
    if "products" in names and "itemssold" in names:
        position = names.index("products")
        return Packing([position], lambda row: _listed_items(row[position]))
    return None


def _numbered_items(groups: list[dict[int, int]], row: Sequence[str]) -> list[Item]:
    """Columns such as `Product Item 2 SKU` and `Product Item 2 Quantity`."""
    items = []
    for group in groups:
        sku, name, quantity = (row[group[field]].strip() if field in group else "" for field in range(3))
        if sku or name:
            items.append((sku, name, quantity))
    return items


def _described_items(cell: str) -> list[Item]:
    """`name:Mug|sku:M1|quantity:2`, with semicolons between items, or the same as JSON."""
    if cell.lstrip().startswith(("[", "{")):
        try:
            parsed = json.loads(cell)
        except (ValueError, RecursionError):
            return []
        tables = [each for each in (parsed if isinstance(parsed, list) else [parsed]) if isinstance(each, dict)]
    else:
        # An item starts with the key that the first one does; other semicolons belong to names such as "A &amp; B".
        first_key = re.escape(cell.partition(":")[0].strip()[:40])
        tables = [
            {key.strip().lower(): value for key, _, value in (part.partition(":") for part in entry.split("|")[::-1])}
            for entry in re.split(rf";\s*(?={first_key}:)", cell)
        ]
    items = []
    for table in tables:
        sku, name, product, quantity = (
            "" if table.get(key) is None else str(table[key]).strip()
            for key in ("sku", "name", "product_id", "quantity")
        )
        if sku or name or product:
            items.append((sku, name or product, quantity))
    return items


def _listed_items(cell: str) -> list[Item]:
    """Quantities and names with a times sign between them, as in WooCommerce Analytics."""
    _, *parts = _TIMES.split(cell.strip())
    return [("", name, quantity) for quantity, name in zip(parts[::2], parts[1::2], strict=True)]
