"""The planner's tuned numbers. Sums of money are in mean trips. The rule's own are in `weights`.

A state holds each group as a table, so kernels read `menu.routing_params.most_rounds`, and `Menu.set_params` tries
other values without compiling again.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from obenv.problem.settings import NonNegative, Positive, Settings, Share
from obenv.sim.block import record

MOST_SPARE = 120  # candidates beyond a full cart that a row has room for

Count = Annotated[int, Field(ge=1, le=10_000)]
SpareCount = Annotated[int, Field(ge=0, le=MOST_SPARE)]
Factor = Annotated[float, Field(ge=1, le=100)]


class Params(Settings):
    """A group of numbers that fits in one record."""

    @classmethod
    def as_record(cls) -> np.dtype:
        """The type of the table that holds this group."""
        return record(**{name: "i8" if field.annotation is int else "f8" for name, field in cls.model_fields.items()})


class SurveyParams(Params):
    """Judging at a cutoff how much is to be picked, and how much can be."""

    margin_spreads: NonNegative = 4.0  # the default margin on driving times, in spreads of a leg's time
    prior_orders: Positive = 0.3  # the arrival rate starts as if so many orders had been seen in `prior_days`
    prior_days: Positive = 0.05
    booked_caution: Factor = 1.15  # picking for a booked truck counts so many times, since it has no second chance
    steps_a_container: Count = 4  # how finely orders are sorted by effort where no zone is overloaded
    steps_an_order: Count = 64  # how finely they are sorted under overload, when that decides which are late
    idle_zone: Share = 0.05  # the weight of a minute in a zone that has time, beside one in an overloaded zone
    sampled_batches: Count = 3  # the least number of batches that are timed to find a zone's pace
    sampled_containers: Count = 30  # more batches are timed until they hold so many containers
    pace_memory: Share = 0.7  # the weight of the last cutoff's pace in the new estimate
    similarity_gain: Annotated[float, Field(ge=0, lt=1)] = 0.18  # the walk that batching alike orders saves at best


class RoutingParams(Params):
    """The search for the safe plan, which takes some docks out of the routes in each round and puts them back."""

    least_rounds: Count = 8
    most_rounds: Count = 300
    pair_rounds: NonNegative = 2.0  # more rounds for each pair of a dock with due orders and any dock
    most_removed: Count = 8  # the docks that one round takes out
    short_routes_chance: Share = 0.5  # the chance that a round limits the routes' length
    ahead_chance: Share = 0.4  # the chance that a dock is put back with room for later orders
    least_fill: Share = 0.7  # a dock gets room for later orders only if it can fill this share of a truck
    shared_trip_nearness: Share = 0.1  # the factor on the distance between docks that share a trip
    least_nearness: NonNegative = 0.3  # each distance is blurred by a factor between this and this plus one
    repackings: Count = 4  # how often room is added for whole orders that do not fit


class ForecastParams(Params):
    """Putting a price on a draft plan, in its own interval and in the following ones."""

    latency: NonNegative = 1.2  # the batches' time from an order's arrival until it can be complete
    ample_batches: NonNegative = 2.0  # no order is at risk where each picker has time for so many more batches
    ahead_share: Share = 0.75  # the share of spare picking time that ends in complete orders on the right trucks
    surely_late: Share = 0.85  # the chance that an order which looks late in picking is late
    early_loss: Share = 0.3  # where picking is tight: the share of orders lost with the time that a truck cuts off
    lumpiness: Share = 0.8  # how far the next interval's leftovers are priced in whole trucks
    deviations: NonNegative = 0.2  # how far above its mean the next interval's demand is planned for
    forecast_stock: Share = 0.7  # the weight of stock that the next interval's plan has priced already
    fill_memory: Share = 0.8  # the weight of earlier cutoffs in how full the trucks are taken to be
    most_visit_share: Positive = 1.5  # the most that a stop is taken to cost, against a trip of its own
    never_renting: NonNegative = 0.5  # up to this demand over the own trucks' room, room costs an own truck's price
    always_renting: Positive = 1.3  # from this demand over the own trucks' room, room costs a rental's price

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.never_renting >= self.always_renting:
            raise ValueError("never_renting must be below always_renting")
        return self


class ChangeParams(Params):
    """Finding the changes to a draft that the dispatcher is offered."""

    tries: Count = 2  # the changes that are projected for one row, near a good draft
    docks_a_try: Count = 8  # a search projects one more change for so many docks
    priced_skip_chance: Share = 0.7  # the chance that a routing skips whatever is dear, and not the emptiest dock
    sure_orders: Count = 4  # no truck is added for fewer orders if none is picked, since it might leave empty
    level_discount: Share = 0.5  # the weight of an order left behind, against one that is due an interval sooner
    slight: NonNegative = 0.01  # a change that saves less than this must not risk more than this
    most_risk: NonNegative = 0.75  # a change that risks more than this must gain twice its risk
    least_changes: Count = 4  # the changes that any cutoff allows
    far_behind: NonNegative = 0.5  # a change is poor if it leaves the draft so much dearer than the safe plan
    poor_change: Count = 4  # a poor change counts as so many, so that a learner wastes few steps on hopeless drafts
    least_load: NonNegative = 0.5  # a trip that is expected to carry fewer containers is not booked


class LoadingParams(Params):
    """Choosing when a booked truck loads, where driving times vary."""

    tried_times: Count = 12  # the loading times that are priced, over a margin's length on either side of the plan's
    saved_share: Share = 0.7  # the share of the orders picked in the wait that would otherwise have been late
    risk_weight: Share = 0.5  # the chance that picking goes badly in the little time that there is
    hour_worth: NonNegative = 0.1  # what an hour more for picking ahead is worth, as a share of the trip's cost


class PickingParams(Params):
    """Choosing batches, and projecting whether promised orders will make their trucks."""

    risk_weight: Share = 0.3  # the chance that picking goes badly
    bad_run: Share = 0.1  # the share of their work that pickers lose if picking goes badly, besides luck
    lost_batch: Share = 0.7  # the share of one batch that is wasted if picking goes badly
    walk_for_one: Share = 0.35  # the share of a full batch's walk that even the smallest batch has
    short_walk: Share = 0.6  # the share of a full batch's walk that a shortened one still has
    half_gain_carts: Count = 3  # with so many cartloads to choose from, batching alike orders saves half its best
    hurry_batches: Positive = 4.0  # a truck that loads so many batches from now is half as pressing as one loading now
    quickest_batch: Share = 0.8  # a truck that loads within this share of a usual batch is past picking for
    harmless_batch: Factor = 1.5  # a batch that fits so many times into the spare time makes nothing late
    high_load: NonNegative = 0.7  # from this work over time for the next interval, shorter tours save orders
    easy_load: NonNegative = 0.8  # up to this work over time for the next interval, none of its orders is late
    hard_load: Positive = 1.1  # from this work over time for the next interval, some of its orders surely are
    stake_floor: Positive = 5.0  # containers added to a dock's last few, which would otherwise look priceless
    stake_weight: NonNegative = 0.15  # the weight of a dock's stake against its truck's nearness
    few_spare: SpareCount = 8  # the candidates beyond a full cart that a row chooses from
    many_spare: SpareCount = 26  # the candidates beyond a full cart in the rows that aim at short tours
    worth_hurrying: NonNegative = 0.1  # the safe batch is shortened only if that saves so many orders
    most_harm: NonNegative = 0.25  # the delay that a batch on offer may cost beyond the safe one
    most_lasting: Count = 6  # the intervals in which time that a strained zone has lost still makes orders late
    wave_reserve: Factor = 1.3  # a wave can wait for later ones only if it has time for so many times its picking
    spare_batches: Count = 2  # a wave can wait only if each picker also has time for so many more batches
    effort_price: NonNegative = 0.02  # the minutes of walking that a minute of an order's picking counts for
    last_effort_price: NonNegative = 0.05  # the most that is added to `effort_price` as the deadline comes near
    saved_walk: Share = 0.3  # the share of an order's own walk that a later batch is spared
    worth_ahead: NonNegative = 0.5  # what picking an order ahead is worth, as a share of the transport per order

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.easy_load >= self.hard_load:
            raise ValueError("easy_load must be below hard_load")
        return self
