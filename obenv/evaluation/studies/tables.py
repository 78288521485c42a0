"""Tables of results, for the terminal, the report, Markdown and LaTeX alike."""

import re
from dataclasses import dataclass, replace

from obenv.errors import InputError, suggest
from obenv.evaluation.studies.design import USUAL_BASELINE
from obenv.evaluation.studies.statistics import ALL_IN, Difference, Estimate, Sample, ranked
from obenv.files.wording import printable

BLANK = "-"
MASKED_HEADER = "Masked actions"
GAP_HEADER = "Gap to best known"
OUTCOME_HEADERS = ["Total cost", "On time", "Unshipped", MASKED_HEADER]
ALL_IN_HEADER = "All-in per order"
ALL_IN_NOTE = "The all-in cost adds what own trucks and pickers cost by the day."
NOT_FOR_REPORTING = "selection seeds, not for reporting"

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"} | {sign: f"${sign}$" for sign in "<>|"}


@dataclass(frozen=True)
class Table:
    """Cells as text, under a title and above a note."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str = ""

    def without_blank_columns(self) -> "Table":
        """Less the columns that say nothing, apart from those that every table shows."""
        kept = [
            at
            for at, header in enumerate(self.headers)
            if (header in OUTCOME_HEADERS and header != MASKED_HEADER) or any(row[at] != BLANK for row in self.rows)
        ]
        return replace(
            self, headers=[self.headers[at] for at in kept], rows=[[row[at] for at in kept] for row in self.rows]
        )

    def __str__(self) -> str:
        """Never wrapped or cut to the terminal's width, since that would hide digits."""
        cells = [[printable(cell) for cell in line] for line in (self.headers, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [printable(self.title)]
        for first, *rest in (cells[0], ["-" * width for width in widths], *cells[1:]):
            lines.append("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
        return "\n".join([*lines, *map(printable, self.note.splitlines())])

    def markdown(self) -> str:
        """The table in Markdown, under a heading."""
        lines = [self.headers, ["---", *["---:"] * (len(self.headers) - 1)], *self.rows]
        body = "\n".join("| " + " | ".join(map(markdown_text, line)) + " |" for line in lines)
        notes = "".join(f"\n{markdown_text(line)}\n" for line in self.note.splitlines())
        return f"### {markdown_text(self.title)}\n\n{body}\n{notes}"

    def latex(self) -> str:
        """The table as a LaTeX float, with its title and note as the caption. It needs the package booktabs."""
        header, *body = (" & ".join(map(_latex_text, line)) + r" \\" for line in (self.headers, *self.rows))
        caption = _latex_text(" ".join([f"{self.title}.", *self.note.splitlines()]))
        columns = "l" + "r" * (len(self.headers) - 1)
        grid = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body, r"\bottomrule"]
        lines = [r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{caption}}}", *grid, r"\end{tabular}"]
        return "\n".join([*lines, r"\end{table}", ""])

    def only(self, *headers: str) -> "Table":
        """The table with just the columns `headers`, in that order. The note stays whole."""
        for header in headers:
            if header not in self.headers:
                raise InputError(f"the table has no column {header!r}; {suggest(header, self.headers)}")
        places = [self.headers.index(header) for header in headers]
        return replace(self, headers=list(headers), rows=[[row[at] for at in places] for row in self.rows])


def _latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in printable(text))
    return re.sub(r"^[\[*]", r"{\g<0>}", escaped)  # which would be read as a part of the line break before it


def in_prose(agent: str) -> str:
    """The name `agent` in a heading or a sentence."""
    return "A2" if agent == USUAL_BASELINE else agent


def markdown_text(text: str) -> str:
    """`text` such that it cannot break a Markdown table or open an HTML tag."""
    return printable(text).replace("|", "\\|").replace("<", "&lt;")


def number(value: float | None, spec: str = ",.1f") -> str:
    """`value` in the format `spec`."""
    return BLANK if value is None else format(value, spec)


def share(value: float | None) -> str:
    """`value` as a percentage, which reads 100.0% only if it is."""
    return BLANK if value is None else format(value if value == 1 else min(value, 0.999), ".1%")


def gap(value: float | None) -> str:
    """The share `value` by which a cost exceeds the best known one."""
    return number(value, "+.1%")


def masked(value: float) -> str:
    """The share `value` of masked actions, which is blank only if there were none."""
    return BLANK if not value else "<0.1%" if value < 0.001 else format(value, ".1%")


def price_format(cost: float) -> str:
    """The format for a cost per order near `cost`: prices in euros or dollars need their cents."""
    return ",.2f" if abs(cost) < 100 else ",.1f"


def interval(value: Estimate | None, spec: str | None = None) -> str:
    """The mean and margin of `value` in the format `spec`, or else as a price."""
    if value is None:
        return BLANK
    spec = spec or price_format(value.mean)
    return format(value.mean, spec) + ("" if value.margin is None else f" ± {value.margin:{spec.lstrip('+')}}")


def change(difference: Difference | None) -> str:
    """`difference` as a percentage."""
    return interval(difference.relative if difference else None, "+.1%")


def _versus(sample: Sample, baseline: Sample | None) -> Difference | None:
    return None if baseline is None or baseline is sample else sample.against(baseline)


def outcome_cells(sample: Sample) -> list[str]:
    """The cells of `sample` under OUTCOME_HEADERS. Cost per order alone can flatter an agent that ships less."""
    total = number(sample.mean("total_cost"), ",.0f")
    return [total, share(sample.on_time), number(sample.mean("unshipped")), masked(sample.masked_share)]


def ranking(group: str, agents: dict[str, Sample], baseline: str) -> Table:
    """The `agents` of one `group` of cases, cheapest first, each against the one called `baseline`."""
    rows = []
    for sample in ranked(agents):
        difference = _versus(sample, agents.get(baseline))
        rows.append(
            [
                sample.label,
                interval(sample.estimate()),
                "; ".join(number(run.estimate().mean, price_format(sample.estimate().mean)) for run in sample.runs)
                or BLANK,
                change(difference),
                number(difference.win_rate if difference else None, ".0%"),
                interval(sample.estimate(ALL_IN) if sample.has_standing_costs else None),
                *outcome_cells(sample),
                number(sample.mean("delayed")),
                gap(sample.gap_to_best_known),
                number(sample.mean("gap"), "+.0%"),
                number(sample.mean("seconds"), ".3f"),
            ]
        )
    headers = ["Agent", "Cost per order", "Each run", f"Against {in_prose(baseline)}", "Wins", ALL_IN_HEADER]
    headers += [*OUTCOME_HEADERS, "Delayed", GAP_HEADER, "Gap to bound", "Seconds"]
    counts = " or ".join(map(str, sorted({len((sample.runs or [sample])[0].rows) for sample in agents.values()})))
    note = ALL_IN_NOTE if any(sample.has_standing_costs for sample in agents.values()) else ""
    return Table(f"{group}: {counts} episode{'s' * (counts != '1')} each", headers, rows, note).without_blank_columns()


def operations(group: str, agents: dict[str, Sample], baseline: str) -> Table:
    """What makes up the cost of each of the `agents` in one `group` of cases, and its excess over `baseline`'s."""
    price = price_format(min(sample.estimate().mean for sample in agents.values()))
    rows = [
        [
            sample.label,
            interval(excess.absolute if (excess := _versus(sample, agents.get(baseline))) else None, f"+{price}"),
            number(sample.per_order("transport_cost") - sample.per_order("rental_cost"), price),
            number(sample.per_order("rental_cost"), price),
            number(sample.per_order("delay_cost"), price),
            number(sample.per_order("spoilage_cost") or None, price),
            number(sample.mean("delivered"), ",.0f"),
            number(sample.mean("rentals")),
            number(sample.mean("truck_fill"), ".0%"),
            number(sample.mean("picker_use"), ".0%"),
            number(sample.mean("solver_limits")),
        ]
        for sample in ranked(agents)
    ]
    headers = [
        "Agent",
        f"Cost less {in_prose(baseline)}'s",
        "Own trucks",
        "Rentals",
        "Delay",
        "Spoilage",
        "Delivered",
        "Trucks rented",
    ]
    headers += ["Truck fill", "Picker use", "Solves at limit"]
    return Table(
        f"{group}: where the cost comes from", headers, rows, "Costs are per delivered order; counts per episode."
    ).without_blank_columns()
