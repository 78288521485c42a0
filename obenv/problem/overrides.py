"""Changing a scenario by keyword or dotted key."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from obenv.errors import InputError
from obenv.problem.scenario import Scenario, Zone
from obenv.problem.settings import describe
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

    One zone is named as in `zones.Small.pickers`, or numbered from 0.
    """
    if not settings:
        return scenario.for_orders(None)
    data = scenario.to_json()
    changes = {SHORT_KEYS.get(key, key): _plain(value) for key, value in settings.items()}
    # Counts first, so that fields reach new zones too; and one zone's or weekday's own value last.
    for key in sorted(changes, key=lambda key: key.count(".")):
        table, _, field = key.partition(".")
        if table not in Scenario.model_fields:
            raise InputError(f"unknown setting {key!r}; {suggest_key(table, [*Scenario.model_fields, *SHORT_KEYS])}")
        if table == "zones" and "." in field:
            _change_zones(data[table], field, changes[key])
            continue
        value = {field: changes[key]} if field else changes[key]
        data[table] = _merged(table, data.get(table), value)
        if table == "docks" and not isinstance(data[table], list | tuple):
            data[table] = parse_scenario({"docks": data[table]}).to_json()["docks"]
    return parse_scenario(data)


def _change_zones(zones: list[dict[str, Any]], path: str, value: Any) -> None:
    """Sets `path`, which is a field or a field's entry, with or without a zone before it."""
    parts = path.split(".")
    at = next((at for at in reversed(range(len(parts))) if parts[at] in Zone.model_fields), len(parts) - 1)
    name = ".".join(parts[:at])
    field, *entry = parts[at:]
    chosen = [zone for zone in zones if name.casefold() in ("", zone.get("name", "").casefold())]
    chosen = chosen or [zone for number, zone in enumerate(zones) if name == str(number)]
    if not chosen:
        names = [zone.get("name", str(number)) for number, zone in enumerate(zones)]
        raise InputError(f"zones.{path}: there is no zone {name!r}; choose from {', '.join(names)}")
    for zone in chosen:
        old = zone.get(field)
        zone[field] = (old if isinstance(old, dict) else {}) | {".".join(entry): value} if entry else value


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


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
    return [{**entry, **fields} for entry in (old + fresh[len(old) :])[: len(fresh)]]
