"""Prints how the rule and the shipped network differ in what they do, over all episodes of the suite `rough`."""

from collections import Counter
from statistics import median
from typing import Any

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.studies.suite import ROUGH
from obenv.evaluation.studies.tables import Table
from obenv.files.sources import scenario_of
from obenv.problem.calendar import Calendar

AGENTS = ("rule", "neural[control=trips]")


def habits(agent: str) -> dict[str, str]:
    """What `agent` does on the suite, by the headings of the published table."""
    counts: Counter[str] = Counter()
    spare: list[tuple[int, float]] = []
    episodes = [(scenario_of(case.source), seed) for case in ROUGH.select() for seed in case.seeds]
    for scenario, seed in episodes:
        record = play(obenv.make_agent(agent), scenario, seed).record(agent)
        counts.update({name: record["metrics"][name] for name in ("trips", "rentals", "left_behind")})
        spare += [(len(trip["route"]), _spare_minutes(trip, scenario.calendar)) for trip in record["trips"]]
    direct = [minutes for stops, minutes in spare if stops == 1]
    longer = [minutes for stops, minutes in spare if stops > 1]
    late = sum(minutes < 0 for _, minutes in spare)
    return {
        "Median minutes to spare, on a trip to one dock": f"{median(direct):.0f}",
        "The same, to several": f"{median(longer):.0f}",
        "Trips an episode": f"{counts['trips'] / len(episodes):.1f}",
        "Of those, rentals": f"{counts['rentals'] / len(episodes):.1f}",
        "Of those, late": f"{late / len(episodes):.1f}",
        "Promised orders that miss their truck, an episode": f"{counts['left_behind'] / len(episodes):.1f}",
    }


def _spare_minutes(trip: dict[str, Any], calendar: Calendar) -> float:
    return float(calendar.start(trip["interval"]) - trip["unloaded"][-1])


if __name__ == "__main__":
    columns = [habits(agent) for agent in AGENTS]
    rows = [[heading, *(column[heading] for column in columns)] for heading in columns[0]]
    print(Table("On the suite rough", ["", *AGENTS], rows))
