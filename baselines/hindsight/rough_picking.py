"""Picking by a list of priorities, at the pace of a known plan: what trips may count on, and a first set of batches."""

import math
from collections.abc import Iterator
from heapq import heapify, heappop, heappush

import numpy as np

from obenv.baselines.hindsight.problem import Picking, Problem
from obenv.baselines.hindsight.tools import NONE


def round_minutes(problem: Problem, picking: Picking) -> np.ndarray:
    """By zone, the mean set-up and walk of a cartload in `picking`."""
    zones = problem.zones
    picked = problem.parts[picking.batch_of != NONE]
    batch_zones = problem.lanes["zone"][picking.lanes]
    further_rounds = (picked["containers"] - 1) // zones["capacity"][picked["zone"]]
    rounds = np.bincount(batch_zones, minlength=len(zones)) + np.bincount(picked["zone"], further_rounds, len(zones))
    minutes = np.bincount(batch_zones, picking.ends - picking.starts, len(zones))
    minutes = minutes - np.bincount(picked["zone"], picked["item_minutes"], len(zones))
    return np.maximum(minutes / np.maximum(rounds, 1), zones["setup_minutes"])


def expect_ready(problem: Problem, rounds: np.ndarray, known: Picking) -> tuple[np.ndarray, list[np.ndarray]]:
    """When each order could be loaded if the pickers favoured it; and when, in two ways of picking all orders.

    One way is by due interval, with cartloads that take `rounds` minutes. The other is the `known` one.
    """
    orders = problem.orders
    pickings = [problem.ready(pick_by_priority(problem, rounds, orders.due, problem.work)), problem.ready(known)]
    ready = np.minimum(*pickings)
    # Pickers can favour half of the docks at a time, but not before the orders that have only one chance.
    can_wait = problem.first_intervals(np.maximum(problem.arrival, 0)) < orders.due
    for half in (0, 1):
        favoured = orders.dock % 2 == half
        picking = pick_by_priority(problem, rounds, can_wait * (2 - favoured), orders.due, problem.work)
        ready[favoured] = np.minimum(ready, problem.ready(picking))[favoured]
    return ready, pickings


def pick_by_priority(problem: Problem, rounds: np.ndarray, *keys: np.ndarray, after: Picking | None = None) -> Picking:
    """Every free picker at once fills a cart with the first orders that have arrived.

    Args:
        problem: The orders and the pickers.
        rounds: By zone, the minutes of set-up and walking that a cartload is taken to need.
        keys: The orders are sorted by the first of these, then by the next. One whose first is infinite is left out.
        after: Batches to keep. The new ones follow them in each lane.
    """
    ranks = np.argsort(np.lexsort(keys[::-1]))[problem.parts["order"]]
    batch_of = np.full(len(problem.parts), NONE)
    batches: list[tuple[int, float, float]] = []
    free_at = problem.lanes["opens"].copy()
    if after is not None:
        batch_of = after.batch_of.copy()
        batches = list(zip(after.lanes, after.starts, after.ends, strict=True))
        np.maximum.at(free_at, after.lanes, after.ends)
    wanted = np.isfinite(keys[0])[problem.parts["order"]] & (batch_of == NONE)
    for zone, minutes in enumerate(rounds.tolist()):
        parts = np.flatnonzero(wanted & (problem.parts["zone"] == zone))
        for members, lane, start, end in _zone_batches(problem, zone, minutes, parts, ranks, free_at):
            batch_of[members] = len(batches)
            batches.append((lane, start, end))
    lanes, starts, ends = np.reshape(batches, (-1, 3)).T
    return Picking(batch_of, lanes.astype(np.int64), starts, ends)


def _zone_batches(
    problem: Problem, zone: int, round_minutes: float, numbers: np.ndarray, ranks: np.ndarray, free_at: np.ndarray
) -> Iterator[tuple[list[int], int, float, float]]:
    """The parts, lane, start and end of each batch of the parts with these `numbers`."""
    capacity = int(problem.zones[zone].capacity)
    lanes = np.flatnonzero(problem.lanes["zone"] == zone)
    opens = free_at[lanes]
    closes = problem.lanes["closes"][lanes]
    parts = problem.parts[numbers]
    minutes = parts["item_minutes"] + (parts["containers"] - 1) // capacity * round_minutes
    rows = np.rec.fromarrays([parts["arrival"], ranks[numbers], numbers, parts["containers"], minutes])
    coming = sorted(rows[minutes + round_minutes <= (closes - opens).max(initial=0)].tolist(), reverse=True)
    waiting: list[tuple] = []
    pickers = list(zip(opens.tolist(), lanes.tolist(), closes.tolist(), strict=True))
    heapify(pickers)
    while pickers:
        start, lane, close = heappop(pickers)
        while coming and coming[-1][0] <= start:
            heappush(waiting, coming.pop()[1:])
        members: list[int] = []
        passed_over: list[tuple] = []
        held = 0
        end = start + round_minutes
        while waiting and held < capacity and len(passed_over) < capacity:
            _, number, containers, more = row = heappop(waiting)
            if end + more <= close and (not members or held + containers <= capacity):
                members.append(number)
                held += containers
                end += more
            else:
                passed_over.append(row)
        for row in passed_over:
            heappush(waiting, row)
        if members:
            yield members, lane, start, end
        else:
            end = coming[-1][0] if coming else math.inf
        if end + round_minutes <= close:
            heappush(pickers, (end, lane, close))
