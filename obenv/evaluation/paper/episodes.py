"""Finding a study's episodes, and estimating ratios from them."""

from collections import defaultdict
from statistics import fmean

from obenv.evaluation.paper import figures as paper
from obenv.evaluation.paper.design import Design
from obenv.evaluation.studies.design import Row
from obenv.evaluation.studies.statistics import (
    Estimate,
    Measure,
    Samples,
    estimate,
    estimate_change,
    training_margin,
    with_training,
)


class Episodes:
    """The rows of a finished study of `design`, by case and agent."""

    def __init__(self, design: Design, samples: Samples) -> None:
        self.design = design
        self.agents = list(next(iter(samples.values())))
        self._rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for group in samples.values():
            for agent, sample in group.items():
                for row in sample.rows:
                    self._rows[row["case"], agent].append(row)

    def of_size(self, agent: str, docks: int, size: int | None = None) -> list[Row]:
        """The agent's rows at the paper's `docks` and `size`, or at all sizes."""
        cases = dict.fromkeys(self.design.size_case(docks, each) for each in paper.SIZES if size in (None, each))
        return [row for case in cases for row in self._rows[case, agent]]

    def of_step(self, agent: str, study: str, step: int) -> list[Row]:
        """The agent's rows at one `step` of a sensitivity `study`."""
        return self._rows[self.design.step_case(study, step), agent]


def column(name: str) -> Measure:
    """The measure that reads the column `name`."""
    return lambda row: row[name]


def ratio_to_bound(row: Row) -> float | None:
    """The total cost in `row` over the paper's lower bound, unless that is zero."""
    return row["total_cost"] / row["lower_bound"] if row["lower_bound"] else None


def bound_per_order(row: Row) -> float | None:
    """The paper's lower bound in `row` for each due order, if there are any."""
    return row["lower_bound"] / row["due_orders"] if row["due_orders"] else None


def _by_seed(rows: list[Row], measure: Measure) -> dict[int, float]:
    values = defaultdict(list)
    for row in rows:
        if (value := measure(row)) is not None:
            values[row["seed"]].append(value)
    return {seed: fmean(each) for seed, each in values.items()}


def mean(rows: list[Row], measure: Measure) -> Estimate | None:
    """The mean over seeds with its 95% interval, if any row has the measure."""
    values = _by_seed(rows, measure)
    return estimate(values.items()).widened(training_margin(rows, measure)) if values else None


def relative_change(rows: list[Row], base: list[Row], measure: Measure | None = None) -> Estimate | None:
    """The mean of `rows` over that of `base`, less 1, for cost per order unless another `measure` is given.

    The interval is paired by seed.
    """
    measure = measure or column("cost_per_order")
    after = _by_seed(rows, measure)
    before = _by_seed(base, measure)
    change = estimate_change((seed, after[seed], before[seed]) for seed in before if seed in after)
    return change and with_training(change, rows, base, measure)
