"""Changing a scenario by keyword or dotted key."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from obenv.errors import InputError
from obenv.problem.scenario import Scenario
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
    """A copy of `scenario` with `settings` applied. A key of `zones` or `trucks` changes every zone or truck."""
    if not settings:
        return scenario.for_orders(None)
    data = scenario.to_json()
    changes = {SHORT_KEYS.get(key, key): _plain(value) for key, value in settings.items()}
    for key in sorted(changes, key=lambda key: "." in key):  # counts first, so that fields reach new zones too
        table, _, field = key.partition(".")
        if table not in Scenario.model_fields:
            raise InputError(f"unknown setting {key!r}; {suggest_key(table, [*Scenario.model_fields, *SHORT_KEYS])}")
        value = {field: changes[key]} if field else changes[key]
        data[table] = _merged(table, data.get(table), value)
        if table == "docks" and not isinstance(data[table], list | tuple):
            data[table] = parse_scenario({"docks": data[table]}).to_json()["docks"]
    return parse_scenario(data)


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
