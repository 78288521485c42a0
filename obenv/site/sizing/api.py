"""What the command `sweep` does, from Python."""

from collections.abc import Iterable, Mapping
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.api import compare
from obenv.evaluation.comparison import Comparison
from obenv.evaluation.studies.planning import Seeds, input_files
from obenv.evaluation.studies.roster import Agents
from obenv.files.text import FilePath
from obenv.site.sizing.grid import Grid
from obenv.site.sizing.sweep import Sweep


def sweep(
    key: str | Mapping[str, Iterable[Any]] | None = None,
    values: Iterable[Any] | None = None,
    agents: Agents = "learned",
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    on_time: float | None = None,
    minutes: float = 2,
    scenario: Any = None,
    instances: Any = None,
    seeds: Seeds = None,
    out: FilePath | None = None,
    records: bool = False,
    bound: bool = False,
    fresh: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    **settings: Any,
) -> Comparison:
    """Plays each combination of some scenario keys' values, and names the cheapest.

    Args:
        key: One scenario key, such as "trucks" or "rental.cost_per_minute"; or what `vary` takes.
        values: Its values, such as `range(3, 7)`.
        agents: Who plans, as for `benchmark`.
        vary: Several keys with their values, such as `{"trucks": range(2, 9), "zones.Small.pickers": [1, 2]}`. The
            key "volume" multiplies the orders.
        on_time: A target for the percentage of orders on time, such as 98. The result's `choice` then holds the
            cheapest values that meet it.
        minutes: How long to play on, at most, until that answer is sure.
        seeds: As for `benchmark`. Without them and with a target, all choices play a few, and the best play more.
        scenario, instances, out, records, bound, fresh, workers, ray: As for `benchmark`.
        **settings: Other scenario keys to change, the same for every choice.
    """
    instances = settings.pop("instance", instances)
    if isinstance(key, str) != (values is not None):
        raise InputError("give a key together with its values, or vary={key: values}")
    given = [(key, values)] if isinstance(key, str) else list((key or {}).items())
    varied = [(name, _labelled(name, each)) for name, each in [*given, *(vary or {}).items()]]
    request = Sweep(Grid(varied, scenario, instances, settings), agents, seeds, on_time, minutes, bound)
    return compare(request.study, input_files(scenario, instances), out, records, fresh, workers, ray, request)


def _labelled(key: str, values: Any) -> list[tuple[str, Any]]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values of {key} are a list or a range, not {values!r}")
    return [(str(value), value) for value in values]
