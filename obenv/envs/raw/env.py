"""`obenv/WarehouseRaw-v0`, singly and as a native vector environment."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.raw.layout import BOUND, Sizes
from obenv.envs.raw.ruled_step import step_ruled_slots
from obenv.envs.raw.step import step_slots
from obenv.envs.raw.tables import Raw, build_raw
from obenv.errors import InputError
from obenv.files.sources import Source, scenario_of

_MOST_ROWS = 100_000


class RawFace(Face):
    """Tables of `sizes`, and one action for each row that can be chosen."""

    state = Raw
    step_slots = staticmethod(step_slots)
    keywords = tuple(Sizes().keywords)

    def __init__(self, sizes: Sizes) -> None:
        tables = [(name, spaces.Box(-BOUND, BOUND, shape, np.float32)) for name, shape in sizes.shapes.items()]
        super().__init__(spaces.Dict(tables), sizes.actions["departures"].stop)
        self.sizes = sizes

    @classmethod
    def for_sources(cls, sources: Sequence[Source], **keywords: Any) -> "RawFace":
        """The sizes that `keywords` give. The others are the usual ones, or larger if one of `sources` needs it."""
        sizes = vars(Sizes())
        for source in sources:
            sizes.update({name: max(count, sizes[name]) for name, count in _needs(source).items()})
        for keyword, count in keywords.items():
            least = {"max_trucks": 0, "max_departures": 2}.get(keyword, 1)
            if count is None:
                continue
            if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least <= count <= _MOST_ROWS:
                raise InputError(f"{keyword} must be a whole number from {least} to {_MOST_ROWS:,}, not {count!r}")
            sizes[keyword.removeprefix("max_")] = int(count)
        return cls(Sizes(**sizes))

    def entry(self, with_rule: bool) -> Callable[..., None]:
        """The kernel. Only `with_rule` does it hold the reference rule, which takes longer to compile."""
        return step_ruled_slots if with_rule else step_slots

    def fresh_state(self, source: Source) -> Raw:
        """A state at time zero for `source`."""
        for name, count in _needs(source).items():
            if count > getattr(self.sizes, name):
                raise InputError(f"the scenario has {count} {name}, so max_{name} must be at least {count}")
        return build_raw(source, self.sizes)


def _needs(source: Source) -> dict[str, int]:
    scenario = scenario_of(source)
    pickers = sum(zone.most_pickers for zone in scenario.zones)
    return {"docks": len(scenario.docks), "trucks": len(scenario.trucks), "pickers": pickers}


class WarehouseEnv(CompiledEnv):
    """`obenv/WarehouseRaw-v0`. It takes the arguments of `CompiledEnv`, and the number of rows in each table:

    Args:
        max_orders: 32 by default. Further orders are counted, and an action turns to them.
        max_trips: 8 by default. Further booked trips are counted.
        max_departures: 12 by default.
        max_docks: 8 by default, or as many as the scenario has.
        max_trucks: likewise, for own trucks.
        max_pickers: likewise.
    """

    face = RawFace

    @property
    def sizes(self) -> Sizes:
        """The tables' sizes, and the action numbers that follow from them."""
        return Sizes.of(self.observation_space)

    def shown_orders(self) -> np.ndarray:
        """For each row of the table of orders that is present, the order's number, as `view().orders` has it."""
        self._require_reset()
        raw = self._state
        assert isinstance(raw, Raw)
        return raw.listed["order"][: raw.choice.listed].astype(np.int64)


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/WarehouseRaw-v0`. It takes the arguments of `WarehouseEnv` and `CompiledVectorEnv`."""

    face = RawFace
