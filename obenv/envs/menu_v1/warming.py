"""Fetching what a state's next step will read, ahead of its turn in a stack of states."""

import numpy as np

from obenv.compiler.jit import kernel
from obenv.compiler.prefetch import prefetch, prefetch_span
from obenv.planner.tables import Menu

# About what a step uses.
_ARRIVALS = 5
_PARTS = 16
_CANDIDATES = 112
_COMPETING = 32
_WAVES = 6
_WORDS = 8


@kernel
def warm(menu: Menu, action: int, observation: np.ndarray) -> None:
    """Asks for `observation`, and for what `action` leads to in the large tables. It reads only the busy ones."""
    clock = menu.clock
    prefetch_span(observation, 0, len(observation))
    for place in range(menu.rows[action].length):
        prefetch(menu.orders, menu.members[action, place])
        prefetch(menu.parts, menu.member_parts[action, place])
    prefetch(menu.batches, clock.batches)
    prefetch_span(menu.orders, clock.arrived, clock.arrived + _ARRIVALS)
    prefetch_span(menu.parts, menu.tally.parts_filed, menu.tally.parts_filed + _PARTS)
    prefetch_span(menu.trips, clock.first_pending, clock.trips)
    prefetch_span(menu.stops, clock.first_pending * len(menu.docks), clock.trips * len(menu.docks))
    prefetch_span(menu.candidates, 0, _CANDIDATES)
    prefetch_span(menu.candidate_aisles, 0, _COMPETING)
    prefetch_span(menu.candidate_keys, 0, _COMPETING)
    waves = min(menu.lineup.waves, _WAVES)
    prefetch_span(menu.waves, 0, waves)
    prefetch_span(menu.batch_work, 0, waves)
    prefetch_span(menu.owed, 0, waves * len(menu.zones))
    end_word = min(menu.lineup.end_promised_word, clock.first_word + _WORDS)
    for wave in range(waves):
        first = wave * menu.promised.shape[1]
        prefetch_span(menu.promised, first + clock.first_word, first + end_word)
