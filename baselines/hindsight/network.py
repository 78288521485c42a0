"""Builds the network in which a flow of containers prices a set of trips."""

import math
from itertools import count
from typing import Any

import numpy as np

from obenv.baselines.hindsight.flow import UNLIMITED, make_flow
from obenv.baselines.hindsight.problem import Problem
from obenv.baselines.hindsight.tools import spans
from obenv.baselines.hindsight.trip_moves import LOT, OFFER, STOP, Network

EXACT_WAIT = 2  # intervals; a lot that waits longer joins its dock's queue, which has one price for all


class NetworkBuilder:
    """Makes a network without trips. Its prices are whole numbers of a small amount of `money`.

    Args:
        problem: The orders.
        ready: When each order can be loaded, if the pickers favour it.
        pickings: The same times, in some ways of picking all orders. No more can have left than one of them has ready.
        unshipped_price: What an order pays for never leaving, besides its delay.
        capacities: Each vehicle's.
    """

    def __init__(
        self,
        problem: Problem,
        ready: np.ndarray,
        pickings: list[np.ndarray],
        unshipped_price: float,
        capacities: np.ndarray,
    ) -> None:
        orders = problem.orders
        self._problem = problem
        self._capacities = capacities
        delay_cost = problem.scenario.delivery.delay_cost
        # A coarse unit makes more paths equally long, which the flow is quicker for. Small orders' prices are exact.
        self.money = (delay_cost or unshipped_price) / (60 * math.ceil(orders.containers.mean()))
        self._delay_price = delay_cost / self.money
        self._unshipped_price = unshipped_price / self.money

        first = problem.first_intervals(ready)
        keys = np.column_stack([orders.dock, first, orders.due, problem.spoilage_price > 0])
        self._keys, lot_of = np.unique(keys, axis=0, return_inverse=True)
        lot_of = lot_of.ravel()
        by_lot = np.lexsort((ready, lot_of))
        times, places = np.unique(pickings, return_inverse=True)
        picked = [np.bincount(row, orders.containers, len(times)).cumsum() for row in places.reshape(len(pickings), -1)]
        growth = np.diff(np.max(picked, axis=0).astype(np.int64), prepend=0)
        self._ready = np.concatenate([ready[by_lot], times])
        self._containers = np.concatenate([[0], orders.containers[by_lot], growth]).cumsum()
        counts = np.append(np.bincount(lot_of), len(times))
        lots = self._lots = np.zeros(len(counts), LOT)
        lots["end_order"] = counts.cumsum()
        lots["first_order"] = lots["end_order"] - counts
        lots["containers"] = self._containers[lots["end_order"]] - self._containers[lots["first_order"]]
        self._examples = by_lot[lots["first_order"][:-1]]
        self._shares = (counts / lots["containers"])[:-1]  # of an order, that one container stands for
        dock, lots["first_interval"][:-1] = self._keys.T[:2]
        lots["due_after"][:-1] = problem.due_after[self._examples]
        lots["delay_price"][:-1] = self._delay_price * self._shares
        missed = np.maximum(problem.intervals_before[-1, dock] - lots["due_after"][:-1], 0)
        lots["unshipped_price"][:-1] = (missed * self._delay_price + self._unshipped_price) * self._shares

    def build(self, early_price: int = 0) -> Network:
        """The network. A container pays `early_price` for each interval by which it leaves before it must."""
        problem = self._problem
        intervals, docks = problem.may_stop.shape
        shapes = [(len(self._keys),), (intervals, docks), (intervals, docks), (intervals, len(self._capacities))]
        nodes = count()
        lot_nodes, stop_nodes, queue_nodes, trip_nodes = (
            np.fromiter(nodes, int, math.prod(s)).reshape(s) for s in shapes
        )
        chain_nodes = np.fromiter(nodes, int, intervals + 1)
        sink = chain_nodes[-1]
        queue_nodes = np.vstack([queue_nodes, np.full(docks, sink)])
        links: list[np.ndarray] = []

        def link(*columns: Any) -> np.ndarray:
            """Adds arcs from their tails, heads, capacities and prices, and returns their numbers."""
            table = np.stack(np.broadcast_arrays(*columns), axis=-1)
            first = sum(map(len, links))
            links.append(np.rint(np.minimum(table, UNLIMITED)).astype(np.int64).reshape(-1, 4))
            return np.arange(first, first + len(links[-1])).reshape(table.shape[:-1])

        dock, first, due, _ = self._keys.T
        end = np.minimum(np.maximum(first, due) + EXACT_WAIT + 1, intervals)
        offered = sorted(
            (interval, dock[lot], lot) for lot in range(len(dock)) for interval in range(first[lot], end[lot])
        )
        interval, at_dock, lot = np.array(offered, np.int64).reshape(-1, 3).T
        price = self._price(lot, interval) + early_price * np.maximum(end[lot] - EXACT_WAIT - 1 - interval, 0)
        offer_arcs = link(lot_nodes[lot], stop_nodes[interval, at_dock], 0, price)
        price = self._price(lot_nodes, end) + (end == intervals) * self._unshipped_price * self._shares
        link(lot_nodes, queue_nodes[end, dock], UNLIMITED, price)
        price = np.diff(problem.intervals_before, axis=0) * self._delay_price
        price[-1] += self._unshipped_price
        link(queue_nodes[:-1], queue_nodes[1:], UNLIMITED, price / np.quantile(problem.orders.containers, 0.75))
        link(queue_nodes[:-1], stop_nodes, UNLIMITED, 0)
        boarding = link(stop_nodes[:, None], trip_nodes[:, :, None], 0, 0)
        link(trip_nodes, chain_nodes[:-1, None], self._capacities, 0)
        picking = link(chain_nodes[:-1], chain_nodes[1:], 0, 0)

        supplies = np.zeros(sink + 1, np.int64)
        supplies[lot_nodes] = self._lots["containers"][:-1]
        supplies[sink] = -supplies.sum()
        flow, arc_of = make_flow(supplies, np.concatenate(links))
        offers = np.zeros(len(lot), OFFER)
        offers["lot"] = lot
        offers["arc"] = arc_of[offer_arcs]
        stops = np.zeros((intervals, docks), STOP)
        stops["intervals_before"] = problem.intervals_before[:-1]
        stops["first_offer"], stops["end_offer"] = spans(stop_nodes[interval, at_dock], stop_nodes)
        places = np.arange(docks) * (intervals + 1) + np.arange(intervals)[:, None]
        stops["first_lot"], stops["end_lot"] = spans(dock * (intervals + 1) + first, places)
        return Network(
            flow, self._lots, self._ready, self._containers, offers, stops, arc_of[boarding], arc_of[picking]
        )

    def _price(self, lot: np.ndarray, interval: np.ndarray) -> np.ndarray:
        """The delay and spoilage of one container of each `lot` that leaves for `interval`."""
        problem = self._problem
        order = self._examples[lot]
        dock = problem.orders.dock[order]
        missed = np.maximum(problem.intervals_before[interval, dock] - problem.due_after[order], 0)
        picked = problem.last_loading[interval, dock] - problem.scenario.picking.packing_minutes
        stale = np.maximum(np.maximum(problem.fresh_from[interval, dock], problem.fresh_when_due[order]) - picked, 0)
        return (missed * self._delay_price + stale * problem.spoilage_price[order] / self.money) * self._shares[lot]
