"""A sweep's table, and which of its values is the cheapest."""

from itertools import pairwise

from obenv.evaluation.studies.statistics import ALL_IN, Sample, Samples
from obenv.evaluation.studies.tables import (
    ALL_IN_HEADER,
    ALL_IN_NOTE,
    OUTCOME_HEADERS,
    Table,
    change,
    interval,
    number,
    outcome_cells,
    price_format,
)

# Keys that size the fleet or the staff, and the standing cost without which more is nearly always cheaper.
STANDING_COST_KEYS = {
    "trucks": "trucks.cost_per_day",
    "trucks.count": "trucks.cost_per_day",
    "pickers": "zones.cost_per_picker_day",
    "zones.pickers": "zones.cost_per_picker_day",
}


def steps_by_agent(samples: Samples) -> dict[str, list[Sample]]:
    """Each agent's `samples`, in the order of the swept values."""
    steps: dict[str, list[Sample]] = {}
    for agents in samples.values():
        for name, sample in agents.items():
            steps.setdefault(name, []).append(sample)
    return steps


def deciding_column(samples: Samples) -> str:
    """The cost by which the values in `samples` are judged: all-in where any has standing costs."""
    standing = any(sample.has_standing_costs for agents in samples.values() for sample in agents.values())
    return ALL_IN if standing else "cost_per_order"


def cheapest(steps: list[Sample]) -> Sample:
    """The one of `steps` with the lowest all-in cost per order; of equals, the first."""
    return min(steps, key=lambda sample: sample.estimate(ALL_IN).mean)


def sweep_table(key: str, samples: Samples) -> Table:
    """Each agent's `samples` at each value of `key`. Its note names the cheapest value."""
    column = deciding_column(samples)
    rows = []
    notes = [f"{ALL_IN_NOTE} Rows are compared by it."] if column == ALL_IN else []
    for agent, steps in steps_by_agent(samples).items():
        changes = [None, *(after.against(before, column) for before, after in pairwise(steps))]
        rows += [
            [
                agent,
                sample.group.removeprefix(f"{key}="),
                interval(sample.estimate()),
                interval(sample.estimate(ALL_IN) if column == ALL_IN else None),
                change(difference),
                *outcome_cells(sample),
                number(sample.mean("delayed")),
                number(sample.mean("rentals")),
            ]
            for sample, difference in zip(steps, changes, strict=True)
        ]
        if len(steps) > 1:
            notes.append(_verdict(key, steps, column))
    if key in STANDING_COST_KEYS and column != ALL_IN:
        notes.append(f"No standing cost is set, so an idle one is free; set {STANDING_COST_KEYS[key]} to count it.")
    headers = ["Agent", key, "Cost per order", ALL_IN_HEADER, "Against the row above", *OUTCOME_HEADERS]
    table = Table(f"The effect of {key}", [*headers, "Delayed", "Rentals"], rows, "\n".join(notes))
    return table.without_blank_columns()


def _verdict(key: str, steps: list[Sample], column: str) -> str:
    best = cheapest(steps)
    mean = best.estimate(column).mean
    cost = f"{mean:{price_format(mean)}} {'all-in ' * (column == ALL_IN)}per order"
    sentences = [f"Cheapest for {best.agent}: {best.group}, at {cost}."]
    close = []
    for sample in steps:
        difference = None if sample is best else sample.against(best, column)
        if difference is not None and difference.absolute.mean <= (difference.absolute.margin or 0):
            close.append(sample.group)
    if close:
        sentences.append(f"Not clearly dearer: {', '.join(close)}.")
    values = [sample.group.removeprefix(f"{key}=") for sample in steps]
    if key in STANDING_COST_KEYS and column == ALL_IN and all(map(str.isdecimal, values)):
        counts = list(map(int, values))
        chosen = counts[steps.index(best)]
        fewest_possible = 0 if key.startswith("trucks") else 1
        if chosen == max(counts):
            sentences.append("That is the most tried, so try more.")
        elif chosen == min(counts) > fewest_possible:
            sentences.append("That is the fewest tried, so try fewer.")
    return " ".join(sentences)
