"""A suite's tables: the scores, and each case."""

from statistics import fmean, geometric_mean, median

from obenv.evaluation.studies.design import BEST_KNOWN_NAME, REFERENCE_COLUMNS, Study
from obenv.evaluation.studies.scores import Ratio, Score
from obenv.evaluation.studies.statistics import ALL_IN, Sample, Samples
from obenv.evaluation.studies.suite import find_suite
from obenv.evaluation.studies.tables import (
    ALL_IN_HEADER,
    BLANK,
    GAP_HEADER,
    MASKED_HEADER,
    OUTCOME_HEADERS,
    Table,
    gap,
    in_prose,
    interval,
    masked,
    number,
    outcome_cells,
    share,
)
from obenv.files.wording import counted

PUNCTUAL = 0.99  # the least share of orders on time
DEARER = 1.0005  # a lower ratio reads 1.000

Cells = dict[str, str]  # by header


def multiple(value: float) -> str:
    """The ratio `value`, with no more digits than mean something."""
    return format(value, ".3f" if value < 10 else ",.1f" if value < 100 else ",.0f")


def span(ratio: Ratio) -> str:
    """The interval of `ratio`."""
    if ratio.low is None or ratio.high is None or ratio.low == ratio.high == 1:
        return BLANK
    return f"{multiple(ratio.low)} to {multiple(ratio.high)}"


def score_table(study: Study, samples: Samples, scores: dict[str, Score]) -> Table:
    """The `scores` of the suite `study`, each beside its worst case and a summary of its `samples`."""
    suite = find_suite(str(study.suite))
    baseline = in_prose(study.baseline)
    punctual = [
        case
        for case, agents in samples.items()
        if study.baseline in agents and (agents[study.baseline].on_time or 0) >= PUNCTUAL
    ]
    rows: list[Cells] = []
    for name, each in scores.items():
        row = {"Agent": each.label, "Score": multiple(each.overall.value), "95% interval": span(each.overall)}
        row["Each run"] = ", ".join(multiple(run.overall.value) for run in each.runs.values()) or BLANK
        compared = name not in (study.baseline, *REFERENCE_COLUMNS)
        if suite.sampled:
            row |= {header: cell if compared else BLANK for header, cell in _spread(each, punctual).items()}
        row["Worst case"] = f"{multiple(each.worst)} ({each.worst_case})" if compared else BLANK
        if name not in REFERENCE_COLUMNS:
            if BEST_KNOWN_NAME in scores:
                row[GAP_HEADER] = gap(each.overall.value / scores[BEST_KNOWN_NAME].overall.value - 1)
            row |= _summary([agents[name] for agents in samples.values()], with_costs=not suite.sampled)
        rows.append(row)
    unscored = [name for name in study.runs if name not in scores]
    rows += [{"Agent": name, "Score": BLANK} for name in unscored]
    notes = [
        f"The score is the geometric mean, over the cases, of cost per order as a multiple of {baseline}'s. "
        "Lower is better."
    ]
    if suite.sampled:
        notes.append(
            f"{baseline} is punctual, with {PUNCTUAL:.0%} on time or more, in {counted(len(punctual), 'case')}."
        )
    else:
        notes.append("Over the cases, costs are averaged geometrically, and all else arithmetically.")
    if BEST_KNOWN_NAME in scores:
        notes.append("The best known plans were made with all orders known, so no agent need be able to match them.")
    seeds = study.cases[0].seeds
    if len(study.cases) != len(suite.cases) or set(seeds) != set(suite.seeds):
        notes.append(f"These are not the suite's own {len(suite.cases)} cases and {len(suite.seeds)} seeds.")
    if unscored:
        notes.append(f"No score for {', '.join(unscored)}: it needs every episode, of the agent and of {baseline}.")
    title = f"Suite {suite.name}: {counted(len(study.cases), 'case')}, {counted(len(seeds), 'seed')} each"
    headers = list(dict.fromkeys(header for row in rows for header in row))
    unused = [each for each in ("Each run", MASKED_HEADER) if all(row.get(each, BLANK) == BLANK for row in rows)]
    headers = [header for header in headers if header not in unused]
    return Table(title, headers, [[row.get(header, BLANK) for header in headers] for row in rows], "\n".join(notes))


def _spread(score: Score, punctual: list[str]) -> Cells:
    """What is typical. The score alone is pulled down by the cases in which the baseline fails."""
    baseline = in_prose(score.baseline)
    cells = dict(zip(("Lower quartile", "Median", "Upper quartile"), map(multiple, score.quartiles), strict=True))
    ratios = [score.cases[case].value for case in punctual]
    cells[f"Where {baseline} is punctual"] = multiple(geometric_mean(ratios)) if ratios else BLANK
    cells["Median there"] = multiple(median(ratios)) if ratios else BLANK
    cells["Cases dearer"] = str(sum(ratio.value > DEARER for ratio in score.cases.values()))
    return cells


def _summary(cases: list[Sample], with_costs: bool) -> Cells:
    shares = [sample.on_time for sample in cases if sample.on_time is not None]
    costs = {
        "Cost per order": number(geometric_mean(sample.estimate().mean for sample in cases)),
        "Total cost": number(geometric_mean(sample.estimate("total_cost").mean for sample in cases), ",.0f"),
    }
    return (costs if with_costs else {}) | {
        "On time": share(fmean(shares) if shares else None),
        "Unshipped": number(fmean(sample.estimate("unshipped").mean for sample in cases)),
        MASKED_HEADER: masked(fmean(sample.masked_share for sample in cases)),
    }


def case_table(samples: Samples, scores: dict[str, Score], baseline: str) -> Table:
    """The `samples` of each agent in each of a suite's cases, with its ratio to `baseline` from `scores`."""
    rows = []
    for case, agents in samples.items():
        for name, sample in agents.items():
            ratio = multiple(scores[name].cases[case].value) if name in scores else BLANK
            all_in = interval(sample.estimate(ALL_IN) if sample.has_standing_costs else None)
            costs = [ratio, gap(sample.gap_to_best_known), interval(sample.estimate()), all_in]
            rows.append([case, sample.label, *costs, *outcome_cells(sample)])
    headers = ["Case", "Agent", f"Multiple of {in_prose(baseline)}'s", GAP_HEADER, "Cost per order", ALL_IN_HEADER]
    return Table("Each case", [*headers, *OUTCOME_HEADERS], rows).without_blank_columns()
