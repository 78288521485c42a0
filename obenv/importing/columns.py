"""Finding the columns of a header that may play each role."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from obenv.errors import InputError, suggest
from obenv.importing.cells import folded, plain
from obenv.importing.headings import ROLES, ranks_by_words, without_unit
from obenv.importing.systems import system_of

# Naming or ignoring the first role's column also stops the search for the others.
_COMPANIONS = {
    "status": ("line_status", "ship_status", "pick_status", "payment_status"),
    "due": ("due_time",),
    "aisle": ("bin",),
}
_LINE_ROLES = ("sku", "product", "quantity", "shipped_quantity", "open_quantity", "weight", "volume")
_LINE_PREFIX = re.compile(
    r"(?:order.?lines?|operations|auftrags(?:zeilen|positionen)|lignes de (?:la )?commande|lineas del? (?:pedido|"
    r"la orden)|righe ordine|orderregels|linhas do pedido)\s*/(.+)|line.?items?[\W_]+(.+)"
)


class Candidate(NamedTuple):
    """A column that may play a role.

    Attributes:
        positions: Its place in the header, or those of the columns that are joined to make it.
        ambiguous: Whether its values must confirm the heading.
        loose: Whether only the words of its heading fit, and not the whole.
    """

    positions: tuple[int, ...]
    ambiguous: bool = False
    loose: bool = False


def check_roles(chosen: dict[str, str], where: str = "--column") -> None:
    """Refuses a key of `chosen`, the headings by role that were given `where`, that is no role."""
    for role in chosen:
        if role not in ROLES:
            raise InputError(f"{where}: unknown role {role!r}; {suggest(role, ROLES)}")


def locate(header: Sequence[str], name: str) -> tuple[int, ...]:
    """The columns that the user means by `name`: a heading, a position from 1, or several of them joined by +."""
    name = name.strip()
    stripped = [cell.strip() for cell in header]
    if name and name in stripped:
        return (stripped.index(name),)
    parts = [locate(header, part) for part in name.split("+")] if "+" in name else []
    if parts and all(parts):
        return sum(parts, ())
    for spellings in (header, map(without_unit, header)):
        if plain(name) in (positions := _positions([plain(cell) for cell in spellings])):
            return (positions[plain(name)],)
    return (int(name) - 1,) if is_position(name) and 0 < int(name) <= len(header) else ()


def is_position(name: str) -> bool:
    """Whether the user's `name` for a column is a number, or several joined by +."""
    return bool(re.fullmatch(r"[0-9]{1,5}(\s*\+\s*[0-9]{1,5})*", name.strip()))


def name_of(header: Sequence[str], positions: Sequence[int]) -> str:
    """What `locate` takes to mean these `positions`: their headings, or their numbers where those are unclear."""
    headings = [header[at].strip() for at in positions]
    for names in (headings, [str(at + 1) for at in positions]):
        if locate(header, "+".join(names)) == tuple(positions):
            break
    return "+".join(names)


def find_columns(header: Sequence[str], chosen: dict[str, str]) -> dict[str, list[Candidate]]:
    """The columns that may play each role, the likeliest first.

    Args:
        header: The table's headings.
        chosen: Columns by role, which the user named outright. An empty name leaves the role out.
    """
    system = system_of(header)
    found = {role: [Candidate(place)] for role, name in chosen.items() if name and (place := locate(header, name))}
    taken = {position for candidates in found.values() for position in candidates[0].positions}
    exact = _positions([plain(cell) for cell in header])
    of_lines = _positions([_without_line_prefix(cell) for cell in header])
    bare = _positions([plain(without_unit(cell)) for cell in header])
    by_words = {at: ranks for at, cell in enumerate(header) if (ranks := ranks_by_words(cell))}
    closed = {*chosen, *(other for role in chosen for other in _COMPANIONS.get(role, ()))}
    closed |= {"product"} if chosen.get("sku") == "" else set()
    misleading = system.misleading.split()
    for name, role in ROLES.items():
        own = system.headings.get(name, "").split()
        known = {heading: entry for heading, entry in role.whole.items() if heading not in misleading}
        known |= {heading: (at - len(own), False) for at, heading in enumerate(own)}
        ranked = [(1, known[each][0], Candidate((at,), known[each][1])) for each, at in exact.items() if each in known]
        if name in _LINE_ROLES:
            ranked += [(0, known[each][0], Candidate((at,))) for each, at in of_lines.items() if each in known]
        if name not in ("order", "depth"):  # "Order (total)" is no order number, and "Depth (cm)" not in metres
            unitless = {each: at for each, at in bare.items() if each in known and each not in exact}
            ranked += [(2, known[each][0], Candidate((at,), True)) for each, at in unitless.items()]
        last_whole = max((rank for rank, _ in role.whole.values()), default=-1)
        fitting = {at: ranks[name] for at, ranks in by_words.items() if name in ranks}
        ranked += [(1 if rank < last_whole else 3, rank, Candidate((at,), True, True)) for at, rank in fitting.items()]
        candidates = [each for *_, each in sorted(ranked) if taken.isdisjoint(each.positions)]
        if candidates and name not in closed and (not role.beside or role.beside in found):
            found[name] = candidates
    if closed.isdisjoint(("time", "date")) and (parts := locate(header, "year+month+day")):
        found.setdefault("date", [Candidate(parts, ambiguous=True)])
    return {role: found[role] for role in ROLES if role in found}


def known_columns(row: Sequence[str], chosen: dict[str, str]) -> set[tuple[int, ...]]:
    """The best column for each role if `row` were the header. Any row has a position, so those `chosen` are ignored."""
    by_heading = {role: name for role, name in chosen.items() if name and not is_position(name)}
    return {candidates[0].positions for candidates in find_columns(row[:1000], by_heading).values()}


def _positions(names: list[str]) -> dict[str, int]:
    return {name: position for position, name in reversed(list(enumerate(names))) if name}


def _without_line_prefix(heading: str) -> str:
    """`Order Lines/Quantity` and `Lineitem quantity` both give `quantity`; a heading without such a prefix, nothing."""
    match = _LINE_PREFIX.fullmatch(folded(heading).strip())
    if not match:
        return ""
    name = plain(match[1] or match[2])
    return "itemname" if name == "name" and match[2] else name
