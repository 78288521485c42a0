"""Prints the share of `rule`'s late orders that fall due in an episode's first seven hours, in two rough cases."""

import numpy as np

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.studies.suite import ROUGH
from obenv.files.outcomes import Outcomes

EARLY_MINUTES = 7 * 60


def main() -> None:
    """Plays each case on the suite's seeds."""
    for case in ROUGH.select(["default-3", "default-5"]):
        due_at = []
        for seed in case.seeds:
            episode = play(obenv.make_agent("rule"), case.source, seed)
            instance = episode.env.instance()
            is_late = Outcomes(instance, episode.record("rule")).intervals_late > 0
            due_at += instance.scenario.calendar.start(instance.orders.due[is_late]).tolist()
        print(f"{case.name}: {np.mean(np.array(due_at) <= EARLY_MINUTES):.0%} of {len(due_at)} late orders")


if __name__ == "__main__":
    main()
