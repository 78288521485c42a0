"""`obenv/WarehouseRaw-v1`, singly and as a native vector environment."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.raw.v1.advice.actions import advised_actions
from obenv.envs.raw.v1.advice.plans import consult_rule
from obenv.envs.raw.v1.layout import BOUND, Sizes
from obenv.envs.raw.v1.reward import SCALED
from obenv.envs.raw.v1.step import step_slots
from obenv.envs.raw.v1.tables import Raw, build_raw, rows_needed
from obenv.errors import InputError
from obenv.files.sources import Source
from obenv.problem import limits

_LEAST_ROWS = {"max_trucks": 0, "max_departures": 2}
_MOST_ROWS = {"max_docks": limits.DOCKS, "max_trucks": limits.TRUCKS}  # no scenario has more
_MOST_OTHER_ROWS = 100_000


class RawFace(Face):
    """Tables of `sizes`, and one action for each row that can be chosen."""

    state = Raw
    step_slots = staticmethod(step_slots)
    keywords = (*Sizes().keywords, *Face.keywords)
    default_reward = "scaled"
    own_rewards: ClassVar[dict[str, int]] = {"scaled": SCALED}

    def __init__(self, sizes: Sizes, margin: float | None = None, delay_weight: float = 1) -> None:
        tables = [(name, spaces.Box(-BOUND, BOUND, shape, np.float32)) for name, shape in sizes.shapes.items()]
        super().__init__(spaces.Dict(tables), sizes.actions["departures"].stop, margin, delay_weight)
        self.sizes = sizes

    @classmethod
    def for_sources(cls, sources: Sequence[Source], **keywords: Any) -> "RawFace":
        """The sizes that `keywords` give. The others are the usual ones, or larger if one of `sources` needs it."""
        planning = Face.take_keywords(keywords)
        sizes = dict(vars(Sizes()))
        for source in sources:
            sizes.update({name: max(count, sizes[name]) for name, count in rows_needed(source).items()})
        for keyword, count in keywords.items():
            least = _LEAST_ROWS.get(keyword, 1)
            most = _MOST_ROWS.get(keyword, _MOST_OTHER_ROWS)
            if count is None:
                continue
            if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least <= count <= most:
                raise InputError(f"{keyword} must be a whole number from {least} to {most:,}, not {count!r}")
            sizes[keyword.removeprefix("max_")] = int(count)
        return cls(Sizes(**sizes), **planning)

    def note_task(self, **arguments: Any) -> None:
        """Notes the `arguments`, and also the sizes that followed from the scenarios."""
        super().note_task(**arguments | self.sizes.keywords)

    def fresh_state(self, source: Source) -> Raw:
        """A state at time zero for `source`."""
        return build_raw(Raw, source, self.sizes)

    def advice(self, slots: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The next step towards the reference rule's decision in each of `slots`. `observations` are not needed."""
        consult_rule(slots, np.empty_like(slots[0]))
        actions = np.zeros(len(slots), np.int64)
        advised_actions(slots, actions)
        return actions


class WarehouseEnv(CompiledEnv):
    """`obenv/WarehouseRaw-v1`. It takes the arguments of `CompiledEnv`, and the number of rows in each table:

    Args:
        max_orders: 16 by default. Further orders are counted, and an action turns to them.
        max_trips: 8 by default. Further booked trips are counted.
        max_departures: 24 by default.
        max_docks: 8 by default, or as many as the scenario has.
        max_trucks: likewise, for own trucks.
        max_pickers: likewise.
        margin: not a size, but the share by which the reference rule allows for longer driving.
        delay_weight: the rule plans, and the tables show stakes, as if delay cost so many times as much.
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
    """Many copies of `obenv/WarehouseRaw-v1`. It takes the arguments of `WarehouseEnv` and `CompiledVectorEnv`."""

    face = RawFace
