"""The dispatcher's menu: to book the draft plan, or to make one change to it."""

import numpy as np

from obenv.compiler.jit import kernel
from obenv.envs.menu_v1.layout import COST_FEATURES, ROW_WIDTH, ROWS, TRIP_FEATURES, TripRow
from obenv.envs.menu_v1.parameters import FAR_BEHIND, LEAST_CHANGES, POOR_CHANGE
from obenv.envs.menu_v1.tables import BOOKED, COSTS, DRAFT, OUTCOME_SIZE, TRIAL, Menu
from obenv.envs.menu_v1.trips.changes import make_change
from obenv.envs.menu_v1.trips.outcomes import evaluate, project, set_prices, weigh_docks
from obenv.envs.menu_v1.trips.plans import copy_plan
from obenv.envs.menu_v1.trips.promises import book_plan, line_up
from obenv.envs.menu_v1.trips.safe_plan import find_safe_plan, fit_whole_orders
from obenv.envs.menu_v1.trips.survey import survey

_BOOK_FLAG = TRIP_FEATURES.index("book")
_FIRST_COST = TRIP_FEATURES.index(COST_FEATURES[0])


@kernel
def open_cutoff(menu: Menu) -> None:
    """Surveys the orders, unless that has been done since the last booking, and makes the safe plan the draft."""
    if not menu.drafting.is_fresh:
        survey(menu)
    menu.drafting.is_fresh = False
    find_safe_plan(menu)
    set_prices(menu)
    menu.drafting.surveyed = menu.clock.interval
    menu.drafting.changes = 0
    menu.drafting.most_changes = LEAST_CHANGES + len(menu.docks) // 2 + menu.plans[DRAFT].trips // 4
    menu.rows[BOOKED].score = evaluate(menu, DRAFT, BOOKED)
    menu.drafting.safe_score = menu.rows[BOOKED].score


@kernel
def describe_changes(menu: Menu, rows: np.ndarray) -> None:
    """Writes each legal row's features: its outcome less the draft's.

    A row's costs share one divisor, so any weighted sum of them keeps its sign, and none can reach 1.
    """
    outcomes = menu.outcomes.view(np.float64)
    rows[_BOOK_FLAG] = 1
    for row in range(1, ROWS):
        if menu.rows[row].legal:
            features = rows[row * ROW_WIDTH + _FIRST_COST :]
            own = outcomes[row * OUTCOME_SIZE :]
            size = 0.0
            for at in range(COSTS):
                size += abs(own[at] - outcomes[at])
            divisor = size + menu.site.trip_cost
            for at in range(COSTS):
                features[at] = (own[at] - outcomes[at]) / divisor
            features[COSTS] = size / divisor
            for at in range(COSTS, OUTCOME_SIZE):
                features[at + 1] = (own[at] - outcomes[at]) / (abs(own[at] - outcomes[at]) + 2)


@kernel
def take_trip_row(menu: Menu, number: int) -> bool:
    """Changes the draft as row `number` does, or books it, and says whether the cutoff is over."""
    drafting = menu.drafting
    if number != TripRow.BOOK:
        make_change(menu, number, menu.rows[number].target, menu.rows[number].value)
        copy_plan(menu, TRIAL, DRAFT)
        menu.outcomes[BOOKED] = menu.outcomes[number]
        menu.rows[BOOKED].score = menu.rows[number].score
        poor = menu.rows[BOOKED].score < drafting.safe_score - FAR_BEHIND * menu.site.trip_cost
        drafting.changes = min(drafting.changes + (POOR_CHANGE if poor else 1), drafting.most_changes)
        return False
    if drafting.changes:
        fit_whole_orders(menu, menu.rules.delay_cost / menu.estimates.order_size)
    project(menu, DRAFT, BOOKED)
    weigh_docks(menu)
    book_plan(menu, DRAFT)
    line_up(menu)
    return True
