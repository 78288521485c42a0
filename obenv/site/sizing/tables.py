"""A sweep's table, and which of its choices is the cheapest for each agent."""

from obenv.evaluation.studies.statistics import ALL_IN
from obenv.evaluation.studies.tables import (
    ALL_IN_HEADER,
    ALL_IN_NOTE,
    BLANK,
    OUTCOME_HEADERS,
    Table,
    change,
    interval,
    number,
    outcome_cells,
    share,
)
from obenv.site.sizing.trials import Trial, by_volume
from obenv.site.sizing.words import money, phrase


def by_agent(trials: list[Trial]) -> dict[str, list[Trial]]:
    """Each agent's `trials`, in the order of the choices."""
    steps: dict[str, list[Trial]] = {}
    for trial in trials:
        steps.setdefault(trial.sample.agent, []).append(trial)
    return steps


def has_standing_costs(trials: list[Trial]) -> bool:
    """Whether trucks or pickers cost anything by the day in any of the `trials`."""
    return any(trial.sample.has_standing_costs for trial in trials)


def _price_key(key: str) -> str | None:
    """For a key that sizes the fleet or the staff, the standing cost without which more is nearly always cheaper."""
    if key in ("trucks", "trucks.count"):
        return "trucks.cost_per_day"
    return "zones.cost_per_picker_day" if key.endswith("pickers") or "pickers_by_weekday" in key else None


def free_resources_note(keys: list[str], trials: list[Trial]) -> list[str]:
    """A sentence if the `keys` size the fleet or the staff, and those cost nothing in the `trials`."""
    prices = " and ".join(dict.fromkeys(filter(None, map(_price_key, keys))))
    unpriced = prices and not has_standing_costs(trials)
    return [f"No standing cost is set, so an idle one is free; set {prices} to count it."] if unpriced else []


def sweep_table(keys: list[str], trials: list[Trial], with_verdicts: bool) -> Table:
    """A row for each of the `trials` of the varied `keys`. `with_verdicts`, its note names each agent's cheapest."""
    standing = has_standing_costs(trials)
    columns = list(dict.fromkeys(key for trial in trials for key in trial.choice.labels))
    equal_runs = len({trial.runs for trial in trials}) == 1
    rows = []
    notes = [f"{ALL_IN_NOTE} Rows are compared by it."] if standing else []
    for steps in by_agent(trials).values():
        for before, trial in zip([None, *steps], steps, strict=False):
            sample = trial.sample
            rows.append(
                [
                    sample.label,
                    *(trial.choice.labels.get(key, BLANK) for key in columns),
                    interval(sample.estimate()),
                    interval(sample.estimate(ALL_IN) if standing else None),
                    change(sample.against(before.sample, ALL_IN) if before and len(columns) == 1 else None),
                    *outcome_cells(sample),
                    share(trial.on_time.mean) if len(trial.months) > 1 else BLANK,
                    number(sample.mean("delayed")),
                    number(sample.mean("rentals")),
                    BLANK if equal_runs else str(trial.runs),
                ]
            )
        if with_verdicts:
            notes += [_verdict(keys, group, standing) for group in by_volume(steps).values() if len(group) > 1]
    headers = ["Agent", *columns, "Cost per order", ALL_IN_HEADER, "Against the row above", *OUTCOME_HEADERS]
    headers += ["On time in the worst log", "Delayed", "Rentals", "Runs"]
    notes += free_resources_note(keys, trials) if with_verdicts else []
    return Table(f"The effect of {', '.join(keys)}", headers, rows, "\n".join(notes)).without_blank_columns()


def _verdict(keys: list[str], steps: list[Trial], standing: bool) -> str:
    best = min(steps, key=lambda trial: trial.cost)
    cost = f"{money(best.cost)} {'all-in ' * standing}per order"
    sentences = [f"Cheapest for {best.sample.agent}: {best.choice.name}, at {cost}."]
    close = []
    for trial in steps:
        difference = None if trial is best else trial.sample.against(best.sample, ALL_IN)
        if difference is not None and difference.absolute.mean <= (difference.absolute.margin or 0):
            close.append(trial.choice.name)
    if close:
        sentences.append(f"Not clearly dearer: {('; ' if len(keys) > 1 else ', ').join(close)}.")
    return " ".join(sentences + edge_notes(keys, steps, best))


def edge_notes(keys: list[str], trials: list[Trial], best: Trial) -> list[str]:
    """Sentences on those `keys` whose count in `best` is at an end of those that the `trials` had."""
    ends: dict[str, list[str]] = {}
    for key in filter(_price_key, keys if has_standing_costs(trials) else ()):
        labels = {trial.choice.labels[key] for trial in trials}
        if len(labels) > 1 and all(map(str.isdecimal, labels)):
            chosen = int(best.choice.labels[key])
            if chosen == max(map(int, labels)):
                ends.setdefault("the most tried, so try more", []).append(phrase(key, str(chosen)))
            elif chosen == min(map(int, labels)) > (0 if key.startswith("trucks") or ".shifts." in key else 1):
                ends.setdefault("the fewest tried, so try fewer", []).append(phrase(key, str(chosen)))
    if len(keys) == 1:
        return [f"That is {end}." for end in ends]
    return [f"With {' and '.join(counts)}, that is {end}." for end, counts in ends.items()]
