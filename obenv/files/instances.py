"""Instance files, and the part of a run record that is one."""

import datetime
from itertools import chain
from typing import Annotated, Any, Literal, NamedTuple, NotRequired

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, Strict, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from obenv.errors import InputError, one_of
from obenv.files.migrations import VERSION
from obenv.files.scenarios import read_scenario
from obenv.files.text import FilePath, naming, read_json, write_json
from obenv.problem import limits
from obenv.problem.instance import Filled, Instance, Labels, Orders
from obenv.problem.settings import describe
from obenv.problem.start import Start

INSTANCE_FORMAT = "obenv-instance"
RUN_FORMAT = "obenv-run"

Index = Annotated[int, Field(ge=0, lt=2**31)]
Number = Annotated[float, Strict()]
ENTRY = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class _Item(NamedTuple):
    zone: Index
    aisle: Index
    depth: Number
    units: Index = 1
    size: Number = 0.0


@with_config(ENTRY)
class _Order(TypedDict):
    id: NotRequired[str]
    arrival: Number
    due: Index
    dock: Index
    picked_zones: NotRequired[list[Index]]
    perishable: NotRequired[Annotated[bool, Strict()]]
    items: list[_Item]


def _date_text(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f'{str(value)[:40]!r} is not a date; write it like "2024-03-31"') from None


@with_config(ConfigDict(extra="ignore"))
class _OrderList(TypedDict):
    first_date: NotRequired[Annotated[datetime.date, BeforeValidator(_date_text)] | None]
    generated: NotRequired[Annotated[bool, Strict()]]
    orders: Annotated[list[_Order], Field(max_length=limits.ORDERS, fail_fast=True)]
    labels: NotRequired[dict[Literal["sku", "product", "location", "quantity"], dict[str, list[str]]]]
    filled: NotRequired[Filled]
    start: NotRequired[Start]


_ORDER_LIST = TypeAdapter(_OrderList)
_KEYS = ("format", "version", "scenario", "first_date", "generated", "orders", "labels", "filled", "start")


def load_instance(path: FilePath) -> Instance:
    """Reads the instance file at `path`, or the scenario and orders of a run record."""
    with naming(path):
        data = read_json(path, f"{INSTANCE_FORMAT} or {RUN_FORMAT}", VERSION)
        if data["format"] == INSTANCE_FORMAT:
            require_instance_keys(data)
        return parse_instance(data)


def require_instance_keys(data: dict[str, Any]) -> None:
    """Refuses `data` if it has a key that no instance has."""
    for key in data:
        one_of("key", key, _KEYS)


def parse_instance(data: dict[str, Any]) -> Instance:
    """The instance in `data`, the content of an instance file or a run record."""
    with naming("scenario"):
        scenario = read_scenario(data.get("scenario", {}), data.get("version", VERSION))
    try:
        checked = _ORDER_LIST.validate_python(data)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    entries = checked["orders"]
    picked = np.zeros((len(entries), len(scenario.zones) + 1), bool)
    for number, entry in enumerate(entries):
        for zone in entry.get("picked_zones", ()):
            if zone >= len(scenario.zones):
                raise InputError(f"orders[{number}].picked_zones: {zone} is not from 0 to {len(scenario.zones) - 1}")
            picked[number, zone] = True
    picks = np.fromiter(chain.from_iterable(chain.from_iterable(e["items"] for e in entries)), float).reshape(-1, 5)
    owner = np.repeat(np.arange(len(entries)), [len(entry["items"]) for entry in entries])
    zones = picks[:, 0].astype(np.int64)
    orders = Orders(
        ids=[entry.get("id", str(number)) for number, entry in enumerate(entries)],
        arrival=np.array([entry["arrival"] for entry in entries], float),
        due=np.array([entry["due"] for entry in entries], np.int64),
        dock=np.array([entry["dock"] for entry in entries], np.int64),
        pick_order=owner,
        pick_zone=zones,
        pick_aisle=picks[:, 1].astype(np.int64),
        pick_depth=picks[:, 2].copy(),
        pick_done=picked[owner, np.minimum(zones, len(scenario.zones))],
        perishable=np.array([entry.get("perishable", False) for entry in entries], bool),
        pick_units=picks[:, 3].astype(np.int64),
        pick_size=picks[:, 4].copy(),
    )
    labels: Labels = {str(name): texts for name, texts in checked.get("labels", {}).items()}
    generated = checked.get("generated", False)
    return Instance(
        scenario, orders, checked.get("first_date"), generated, labels, checked.get("filled"), checked.get("start")
    )


def instance_json(instance: Instance) -> dict[str, Any]:
    """The keys that hold `instance` in an instance file or a run record."""
    orders = instance.orders
    items = list(
        map(list, zip(*(c.tolist() for c in (orders.pick_zone, orders.pick_aisle, orders.pick_depth)), strict=True))
    )
    for at in np.flatnonzero((orders.pick_units != 1) | (orders.pick_size != 0)).tolist():
        items[at] += [int(orders.pick_units[at]), float(orders.pick_size[at])]
    bounds = np.searchsorted(orders.pick_order, np.arange(len(orders) + 1)).tolist()
    entries = [
        {"id": name, "arrival": arrival, "due": due, "dock": dock, "picked_zones": [], "items": items[start:stop]}
        for name, arrival, due, dock, start, stop in zip(
            orders.ids,
            orders.arrival.tolist(),
            orders.due.tolist(),
            orders.dock.tolist(),
            bounds,
            bounds[1:],
            strict=False,
        )
    ]
    done = np.unique(orders.pick_order[orders.pick_done] * limits.ZONES + orders.pick_zone[orders.pick_done])
    for pair in done.tolist():
        entries[pair // limits.ZONES]["picked_zones"].append(pair % limits.ZONES)
    for number in np.flatnonzero(orders.perishable).tolist():
        entries[number]["perishable"] = True
    data: dict[str, Any] = {"scenario": instance.scenario.to_json()}
    if instance.first_date is not None:
        data["first_date"] = instance.first_date.isoformat()
        data["scenario"]["calendar"]["first_weekday"] = instance.scenario.calendar.first_weekday
    if instance.generated and instance.scenario.settle:
        data["generated"] = True
    data["orders"] = entries
    if instance.labels:
        data["labels"] = instance.labels
    if instance.filled is not None:
        data["filled"] = {key: value for key, value in vars(instance.filled).items() if value}
    if instance.start is not None:
        data["start"] = TypeAdapter(Start).dump_python(instance.start, mode="json")
    return data


def save_instance(path: FilePath, instance: Instance) -> None:
    """Writes `instance` to the file at `path`, whole or not at all."""
    write_json(path, {"format": INSTANCE_FORMAT, "version": VERSION, **instance_json(instance)})
