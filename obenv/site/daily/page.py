"""The daily plan's page: an overview for the shift's lead, and then a sheet for each truck and each picker."""

from obenv.evaluation.pages.rendering import render_page
from obenv.files.names import picker_name, truck_name
from obenv.files.wording import counted
from obenv.site.daily.briefing import Briefing
from obenv.site.daily.tally import Tally

PICKING_MINUTES = 60  # a picker's sheet holds the batches that start within this long of the first
MOST_LATE = 30
MOST_PRINTED = 30  # of the orders that are not planned
MOST_LISTED = 5000  # and on the screen


def plan_page(briefing: Briefing, tally: Tally, warnings: list[str]) -> str:
    """The page of `briefing` and `tally`, with `warnings` at its top, as HTML."""
    plan = briefing.plan
    containers = plan.instance.orders.containers
    trips = [
        {
            "name": truck_name(plan.record["trips"][number]["truck"]),
            "loading": briefing.time(plan.fates.times[number].loading),
            "departure": briefing.time(plan.fates.times[number].departure),
            "containers": counted(containers[plan.record["trips"][number]["orders"]].sum(), "container"),
            "stops": briefing.stops(number),
        }
        for number in briefing.trips
        if briefing.booking(number) in ("now", "booked")
    ]
    pickers = {
        picker_name(briefing.scenario, *picker): [
            {
                "start": briefing.time(batch["start"]),
                "end": briefing.time(batch["end"]),
                "slots": plan.slots(batch),
                "picks": plan.walk(batch),
            }
            for batch in batches
            if batch["start"] < batches[0]["start"] + PICKING_MINUTES
        ]
        for picker, batches in briefing.batches.items()
        if batches
    }
    return render_page(
        "plan.html",
        "obenv.site",
        title=briefing.headline,
        briefing=briefing,
        tally=tally.summary,
        warnings=warnings,
        not_planned=tally.table(MOST_LISTED),
        most_printed=MOST_PRINTED,
        named="product" in briefing.instance.labels,
        late=briefing.late_table(MOST_LATE),
        trips=trips,
        pickers=pickers,
    )
