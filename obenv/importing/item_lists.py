"""Tables with one row an order, and all its items in that row, read as one line an item."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from obenv.importing.cells import plain
from obenv.importing.words import VALUES

ITEM_ROLES = ("sku", "product", "quantity")
Item = tuple[str, str, str]

_NUMBERED = re.compile(r"(?:productitem|lineitem|item|product)(\d+)(sku|name|quantity|qty)")
_NUMBERED_LAST = re.compile(r"(sku|itemname|quantity|qty)(\d+)")
_FIELD_OF = {"sku": 0, "name": 1, "itemname": 1, "quantity": 2, "qty": 2}
_KEYS = [VALUES["item_keys"][role].split() for role in ITEM_ROLES]
_KEY = r"[^\W\d][\w ]{0,30}"
_GAP = r"\s*[,;|\n]\s*"
_MEASURE = r"\d[\d.,]*\s?(?:[cm]?m|in|inch|ft|[mc]?l|k?g|[x\u00d7])\b|\d[\d.,]*(?:\"|\s*$|\s*[,;|])"
_COUNT_FIRST = re.compile(r"-?\d+(\s?[\u00d7x*])\s")
_COUNT_LAST = re.compile(rf"(.+?)\s(?:[x\u00d7*]\s?(\d{{1,6}})|\((?:qty:? ?)?(\d{{1,6}})\))(?:{_GAP}|$)", re.I)
_SAMPLE_CHARACTERS = 2000


@dataclass(frozen=True)
class Packing:
    """Where a row holds its items.

    Attributes:
        positions: The columns that hold them.
        items: Gives the SKU, name and quantity of each item in a row.
        loose: Whether only the cells showed it, and no heading.
    """

    positions: list[int]
    items: Callable[[Sequence[str]], list[Item]]
    loose: bool = False


def find_packing(header: Sequence[str]) -> Packing | None:
    """How the rows under `header` hold several items each, or None if the headings do not say."""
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


def packing_in(position: int, loose: bool = False) -> Packing:
    """Rows whose cell at `position` holds their items, in any of the usual ways or as a plain list."""
    return Packing([position], lambda row: _items(row[position]), loose)


def _items(cell: str) -> list[Item]:
    cell = cell.strip()
    if items := _described_items(cell) or _listed_items(cell) or _counted_items(cell):
        return items
    if cell.startswith("["):
        cell = re.sub(r"[\[\]\"']", "", cell)
    mark = next((mark for mark in "|;\n" if mark in cell), ",")
    return [(name, "", "") for name in cell.split(mark) if name.strip()]


def describes_items(cell: str) -> bool:
    """Whether `cell` gives items' SKUs or names under keys, which no SKU or name itself does."""
    return bool(items := _described_items(cell)) and all(sku or quantity for sku, _, quantity in items)


def lists_items(cell: str) -> bool:
    """Whether `cell` describes items, or lists them with their quantities."""
    return describes_items(cell) or bool(_listed_items(cell) or _counted_items(cell))


def seems_packed(cell: str, surely: bool) -> bool:
    """Whether `cell` holds several items. A plain list of codes counts too, unless it must hold them `surely`."""
    cell = cell[:_SAMPLE_CHARACTERS]
    if not re.search(r"[,;|\n]", cell):
        return False
    if len(_described_items(cell) or _listed_items(cell) or _counted_items(cell)) > 1:
        return True
    codes = r"(?:(?=[\w-]*[\d-])[A-Z\d][A-Z\d_-]++" + f"(?:{_GAP}|$))" + "{2,}"
    return not surely and bool(re.fullmatch(codes, cell) or re.fullmatch(r"[\w-]++(?:[;|][\w-]++)+", cell))


def _described_items(cell: str) -> list[Item]:
    """`name:Mug|sku:M1|quantity:2;name:...`, or `SKU: M1, Qty: 2|SKU: ...`, or the same as JSON."""
    if cell.lstrip().startswith(("[", "{")):
        try:
            parsed = json.loads(cell)
        except (ValueError, RecursionError):
            return []
        tables = [each for each in (parsed if isinstance(parsed, list) else [parsed]) if isinstance(each, dict)]
    elif ":" in cell:
        # An item starts with the key that the first one does; other semicolons belong to names such as "A &amp; B".
        first_key = re.escape(cell.partition(":")[0].strip()[:40])
        tables = [_fields(entry) for entry in re.split(rf"[;|,\n]\s*(?={first_key}:)", cell)]
    else:
        return []
    items = []
    for table in tables:
        values = {_item_key(key): str(value).strip() for key, value in table.items() if value not in (None, "")}
        sku, name, quantity = (next(filter(None, map(values.get, keys)), "") for keys in _KEYS)
        if sku or name:
            items.append((sku, name, quantity))
    return items


def _fields(entry: str) -> dict[str, str]:
    parts = entry.split("|") if "|" in entry else re.split(rf"[,;\n]\s*(?={_KEY}:)", entry)
    return {key.strip().lower(): value for key, _, value in (part.partition(":") for part in parts[::-1])}


def _item_key(key: str) -> str:
    return re.sub(r"^(?:product|item)(?!id$)", "", plain(key))


def _listed_items(cell: str) -> list[Item]:
    """`2 x Mug, 1 x Plate`. All items are written like the first, and the 30 x 40 cm in a name is none."""
    cell = cell.strip()
    if not (first := _COUNT_FIRST.match(cell)):
        return []
    times = re.escape(first[1])
    _, *parts = re.split(rf"(?:^|[,;|\n]\s*(?!\d+{times}\s(?:{_MEASURE})))(-?\d+){times}\s", cell)
    return [("", name, quantity) for quantity, name in zip(parts[::2], parts[1::2], strict=True)]


def _counted_items(cell: str) -> list[Item]:
    """`Mug x 2, Plate x 1`, or `Mug (2); Plate (1)`."""
    items = []
    start = 0
    while found := _COUNT_LAST.match(cell, start):
        items.append(("", found[1], found[2] or found[3]))
        start = found.end()
    return items if start == len(cell) else []
