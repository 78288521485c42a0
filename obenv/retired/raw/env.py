"""The environment. Where the agent decides only one part, today's reference rule decides the other."""

from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.compiler.jit import entry
from obenv.envs.batched.pool import checked_control
from obenv.envs.batched.slots import Control, agent_decides
from obenv.envs.menu_v1.reference import adopt_trips, decide_by_rule
from obenv.envs.raw.v1.env import RawFace
from obenv.envs.raw.v1.layout import BOUND, COLUMNS
from obenv.envs.raw.v1.observation import describe_site, write_observation
from obenv.envs.raw.v1.tables import build_raw
from obenv.files.sources import Source
from obenv.retired.env import BEGIN, RetiredEnv
from obenv.retired.raw.choices import choose, offer_choices, open_decision
from obenv.retired.raw.tables import GLOBALS, WIDTHS, FirstRaw
from obenv.sim.events import advance, begin


class RawEnv(RetiredEnv):
    """It takes the arguments of `RetiredEnv`, and `control`, `margin` and the sizes of `obenv/WarehouseRaw-v1`."""

    def __init__(self, control: str = "both", **arguments: Any) -> None:
        keywords = {"max_orders": 32, "max_departures": 12} | RawFace.take_keywords(arguments)
        super().__init__(**arguments)
        self._control = checked_control(control)
        self._face = RawFace.for_sources(self._supply.sources, **keywords)
        shapes = self._face.sizes.shapes | {"globals": (len(GLOBALS),)}
        shapes |= {name: (shapes[name][0], width) for name, width in WIDTHS.items()}
        tables = [(name, spaces.Box(-BOUND, BOUND, shape, np.float32)) for name, shape in shapes.items()]
        self.observation_space = spaces.Dict(tables)
        self.action_space = self._face.action_space

    def _build(self, source: Source) -> FirstRaw:
        raw = build_raw(FirstRaw, source, self._face.sizes)
        if self._face.margin is not None:
            raw.site.margin = self._face.margin
        raw.play.control = self._control
        return raw

    def _take(self, action: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        raw = self._state
        assert isinstance(raw, FirstRaw)
        is_over = _choose(raw.buffer, action)
        if is_over and self._control != Control.BOTH:
            _let_rule_play(raw.buffer)
        flat = np.empty(self._face.width, np.float32)
        _show(raw.buffer, is_over, is_over and self._control == Control.BOTH, flat)
        tables = self._face.shaped(flat)
        overall = dict(zip(COLUMNS["globals"], tables["globals"], strict=True))
        overall |= {name: np.clip(raw.own_globals[name], -BOUND, BOUND) for name in raw.own_globals.dtype.names}
        tables["globals"] = np.array([overall[name] for name in GLOBALS], np.float32)
        return tables | {name: tables[name][:, :width].copy() for name, width in WIDTHS.items()}, raw.legal


@entry
def _choose(buffer: np.ndarray, action: int) -> bool:
    """Takes `action`, which may be BEGIN, and says whether the epoch is over."""
    raw = FirstRaw(buffer)
    if action != BEGIN:
        return choose(raw, action)
    begin(raw, raw.clock.seed)
    describe_site(raw)
    return True


@entry
def _let_rule_play(buffer: np.ndarray) -> None:
    """Runs to the agent's next epoch. It is an entry of its own, so that the rule is compiled only if it is needed."""
    raw = FirstRaw(buffer)
    if raw.drafting.surveyed != raw.clock.interval and raw.adopted.cutoffs != raw.clock.interval + 1:
        adopt_trips(raw)
        raw.adopted.cutoffs = raw.clock.interval + 1
    while True:
        advance(raw)
        if agent_decides(raw):
            return
        decide_by_rule(raw)


@entry
def _show(buffer: np.ndarray, is_over: bool, must_advance: bool, observation: np.ndarray) -> None:
    raw = FirstRaw(buffer)
    if must_advance:
        advance(raw)
    if is_over:
        open_decision(raw)
    offer_choices(raw)
    write_observation(raw, observation)
