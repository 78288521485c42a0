"""`report.html`: one file that needs no network."""

from pathlib import Path
from statistics import fmean

from obenv.evaluation.pages.charts import cost_chart, embedded
from obenv.evaluation.pages.rendering import render_page
from obenv.evaluation.pages.service_chart import service_chart
from obenv.evaluation.pages.suite_chart import suite_chart
from obenv.evaluation.studies.design import Results, Study
from obenv.evaluation.studies.scores import Score
from obenv.evaluation.studies.statistics import Sample, Samples
from obenv.evaluation.studies.suite import find_suite
from obenv.evaluation.studies.tables import NOT_FOR_REPORTING, Table, in_prose, operations, ranking
from obenv.files.provenance import versions
from obenv.files.scenarios import named_scenarios
from obenv.files.text import write_whole


def write_report(
    folder: Path,
    study: Study,
    results: Results,
    samples: Samples,
    tables: list[Table],
    scores: dict[str, Score],
    warnings: list[str],
    made_by: str,
) -> None:
    """Writes the report, and a suite's chart as a file of its own.

    Args:
        folder: Where to write.
        study: What was played.
        results: Its failures and notes.
        samples: Its episodes by group and agent.
        tables: The command's own tables, shown before each group's ranking.
        scores: A suite's scores.
        warnings: Shown at the top.
        made_by: The command or call.
    """
    suite = None if study.suite is None else find_suite(study.suite)
    shown = {} if suite is not None and suite.sampled else samples
    rankings = [ranking(group, agents, study.baseline) for group, agents in shown.items()]
    descriptions = {} if study.suite is None else named_scenarios()
    groups = [
        {
            "name": group,
            "description": descriptions.get(group, ""),
            "chart": embedded(cost_chart(agents)),
            "service": None if suite else _service(_group_points(agents), "Cost per delivered order"),
            "tables": [table, operations(group, agents, study.baseline)],
        }
        for (group, agents), table in zip(shown.items(), rankings, strict=True)
    ]
    repeated = [table.rows for table in rankings]
    chart = None
    if suite is not None and scores:
        chart = suite_chart(suite, scores)
        write_whole(folder / "suite.svg", chart)
    page = render_page(
        "report.html",
        title=f"obenv {study.command}" + (f" ({NOT_FOR_REPORTING})" if study.selection else ""),
        suite=suite,
        baseline=in_prose(study.baseline),
        chart=None if chart is None else embedded(chart),
        # A suite's table of cases would repeat the sections below.
        tables=tables[-1:] if study.suite else [table for table in tables if table.rows not in repeated],
        service=_service(_suite_points(samples, scores), f"Cost over {in_prose(study.baseline)}'s"),
        groups=groups,
        warnings=warnings,
        failures=results.failures,
        notes=results.notes,
        command=made_by,
        versions=versions(),
    )
    write_whole(folder / "report.html", page)


def _service(points: dict[str, tuple[float, float]], cost_name: str) -> str | None:
    return embedded(service_chart(points, cost_name)) if len(points) > 1 else None


def _group_points(agents: dict[str, Sample]) -> dict[str, tuple[float, float]]:
    return {each.label: (each.on_time, each.estimate().mean) for each in agents.values() if each.on_time is not None}


def _suite_points(samples: Samples, scores: dict[str, Score]) -> dict[str, tuple[float, float]]:
    """Each agent's mean share on time over the cases, and its score."""
    points = {}
    for agent, score in scores.items():
        shares = [agents[agent].on_time for agents in samples.values() if agent in agents]
        if known := [share for share in shares if share is not None]:
            points[score.label] = (fmean(known), score.overall.value)
    return points
