"""The search's tuned numbers. One set serves every warehouse, since each is a share of something in it."""

from typing import Self

from pydantic import Field, model_validator

from obenv.problem.settings import NonNegative, Positive, Settings, Share


class Ramp(Settings):
    """A number that goes from `first` to `last` in a search, by the same factor at each step."""

    first: Positive
    last: Positive

    def at(self, progress: float) -> float:
        """Its value when this share of the search is done."""
        return float(self.first * (self.last / self.first) ** progress)


class Parameters(Settings):
    """How hard the search works, and how it trades one thing for another.

    Attributes:
        work: The steps of the whole search. A step is one look at an arc, a batch or a part.
        work_per_order: The most steps for each order, so that a small episode ends sooner.
        round_work: For each order, the work of a search with one round. Four times as much gives two, and so on.
        first_share: The share of the work that improves the starting run's picking and loading.
        last_share: The share that does so for the best plan, at the end.
        refit_share: Of a round that plans anew, the share for fitting the trips to its picking.
        trip_share: Of a round's work, the share for the trips, if all of the cost is transport.
        trip_temperature: As a share of a usual trip's cost.
        refit_temperature: The same, where the trips are fitted to a given picking.
        relief: What a change of trips may win back by relieving other trips, as a share of a usual trip's cost.
        letdown: If planning anew ends this many times as dear as the best plan, the next round refits that one.
        order_temperature: As a share of the price of walking one aisle.
        minute_price: The price of the minutes that picking an order alone takes, as a share of a delay.
        waiting_work: For each interval that an order is late, the share of its picking minutes that counts as saved.
        overrun_price: Of a lane being overfull by the minutes of one aisle, in delays.
        overrun_for_gain: The least such price for a move that makes an order less late, and for a plan that was legal.
        overload_price: Of a trip being overloaded by one order of mean size, in delays.
        legal_share: The share of an order search, at its end, in which the plan obeys every rule.
        order_moves: The share of its moves that put an order on another trip.
    """

    work: float = Field(default=1.3e10, gt=0)
    work_per_order: Positive = 2e7
    round_work: Positive = 4e5
    first_share: Share = 0.05
    last_share: Share = 0.1
    refit_share: Share = 0.25
    trip_share: Share = 0.7
    trip_temperature: Ramp = Ramp(first=0.15, last=0.017)
    refit_temperature: Ramp = Ramp(first=0.06, last=0.02)
    relief: NonNegative = 0.5
    letdown: Positive = 1.05
    order_temperature: Ramp = Ramp(first=0.5, last=0.04)
    minute_price: Ramp = Ramp(first=0.4, last=0.04)
    waiting_work: NonNegative = 0.4
    overrun_price: Ramp = Ramp(first=0.04, last=20)
    overrun_for_gain: Positive = 2
    overload_price: Ramp = Ramp(first=0.7, last=8)
    legal_share: float = Field(default=0.12, ge=0, lt=1)
    order_moves: Share = 0.25

    @model_validator(mode="after")
    def _leaves_work_for_rounds(self) -> Self:
        if self.first_share + self.last_share >= 1:
            raise ValueError("first_share and last_share must add up to less than 1")
        return self
