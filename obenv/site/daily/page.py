"""The daily plan's page: an overview for the shift's lead, and then a sheet for each truck and each picker."""

from obenv.evaluation.pages.rendering import render_page
from obenv.files.names import picker_name, truck_name
from obenv.site.daily.briefing import Briefing

PICKING_MINUTES = 60  # a picker's sheet holds the batches that start within this long of the first
MOST_LATE = 30


def plan_page(briefing: Briefing, warnings: list[str]) -> str:
    """The page of `briefing`, with `warnings` at its top, as HTML."""
    plan = briefing.plan
    trips = [
        {
            "name": truck_name(plan.record["trips"][number]["truck"]),
            "loading": briefing.time(plan.fates.times[number].loading),
            "departure": briefing.time(plan.fates.times[number].departure),
            "stops": briefing.stops(number),
        }
        for number in briefing.trips
        if briefing.booking(number) in ("now", "booked")
    ]
    pickers = {
        picker_name(briefing.scenario, *picker): [
            {"start": briefing.time(batch["start"]), "end": briefing.time(batch["end"]), "picks": plan.walk(batch)}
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
        warnings=warnings,
        late=briefing.late_table(MOST_LATE),
        trips=trips,
        pickers=pickers,
    )
