"""Warnings for results that look like a fair comparison and are not."""

from collections import defaultdict

from obenv.evaluation.studies.design import SAW_FUTURE, Row, Study, player_of
from obenv.files.sources import scenario_of
from obenv.files.wording import counted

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
        found.append(f"in an episode of {idle[0]}{_other_cases(len(idle) - 1)}, {cause}")
    gaps = _delivery_gaps(rows)
    if gaps:
        case, text = gaps[0]
        advice = SETTLE_ADVICE if case in unsettled else "compare the total costs and unshipped orders too"
        found.append(
            f"agents' delivered counts differ by more than {MOST_DELIVERY_GAP:.0%} in {case}"
            f"{_other_cases(len(gaps) - 1)}: {text}. Cost per order then covers different orders; {advice}"
        )
    return found


def _delivery_gaps(rows: list[Row]) -> list[tuple[str, str]]:
    """The cases in which agents' delivered counts differ, worst first. Each pair is compared on its common seeds."""
    delivered: dict[str, dict[str, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        delivered[row["case"]][player_of(row)][row["seed"]] = row["delivered"]
    gaps = []
    for case, rivals in delivered.items():
        worst = (1 + MOST_DELIVERY_GAP, "")
        for more, theirs in rivals.items():
            for fewer, ours in rivals.items():
                if shared := theirs.keys() & ours.keys():
                    high = sum(theirs[seed] for seed in shared) / len(shared)
                    low = sum(ours[seed] for seed in shared) / len(shared)
                    ratio = high / max(low, 1e-9)
                    if ratio > worst[0] + 1e-12:
                        worst = (ratio, f"{more} delivers {high:,.1f} orders an episode and {fewer} {low:,.1f}")
        if worst[1]:
            gaps.append((worst[0], case, worst[1]))
    return [(case, text) for _, case, text in sorted(gaps, reverse=True)]


def _other_cases(count: int) -> str:
    return f" (and {counted(count, 'other case')})" if count else ""
