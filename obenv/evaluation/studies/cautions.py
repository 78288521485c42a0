"""Warnings for results that look like a fair comparison and are not."""

from collections import defaultdict
from collections.abc import Iterable

from obenv.evaluation.studies.design import SAW_FUTURE, Row, Study, player_of
from obenv.files.sources import scenario_of

MOST_DELIVERY_GAP = 0.02
SETTLE_ADVICE = "settle the episodes (--settle, or settle = true), so that every agent faces the same orders to the end"
NOTHING_DUE = f"nothing is due, so shipping nothing is free and the cost means little; {SETTLE_ADVICE}"

COPIED = (
    "copied the environment, and a copy holds the true future, so its cost is no fair result; "
    "look ahead with env.unwrapped.fork(seed)"
)


class ComparisonWarning(UserWarning):
    """The episodes were played, but their costs should not be compared as they stand."""


def cautions(study: Study, rows: list[Row]) -> list[str]:
    """What a reader must know before comparing the `rows` of `study`."""
    unsettled = {case.name for case in study.cases if not scenario_of(case.source).settle}
    found = [f"{agent} {COPIED}" for agent in dict.fromkeys(row["agent"] for row in rows if row.get(SAW_FUTURE))]
    if idle := list(dict.fromkeys(row["case"] for row in rows if not row["due_orders"])):
        cause = NOTHING_DUE if unsettled & set(idle) else "nothing is due, so the cost means little"
        found.append(f"in an episode of {idle[0]}{_others(len(idle) - 1, 'case')}, {cause}")
    gaps = _delivery_gaps((row["case"], player_of(row), row["seed"], row) for row in rows)
    if gaps:
        case, text = gaps[0]
        advice = SETTLE_ADVICE if case in unsettled else "compare the total costs and unshipped orders too"
        found.append(
            f"agents' delivered counts differ by more than {MOST_DELIVERY_GAP:.0%} in {case}"
            f"{_others(len(gaps) - 1, 'case')}: {text}. Cost per order then covers different orders; {advice}"
        )
    return found + _sweep_cautions(study, rows, bool(unsettled))


def _sweep_cautions(study: Study, rows: list[Row], unsettled: bool) -> list[str]:
    """A sweep compares values as a benchmark compares agents, unless the values change the demand itself."""
    if study.command != "sweep" or not unsettled:
        return []
    groups = {case.name: case.group for case in study.cases}
    demand = {row["case"]: row["case"].removesuffix(groups[row["case"]]) for row in rows}
    gaps = _delivery_gaps(
        (row["agent"], groups[row["case"]], (demand[row["case"]], row["seed"], row["due_orders"]), row) for row in rows
    )
    if not gaps:
        return []
    agent, text = gaps[0]
    return [f"{agent}'s delivered counts differ by more than {MOST_DELIVERY_GAP:.0%}: {text}; {SETTLE_ADVICE}"]


def _delivery_gaps(entries: Iterable[tuple[str, str, object, Row]]) -> list[tuple[str, str]]:
    """Entries are a place, a rival, a demand and a row. Gives the places whose rivals differ, worst first.

    Each pair of rivals is compared on the demands that both have played.
    """
    delivered: dict[str, dict[str, dict[object, int]]] = defaultdict(lambda: defaultdict(dict))
    for place, rival, demand, row in entries:
        delivered[place][rival][demand] = row["delivered"]
    gaps = []
    for place, rivals in delivered.items():
        worst = (1 + MOST_DELIVERY_GAP, "")
        for more, theirs in rivals.items():
            for fewer, ours in rivals.items():
                if shared := theirs.keys() & ours.keys():
                    high = sum(theirs[demand] for demand in shared) / len(shared)
                    low = sum(ours[demand] for demand in shared) / len(shared)
                    ratio = high / max(low, 1e-9)
                    if ratio > worst[0] + 1e-12:
                        worst = (ratio, f"{more} delivers {high:,.1f} orders an episode and {fewer} {low:,.1f}")
        if worst[1]:
            gaps.append((worst[0], place, worst[1]))
    return [(place, text) for _, place, text in sorted(gaps, reverse=True)]


def _others(count: int, noun: str) -> str:
    return f" (and {count} other {noun}{'s' * (count != 1)})" if count else ""
