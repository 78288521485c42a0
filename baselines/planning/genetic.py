"""A2-GA: which unpicked later orders to pick now, so that they fill the booked trucks."""

from dataclasses import replace
from functools import cache

import numpy as np

from obenv.baselines.planning.batching import Batch
from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.schedule import Projection, Schedule
from obenv.baselines.planning.shipping import Order, fill

PICKING_WEIGHT = 0.1  # the paper's b
POPULATION = 16
GENERATIONS = 12


class Choice:
    """Scores subsets of the candidates: orders added, less b times their picking time."""

    def __init__(self, fleet: Fleet, plan: list[PlannedTrip], candidates: list[Order], schedule: Schedule) -> None:
        self._fleet = fleet
        self._plan = plan
        self._schedule = schedule
        self.candidates = candidates
        self._numbers = np.array([order.number for order in candidates])
        self._waits = [
            np.isin(self._numbers, schedule.unscheduled(zone, self._numbers.tolist()))
            for zone in range(len(schedule.work))
        ]

    def batches(self, genes: np.ndarray) -> list[list[Batch]]:
        """Each zone's batches of the candidates that `genes` marks."""
        return [
            work.batches(np.sort(self._numbers[genes & waits]))
            for work, waits in zip(self._schedule.work, self._waits, strict=True)
        ]

    def orders(self, genes: np.ndarray, projection: Projection) -> list[Order]:
        """The candidates that `genes` marks, complete when `projection` says."""
        chosen = (self.candidates[at] for at in np.flatnonzero(genes).tolist())
        return [order._replace(complete_at=projection.complete_at(order.number)) for order in chosen]

    def fitting(self, orders: list[Order]) -> set[int]:
        """The numbers of those `orders` that the plan's trips can take."""
        left = fill(self._fleet, [replace(trip, orders=[]) for trip in self._plan], orders)
        return {order.number for order in orders} - {order.number for order in left}

    def fitness(self, genes: np.ndarray) -> float:
        """The score of picking the candidates that `genes` marks."""
        projection = self._schedule.projection.branch(self._numbers[genes].tolist())
        minutes = 0.0
        for zone, batches in enumerate(self.batches(genes)):
            for batch in batches:
                projection.add(zone, batch)
                minutes += batch.minutes
        return len(self.fitting(self.orders(genes, projection))) - PICKING_WEIGHT * minutes

    def random_genes(self, random: np.random.Generator) -> np.ndarray:
        """Some of the orders that would fit the spare space, mostly those with little left to pick."""
        effort = np.sum(self._waits, axis=0) + random.random(len(self._numbers)) * random.uniform(0.5, 4)
        hopeful = [self.candidates[at]._replace(complete_at=-np.inf) for at in np.argsort(effort).tolist()]
        fitting = self.fitting(hopeful)
        chosen = [order.number for order in hopeful if order.number in fitting]
        return np.isin(self._numbers, chosen[: int(np.ceil(len(chosen) * min(1.0, random.uniform(0, 1.5))))])


def evolve(choice: Choice, random: np.random.Generator) -> np.ndarray:
    """The fittest genes found for `choice`, drawing on `random`.

    Selection is by tournament and crossover uniform; the fittest of parents and mutated children survive.
    """
    size = len(choice.candidates)
    fitness = cache(lambda genes: choice.fitness(np.frombuffer(genes, bool)))
    population = [np.zeros(size, bool), *(choice.random_genes(random) for _ in range(POPULATION - 1))]
    for generation in range(GENERATIONS + 1):
        distinct = dict.fromkeys(genes.tobytes() for genes in population)
        population = [np.frombuffer(genes, bool) for genes in sorted(distinct, key=fitness, reverse=True)[:POPULATION]]
        if generation < GENERATIONS:
            for mother, father in random.integers(len(population), size=(POPULATION, 2, 2)).min(axis=2):
                child = np.where(random.random(size) < 0.5, population[mother], population[father])
                population.append(child ^ (random.random(size) < 1 / size))
    return population[0]


def pick_ahead(
    fleet: Fleet, plan: list[PlannedTrip], unpicked: list[Order], schedule: Schedule, random: np.random.Generator
) -> None:
    """Queues the fittest choice among the `unpicked` orders on `schedule`, and adds them to the trips of `plan`.

    `fleet` says when each trip loads, and `random` drives the search.
    """
    room = {dock: trip.room for trip in sorted(plan, key=lambda trip: trip.room) for dock in trip.route.docks}
    candidates = [order for order in unpicked if order.containers <= room.get(order.dock, 0)]
    if candidates:
        choice = Choice(fleet, plan, candidates, schedule)
        genes = evolve(choice, random)
        for zone, batches in enumerate(choice.batches(genes)):
            schedule.enqueue(zone, batches)
        fill(fleet, plan, choice.orders(genes, schedule.projection))
