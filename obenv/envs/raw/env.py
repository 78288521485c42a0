"""`obenv/WarehouseRaw-v0`, singly and as a native vector environment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.raw.v1.advice.plans import consult_rule
from obenv.envs.raw.v1.advice.v0 import advised_actions
from obenv.envs.raw.layout import BOUND, Sizes
from obenv.envs.raw.ruled_step import step_ruled_slots
from obenv.envs.raw.step import step_slots
from obenv.envs.raw.tables import Raw, RawBase, build_raw
from obenv.errors import InputError
from obenv.files.sources import Source, scenario_of
from obenv.problem.margins import checked_margin

_MOST_ROWS = 100_000


class RawFace(Face):
    """Tables of `sizes`, and one action for each row that can be chosen."""

    state: ClassVar[type[RawBase]] = Raw
    step_slots = staticmethod(step_slots)
    keywords = (*Sizes().keywords, "margin")
    usual_sizes: ClassVar[Sizes] = Sizes()

    def __init__(self, sizes: Sizes, margin: float | None = None) -> None:
        tables = [(name, spaces.Box(-BOUND, BOUND, shape, np.float32)) for name, shape in sizes.shapes.items()]
        super().__init__(spaces.Dict(tables), sizes.actions["departures"].stop)
        self.sizes = sizes
        self._margin = checked_margin(margin)

    @classmethod
    def for_sources(cls, sources: Sequence[Source], **keywords: Any) -> "RawFace":
        """The sizes that `keywords` give. The others are the usual ones, or larger if one of `sources` needs it."""
        margin = keywords.pop("margin", None)
        sizes = dict(vars(cls.usual_sizes))
        for source in sources:
            sizes.update({name: max(count, sizes[name]) for name, count in _needs(source).items()})
        for keyword, count in keywords.items():
            least = {"max_trucks": 0, "max_departures": 2}.get(keyword, 1)
            if count is None:
                continue
            if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least <= count <= _MOST_ROWS:
                raise InputError(f"{keyword} must be a whole number from {least} to {_MOST_ROWS:,}, not {count!r}")
            sizes[keyword.removeprefix("max_")] = int(count)
        return cls(replace(cls.usual_sizes, **sizes), margin)

    def entry(self, with_rule: bool) -> Callable[..., None]:
        """The kernel. Only `with_rule` does it hold the reference rule, which takes longer to compile."""
        return step_ruled_slots if with_rule else step_slots

    def fresh_state(self, source: Source) -> RawBase:
        """A state at time zero for `source`."""
        for name, count in _needs(source).items():
            if count > getattr(self.sizes, name):
                raise InputError(f"the scenario has {count} {name}, so max_{name} must be at least {count}")
        raw = build_raw(source, self.sizes, self.state)
        if self._margin is not None:
            raw.site.margin = self._margin
        return raw

    def advice(self, slots: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The next step towards the reference rule's decision in each of `slots`. `observations` are not needed."""
        consult_rule(slots, np.empty_like(slots[0]))
        actions = np.zeros(len(slots), np.int64)
        self.follow_plans(slots, actions)
        return actions

    def follow_plans(self, slots: np.ndarray, actions: np.ndarray) -> None:
        """Writes to `actions` the next step of the rule's plan in each of `slots`."""
        advised_actions(slots, actions)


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
        margin: not a size, but the share by which the reference rule allows for longer driving.
    """

    face: ClassVar[type[RawFace]] = RawFace

    @property
    def sizes(self) -> Sizes:
        """The tables' sizes, and the action numbers that follow from them."""
        return self.face.usual_sizes.of(self.observation_space)

    def shown_orders(self) -> np.ndarray:
        """For each row of the table of orders that is present, the order's number, as `view().orders` has it."""
        self._require_reset()
        raw = self._state
        assert isinstance(raw, RawBase)
        return raw.listed["order"][: raw.choice.listed].astype(np.int64)


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/WarehouseRaw-v0`. It takes the arguments of `WarehouseEnv` and `CompiledVectorEnv`."""

    face = RawFace
