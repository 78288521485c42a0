"""A flow of least cost, which is mended after its capacities change, and can take such a change back.

The method is that of successive shortest paths. Between the steps, nodes may hold an excess, and the potentials
prove a floor under the cost of the mended flow. Most changes are turned down by that floor before they are mended.
"""

from typing import NamedTuple

import numpy as np

from obenv.baselines.hindsight.tools import NONE, columns
from obenv.compiler.jit import inlined, kernel

UNLIMITED = 2**40
ARC = columns("head reverse price room kept_room changed")
NODE = columns("first_arc end_arc excess potential kept_potential changed distance reached_by reached_in settled_in")
TALLY = columns("cost kept_cost changed_arcs changed_nodes searches work")


class Flow(NamedTuple):
    """A network and its flow.

    Attributes:
        arcs: By tail. Each has a `reverse`, whose room is the arc's flow.
        nodes: A node's supply is its first excess.
        tally: One row. Its `cost` is the floor, which is the flow's cost once no node has an excess.
        changed_arcs: The arcs that `undo` must restore.
        changed_nodes: The same for nodes. Every node with an excess is among them.
        settled: Room for the nodes whose distance a search knows.
        frontier: Room for the other nodes that it has reached.
    """

    arcs: np.ndarray
    nodes: np.ndarray
    tally: np.ndarray
    changed_arcs: np.ndarray
    changed_nodes: np.ndarray
    settled: np.ndarray
    frontier: np.ndarray


def make_flow(supplies: np.ndarray, links: np.ndarray) -> tuple[Flow, np.ndarray]:
    """An empty flow, and the number that each link has among its arcs.

    Args:
        supplies: By node. They add up to 0.
        links: Rows of tail, head, capacity and price. No price is negative.
    """
    tail, head, capacity, price = links.T
    tails = np.concatenate([tail, head])
    place = np.argsort(np.argsort(tails, kind="stable"))
    arcs = np.zeros(len(tails), ARC)
    arcs["head"][place] = np.concatenate([head, tail])
    arcs["reverse"][place] = np.roll(place, len(links))
    arcs["price"][place] = np.concatenate([price, -price])
    arcs["room"][place[: len(links)]] = capacity
    arcs["kept_room"] = arcs["room"]
    nodes = np.zeros(len(supplies), NODE)
    degrees = np.bincount(tails, minlength=len(nodes))
    nodes["end_arc"] = degrees.cumsum()
    nodes["first_arc"] = nodes["end_arc"] - degrees
    nodes["excess"] = supplies
    nodes["changed"] = True
    tally = np.zeros(1, TALLY)
    tally["changed_nodes"] = len(nodes)
    lists = (np.arange(len(each)) for each in (arcs, nodes, nodes, nodes))
    return Flow(arcs, nodes, tally, *lists), place[: len(links)]


@inlined
def _set_room(flow: Flow, at: int, room: int) -> None:
    arc = flow.arcs[at]
    arc.room = room
    if not arc.changed:
        arc.changed = True
        flow.changed_arcs[flow.tally[0].changed_arcs] = at
        flow.tally[0].changed_arcs += 1


@inlined
def _note_node(flow: Flow, at: int) -> None:
    if not flow.nodes[at].changed:
        flow.nodes[at].changed = True
        flow.changed_nodes[flow.tally[0].changed_nodes] = at
        flow.tally[0].changed_nodes += 1


@inlined
def set_capacity(flow: Flow, at: int, capacity: int) -> None:
    """Gives the arc `at` a new `capacity`, and as much flow as its ends' potentials ask for."""
    arc = flow.arcs[at]
    reverse = flow.arcs[arc.reverse]
    carried = reverse.room
    if carried + arc.room == capacity:
        return
    reduced_price = arc.price + flow.nodes[reverse.head].potential - flow.nodes[arc.head].potential
    wanted = capacity if reduced_price < 0 else min(carried, capacity)
    _set_room(flow, at, capacity - wanted)
    if wanted != carried:
        _set_room(flow, arc.reverse, wanted)
        _note_node(flow, arc.head)
        _note_node(flow, reverse.head)
        flow.nodes[arc.head].excess += wanted - carried
        flow.nodes[reverse.head].excess -= wanted - carried
        flow.tally[0].cost += reduced_price * (wanted - carried)


@kernel
def mend(flow: Flow, limit: float) -> bool:
    """Sends every excess on its way. Returns False as soon as the cost is sure to be above `limit`."""
    tally = flow.tally[0]
    for place in range(tally.changed_nodes):
        source = flow.changed_nodes[place]
        while flow.nodes[source].excess > 0:
            target = _nearest_deficit(flow, source, (limit - tally.cost) / flow.nodes[source].excess)
            if target == NONE:
                return False
            _send(flow, source, target)
    return tally.cost <= limit


@kernel
def _nearest_deficit(flow: Flow, source: int, farthest: float) -> int:
    """Dijkstra's search, which then lowers potentials to make its path free. NONE if that is beyond `farthest`."""
    nodes = flow.nodes
    tally = flow.tally[0]
    tally.searches += 1
    search = tally.searches
    nodes[source].distance = 0
    nodes[source].reached_in = search
    flow.frontier[0] = source
    waiting = 1
    settled = 0
    scanned = 0
    while True:
        # Many nodes are equally far, so taking all the nearest at once is quicker than a heap.
        distance = UNLIMITED
        for place in range(waiting):
            if nodes[flow.frontier[place]].settled_in != search:
                distance = min(distance, nodes[flow.frontier[place]].distance)
        if distance > farthest or distance == UNLIMITED:
            return NONE
        tally.work += waiting
        farther = 0
        for place in range(waiting):
            at = flow.frontier[place]
            if nodes[at].distance > distance:
                flow.frontier[farther] = at
                farther += 1
            elif nodes[at].settled_in != search:
                if nodes[at].excess < 0:
                    return _lower_potentials(flow, scanned, at)
                nodes[at].settled_in = search
                flow.settled[settled] = at
                settled += 1
        waiting = farther

        while scanned < settled:
            tail = nodes[flow.settled[scanned]]
            scanned += 1
            tally.work += 4 + tail.end_arc - tail.first_arc
            for number in range(tail.first_arc, tail.end_arc):
                arc = flow.arcs[number]
                if arc.room == 0:
                    continue
                head = nodes[arc.head]
                further = distance + arc.price + tail.potential - head.potential
                is_new = head.reached_in != search
                if further > farthest or not (is_new or further < head.distance):
                    continue
                head.reached_in = search
                head.reached_by = number
                head.distance = further
                if further == distance:
                    if head.excess < 0:
                        return _lower_potentials(flow, scanned, arc.head)
                    head.settled_in = search
                    flow.settled[settled] = arc.head
                    settled += 1
                elif is_new:
                    flow.frontier[waiting] = arc.head
                    waiting += 1


@kernel
def _lower_potentials(flow: Flow, scanned: int, target: int) -> int:
    for place in range(scanned):
        node = flow.nodes[flow.settled[place]]
        lead = flow.nodes[target].distance - node.distance
        if lead == 0:
            break
        _note_node(flow, flow.settled[place])
        node.potential -= lead
        flow.tally[0].cost += lead * node.excess
    return target


@kernel
def _send(flow: Flow, source: int, target: int) -> None:
    """Sends as much as fits along the path that the last search found."""
    amount = min(flow.nodes[source].excess, -flow.nodes[target].excess)
    at = target
    while at != source:
        arc = flow.arcs[flow.nodes[at].reached_by]
        amount = min(amount, arc.room)
        at = flow.arcs[arc.reverse].head
    at = target
    while at != source:
        arc = flow.arcs[flow.nodes[at].reached_by]
        _set_room(flow, flow.nodes[at].reached_by, arc.room - amount)
        _set_room(flow, arc.reverse, flow.arcs[arc.reverse].room + amount)
        at = flow.arcs[arc.reverse].head
    flow.nodes[source].excess -= amount
    flow.nodes[target].excess += amount


@kernel
def conclude(flow: Flow, keep: bool) -> None:
    """Ends a change. It is taken back unless `keep`, which needs a mended flow."""
    tally = flow.tally[0]
    for place in range(tally.changed_arcs):
        arc = flow.arcs[flow.changed_arcs[place]]
        arc.room = arc.kept_room = arc.room if keep else arc.kept_room
        arc.changed = False
    for place in range(tally.changed_nodes):
        node = flow.nodes[flow.changed_nodes[place]]
        node.potential = node.kept_potential = node.potential if keep else node.kept_potential
        node.excess = 0
        node.changed = False
    tally.cost = tally.kept_cost = tally.cost if keep else tally.kept_cost
    tally.changed_arcs = 0
    tally.changed_nodes = 0
