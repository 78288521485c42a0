"""A sweep from its request to its answer."""

from dataclasses import replace
from numbers import Real
from pathlib import Path

from obenv.errors import InputError
from obenv.evaluation.comparison import Comparison, write_tables
from obenv.evaluation.studies.cautions import SETTLE_ADVICE, cautions
from obenv.evaluation.studies.design import Case, Results, Study
from obenv.evaluation.studies.planning import Seeds
from obenv.evaluation.studies.roster import Agents, agents_of
from obenv.files.sources import scenario_of
from obenv.files.text import write_json
from obenv.site.sizing.answers import Adviser, choice_json
from obenv.site.sizing.grid import Grid
from obenv.site.sizing.search import Search
from obenv.site.sizing.tables import sweep_table
from obenv.site.sizing.trials import Ranking, Trial, by_volume, inspect_run, trials_of


class Sweep:
    """A `grid` to play. `obenv.sweep` explains `agents`, `seeds`, `on_time`, `minutes` and `bound`.

    Attributes:
        study: What to play first.
    """

    def __init__(
        self, grid: Grid, agents: Agents, seeds: Seeds, on_time: float | None, minutes: float, bound: bool
    ) -> None:
        if isinstance(minutes, bool) or not isinstance(minutes, int | float) or not minutes > 0:
            raise InputError(f"--minutes is a number above 0, not {minutes!r}")
        self._grid = grid
        self._target = 0 if on_time is None else _as_share(on_time)
        self._search = Search(grid, seeds, self._target, minutes)
        self.study = Study(
            "sweep", agents_of(agents), self._search.first_cases(grid.choices), bound, inspect=inspect_run
        )
        self._adviser = Adviser(grid, several_agents=len(self.study.runs) > 1, own_seeds=seeds is not None)

    def more(self, results: Results) -> list[Case]:
        """What else to play, given the `results` so far."""
        return [] if results.failures else self._search.next_cases(self._trials(results))

    def is_out_of_time(self) -> bool:
        """Whether to leave the rest of that unplayed."""
        return self._search.is_out_of_time()

    def _whole_study(self) -> Study:
        return replace(self.study, cases=self._search.first_cases(self._search.choices))

    def _trials(self, results: Results) -> list[Trial]:
        return trials_of(self._grid, self._search.choices, self._whole_study(), results, self._target)

    def sum_up(self, results: Results, folder: Path | None, made_by: str) -> Comparison:
        """What the `results` come to. With a `folder`, it is written there, as `made_by` that command or call."""
        trials = self._trials(results)
        warnings = cautions(self._whole_study(), results.rows) + self._grid.left_out
        if not all(scenario_of(case.source).settle for case in self.study.cases):
            warnings.append(f"episodes are cut, so a choice that ships ahead looks cheaper; {SETTLE_ADVICE}")
        comparison = Comparison(results.rows, [], {}, warnings, results.failures, results.notes)
        if not trials:
            return comparison
        rankings = list(map(Ranking, by_volume(trials).values()))
        answers = list(map(self._adviser.answer, rankings))
        tables = [sweep_table(self._grid.keys, trials, with_verdicts=not self._target)]
        for featured in (ranking.featured for ranking in rankings):
            if featured.lateness.causes:
                tables.append(featured.lateness.table(f"Where orders are late with {featured.choice.name}"))
        comparison = replace(comparison, tables=tables)
        if self._target:
            comparison = replace(comparison, answer="\n".join(map(str, answers)), choice=choice_json(rankings))
        if folder is not None:
            from obenv.site.sizing.page import write_sweep_page

            write_tables(folder, tables, [*comparison.answer.splitlines(), *(f"Warning: {text}" for text in warnings)])
            if comparison.choice is not None:
                write_json(folder / "choice.json", comparison.choice, indent=2)
            write_sweep_page(folder, comparison, answers, self._adviser, made_by)
        return comparison


def _as_share(on_time: float) -> float:
    """A target of up to 1 is a share already: nobody aims for less than one order in a hundred."""
    if isinstance(on_time, bool) or not isinstance(on_time, Real) or not 0 < on_time <= 100:
        raise InputError(f"--on-time is a percentage above 0 and at most 100, such as 98; not {on_time!r}")
    return round(float(on_time if on_time <= 1 else on_time / 100), 12)
