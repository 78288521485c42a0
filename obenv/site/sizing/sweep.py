"""A sweep from its request to its answer."""

from dataclasses import replace
from numbers import Real
from pathlib import Path

from obenv.errors import InputError
from obenv.evaluation.comparison import Comparison, write_tables
from obenv.evaluation.studies.cautions import cautions
from obenv.evaluation.studies.design import Case, Results, Study
from obenv.evaluation.studies.planning import Seeds
from obenv.evaluation.studies.roster import Agents, agents_of
from obenv.files.text import write_json
from obenv.site.sizing.answers import Adviser, choice_json
from obenv.site.sizing.grid import Grid
from obenv.site.sizing.search import Search
from obenv.site.sizing.tables import sweep_table
from obenv.site.sizing.trials import Ranking, Trial, by_volume, trials_of


class Sweep:
    """A `grid` to play. `obenv.sweep` explains `agents`, `seeds`, `on_time` and `bound`.

    A request in the form `one_key` that has no target is a benchmark of that key, so it has A2 and the bounds.

    Attributes:
        study: What to play first.
    """

    def __init__(
        self, grid: Grid, agents: Agents | None, seeds: Seeds, on_time: float | None, bound: bool | None, one_key: bool
    ) -> None:
        self._grid = grid
        self._target = None if on_time is None else _as_share(on_time)
        self._search = Search(grid, seeds, self._target)
        benchmarks = one_key and len(grid.keys) == 1 and on_time is None
        players = agents_of(("a2,learned" if benchmarks else "learned") if agents is None else agents)
        bound = benchmarks if bound is None else bound
        cases = self._search.first_cases(grid.choices)
        self.study = Study("sweep", players, cases, bound, paper_bound=benchmarks or bound, lateness=True)

    def more(self, results: Results) -> list[Case]:
        """What else to play, given the `results` so far."""
        return [] if results.failures else self._search.next_cases(self._trials(results))

    def _whole_study(self) -> Study:
        return replace(self.study, cases=self._search.first_cases(self._search.choices))

    def _trials(self, results: Results) -> list[Trial]:
        return trials_of(self._grid, self._search.choices, self._whole_study(), results, self._target is not None)

    def sum_up(self, results: Results, folder: Path | None, made_by: str) -> Comparison:
        """What the `results` come to. With a `folder`, it is written there, as `made_by` that command or call."""
        trials = self._trials(results)
        warnings = cautions(self._whole_study(), results.rows)
        comparison = Comparison(results.rows, [], {}, warnings, results.failures, results.notes)
        if not trials:
            return comparison
        adviser = Adviser(self._grid, several_agents=len(self.study.runs) > 1)
        rankings = [Ranking(group, self._target or 0) for group in by_volume(trials).values()]
        answers = [adviser.answer(ranking) for ranking in rankings]
        tables = [sweep_table(self._grid.keys, trials, with_verdicts=self._target is None)]
        for featured in (ranking.featured for ranking in rankings):
            if featured.lateness.causes:
                tables.append(featured.lateness.table(f"Where orders are late with {featured.choice.name}"))
        comparison = replace(comparison, tables=tables)
        if self._target is not None:
            comparison = replace(comparison, answer="\n".join(map(str, answers)), choice=choice_json(rankings))
        if folder is not None:
            from obenv.site.sizing.page import write_sweep_page

            write_tables(folder, tables, [*comparison.answer.splitlines(), *(f"Warning: {text}" for text in warnings)])
            if comparison.choice is not None:
                write_json(folder / "choice.json", comparison.choice, indent=2)
            write_sweep_page(folder, comparison, answers, adviser, made_by)
        return comparison


def _as_share(on_time: float) -> float:
    """A target of up to 1 is a share already: nobody aims for less than one order in a hundred."""
    if isinstance(on_time, bool) or not isinstance(on_time, Real) or not 0 < on_time <= 100:
        raise InputError(f"--on-time is a percentage above 0 and at most 100, such as 98; not {on_time!r}")
    return round(float(on_time if on_time <= 1 else on_time / 100), 12)
