"""The dispatcher's menu: to book the draft plan, or to make one change to it."""

from obenv.compiler.jit import kernel
from obenv.planner.rows import TripRow
from obenv.planner.tables import BOOKED, DRAFT, TRIAL, Menu
from obenv.planner.trips.changes import make_change
from obenv.planner.trips.outcomes import evaluate, project, weigh_docks
from obenv.planner.trips.plans import copy_plan
from obenv.planner.trips.promises import book_plan, line_up
from obenv.planner.trips.safe_plan import find_safe_plan, fit_whole_orders
from obenv.planner.trips.survey import survey


@kernel
def open_cutoff(menu: Menu) -> None:
    """Surveys the orders, unless that has been done since the last booking, and makes the safe plan the draft."""
    if not menu.drafting.is_fresh:
        survey(menu)
    menu.drafting.is_fresh = False
    find_safe_plan(menu)
    menu.drafting.surveyed = menu.clock.interval
    menu.drafting.changes = 0
    menu.drafting.most_changes = menu.change_params.least_changes + len(menu.docks) // 2 + menu.plans[DRAFT].trips // 4
    menu.rows[BOOKED].score = evaluate(menu, DRAFT, BOOKED)
    menu.drafting.safe_score = menu.rows[BOOKED].score


@kernel
def take_trip_row(menu: Menu, number: int) -> bool:
    """Changes the draft as row `number` does, or books it, and says whether the cutoff is over."""
    params = menu.change_params
    drafting = menu.drafting
    if number != TripRow.BOOK:
        make_change(menu, number, menu.rows[number].target, menu.rows[number].value)
        copy_plan(menu, TRIAL, DRAFT)
        menu.outcomes[BOOKED] = menu.outcomes[number]
        menu.rows[BOOKED].score = menu.rows[number].score
        poor = menu.rows[BOOKED].score < drafting.safe_score - params.far_behind * menu.site.trip_cost
        drafting.changes = min(drafting.changes + (params.poor_change if poor else 1), drafting.most_changes)
        return False
    if drafting.changes:
        fit_whole_orders(menu, menu.site.delay_price / menu.estimates.order_size)
    project(menu, DRAFT, BOOKED)
    weigh_docks(menu)
    book_plan(menu, DRAFT)
    line_up(menu)
    return True
