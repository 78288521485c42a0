"""The stages of a run on the raw state."""

import math
from dataclasses import dataclass

import numpy as np

from obenv.agents.neural.stored import PARTS
from obenv.agents.training.request import Request
from obenv.errors import InputError

UPDATE_STEPS = 8192
LEAST_ROUNDS = 20  # of a stage that is long enough
MOST_UPDATES = 24  # in a round
PICKING_SHARE = 0.2  # of the steps, where both parts are trained


@dataclass(frozen=True)
class Stage:
    """So many `steps` for the network of `part`. Learning slows from `pace`, at most 1, to nothing.

    A stage that `seeks_weak_spots` searches most in the episodes that the network plays worst. That costs a little in
    the usual ones, so its result is the mean of the weights that it began and ended with.
    """

    part: str
    steps: int
    pace: float = 1.0
    seeks_weak_spots: bool = False

    def rounds(self) -> list[int]:
        """The updates in each of its rounds."""
        updates = math.ceil(self.steps / UPDATE_STEPS)
        count = max(min(updates, LEAST_ROUNDS), math.ceil(updates / MOST_UPDATES))
        return [len(share) for share in np.array_split(np.arange(updates), count)]


# Only the first stage for a part learns at the high rate of a new network.
FULL = (
    Stage("trips", 1_000_000),
    Stage("trips", 17_000_000),
    Stage("trips", 6_000_000, pace=0.4),
    Stage("trips", 7_000_000, pace=0.3, seeks_weak_spots=True),
    Stage("picking", 4_000_000),
)


def parts_of(request: Request) -> tuple[str, ...]:
    """The parts that `request` trains a network for."""
    return PARTS if request.control == "both" else (request.control,)


def stages_of(request: Request) -> list[Stage]:
    """What `request` trains, in turn. Each time that it was lengthened adds stages, and changes none before them."""
    parts = parts_of(request)
    shares = (1 - PICKING_SHARE, PICKING_SHARE) if len(parts) > 1 else (1,)
    stages = [stage for stage in FULL if stage.part in parts] if request.preset else []
    done = sum(stage.steps for stage in stages)
    for total in [*request.earlier_steps, request.steps or done]:
        if total > done:
            stages += [
                Stage(part, max(round((total - done) * share), 1)) for part, share in zip(parts, shares, strict=True)
            ]
            done = total
    return stages


def planned_steps(request: Request) -> int:
    """The steps that `request` asks for in all."""
    return request.steps or sum(stage.steps for stage in stages_of(request))


def lengthened(request: Request, planned: int, steps: int) -> Request:
    """`request`, whose run began with a plan for `planned` steps, with `steps` in all."""
    if steps < planned:
        raise InputError(f"the run is planned for {planned:,} steps, and --steps can only lengthen it")
    return (
        request if steps == planned else request.changed(steps=steps, earlier_steps=[*request.earlier_steps, planned])
    )
