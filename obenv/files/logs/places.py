"""Where things are: a log's zones, aisles, depths and docks as a scenario's numbers."""

import math
import re
from typing import Any

import numpy as np

from obenv.errors import InputError, suggest
from obenv.files.logs.draws import draws, weighted
from obenv.files.logs.lines import Column, Lines, number
from obenv.files.logs.sheets import tidy
from obenv.files.text import naming
from obenv.problem import limits
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.sim.generator import DEPTH_SLOTS

PLACE_ROLES = ("zone", "aisle", "depth")
UNKNOWN = -1


def _natural(label: str) -> list[Any]:
    return [part.zfill(20) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", label.casefold()))]


def _whole(label: str) -> int | None:
    match = re.fullmatch(r"(-?[0-9]{1,15})([.,]0+)?", label)
    return int(match[1]) if match else None


def _labels(column: Column, among: Any = slice(None)) -> list[str]:
    return sorted((column.values[code] for code in np.unique(column.codes[among]) if code), key=_natural)


def share_sku_places(lines: Lines, locations: Lines | None) -> None:
    """A blank zone, aisle or depth takes the SKU's own: from the locations file, or else from its other lines."""
    sku = lines["sku"]
    if locations is not None:
        locations.drop(locations["sku"].blank, "no SKU")
        _depths(locations)
        lines.notes += [
            f"{count:,} rows of {locations.names[0]} are ignored: {why}"
            for why, (count, _) in locations.dropped.items()
        ]
    for role in PLACE_ROLES:
        own, known = lines[role], _known_places(locations, role) if locations is not None else {}
        values = sorted({*own.values, *known.values()})
        index = {value: at for at, value in enumerate(values)}
        codes, by_sku = own.map(index.__getitem__, np.int64), np.zeros(len(sku.values), np.int64)
        np.maximum.at(by_sku, sku.codes[~sku.blank], codes[~sku.blank])
        listed = np.array([index[known.get(name, "")] for name in sku.values])
        lines[role] = Column(values, np.where(own.blank, np.where(listed, listed, by_sku)[sku.codes], codes))


def _depths(lines: Lines) -> np.ndarray:
    depth = lines["depth"].map(number)
    lines.refuse(~lines["depth"].blank & ~(depth >= 0), "depth", "is not a number of metres from 0")
    return depth


def _known_places(locations: Lines, role: str) -> dict[str, str]:
    sku, place = locations["sku"], locations[role]
    given, chosen = ~sku.blank & ~place.blank, np.zeros(len(sku.values), np.int64)
    chosen[sku.codes[given][::-1]] = place.codes[given][::-1]
    locations.refuse(given & (chosen[sku.codes] != place.codes), "sku", f"is listed with a second {role}; keep one")
    return {name: place.values[code] for name, code in zip(sku.values, chosen.tolist(), strict=True) if code}


class Places:
    """Fits a log to a scenario. The default scenario grows to hold the log; a user's own is never resized."""

    def __init__(self, lines: Lines, scenario: Scenario, flexible: bool) -> None:
        self._lines, self.scenario, self._flexible = lines, scenario, flexible

    def _resize(self, note: str, **settings: Any) -> None:
        with naming(self._lines.names[0]):
            self.scenario = override(self.scenario, settings)
        self._lines.notes.append(note)

    def number(self, role: str) -> np.ndarray:
        """Each line's zone or dock, or UNKNOWN. Labels match the scenario's names, or are its numbers, or get names."""
        lines, key = self._lines, f"{role}s"
        labels, parts = _labels(lines[role]), getattr(self.scenario, key)
        lines.refuse(lines[role].map(lambda label: (_whole(label) or 0) < 0, bool), role, "is negative")
        named = {tidy(part.name).casefold(): at for at, part in enumerate(parts) if part.name}
        wholes = [whole for label in labels if (whole := _whole(label)) is not None]
        if len(wholes) == len(labels) and not named.keys() & set(labels) and max(wholes, default=0) <= len(parts):
            first = int(max(wholes, default=0) == len(parts))
            if min(wholes, default=first) >= first:
                lines.notes += [f"{key} are taken to count from {first}"] if labels else []
                return lines[role].map(lambda label: UNKNOWN if (n := _whole(label)) is None else n - first, np.int64)
        new = list({label.casefold(): label for label in reversed(labels) if label.casefold() not in named}.values())[
            ::-1
        ]
        if self._flexible and new:
            most = limits.ZONES if role == "zone" else limits.DOCKS
            if len(new) > most:
                raise InputError(
                    f"{lines.names[0]}: {len(new):,} {key} is above the limit of {most}; check --column {role}="
                )
            self._resize(
                f"the scenario has the log's {len(new)} {key}, with standard sizes and positions", **{key: len(new)}
            )
        tables = self.scenario.to_json()[key]
        unnamed = [at for at, table in enumerate(tables) if not table.get("name")]
        if len(new) > len(unnamed):
            hint = suggest(new[len(unnamed)], named) if named else f"the scenario has only {len(tables)}"
            lines.refuse(
                lines[role].map(new[len(unnamed)].__eq__, bool), role, f"is not among the scenario's {key}; {hint}"
            )
        for label, at in zip(new, unnamed, strict=False):
            named[label.casefold()], tables[at]["name"] = at, label[:200]
        if new:
            self._resize(
                f"{key} in order: {', '.join(table.get('name', '-') for table in tables)}"[:400], **{key: tables}
            )
        return lines[role].map(lambda label: named.get(label.casefold(), UNKNOWN), np.int64)

    def locate(self, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each line's zone, aisle and depth."""
        lines = self._lines
        chance = draws(seed, "place", lines["sku"].values)[lines["sku"].codes]
        zone, aisle = self.number("zone"), np.full(len(lines), UNKNOWN)
        if (zone == UNKNOWN).all() and not lines["aisle"].blank.all():
            zone = self._zones_from_aisles()
        drawn = weighted(chance[:, 0], self.scenario.demand.zone_weights, len(self.scenario.zones))
        lines.refuse(
            (zone == UNKNOWN) & ~lines["aisle"].blank, "aisle", "has no zone, though other lines have; give it one"
        )
        zone = np.where(zone == UNKNOWN, drawn, zone)
        for at in range(len(self.scenario.zones)):
            aisle[zone == at] = self._number_aisles(at, zone == at)[lines["aisle"].codes[zone == at]]
        depth = _depths(lines)
        self._make_room(zone, aisle + 1, "aisles", "aisle")
        self._make_room(zone, np.nan_to_num(depth), "aisle_length", "depth")
        aisles, length = (
            np.array([getattr(z, key) for z in self.scenario.zones])[zone] for key in ("aisles", "aisle_length")
        )
        aisle = np.where(aisle == UNKNOWN, (chance[:, 1] * aisles).astype(np.int64), aisle)
        return (
            zone,
            aisle,
            np.where(np.isnan(depth), (np.floor(chance[:, 2] * DEPTH_SLOTS) + 0.5) * length / DEPTH_SLOTS, depth),
        )

    def _zones_from_aisles(self) -> np.ndarray:
        """Aisles without zones are one block, which a scenario's zones share out from the first aisle on."""
        if self._flexible:
            pickers = sum(zone.pickers for zone in self.scenario.zones)
            self._resize(f"the log's aisles are one zone, with {pickers} pickers", zones=1, pickers=pickers)
        labels, zones = _labels(self._lines["aisle"]), len(self.scenario.zones)
        zone_of = {label: at * zones // len(labels) for at, label in enumerate(labels)}
        self._lines.notes += [f"the aisles are shared out in order over {zones} zones"] * (zones > 1)
        return self._lines["aisle"].map(lambda label: zone_of.get(label, UNKNOWN), np.int64)

    def _number_aisles(self, zone: int, here: np.ndarray) -> np.ndarray:
        """An aisle for each value: numbers stay, A01 to A11 keep their gaps, and other names go in order."""
        lines, column, room = self._lines, self._lines["aisle"], self.scenario.zones[zone].aisles
        labels = _labels(column, here)
        numbers = [whole for label in labels if (whole := _whole(label)) is not None]
        if len(numbers) == len(labels):
            lines.refuse(here & column.map(lambda label: (_whole(label) or 0) < 0, bool), "aisle", "is negative")
            shared_out = lines["zone"].blank.all() and len(self.scenario.zones) > 1
            first = min(numbers, default=0) if shared_out else int(max(numbers, default=0) >= room and min(numbers) > 0)
            lines.notes += [f"zone {zone}'s aisles are taken to count from {first}"] * bool(first)
        else:
            lines.refuse(here & column.map(_is_odd_number, bool), "aisle", "is neither a whole number nor a name")
            parts = [re.fullmatch(r"(.*?)([0-9]{1,3})", label) for label in labels]
            if all(parts) and len({part[1].casefold() for part in parts if part}) == 1:
                numbers = [int(part[2]) for part in parts if part]
            else:
                order = list(dict.fromkeys(label.casefold() for label in labels))
                numbers = [order.index(label.casefold()) for label in labels[: limits.AISLES + 1]]
            first = min(numbers)
        aisle_of = dict(zip(labels, numbers, strict=False))
        return np.array(
            [
                aisle_of[label] - first if label in aisle_of else limits.AISLES if label else UNKNOWN
                for label in column.values
            ]
        )

    def _make_room(self, zone: np.ndarray, needs: np.ndarray, key: str, role: str) -> None:
        tables = self.scenario.to_json()["zones"]
        beyond = needs > np.array([table[key] for table in tables])[zone]
        if not self._flexible:
            self._lines.refuse(beyond, role, f"lies outside its zone; raise zones.{key} in the scenario")
        elif beyond.any():
            self._lines.refuse(
                needs > limits.AISLES, role, f"is above the limit of {limits.AISLES:,}; check --column {role}="
            )
            for at in np.unique(zone[beyond]):
                tables[at][key] = math.ceil(needs[zone == at].max())
            self._resize(
                f"zones.{key} is raised, up to {math.ceil(needs.max())}, to hold the log's {role}s", zones=tables
            )


def _is_odd_number(label: str) -> bool:
    return _whole(label) is None and (label.casefold() in ("nan", "inf", "-inf") or not math.isnan(number(label)))
