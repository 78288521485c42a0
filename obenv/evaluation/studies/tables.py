"""Tables of results, for the terminal, the report and Markdown alike."""

from dataclasses import dataclass, replace
from itertools import pairwise

from obenv.evaluation.studies.statistics import REFERENCE_AGENT, Difference, Estimate, Sample, Samples, ranked
from obenv.files.tables import printable

BLANK = "-"


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str = ""

    def without_blank_columns(self) -> "Table":
        kept = [at for at in range(len(self.headers)) if any(row[at] != BLANK for row in self.rows)]
        return replace(
            self, headers=[self.headers[at] for at in kept], rows=[[row[at] for at in kept] for row in self.rows]
        )

    def markdown(self) -> str:
        def text(cell: str) -> str:
            return printable(cell).replace("|", "\\|").replace("<", "&lt;")

        lines = [self.headers, ["---", *["---:"] * (len(self.headers) - 1)], *self.rows]
        body = "\n".join("| " + " | ".join(map(text, line)) + " |" for line in lines)
        return f"### {text(self.title)}\n\n{body}\n" + (f"\n{self.note}\n" if self.note else "")


def number(value: float | None, spec: str = ",.1f") -> str:
    return BLANK if value is None else format(value, spec)


def interval(value: Estimate | None, spec: str = ",.1f") -> str:
    if value is None:
        return BLANK
    return format(value.mean, spec) + ("" if value.margin is None else f" ± {value.margin:{spec.lstrip('+')}}")


def change(difference: Difference | None) -> str:
    return interval(difference.relative if difference else None, "+.1%")


def versus_reference(sample: Sample, agents: dict[str, Sample]) -> Difference | None:
    reference = agents.get(REFERENCE_AGENT)
    return None if reference is None or reference is sample else sample.against(reference)


def ranking(group: str, agents: dict[str, Sample]) -> Table:
    rows = []
    for sample in ranked(agents):
        difference = versus_reference(sample, agents)
        rows.append(
            [
                sample.agent,
                interval(sample.estimate()),
                change(difference),
                number(difference.win_rate if difference else None, ".0%"),
                number(sample.mean("delayed")),
                number(sample.mean("gap"), "+.0%"),
                number(sample.mean("seconds"), ".3f"),
            ]
        )
    headers = ["Agent", "Cost per order", "Against A2", "Wins", "Delayed", "Gap to bound", "Seconds"]
    counts = " or ".join(map(str, sorted({len(sample.rows) for sample in agents.values()})))
    return Table(f"{group}: {counts} episode{'s' * (counts != '1')} each", headers, rows).without_blank_columns()


def operations(group: str, agents: dict[str, Sample]) -> Table:
    rows = [
        [
            sample.agent,
            interval(difference.absolute if (difference := versus_reference(sample, agents)) else None, "+,.1f"),
            number(sample.per_order("transport_cost") - sample.per_order("rental_cost")),
            number(sample.per_order("rental_cost")),
            number(sample.per_order("delay_cost")),
            number(sample.mean("delivered"), ",.0f"),
            number(sample.mean("rentals")),
            number(sample.mean("truck_fill"), ".0%"),
            number(sample.mean("picker_use"), ".0%"),
            number(sample.mean("solver_limits")),
        ]
        for sample in ranked(agents)
    ]
    headers = ["Agent", "Cost less A2's", "Own trucks", "Rentals", "Delay", "Delivered", "Trucks rented"]
    headers += ["Truck fill", "Picker use", "Solves at limit"]
    return Table(
        f"{group}: where the cost comes from", headers, rows, "Costs are per delivered order; counts per episode."
    ).without_blank_columns()


def sweep_table(key: str, samples: Samples) -> Table:
    rows = []
    for agent in dict.fromkeys(agent for agents in samples.values() for agent in agents):
        steps = [agents[agent] for agents in samples.values() if agent in agents]
        changes = [None, *(after.against(before) for before, after in pairwise(steps))]
        rows += [
            [
                agent,
                sample.group.removeprefix(f"{key}="),
                interval(sample.estimate()),
                change(difference),
                number(sample.mean("total_cost"), ",.0f"),
                number(sample.mean("delayed")),
                number(sample.mean("rentals")),
            ]
            for sample, difference in zip(steps, changes, strict=True)
        ]
    return Table(
        f"The effect of {key}",
        ["Agent", key, "Cost per order", "Against the row above", "Total cost", "Delayed", "Rentals"],
        rows,
    )
