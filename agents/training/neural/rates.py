"""How fast a network learns, round by round."""

from typing import NamedTuple

import numpy as np

from obenv.agents.training.neural.plan import Stage


class Rates(NamedTuple):
    """The `learning` rate, the weight of `entropy` in PPO's loss, and GAE's lambda for an interval: the `trace`."""

    learning: float
    entropy: float = 0.0
    trace: float = 0.88


CLONING = Rates(5e-3)
OWN_SHARE = 0.4  # of the actions, by the end of cloning. Far from its plan, the rule books too many trips
# A new network's later blunders would hide what each choice did, so at first it looks little beyond the interval.
FROM_SCRATCH = Rates(7e-3, 0.015, trace=0.3)
FROM_WEIGHTS = Rates(1.1e-3, 0.002)
PICKING = Rates(5e-4)  # one batch moves the cost so little that any weight on entropy would outweigh it
_WARMING_ROUNDS = 3  # in which a trained network goes slowly, while a new critic learns
_SHORT_SIGHTED_SHARE = 0.4  # of a stage, by when a short trace has grown to the usual one


def round_rates(stage: Stage, at: int, is_trained: bool) -> Rates:
    """The rates for round `at` of `stage`, whose network `is_trained` already or not. They fall towards zero."""
    if stage.part == "picking":
        first = PICKING
    elif stage.cloning:
        first = CLONING
    else:
        first = FROM_WEIGHTS if is_trained else FROM_SCRATCH
    done = at / len(stage.rounds())
    warming = min((at + 1) / _WARMING_ROUNDS, 1) if is_trained and not stage.cloning else 1
    trace = float(np.interp(done, [0, _SHORT_SIGHTED_SHARE], [first.trace, FROM_WEIGHTS.trace]))
    return Rates(first.learning * (1 - done) * warming, first.entropy * (1 - done), trace)
