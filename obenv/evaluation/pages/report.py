"""`report.html`: one file that needs no network."""

from base64 import b64encode
from pathlib import Path

from obenv.evaluation.pages.charts import cost_chart, sweep_chart
from obenv.evaluation.pages.rendering import render_page
from obenv.evaluation.studies.provenance import command_line, versions
from obenv.evaluation.studies.statistics import Samples
from obenv.evaluation.studies.tables import Table, operations, ranking
from obenv.files.text import write_whole


def _embedded(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"


def write_report(
    folder: Path, command: str, samples: Samples, tables: list[Table], failures: list[str], swept_key: str | None
) -> None:
    """`tables` are the command's own, shown before each group's ranking."""
    rankings = [ranking(group, agents) for group, agents in samples.items()]
    groups = [
        {"name": group, "chart": _embedded(cost_chart(agents)), "tables": [table, operations(group, agents)]}
        for (group, agents), table in zip(samples.items(), rankings, strict=True)
    ]
    if swept_key is not None:
        write_whole(folder / "sweep.png", sweep_chart(swept_key, samples, "png"))
    page = render_page(
        "report.html",
        title=f"obenv {command}",
        chart=None if swept_key is None else _embedded(sweep_chart(swept_key, samples, "svg")),
        tables=[table for table in tables if table not in rankings],
        groups=groups,
        failures=failures,
        command=command_line(),
        versions=versions(),
    )
    write_whole(folder / "report.html", page)
