"""Manifests: the due orders are shared among the booked trucks as the reference rule shares them among its own."""

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.room import list_carriers, share_room
from obenv.envs.raw.v1.tables import Raw
from obenv.planner.tables import BOOKED, DRAFT, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.outcomes import project, set_prices, weigh_docks
from obenv.planner.trips.plans import clear_plan, open_trip, set_load, visits_of
from obenv.planner.trips.promises import line_up, number_manifests, write_manifests
from obenv.planner.trips.survey import survey
from obenv.sim.backlog import list_unshipped
from obenv.sim.docks import is_own
from obenv.sim.state import NONE, RENTAL
from obenv.sim.trips import driving_km, driving_minutes, last_loading, route_of, trip_cost


@kernel
def open_plan(menu: Menu) -> None:
    """As a cutoff opens, puts on the manifests of earlier trips the due orders that those can still take."""
    survey(menu)
    menu.drafting.is_fresh = True


@kernel
def close_plan(raw: Raw, menu: Menu) -> None:
    """Gives the trips of this cutoff their manifests. `menu` is the same state as `raw`, as the rule sees it."""
    menu.drafting.is_fresh = False
    _draft_booked_trips(raw, menu)
    set_prices(menu)
    project(menu, DRAFT, BOOKED)
    weigh_docks(menu)
    write_manifests(menu, DRAFT)
    number_manifests(menu, DRAFT)
    line_up(menu)
    menu.drafting.surveyed = raw.clock.interval


@kernel
def _draft_booked_trips(raw: Raw, menu: Menu) -> None:
    latest = last_loading(raw, raw.clock.interval, 0.0)
    for truck in range(RENTAL, len(raw.trucks)):
        vehicle_of(menu, DRAFT, truck).window = latest - raw.clock.now
    carriers = list_carriers(raw)
    needs = raw.left[0]
    for dock in range(len(needs)):
        needs[dock] = raw.docks[dock].demand
    share_room(raw, carriers, needs)
    clear_plan(menu, DRAFT, carriers, carriers)
    for carrier in range(carriers):
        number = raw.carriers[carrier]
        trip = raw.trips[number]
        route = route_of(raw, number)
        draft = menu.drafts[DRAFT, open_trip(menu, DRAFT, as_int(trip.truck))]
        draft.number = number
        draft.stops = len(route)
        set_load(menu, DRAFT, carrier, trip.capacity - raw.room[carrier])
        draft.driving = driving_minutes(raw, route)
        draft.km = driving_km(raw, route)
        draft.delivering = latest - trip.loading  # so that the draft loads when the trip does
        draft.cost = trip_cost(raw, as_int(trip.truck), route)
        menu.plans[DRAFT].cost += draft.cost
        for stop in range(len(route)):
            visit = visits_of(menu, DRAFT, carrier)[stop]
            visit.dock = route[stop]
            visit.load = raw.shares[carrier, route[stop]]


@kernel
def count_uncovered(raw: Raw) -> None:
    """Notes how many orders will pay for missing this interval, since the plan just closed has given them no truck."""
    interval = raw.clock.interval
    count = 0
    for number in raw.shortlist[: list_unshipped(raw)]:
        order = raw.orders[number]
        count += order.due <= interval and order.trip == NONE and is_own(raw, order.dock, interval)
    raw.uncovered[interval] = count
