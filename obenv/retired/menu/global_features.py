"""The features that describe the warehouse as a whole."""

import math
from typing import Any

from obenv.compiler.jit import as_int, kernel
from obenv.problem.calendar import DAY
from obenv.retired.menu.outlook import minutes_per_container, next_uncovered, pair_loading_next
from obenv.retired.menu.prices import price_of
from obenv.retired.menu.tables import Menu
from obenv.retired.menu.trip_features import squash
from obenv.sim.state import NONE, RENTAL, Epoch, Urgency


@kernel
def describe_warehouse(menu: Menu, features: Any) -> None:
    """Writes the global `features`."""
    rules = menu.rules
    scale = menu.scale
    _describe_time(menu, features)
    _describe_backlog(menu, features)
    features.due_picking = menu.summary.due_minutes / 120
    features.next_picking = menu.summary.next_minutes / 240
    features.delay_price = squash(3 * rules.delay_cost / scale.trip_cost)
    features.rental_price = squash(price_of(menu, as_int(RENTAL), scale.trip_minutes) / scale.trip_cost / 4)
    features.trip_length = scale.trip_minutes / rules.lead_minutes
    features.trucks_per_dock = len(menu.trucks) / len(menu.outlook) - 1
    if menu.clock.epoch == Epoch.PICKER:
        _describe_zone(menu, features, menu.pickers[menu.clock.picker].zone)
    elif menu.clock.epoch == Epoch.CUTOFF:
        _describe_trucks(menu, features)


@kernel
def _describe_time(menu: Menu, features: Any) -> None:
    clock = menu.clock
    per_day = menu.rules.intervals_per_day
    left = len(menu.intervals) - 1 - clock.interval
    features.shift_elapsed = min((clock.now - math.floor(clock.now / DAY) * DAY) / menu.rules.shift_minutes, 1.0)
    features.intervals_left = min(left, 4) / 4
    features.last_interval = left == 0
    features.last_of_day = (clock.interval + 1) % per_day == 0
    features.first_of_day = clock.interval % per_day == 0
    features.until_cutoff = min((menu.intervals[clock.interval + 1].cutoff - clock.now) / 180, 2.0) if left else 2.0
    features.until_loading = 2 if clock.next_trip == NONE else (menu.trips[clock.next_trip].loading - clock.now) / 120


@kernel
def _describe_backlog(menu: Menu, features: Any) -> None:
    truckload = menu.scale.truckload
    docks = len(menu.outlook)
    due = soon = trips = cleared = stock = backlog = 0
    for dock in range(docks):
        outlook = menu.outlook[dock]
        needed = max(0, next_uncovered(menu, dock) - outlook.uncovered)
        due += outlook.uncovered
        soon += needed
        backlog += outlook.open
        trips += math.ceil(needed / truckload)
        cleared += needed == 0
        stock += max(0, outlook.picked - outlook.space)
    fleet = truckload * max(1, len(menu.trucks))
    features.due_uncovered = due / fleet
    features.next_uncovered = soon / fleet
    features.picked_stock = stock / fleet
    features.backlog = backlog / (2 * truckload * docks)
    features.unfilled = menu.summary.unfilled / fleet
    features.next_trucks_spare = squash(float(len(menu.trucks) - trips))
    features.docks_cleared = cleared / docks
    features.picking_rate = 90 * menu.summary.containers_per_minute / fleet


@kernel
def _describe_zone(menu: Menu, features: Any, zone: int) -> None:
    pace = minutes_per_container(menu, zone)
    due = menu.zone_backlog[zone, Urgency.DUE.value]
    minutes = (due + menu.zone_backlog[zone, Urgency.NEXT.value]) * pace
    features.zone_due = due * pace / 120
    features.zone_next = minutes / 240
    features.zone_lag = (minutes - menu.summary.next_minutes) / 30


@kernel
def _describe_trucks(menu: Menu, features: Any) -> None:
    early = 0
    in_time = pair_loading_next(menu) + 1e-6
    for truck in menu.trucks:
        early += truck.last_interval == menu.clock.interval and truck.back_at <= in_time
    features.cutoff = 1
    features.trucks_early = squash(float(early))
    features.trucks_free = menu.summary.free_trucks / max(1, len(menu.trucks))
    features.trucks_spare = squash(float(menu.summary.free_trucks - menu.summary.trips_needed))
