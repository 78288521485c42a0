"""Copies of the present state with the future left out, in which an agent can try choices on futures of its own."""

from typing import Any

import gymnasium
import numpy as np

from obenv.compiler.jit import entry
from obenv.envs.menu_v1.env import WarehouseEnv
from obenv.envs.menu_v1.tables import PLANS, Menu
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario
from obenv.sim.backlog import enter_order, rank_orders
from obenv.sim.build import allocate_state
from obenv.sim.generator import generate_arrivals
from obenv.sim.state import NONE, Epoch

_ROOM_FOR_SURPRISE = 1.3  # times the orders that the rate so far leads one to expect
_MOST_DAYS = 4  # of arrivals that a copy has room for
# Ranks count the orders yet to arrive, so whatever is filed by rank is left out, and filed anew by `imagine`.
_BY_RANK = (
    "unshipped", "part_picked", "nearly_done", "of_size", "waiting", "at_dock", "by_rank", "rank_starts",
    "promised", "perishables", "held", "cards", "candidates", "rivals", "eligible", "gathered", "tour",
    "entrants", "walks",
)  # fmt: skip


class ShowsPresent(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Adds `info["present"]` to `obenv/Warehouse-v1`: at a cutoff's first step `present_state`, and otherwise None."""

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """As the environment's own, for `seed` and `options`."""
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._with_present(info)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        """As the environment's own, for `action`."""
        observation, reward, ended, cut, info = self.env.step(action)
        return observation, reward, ended, cut, self._with_present(info)

    def _with_present(self, info: dict[str, Any]) -> dict[str, Any]:
        env = self.env.unwrapped
        assert isinstance(env, WarehouseEnv)
        menu = env._state
        assert isinstance(menu, Menu)
        fresh = menu.clock.epoch == Epoch.CUTOFF and menu.drafting.changes == 0
        return info | {"present": present_state(menu, env.scenario) if fresh else None}


def present_state(menu: Menu, scenario: Scenario) -> np.ndarray:
    """A stack of one state: `menu`, a state of `scenario` at a cutoff, with only the orders that have arrived."""
    orders = menu.orders[: menu.clock.arrived]
    containers = menu.containers[: orders["containers"].sum()]
    picks = menu.picks[: containers["picks"].sum()]
    days_left = max(scenario.arrivals_end - menu.clock.now, 0) / DAY + 1
    room = int(_ROOM_FOR_SURPRISE * menu.history.daily * min(days_left, _MOST_DAYS)) + 64
    demand = scenario.demand
    last_choice = scenario.calendar.first_interval_from(scenario.arrivals_end + scenario.calendar.lead_minutes)
    copy = allocate_state(
        Menu,
        scenario,
        len(orders) + room,
        len(picks) + room * demand.max_items,
        max(int(orders["due"].max(initial=0)), int(last_choice) + demand.interval_choices),
        max(int(containers["picks"].max(initial=0)), demand.max_items),
    )
    known = {"orders": orders, "containers": containers, "picks": picks}
    for name in Menu.tables:
        if name == "visits":
            shape = (PLANS, -1, len(menu.docks))
            _copy_corner(menu.visits.reshape(shape), copy.visits.reshape(shape))
        elif Menu.tables[name].axes == 0:
            for field in Menu.tables[name].dtype.names or ():
                getattr(copy, name)[field] = getattr(menu, name)[field]
        elif name not in _BY_RANK:
            _copy_corner(known.get(name, getattr(menu, name)), getattr(copy, name))
    copy.orders["rank"] = 0
    copy.clock.orders = len(orders)
    copy.clock.containers = len(containers)
    copy.clock.picks = len(picks)
    for field in ("seed", "first_word", "end_word"):
        copy.clock[field] = 0
    copy.turn.first_waiting_word = 0
    copy.lineup.end_promised_word = 0
    copy.demand.random = 0
    copy.demand.daily_arrivals = menu.history.daily
    copy.play.bytes = len(copy.buffer)
    copy.plans["most_trips"] = np.minimum(copy.plans["most_trips"], copy.drafts.shape[1])
    return copy.buffer[None]


def _copy_corner(source: np.ndarray, target: np.ndarray) -> None:
    corner = tuple(slice(min(sizes)) for sizes in zip(source.shape, target.shape, strict=True))
    target[corner] = source[corner]


@entry
def imagine(buffer: np.ndarray, seed: int, until: float) -> None:
    """Gives a `present_state` the arrivals of `seed` up to the time `until`, after which it can be played on."""
    menu = Menu(buffer)
    menu.rules.arrivals_end = min(menu.rules.arrivals_end, until)
    generate_arrivals(menu, seed, menu.clock.now, 1.0)
    rank_orders(menu)
    for level in range(menu.backlog.shape[1]):
        for dock in range(len(menu.docks)):
            backlog = menu.backlog[dock, level]
            backlog.orders = 0
            backlog.containers = 0
            backlog.picked_orders = 0
            backlog.picked_containers = 0
        for zone in range(len(menu.zones)):
            menu.zone_backlog[zone, level] = 0
            menu.zones[zone].waiting = 0
    for order in menu.orders[: menu.clock.arrived]:
        if order.trip == NONE or not menu.trips[order.trip].loaded:
            enter_order(menu, order)
    menu.tally.filed = 0
