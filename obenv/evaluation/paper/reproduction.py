"""The paper's study, and its tables beside the paper's own figures."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from scipy.special import fdtrc

from obenv.evaluation.paper import figures as paper
from obenv.evaluation.studies.statistics import Samples
from obenv.evaluation.studies.study import Case, Row
from obenv.evaluation.studies.tables import BLANK, Table, number
from obenv.files.scenarios import make_scenario

AGENTS = ("a1", "a2")
STUDIES = {"trucks": (2, 3, 4, 5, 6), "truck capacity": (100, 125, 150, 175, 200), "batch capacity": (4, 5, 6, 7, 8)}
_USUAL = {"trucks": 4, "truck capacity": 150, "batch capacity": 6}
_USUAL_GROUP = "5 docks, 1000 orders, usual settings"


def _group(study: str, value: int) -> str:
    return _USUAL_GROUP if value == _USUAL[study] else f"{study} {value}"


def _settings(study: str, value: int) -> dict[str, Any]:
    if study != "truck capacity":
        return {study.replace(" ", "_"): value}
    usual, size = make_scenario(), value / _USUAL[study]  # the paper's prices are lost; these follow the capacity
    return {
        "trucks": {"capacity": value, "cost_per_minute": usual.trucks[0].cost_per_minute * size},
        "rental": {"capacity": value, "cost_per_minute": usual.rental.cost_per_minute * size},
    }


def paper_study(seeds: list[int]) -> list[Case]:
    cases = [
        Case(f"{docks} docks, {size} orders", f"{docks} docks", make_scenario(docks=docks, orders=size), seeds)
        for docks, size in paper.CASES
    ]
    variants = {_group(study, value): _settings(study, value) for study, values in STUDIES.items() for value in values}
    few = seeds[: paper.SENSITIVITY_INSTANCES]
    return cases + [Case(name, name, make_scenario(**settings), few) for name, settings in variants.items()]


def paper_tables(samples: Samples) -> list[Table]:
    tables = [Table("Against the paper", ["Figure", "Here", "Paper", "Use"], list(_comparison(samples)), _USES)]
    for docks in paper.DOCKS:
        rows = {agent: sample.rows for agent, sample in samples[f"{docks} docks"].items()}
        tables += [_costs(docks, rows), _orders(docks, rows), _head_to_head(docks, rows), _anova(docks, rows)]
    return tables + [_sensitivity(study, samples) for study in STUDIES]


_USES = (
    "Fitted: the unpublished values were chosen with this figure in view, on other seeds. Follows: largely a result of "
    "the fit. Checked: computed afterwards and never tuned to. Truck prices are reconstructed: they follow capacity."
)


def _mean(rows: list[Row], column: str) -> float:
    return fmean(row[column] for row in rows)


def _ratio(rows: list[Row]) -> float:
    return fmean(row["total_cost"] / row["lower_bound"] for row in rows)


def _bound_per_order(rows: list[Row]) -> float:
    return fmean(row["lower_bound"] / row["due_orders"] for row in rows)


def _change(rows: list[Row], base: list[Row], column: str = "cost_per_order") -> float:
    return _mean(rows, column) / _mean(base, column) - 1


def _of_size(rows: list[Row], size: int | None) -> list[Row]:
    return [row for row in rows if size in (None, row["orders"])]


def _comparison(samples: Samples) -> Iterator[list[str]]:
    def rows(group: str, agent: str) -> list[Row]:
        return samples[group][agent].rows

    def percent(name: str, here: float, published: float, use: str) -> list[str]:
        return [name, f"{here:+.1%}", f"{published:+.1%}", use]

    for docks in paper.DOCKS:
        group = f"{docks} docks"
        a1, a2 = (rows(group, agent) for agent in AGENTS)
        for agent in AGENTS:
            ratio, published = _ratio(rows(group, agent)), paper.RATIO_TO_BOUND[agent][docks]
            yield [f"Total cost / lower bound, {agent.upper()}, {group}", f"{ratio:.2f}", f"{published:.2f}", "fitted"]
        yield percent(
            f"Cost per order, A2 against A1, {group}", _change(a2, a1), paper.A2_COST_AGAINST_A1[docks], "follows"
        )
        yield percent(
            f"Orders picked, A1 against A2, {group}",
            _change(a1, a2, "picked"),
            paper.A1_PICKED_AGAINST_A2[docks],
            "checked",
        )
        for agent in AGENTS:
            before, after = (_ratio(_of_size(rows(group, agent), size)) for size in paper.SIZES[-2:])
            yield [
                f"Ratio from 1000 to 1100 orders, {agent.upper()}, {group}",
                f"{before:.2f} to {after:.2f}",
                "jumps",
                "checked",
            ]
    bound_change = _bound_per_order(rows("5 docks", "a2")) / _bound_per_order(rows("3 docks", "a2")) - 1
    yield percent("3 to 5 docks, lower bound per order", bound_change, paper.THREE_TO_FIVE_DOCKS_BOUND, "follows")
    for agent in AGENTS:
        more_docks = _change(rows("5 docks", agent), rows("3 docks", agent))
        yield percent(f"3 to 5 docks, {agent.upper()}", more_docks, paper.THREE_TO_FIVE_DOCKS[agent], "follows")
    for study, figures in (
        ("trucks", paper.ONE_MORE_TRUCK),
        ("truck capacity", paper.TRUCK_CAPACITY_CHANGE),
        ("batch capacity", paper.BATCH_CAPACITY_CHANGE),
    ):
        for value, by_agent in figures.items():
            base, use = value - 1 if study == "trucks" else _USUAL[study], "fitted" if value == 8 else "checked"
            for agent in AGENTS:
                here = _change(rows(_group(study, value), agent), rows(_group(study, base), agent))
                yield percent(f"{study.capitalize()} {base} to {value}, {agent.upper()}", here, by_agent[agent], use)


def _by_size(rows: dict[str, list[Row]]) -> Iterator[tuple[str, str, list[Row]]]:
    for size in (*paper.SIZES, None):
        for agent, episodes in rows.items():
            yield str(size or "all"), agent, _of_size(episodes, size)


_COST_HEADERS = ["Lower bound", "Transport", "Delay", "Total", "Ratio"]
_ORDER_HEADERS = ["Picked", "Delivered", "Same-day", "Delayed", "Delayed share", "Bound per order", "Cost per order"]


def _cost_cells(rows: list[Row]) -> list[str]:
    columns = ("lower_bound", "transport_cost", "delay_cost", "total_cost")
    return [*(number(_mean(rows, column), ",.0f") for column in columns), f"{_ratio(rows):.2f}"]


def _order_cells(rows: list[Row]) -> list[str]:
    counts = [number(_mean(rows, column)) for column in ("picked", "delivered", "due_orders", "delayed")]
    share = _mean(rows, "delayed") / _mean(rows, "due_orders")
    return [*counts, f"{share:.1%}", number(_bound_per_order(rows)), number(_mean(rows, "cost_per_order"))]


def _costs(docks: int, rows: dict[str, list[Row]]) -> Table:
    lines = [
        [
            size,
            agent,
            *_cost_cells(episodes),
            f"{paper.RATIO_TO_BOUND[agent][docks]} (fitted)" if size == "all" else BLANK,
        ]
        for size, agent, episodes in _by_size(rows)
    ]
    return Table(f"Costs, {docks} docks", ["Orders", "Agent", *_COST_HEADERS, "Paper"], lines)


def _orders(docks: int, rows: dict[str, list[Row]]) -> Table:
    lines = [[size, agent, *_order_cells(episodes)] for size, agent, episodes in _by_size(rows)]
    note = f"In the paper A1 picks {paper.A1_PICKED_AGAINST_A2[docks]:.1%} more orders than A2 (checked)."
    return Table(f"Orders, {docks} docks", ["Orders", "Agent", *_ORDER_HEADERS], lines, note)


def _head_to_head(docks: int, rows: dict[str, list[Row]]) -> Table:
    lines = []
    for size in (*paper.SIZES, None):
        a1, a2 = (_of_size(rows[agent], size) for agent in AGENTS)
        means = [number(_mean(episodes, column)) for column in ("delayed", "cost_per_order") for episodes in (a1, a2)]
        published = BLANK if size else f"{paper.A2_COST_AGAINST_A1[docks]:+.1%} (follows)"
        lines.append([str(size or "all"), *means, f"{_change(a2, a1):+.1%}", published])
    headers = ["Orders", "Delayed, A1", "Delayed, A2", "Cost per order, A1", "Cost per order, A2", "Change", "Paper"]
    return Table(f"A1 against A2, {docks} docks", headers, lines)


def one_way_anova(groups: list[list[float]]) -> list[list[str]]:
    everything = [value for group in groups for value in group]
    between = sum(len(group) * (fmean(group) - fmean(everything)) ** 2 for group in groups)
    within = sum((value - fmean(group)) ** 2 for group in groups for value in group)
    freedom = (len(groups) - 1, len(everything) - len(groups))
    statistic = between / freedom[0] / (within / freedom[1])
    return [
        [
            "Algorithm",
            f"{between:,.0f}",
            str(freedom[0]),
            f"{between / freedom[0]:,.0f}",
            f"{statistic:.2f}",
            f"{fdtrc(*freedom, statistic):.2g}",
        ],
        ["Error", f"{within:,.0f}", str(freedom[1]), f"{within / freedom[1]:,.0f}", BLANK, BLANK],
    ]


def _anova(docks: int, rows: dict[str, list[Row]]) -> Table:
    lines = one_way_anova([[row["cost_per_order"] for row in rows[agent]] for agent in AGENTS])
    headers = ["Source", "Sum of squares", "Degrees of freedom", "Mean square", "F", "p"]
    return Table(
        f"ANOVA of cost per order, {docks} docks",
        headers,
        lines,
        "The paper finds the difference significant (follows).",
    )


def _sensitivity(study: str, samples: Samples) -> Table:
    lines = [
        [str(value), agent, *_cost_cells(sample.rows), *_order_cells(sample.rows)]
        for value in STUDIES[study]
        for agent, sample in samples[_group(study, value)].items()
    ]
    note = "5 docks and 1000 orders. The first table sets the changes beside the paper's."
    return Table(f"Sensitivity to {study}", [study.capitalize(), "Agent", *_COST_HEADERS, *_ORDER_HEADERS], lines, note)
