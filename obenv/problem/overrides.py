"""Changing a scenario by keyword or dotted key."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from obenv.errors import InputError, suggest
from obenv.problem.parts import Dock, Zone
from obenv.problem.scenario import Scenario
from obenv.problem.settings import describe, plain_values
from obenv.problem.units import suggest_key

SHORT_KEYS = {
    "orders": "demand.orders",
    "pickers": "zones.pickers",
    "batch_capacity": "zones.batch_capacity",
    "routing": "picking.routing",
    "truck_capacity": "trucks.capacity",
    "delay_cost": "delivery.delay_cost",
}


def parse_scenario(data: Any) -> Scenario:
    """The scenario that the mapping `data` describes, or an `InputError` that names its first fault."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error)) from None


def override(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """A copy of `scenario` with `settings` applied. A key of `zones` or `trucks` changes every zone or truck.

    One zone or dock is named as in `zones.Small.pickers`, or numbered from 0, and one shift as in
    `zones.Small.shifts.early.pickers`.
    """
    if not settings:
        return scenario.for_orders(None)
    data = scenario.to_json()
    changes = {SHORT_KEYS.get(key, key): plain_values(value) for key, value in settings.items()}
    if isinstance(changes.get("docks"), list) and "interval_starts" not in scenario.calendar.model_fields_set:
        del data["calendar"]["interval_starts"]  # as in a file, the new docks may name them
    # Counts first, so that fields reach new zones too; and one zone's or weekday's own value last.
    for key in sorted(changes, key=lambda key: key.count(".")):
        table, _, field = key.partition(".")
        if table not in Scenario.model_fields:
            raise InputError(f"unknown setting {key!r}; {suggest_key(table, [*Scenario.model_fields, *SHORT_KEYS])}")
        if table in ("zones", "docks") and ("." in field or key == "zones.pickers"):
            _change_named(table, data[table], field, changes[key])
            continue
        value = {field: changes[key]} if field else changes[key]
        data[table] = _merged(table, data.get(table), value)
        if table == "docks" and not isinstance(data[table], list | tuple):
            data[table] = parse_scenario({"docks": data[table]}).to_json()["docks"]
    return parse_scenario(data)


def _change_named(table: str, entries: Any, path: str, value: Any) -> None:
    """Sets `path` in the zones or docks `entries`. It is a field or its entry, with or without a name before it."""
    parts = path.split(".")
    fields = Zone.model_fields if table == "zones" else Dock.model_fields
    at = next((at for at in reversed(range(len(parts))) if parts[at] in fields), len(parts) - 1)
    at = parts.index("shifts") if "shifts" in parts else at
    name = ".".join(parts[:at])
    field, *inner = parts[at:]
    chosen = [entry for entry in entries if name.casefold() in ("", entry.get("name", "").casefold())]
    chosen = chosen or [entry for number, entry in enumerate(entries) if name == str(number)]
    if not chosen:
        names = [entry.get("name", str(number)) for number, entry in enumerate(entries)]
        raise InputError(f"{table}.{path}: there is no {table[:-1]} {name!r}; choose from {', '.join(names)}")
    if field == "shifts" and len(inner) > 1:
        chosen = _shifts_named(chosen, ".".join(inner[:-1]), path)
        field = inner[-1]
        inner = []
    for entry in chosen:
        if field == "pickers" and _shifts_of(entry):
            example = f"zones.{entry.get('name', entries.index(entry))}.shifts.{next(iter(entry['shifts']))}.pickers"
            raise InputError(f"zones.{path}: shifts replace a zone's pickers, so set a shift's, as in {example}")
        old = entry.get(field)
        entry[field] = (old if isinstance(old, dict) else {}) | {".".join(inner): value} if inner else value


def _shifts_of(zone: dict[str, Any]) -> dict[str, Any]:
    return zone["shifts"] if isinstance(zone.get("shifts"), dict) else {}


def _shifts_named(zones: list[dict[str, Any]], name: str, path: str) -> list[dict[str, Any]]:
    shifts = [pair for zone in zones for pair in _shifts_of(zone).items()]
    if not (chosen := [shift for each, shift in shifts if each.casefold() == name.casefold()]):
        advice = suggest(name, dict(shifts)) if shifts else "give the zone its shifts first"
        raise InputError(f"zones.{path}: there is no shift {name!r}; {advice}")
    return chosen


def _merged(table: str, old: Any, new: Any) -> Any:
    if table not in ("zones", "trucks", "docks"):
        return {**old, **new} if isinstance(old, dict) and isinstance(new, dict) else new
    if isinstance(new, list):
        return new
    fields = dict(new) if isinstance(new, dict) else {"count": new}
    count = fields.pop("count", len(old))
    fresh = parse_scenario({table: count}).to_json()[table]
    if len(fresh) > len(old) > 0:
        if table != "docks":
            fresh = [{key: value for key, value in old[-1].items() if key != "name"}] * len(fresh)
        elif old != fresh[: len(old)]:
            raise InputError(f"docks: the scenario places {len(old)} docks, so list the others to have {count}")
    return [deepcopy({**entry, **fields}) for entry in (old + fresh[len(old) :])[: len(fresh)]]
