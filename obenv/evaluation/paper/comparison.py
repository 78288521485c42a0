"""Each figure of the paper's text, beside what the study measured."""

from collections.abc import Iterator
from dataclasses import dataclass

from obenv.evaluation.paper import figures as paper
from obenv.evaluation.paper.episodes import Episodes, bound_per_order, column, mean, ratio_to_bound, relative_change
from obenv.evaluation.studies.statistics import Estimate
from obenv.evaluation.studies.tables import BLANK, Table, number

AGENTS = ("a1", "a2")
NO_CHANGE = 0.05  # a change this small agrees with the paper's "none"

_CHANGES = "Changes are in cost per delivered order unless named otherwise. Intervals are over seeds, and paired."
_USES = (
    "Fitted: the unpublished values were chosen with this figure in view, on other seeds. "
    "Checked: computed afterwards and never tuned to."
)
_ELSEWHERE = "The paper's figures are those of its own warehouse, at the corresponding step."


@dataclass(frozen=True)
class Figure:
    """A ratio or, if `is_change`, a relative change.

    `published` is None for a rise of which the paper gives no size. Only a fitted figure has a `tolerance`: a share of
    the published ratio, or a difference in the change.
    """

    name: str
    here: Estimate | None
    published: float | None
    tolerance: float | None = None
    is_change: bool = True

    @property
    def verdict(self) -> str:
        """Whether a fitted figure is within its tolerance, or a checked one goes the paper's way."""
        if self.here is None:
            return BLANK
        here = self.here.mean
        if self.tolerance is not None and self.published is not None:
            error = here - self.published if self.is_change else here / self.published - 1
            limit = f"{100 * self.tolerance:.0f}{' points' if self.is_change else '%'}"
            return f"{'within' if abs(error) <= self.tolerance else 'beyond'} {limit}"
        if self.published == 0:
            return "agrees" if abs(here) <= NO_CHANGE else "differs"
        if self.here.margin is None or abs(here) <= self.here.margin:
            return "direction unclear"
        return "same direction" if (here > 0) == (self.published is None or self.published > 0) else "opposite"

    def cells(self, calibrated: bool) -> list[str]:
        """The figure's row. Nothing was fitted to a scenario that is not `calibrated`."""
        spec = "+.1%" if self.is_change else ".2f"
        margin = self.here.margin if self.here else None
        return [
            self.name,
            number(self.here.mean if self.here else None, spec),
            "jumps" if self.published is None else format(self.published, spec),
            "fitted" if calibrated and self.tolerance is not None else "checked",
            BLANK if margin is None else f"± {margin:{spec.lstrip('+')}}",
            self.verdict,
        ]


def comparison(episodes: Episodes, calibrated: bool) -> Table:
    """The study's first table. `calibrated` says that the scenario is the one fitted to these figures."""
    rows = [figure.cells(calibrated) for figure in figures(episodes)]
    headers = ["Figure", "Here", "Paper", "Use", "95% interval", "Result"]
    return Table("Against the paper", headers, rows, f"{_CHANGES} {_USES if calibrated else _ELSEWHERE}")


def figures(episodes: Episodes) -> Iterator[Figure]:
    """All that the paper's text quotes, measured on `episodes`."""
    for docks in paper.DOCKS:
        yield from _at_docks(episodes, docks)
    yield from _more_docks(episodes)
    for study in paper.SENSITIVITY:
        yield from _sensitivity(episodes, study)


def _at_docks(episodes: Episodes, docks: int) -> Iterator[Figure]:
    where = f"{episodes.design.docks[docks]} docks"
    for agent in AGENTS:
        yield Figure(
            f"Total cost / lower bound, {agent.upper()}, {where}",
            mean(episodes.of_size(agent, docks), ratio_to_bound),
            paper.RATIO_TO_BOUND[agent][docks],
            paper.RATIO_TOLERANCE,
            is_change=False,
        )
    a1 = episodes.of_size("a1", docks)
    a2 = episodes.of_size("a2", docks)
    lead = relative_change(a2, a1)
    yield Figure(f"Cost per order, A2 against A1, {where}", lead, paper.A2_COST_AGAINST_A1[docks], paper.LEAD_TOLERANCE)
    # The paper's gaps in total cost equal those per delivered order, so its two deliver about equally many.
    yield Figure(f"Orders delivered, A2 against A1, {where}", relative_change(a2, a1, column("delivered")), 0.0)
    picked = relative_change(a1, a2, column("picked"))
    yield Figure(f"Orders picked, A1 against A2, {where}", picked, paper.A1_PICKED_AGAINST_A2[docks])
    usual, largest = paper.SIZES[-2:]
    sizes = episodes.design.sizes
    for agent in AGENTS:
        rows = episodes.of_size(agent, docks, largest)
        jump = relative_change(rows, episodes.of_size(agent, docks, usual), ratio_to_bound)
        yield Figure(f"Ratio from {sizes[usual]} to {sizes[largest]} orders, {agent.upper()}, {where}", jump, None)


def _more_docks(episodes: Episodes) -> Iterator[Figure]:
    few, many = paper.DOCKS
    name = f"{episodes.design.docks[few]} to {episodes.design.docks[many]} docks"
    bound = relative_change(episodes.of_size("a2", many), episodes.of_size("a2", few), bound_per_order)
    yield Figure(f"{name}, lower bound per order", bound, paper.THREE_TO_FIVE_DOCKS_BOUND)
    for agent in AGENTS:
        change = relative_change(episodes.of_size(agent, many), episodes.of_size(agent, few))
        yield Figure(f"{name}, {agent.upper()}", change, paper.THREE_TO_FIVE_DOCKS[agent])


def _sensitivity(episodes: Episodes, study: str) -> Iterator[Figure]:
    for (before, after), published in paper.SENSITIVITY[study].items():
        name = f"{study.capitalize()} {episodes.design.value(study, before)} to {episodes.design.value(study, after)}"
        for agent in AGENTS:
            change = relative_change(episodes.of_step(agent, study, after), episodes.of_step(agent, study, before))
            fitted = agent == "a2" and after == paper.FITTED_STEPS[study]
            tolerance = paper.EFFECT_TOLERANCE if fitted else None
            yield Figure(f"{name}, {agent.upper()}", change, published[agent], tolerance)
