"""An agent's own copy of the warehouse, rebuilt from a direct observation. It holds no order that has yet to arrive."""

import numpy as np

from obenv.compiler.jit import entry
from obenv.envs.core.view import Observation
from obenv.retired.menu.layout import OBSERVATION_SIZE, ROWS
from obenv.retired.menu.pool import step_slots
from obenv.retired.menu.step import OBSERVE
from obenv.retired.menu.tables import Menu
from obenv.problem.calendar import DAY
from obenv.problem.instance import Orders
from obenv.problem.overrides import override
from obenv.problem.parts import Perishable, Uncertainty
from obenv.problem.scenario import Scenario
from obenv.sim.backlog import enter_order, rank_orders
from obenv.sim.build import state_with_orders
from obenv.sim.generator import generate_arrivals
from obenv.sim.state import NONE, Epoch, State
from obenv.sim.trips import book_trip


@entry
def _resume(buffer: np.ndarray, future: int) -> None:
    state = State(buffer)
    if future != NONE:
        generate_arrivals(state, future, state.clock.now, 1.0)
    rank_orders(state)
    for number in range(state.clock.arrived):
        enter_order(state, state.orders[number])


def until_tomorrow(scenario: Scenario, now: float) -> Scenario:
    """`scenario` cut after the working day that follows `now`, or whole if orders stop arriving by then."""
    calendar = scenario.calendar
    tomorrow = calendar.day_of(calendar.working_days_before(int(now // DAY) + 1) * len(calendar.offsets))
    days = int(tomorrow) + 1
    return scenario if days >= scenario.days else override(scenario, {"days": days, "settle": False})


class History:
    """What the menu's features take from the past, and an observation no longer shows, for so many `zones`."""

    def __init__(self, zones: int) -> None:
        self.last_order = NONE
        self.containers_arrived = 0
        self.picking_minutes = np.zeros(zones)
        self.containers_picked = np.zeros(zones, np.int64)

    def note_orders(self, orders: dict[str, np.ndarray]) -> None:
        """Counts those of an observation's `orders` that are new."""
        self.containers_arrived += int(orders["containers"][orders["number"] > self.last_order].sum())
        self.last_order = int(orders["number"].max(initial=self.last_order))

    def note_batch(self, zone: int, orders: int, minutes: float) -> None:
        """Counts a batch of so many `orders` and `minutes` in `zone`."""
        self.picking_minutes[zone] += minutes
        self.containers_picked[zone] += orders


class Shadow:
    """The menu's state in `scenario`, rebuilt from the observation `seen` and the `history`; orders go by their row."""

    def __init__(self, scenario: Scenario, seen: Observation, history: History) -> None:
        at_cutoff = seen["epoch"] == Epoch.CUTOFF
        scenario = _without_luck(scenario)
        self.menu = menu = state_with_orders(Menu, scenario, _known_orders(scenario, seen), room_to_generate=at_cutoff)
        clock = menu.clock
        now = float(seen["time"])
        count = len(seen["orders"]["number"])
        for number, interval, truck, departure in zip(*(seen["trips"][key] for key in _TRIP_KEYS), strict=True):
            clock.interval = interval
            book_trip(menu, truck, seen["stops"]["dock"][seen["stops"]["trip"] == number], departure, True)
        clock.now = now
        menu.luck.days_begun = now // DAY  # so that today's roster is read again
        menu.luck.next_day += DAY * menu.luck.days_begun
        clock.epoch = seen["epoch"]
        clock.picker = seen["picker"]
        clock.interval = seen["interval"]
        clock.arrived = count
        clock.intervals_started = (menu.intervals["start"] < now).sum()
        clock.interval_rentals = 0  # those booked above belong to earlier cutoffs
        menu.orders["ready_at"][:count] = seen["orders"]["ready_at"]
        menu.orders["intervals_late"][:count] = np.maximum(clock.intervals_started - seen["orders"]["due"], 0)
        menu.pickers["free_at"] = seen["pickers"]["free_at"]
        menu.pickers["done_at"] = seen["pickers"]["free_at"]
        menu.pickers["ask_at"] = np.maximum(seen["pickers"]["free_at"], now)
        menu.trucks["back_at"] = seen["trucks"]["back_at"]
        menu.ledger.own_cost = seen["cost"]
        menu.ledger.rental_cost = 0
        menu.ledger.delivered = seen["delivered"]
        menu.ledger.containers_shipped = history.containers_arrived - seen["orders"]["containers"].sum()
        menu.zones["picking_minutes"] = history.picking_minutes
        menu.zones["containers_picked"] = history.containers_picked
        menu.demand.daily_arrivals *= _busyness(menu, scenario, count + int(seen["delivered"]))

    def branch(self, future: int = NONE) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A playable copy with the seed `future`'s arrivals, if any, and its menu's observation and mask."""
        slots = self.menu.buffer[None].copy()
        _resume(slots[0], future)
        observations = np.zeros((1, OBSERVATION_SIZE), np.float32)
        masks = np.zeros((1, ROWS), bool)
        actions = np.full(1, OBSERVE)
        seeds = np.zeros(1, np.int64)
        step_slots(0, 1, slots, slots, actions, seeds, observations, masks, np.zeros(1), np.zeros(1, bool))
        return slots, observations[0], masks[0]


_TRIP_KEYS = ("number", "interval", "truck", "departure")


def _without_luck(scenario: Scenario) -> Scenario:
    """A shadow plays on at expected times, with nobody absent and nothing that spoils."""
    return scenario.model_copy(update={"uncertainty": Uncertainty(), "perishable": Perishable()})


def _busyness(menu: Menu, scenario: Scenario, seen: int) -> float:
    """Orders seen against those that the scenario's demand leads one to expect. A real log need not follow it."""
    demand = menu.demand
    day, minute = divmod(min(menu.clock.now, menu.rules.arrivals_end), DAY)
    days_so_far = day + demand.shift_share * min(minute / scenario.calendar.shift_minutes, 1)
    expected = scenario.demand.orders + demand.daily_arrivals * (days_so_far - demand.shift_share)
    return float((seen + 10) / (expected + 10))


def _known_orders(scenario: Scenario, seen: Observation) -> Orders:
    """Only the number of an order's picked containers is observed or matters, so each gets one stand-in pick."""
    orders = seen["orders"]
    picks = seen["picks"]
    owner = np.searchsorted(orders["number"], picks["order"])
    free = np.ones((len(orders["number"]), len(scenario.zones)), bool)
    free[owner, picks["zone"]] = False
    done_owner, done_zone = np.nonzero(
        free & (free.cumsum(axis=1) <= (orders["containers"] - orders["unscheduled"])[:, None])
    )
    nowhere = np.zeros(len(done_owner), np.int64)
    return Orders(
        ids=[""] * len(free),
        arrival=orders["arrival"],
        due=orders["due"],
        dock=orders["dock"],
        pick_order=np.concatenate([owner, done_owner]),
        pick_zone=np.concatenate([picks["zone"], done_zone]),
        pick_aisle=np.concatenate([picks["aisle"], nowhere]),
        pick_depth=np.concatenate([picks["depth"], nowhere]),
        pick_done=np.arange(len(owner) + len(done_owner)) >= len(owner),
    )
