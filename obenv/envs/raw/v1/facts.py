"""The columns about the site and the day."""

import math

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.orders import asked_zone
from obenv.envs.raw.v1.strain import measure_work, total_strain
from obenv.envs.raw.v1.tables import Raw
from obenv.envs.raw.v1.units import as_count, as_load, as_size, as_stake, as_time, as_trips
from obenv.planner.arrivals import dock_share, volume
from obenv.problem.calendar import DAY
from obenv.sim.backlog import part_in
from obenv.sim.events import total_cost
from obenv.sim.shifts import at_work
from obenv.sim.state import NONE, RENTAL, Epoch
from obenv.sim.trips import capacity_of, last_loading, route_of

_LONGEST = 720.0  # minutes: a longer wait is shown as this


@kernel
def describe_rules(raw: Raw) -> None:
    """Fills in what stays the same for the whole episode."""
    overall = raw.global_rows[0]
    luck = raw.luck
    overall.delay_price = as_stake(raw, 1.0)
    overall.rental_price = math.log(raw.site.rental_price)
    overall.fleet_room = as_size(as_load(raw, raw.site.own_room))
    overall.docks = as_size(len(raw.docks))
    overall.settles = raw.rules.settled
    overall.picking_spread = _spread(luck.picking)
    overall.pace_spread = _spread(luck.picker_pace)
    overall.driving_spread = _spread(luck.driving)
    overall.traffic_spread = _spread(luck.traffic)
    overall.demand_spread = _spread(luck.demand)
    overall.absence = luck.absence
    overall.breakdown = luck.breakdown
    overall.spoilage_price = as_size(100 * as_trips(raw, 60 * raw.rules.spoilage_rate))
    overall.fresh_time = raw.rules.fresh_minutes / DAY
    for dock in range(len(raw.docks)):
        raw.dock_rows[dock].trip_cost = as_trips(raw, raw.docks[dock].direct_cost)
    for truck in range(RENTAL, len(raw.trucks)):
        raw.truck_rows[truck + 1].load = as_load(raw, capacity_of(raw, truck))


@kernel
def _spread(deviation: float) -> float:
    return math.sqrt(math.expm1(deviation * deviation))


@kernel
def describe_moment(raw: Raw) -> None:
    """Fills in what changes when the clock runs or a trip is booked."""
    now = raw.clock.now
    overall = raw.global_rows[0]
    overall.cost = as_count(as_trips(raw, total_cost(raw)))
    overall.delivered = as_count(raw.ledger.delivered / 100)
    for truck in range(len(raw.trucks)):
        raw.truck_rows[truck + 1].out = raw.trucks[truck].out_until > now
    for picker in range(len(raw.pickers)):
        raw.picker_rows[picker].away = not at_work(raw, picker)
    for facts in raw.stop_facts:
        facts.last_loading = -math.inf
    for number in range(raw.clock.first_pending, raw.clock.trips):
        for dock in route_of(raw, number)[: 0 if raw.trips[number].loaded else len(raw.docks)]:
            raw.stop_facts[dock].last_loading = max(raw.stop_facts[dock].last_loading, raw.trips[number].loading)
    for dock in range(len(raw.docks)):
        raw.dock_rows[dock].last_loading = as_time(max(raw.stop_facts[dock].last_loading - now, 0.0))
        raw.dock_rows[dock].waiting_here = as_count(_waiting_here(raw, dock))


@kernel
def _waiting_here(raw: Raw, dock: int) -> int:
    """The containers for `dock` that wait in the asked picker's zone."""
    count = 0
    if raw.clock.epoch == Epoch.PICKER:
        waiting = raw.waiting[asked_zone(raw)]
        for at in range(raw.clock.first_word, raw.clock.end_word):
            word = waiting[at] & raw.at_dock[dock, at]
            count += count_bits(word)
            while word and raw.rules.has_sizes:
                order = raw.orders[raw.by_rank[at * 64 + lowest_bit(word)]]
                count += part_in(raw, order, asked_zone(raw)).containers - 1
                word &= word - 1
    return count


@kernel
def describe_shown_orders(raw: Raw) -> None:
    """Adds their columns to the orders on show."""
    for row in range(raw.choice.listed):
        number = raw.listed[row].order
        raw.order_rows[row].perishable = raw.perishable[number]
        if raw.orders[number].trip != NONE:
            raw.order_rows[row].until_loading = as_time(raw.trips[raw.orders[number].trip].loading - raw.clock.now)


@kernel
def describe_day(raw: Raw) -> None:
    """Fills in what is worked out once at each cutoff."""
    clock = raw.clock
    overall = raw.global_rows[0]
    interval = raw.intervals[clock.interval]
    next_interval = min(clock.interval + 1, len(raw.intervals) - 1)
    following = raw.intervals[next_interval]
    overall.window = as_time(min(interval.deadline - interval.cutoff, _LONGEST))
    overall.next_window = as_time(min(following.deadline - following.cutoff, _LONGEST))
    overall.until_next = as_time(min(following.start - interval.start, _LONGEST))
    overall.last_of_day = (clock.interval + 1) % raw.rules.intervals_per_day == 0
    overall.ending = 1 / (len(raw.intervals) - clock.interval)
    overall.arrivals_left = min(max(raw.rules.arrivals_end - clock.now, 0.0) / DAY, 1.0)
    overall.cost_per_order = as_size(100 * as_trips(raw, total_cost(raw) / max(raw.ledger.delivered, 1)))
    _describe_arrivals(raw)
    _describe_luck(raw)
    measure_work(raw)
    overall.due_strain = total_strain(raw, 1, last_loading(raw, clock.interval, raw.site.nearest))
    overall.next_strain = total_strain(raw, 2, last_loading(raw, next_interval, raw.site.nearest))
    overall.all_strain = total_strain(raw, 3, clock.now + DAY)


@kernel
def _describe_arrivals(raw: Raw) -> None:
    overall = raw.global_rows[0]
    orders = raw.estimates.arrivals
    load = as_load(raw, raw.estimates.order_size)
    overall.order_load = as_size(1 / load)
    overall.arrivals = as_size(orders / len(raw.docks))
    overall.arriving_load = as_size(orders * load)
    for dock in range(len(raw.docks)):
        raw.dock_rows[dock].arrivals = as_size(orders * dock_share(raw, dock))
        raw.dock_rows[dock].arriving_load = orders * dock_share(raw, dock) * load
    today = DAY * math.floor(raw.clock.now / DAY)
    placed = 0
    while placed < raw.clock.arrived and raw.orders[raw.clock.arrived - 1 - placed].arrival >= today:
        placed += 1
    usual = raw.history.daily * (volume(raw, raw.clock.now) - volume(raw, float(today)))
    overall.arrivals_today = math.log((placed + 5) / (usual + 5))
    perishable = 0
    for at in range(raw.clock.first_word, raw.clock.end_word if raw.rules.spoilage_rate > 0 else 0):
        word = raw.unshipped[at]
        while word:
            perishable += raw.perishable[raw.by_rank[at * 64 + lowest_bit(word)]]
            word &= word - 1
    overall.perishable_share = perishable / max(raw.clock.arrived - raw.ledger.delivered, 1)


@kernel
def _describe_luck(raw: Raw) -> None:
    """How much longer than expected today's finished legs and batches took, and who is missing."""
    overall = raw.global_rows[0]
    if raw.luck.on_roads:
        traffic = raw.traffic[raw.luck.days_begun - 1]
        overall.traffic_today = traffic.seen_logs / max(traffic.seen, 1)
        overall.legs_today = as_size(traffic.seen)
    batches = 0
    logarithms = 0.0
    for pace in raw.paces:
        batches += pace.seen
        logarithms += pace.seen_logs
    overall.pace_today = logarithms / max(batches, 1)
    overall.pickers_away = 0
    for zone in raw.zones:
        overall.pickers_away = max(overall.pickers_away, 1 - zone.present / zone.pickers)
