"""Where things are: a log's zones, aisles, depths and docks as a scenario's numbers."""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.errors import suggest
from obenv.files.text import naming
from obenv.files.wording import counted
from obenv.importing.aisles import natural, number_aisles, own_numbers
from obenv.importing.cells import number, tidy, whole
from obenv.importing.draws import draws, spots, weighted
from obenv.importing.lines import Column, Lines
from obenv.problem import limits
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario

PLACE_ROLES = ("zone", "aisle", "depth", "bin")
UNKNOWN = -1


class Positions(NamedTuple):
    """Each line's `zone`, `aisle` and `depth`, and its `dock` or UNKNOWN."""

    zone: np.ndarray
    aisle: np.ndarray
    depth: np.ndarray
    dock: np.ndarray


def _labels(column: Column) -> list[str]:
    return sorted(column.present(), key=natural)


def place_codes(lines: Lines) -> Column:
    """The zone, aisle and position of each of the `lines` that has an aisle, as one code such as B-3-11."""
    parts = [lines["zone"], lines["aisle"], lines["position"].otherwise(lines["depth"])]
    return Column.joined(parts, "-").only(~lines["aisle"].blank)


def depths(lines: Lines) -> np.ndarray:
    """The depth of each of the `lines` in metres, or NaN."""
    depth = lines["depth"].map(number)
    lines.refuse(~lines["depth"].blank & ~(depth >= 0), "depth", "is not a number of metres from 0")
    return depth


class Places:
    """Fits a log's `lines` to a `scenario`, which is resized to hold them only if it is `flexible`."""

    def __init__(self, lines: Lines, scenario: Scenario, flexible: bool) -> None:
        self.scenario = scenario
        self._lines = lines
        self._flexible = flexible

    def _change(self, note: str | None, **settings: Any) -> None:
        with naming(self._lines.names[0]):
            self.scenario = override(self.scenario, settings)
        if note:
            self._lines.account.note(note)

    def _number(self, role: str) -> np.ndarray:
        """Each line's zone or dock, as `role` says, or UNKNOWN.

        Labels match the scenario's names, or are its numbers, or become the names of its unnamed parts.
        """
        column = self._lines[role]
        labels = _labels(column)
        self._lines.refuse(column.map(lambda label: (whole(label) or 0) < 0, bool), role, "is negative")
        index = self._by_number(role, labels) or self._by_name(role, labels)
        return column.map(lambda label: index.get(label.casefold(), UNKNOWN), np.int64)

    def _by_number(self, role: str, labels: list[str]) -> dict[str, int]:
        key = f"{role}s"
        tables = self.scenario.to_json()[key]
        numbers = {label: number for label in labels if (number := whole(label)) is not None}
        names = {tidy(table.get("name", "")) for table in tables}
        if not labels or len(numbers) < len(labels) or not names.isdisjoint(labels):
            return {}
        lowest = min(numbers.values())
        highest = max(numbers.values())
        first = int(highest == len(tables))
        if highest > len(tables) or lowest < first:
            return {}
        count = len(set(numbers.values()))
        all_of_them = count > 1 and lowest <= 1 and highest - lowest + 1 == count and not self._lines[role].blank.any()
        if self._flexible and role == "zone" and all_of_them:
            first = lowest
            self._change(f"the scenario has the log's {count} zones", zones=count)
            tables = self.scenario.to_json()[key]
        for label, own in numbers.items():
            tables[own - first].setdefault("name", label if "0" in label[:1] and label.isdigit() else str(own))
        self._change(f"{key} are taken to count from {first}", **{key: tables})
        return {label: own - first for label, own in numbers.items()}

    def _by_name(self, role: str, labels: list[str]) -> dict[str, int]:
        key = f"{role}s"
        parts = getattr(self.scenario, key)
        named = {tidy(part.name).casefold(): at for at, part in enumerate(parts) if part.name}
        spellings: dict[str, str] = {}
        for label in labels:
            spellings.setdefault(label.casefold(), label)
        new = [label for name, label in spellings.items() if name not in named]
        if not new:
            return named
        if self._flexible:
            most = limits.ZONES if role == "zone" else limits.DOCKS
            if len(new) > most:
                hint = "--bin-pattern" if role == "zone" and self._lines.has("bin") else f"--column {role}="
                fault = f"is one of {len(new):,} {key}, above the limit of {most}; check {hint}"
                self._lines.refuse(self._lines[role].map(new[most].__eq__, bool), role, fault)
            note = f"the scenario has the log's {counted(len(new), role)}, with standard sizes and positions"
            self._change(note, **{key: len(new)})
        tables = self.scenario.to_json()[key]
        unnamed = [at for at, table in enumerate(tables) if not table.get("name")]
        if len(new) > len(unnamed):
            extra = new[len(unnamed)]
            hint = suggest(extra, named) if named else f"the scenario has only {len(tables)}"
            fault = f"is not among the scenario's {key}; {hint}"
            self._lines.refuse(self._lines[role].map(extra.__eq__, bool), role, fault)
        for label, at in zip(new, unnamed, strict=False):
            named[label.casefold()] = at
            tables[at]["name"] = label[:200]
        self._change(f"{key} in order: {', '.join(table.get('name', '-') for table in tables)}"[:400], **{key: tables})
        return named

    def locate(self, seed: int) -> Positions:
        """Where each line is. What the log lacks is drawn for each SKU or else order, from `seed`."""
        lines = self._lines
        item = lines["order" if lines["sku"].blank.all() and lines["aisle"].blank.all() else "sku"]
        chance = draws(seed, "place", item.values)[item.codes]
        zone = self._number("zone")
        if (zone == UNKNOWN).all() and not lines["aisle"].blank.all():
            zone = self._zones_from_aisles()
        zoneless = (zone == UNKNOWN) & ~lines["aisle"].blank
        lines.refuse(zoneless, "aisle", "has no zone, though other lines have; give it one")
        drawn = weighted(chance[:, 0], self.scenario.demand.zone_weights, len(self.scenario.zones))
        zone = np.where(zone == UNKNOWN, drawn, zone)
        aisle = self._aisles(zone)
        depth = depths(lines)
        depth = np.where(np.isnan(depth), self._depths_of_positions(zone), depth)
        self._make_room(zone, aisle + 1, "aisles", "aisle")
        self._make_room(zone, np.nan_to_num(depth), "aisle_length", "depth" if lines.has("depth") else "position")
        drawn_aisle, drawn_depth = spots(self.scenario, zone, chance)
        aisle = np.where(aisle == UNKNOWN, drawn_aisle, aisle)
        return Positions(zone, aisle, np.where(np.isnan(depth), drawn_depth, depth), self._number("dock"))

    def _zones_from_aisles(self) -> np.ndarray:
        """Aisles without zones are one block, which a scenario's zones share out from the first aisle on."""
        if self._flexible:
            pickers = sum(zone.pickers for zone in self.scenario.zones)
            self._change(f"the log's aisles are one zone, with {pickers} pickers", zones=1, pickers=pickers)
        labels = _labels(self._lines["aisle"])
        zones = len(self.scenario.zones)
        zone_of = {label: at * zones // len(labels) for at, label in enumerate(labels)}
        if zones > 1:
            self._lines.account.note(f"the aisles are shared out in order over {zones} zones")
        return self._lines["aisle"].map(lambda label: zone_of.get(label, UNKNOWN), np.int64)

    def _aisles(self, zone: np.ndarray) -> np.ndarray:
        lines = self._lines
        column = lines["aisle"]
        lines.refuse(column.map(lambda label: (whole(label) or 0) < 0, bool), "aisle", "is negative")
        lines.refuse(column.map(_is_odd_number, bool), "aisle", "is neither a whole number nor a name")
        labels = [column.take(zone == at).present() for at in range(len(self.scenario.zones))]
        shared_out = lines["zone"].blank.all() and len(labels) > 1
        tables = [own_numbers(each) for each in labels] if shared_out else self._numbered(labels)
        aisle = np.full(len(lines), UNKNOWN)
        for at, table in enumerate(tables):
            by_code = np.array([table.get(label, UNKNOWN) for label in column.values])
            aisle[zone == at] = by_code[column.codes[zone == at]]
        return aisle

    def _numbered(self, labels: list[list[str]]) -> list[dict[str, int]]:
        room = [each.aisles for each in self.scenario.zones]
        numbering = number_aisles(labels, room, flexible=self._flexible, from_bins=self._lines.has("bin"))
        if numbering.first:
            self._lines.account.note(f"aisles are taken to count from {numbering.first} in every zone")
        if numbering.run_on:
            self._lines.account.note("the aisles run on from zone to zone, so each zone starts at its own lowest")
        if numbering.run_on and self._flexible and not self._lines["aisle"].blank.any():
            zones = self.scenario.to_json()["zones"]
            for zone, table in zip(zones, numbering.aisles, strict=True):
                zone["aisles"] = min(zone["aisles"], max(table.values(), default=limits.AISLES) + 1)
            self._change(None, zones=zones)
        return numbering.aisles

    def _depths_of_positions(self, zone: np.ndarray) -> np.ndarray:
        """A bin's position is a metre a step, or less where the scenario's aisles are too short for that."""
        lines = self._lines
        depth = lines["position"].map(number)
        lines.refuse(~lines["position"].blank & ~(depth >= 0), "position", "is not a number from 0")
        if np.isnan(depth).all():
            return depth
        lengths = np.array([each.aisle_length for each in self.scenario.zones])
        farthest = lengths.copy()
        if not self._flexible:
            np.fmax.at(farthest, zone, depth)
        if (farthest == lengths).all():
            lines.account.note("a bin's position is taken as metres from the front of its aisle")
            return depth
        lines.account.note("the bins' positions are spread evenly along aisles that are too short for a metre each")
        return np.asarray(np.minimum(np.round(depth * (lengths / farthest)[zone], 4), lengths[zone]))

    def _make_room(self, zone: np.ndarray, needs: np.ndarray, key: str, role: str) -> None:
        tables = self.scenario.to_json()["zones"]
        beyond = needs > np.array([table[key] for table in tables])[zone]
        if not self._flexible:
            self._lines.refuse(beyond, role, f"lies outside its zone; raise zones.{key} in the scenario")
        elif beyond.any():
            hint = "--bin-pattern" if self._lines.has("bin") else f"--column {role}="
            self._lines.refuse(needs > limits.AISLES, role, f"is above the limit of {limits.AISLES:,}; check {hint}")
            for at in np.unique(zone[beyond]):
                tables[at][key] = math.ceil(needs[zone == at].max())
            note = f"zones.{key} is raised, up to {math.ceil(needs.max())}, to hold the log's {role}s"
            self._change(note, zones=tables)


def _is_odd_number(label: str) -> bool:
    return whole(label) is None and (label.casefold() in ("nan", "inf", "-inf") or not math.isnan(number(label)))
