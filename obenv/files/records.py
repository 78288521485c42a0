"""Run records. Reading one checks its shape; whether it obeys the rules is for the checker."""

from typing import Annotated, Any, NotRequired

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from obenv.errors import InputError
from obenv.files.instances import ENTRY, RUN_FORMAT, Number, instance_json, parse_instance
from obenv.files.migrations import VERSION
from obenv.files.text import FilePath, naming, read_json
from obenv.problem.instance import Instance
from obenv.problem.settings import describe

Record = dict[str, Any]
_Time = Annotated[Number, Field(ge=-1e12, le=1e12)]


@with_config(ENTRY)
class _Batch(TypedDict):
    zone: int
    picker: int
    start: _Time
    end: _Time
    orders: list[int]
    planned_end: NotRequired[_Time]


@with_config(ENTRY)
class _Trip(TypedDict):
    interval: int
    truck: int | None
    departure: _Time
    route: list[int]
    orders: list[int]
    planned_departure: NotRequired[_Time]
    unloaded: NotRequired[list[_Time]]
    back: NotRequired[_Time]


@with_config(ENTRY)
class _Absence(TypedDict):
    day: int
    zone: int
    picker: int


@with_config(ENTRY)
class _Breakdown(TypedDict):
    day: int
    truck: int


@with_config(ENTRY)
class _Note(TypedDict, total=False):
    due: _Time
    reason: str
    on_time_cost: Number
    ship: bool
    slots: dict[str, str]


@with_config(ConfigDict(extra="ignore", allow_inf_nan=False))
class _Run(TypedDict):
    batches: Annotated[list[_Batch], Field(fail_fast=True)]
    trips: Annotated[list[_Trip], Field(fail_fast=True)]
    absences: NotRequired[list[_Absence]]
    breakdowns: NotRequired[list[_Breakdown]]
    forked: NotRequired[bool]
    settled_until: NotRequired[Annotated[int, Field(ge=0, le=10**6)]]
    notes: NotRequired[dict[str, _Note]]  # of a daily plan, by order id
    metrics: dict[str, Number]


_RUN = TypeAdapter(_Run)


def make_record(instance: Instance, agent: str, seed: int, run: dict[str, Any]) -> Record:
    """The record of what `agent` did on `instance` with `seed`; `run` holds the batches, trips and metrics."""
    return {"format": RUN_FORMAT, "version": VERSION, "agent": agent, "seed": seed, **instance_json(instance), **run}


def load_record(path: FilePath) -> Record:
    """The record at `path`, with every default of its scenario written out."""
    with naming(path):
        data = read_json(path, RUN_FORMAT, VERSION)
        try:
            run = dict(_RUN.validate_python(data))
        except ValidationError as error:
            raise InputError(describe(error)) from None
        return make_record(parse_instance(data), str(data.get("agent", "unknown")), data.get("seed", 0), run)
