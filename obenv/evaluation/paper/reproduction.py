"""The paper's study, and its tables."""

from collections.abc import Iterator
from statistics import fmean

from scipy.special import fdtrc

from obenv.evaluation.paper import figures as paper
from obenv.evaluation.paper.comparison import AGENTS, comparison
from obenv.evaluation.paper.design import SENSITIVITIES, Design
from obenv.evaluation.paper.episodes import (
    Episodes,
    bound_per_order,
    column,
    mean,
    ratio_to_bound,
    relative_change,
)
from obenv.evaluation.studies.design import Row, Study
from obenv.evaluation.studies.planning import Seeds, reporting_seeds
from obenv.evaluation.studies.roster import Agents, agents_of
from obenv.evaluation.studies.statistics import Measure, Sample, Samples
from obenv.evaluation.studies.tables import BLANK, OUTCOME_HEADERS, Table, interval, number, outcome_cells
from obenv.files.scenarios import make_scenario

SEEDS = range(20)
QUICK_SEEDS = range(4)

_COST_HEADERS = ["Lower bound", "Transport", "Delay", "Total", "Ratio"]
_COUNTS = {
    "Picked": "picked",
    "Delivered": "delivered",
    "Same-day": "due_orders",
    "Delayed": "delayed",
    "Unshipped": "unshipped",
}
_ORDER_HEADERS = [*_COUNTS, "Delayed share", "Bound per order", "Cost per order"]


def paper_study(design: Design, agents: Agents, seeds: Seeds = None, bound: bool = False) -> Study:
    """A1, A2 and any other `agents` on `seeds` of each case of `design`; with `bound`, the hindsight bound too."""
    given = agents_of(agents)
    missing = agents_of([name for name in AGENTS if all(agent.name != name for agent in given)])
    chosen = reporting_seeds(seeds, QUICK_SEEDS if design.quick else SEEDS)
    return Study("reproduce", missing + given, design.cases(chosen), bound, paper_bound=True)


def paper_tables(design: Design, samples: Samples) -> list[Table]:
    """The comparison with the paper, then each of its tables, from the `samples` of a finished study of `design`."""
    episodes = Episodes(design, samples)
    tables = [comparison(episodes, calibrated=design.scenario == make_scenario("paper"))]
    for docks in _distinct(design.docks):
        tables += [table(episodes, docks) for table in (_costs, _orders, _against_a2, _anova)]
    return tables + [_sensitivity(episodes, study) for study in SENSITIVITIES]


def _distinct(values: dict[int, int]) -> list[int]:
    """One key for each value: in a very small scenario, several of the paper's settings come to the same."""
    return list({value: key for key, value in values.items()}.values())


def _mean_cell(rows: list[Row], measure: Measure, spec: str = ",.1f") -> str:
    value = mean(rows, measure)
    return number(value.mean if value else None, spec)


def _cost_cells(rows: list[Row]) -> list[str]:
    columns = ("lower_bound", "transport_cost", "delay_cost", "total_cost")
    return [*(_mean_cell(rows, column(name), ",.0f") for name in columns), interval(mean(rows, ratio_to_bound), ".2f")]


def _order_cells(rows: list[Row]) -> list[str]:
    counts = [_mean_cell(rows, column(name)) for name in _COUNTS.values()]
    share = sum(row["delayed"] for row in rows) / max(1, sum(row["due_orders"] for row in rows))
    return [*counts, f"{share:.1%}", _mean_cell(rows, bound_per_order), interval(mean(rows, column("cost_per_order")))]


def _by_size(episodes: Episodes, docks: int) -> Iterator[tuple[list[str], int | None, list[Row]]]:
    """The first cells of a row, its size, and its episodes."""
    sizes = episodes.design.sizes
    for size in (*_distinct(sizes), None):
        for agent in episodes.agents:
            yield [str(sizes[size]) if size else "all", agent], size, episodes.of_size(agent, docks, size)


def _costs(episodes: Episodes, docks: int) -> Table:
    lines = [[*cells, *_cost_cells(rows)] for cells, _, rows in _by_size(episodes, docks)]
    return Table(f"Costs, {episodes.design.docks[docks]} docks", ["Orders", "Agent", *_COST_HEADERS], lines)


def _orders(episodes: Episodes, docks: int) -> Table:
    lines = [[*cells, *_order_cells(rows)] for cells, _, rows in _by_size(episodes, docks)]
    return Table(f"Orders, {episodes.design.docks[docks]} docks", ["Orders", "Agent", *_ORDER_HEADERS], lines)


def _against_a2(episodes: Episodes, docks: int) -> Table:
    lines = []
    for (orders, agent), size, rows in _by_size(episodes, docks):
        change = None if agent == "a2" else relative_change(rows, episodes.of_size("a2", docks, size))
        costs = [interval(mean(rows, column("cost_per_order"))), interval(change, "+.1%")]
        outcomes = outcome_cells(Sample(orders, agent, rows, "seed"))
        lines.append([orders, agent, *costs, *outcomes, _mean_cell(rows, column("delayed"))])
    headers = ["Orders", "Agent", "Cost per order", "Against A2", *OUTCOME_HEADERS, "Delayed"]
    return Table(f"Against A2, {episodes.design.docks[docks]} docks", headers, lines).without_blank_columns()


def one_way_anova(groups: list[list[float]]) -> list[list[str]]:
    """The rows of an analysis of variance of `groups`. F and p are blank where nothing varies within them."""
    means = [fmean(group) for group in groups]
    overall = fmean(value for group in groups for value in group)
    between = sum(len(group) * (centre - overall) ** 2 for group, centre in zip(groups, means, strict=True))
    within = sum((value - centre) ** 2 for group, centre in zip(groups, means, strict=True) for value in group)
    between_freedom = len(groups) - 1
    within_freedom = sum(map(len, groups)) - len(groups)
    test = [BLANK, BLANK]
    if within:
        statistic = between / between_freedom / (within / within_freedom)
        test = [f"{statistic:.2f}", f"{fdtrc(between_freedom, within_freedom, statistic):.2g}"]
    return [
        ["Algorithm", f"{between:,.0f}", str(between_freedom), f"{between / between_freedom:,.0f}", *test],
        ["Error", f"{within:,.0f}", str(within_freedom), f"{within / max(1, within_freedom):,.0f}", BLANK, BLANK],
    ]


def _anova(episodes: Episodes, docks: int) -> Table:
    lines = one_way_anova([[row["cost_per_order"] for row in episodes.of_size(agent, docks)] for agent in AGENTS])
    headers = ["Source", "Sum of squares", "Degrees of freedom", "Mean square", "F", "p"]
    title = f"ANOVA of cost per order, {episodes.design.docks[docks]} docks"
    return Table(title, headers, lines, "A1 against A2. The paper finds the difference significant.")


def _sensitivity(episodes: Episodes, study: str) -> Table:
    design = episodes.design
    values = {step: design.value(study, step) for step in design.steps(study)}
    lines = []
    for step in _distinct(values):
        for agent in episodes.agents:
            rows = episodes.of_step(agent, study, step)
            change = None if values[step] == values[0] else relative_change(rows, episodes.of_step(agent, study, 0))
            lines.append([str(values[step]), agent, *_cost_cells(rows), *_order_cells(rows), interval(change, "+.1%")])
    headers = [study.capitalize(), "Agent", *_COST_HEADERS, *_ORDER_HEADERS, "Change"]
    note = f"{design.step_case(study, 0)}. The change is in cost per order, from the usual setting of {values[0]}."
    if study == "truck capacity":
        note += f" Prices are fitted: a truck of two thirds the capacity costs {paper.SMALL_TRUCK_PRICE}% as much."
    return Table(f"Sensitivity to {study}", headers, lines, note)
