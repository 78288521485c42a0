"""Random scenarios and instances for property-based tests."""

from hypothesis import strategies as st

from obenv.errors import InputError
from obenv.files.instances import parse_instance
from obenv.problem.calendar import WEEKDAYS, minute_of_day
from obenv.problem.overrides import parse_scenario
from obenv.problem.tours import ROUTINGS


def of(*values):
    return st.sampled_from(values)


# Each working day, with breaks that may be drawn for it: long and short ones, and ones at its edges and over midnight.
WORKING_DAYS = of(
    ({}, [["07:00", "07:20"], ["07:58", "08:00"], ["10:00", "10:45"], ["10:30", "11:30"], ["17:00", "18:00"]]),
    ({"interval_starts": ["10:00", "16:00"], "lead_minutes": 300}, [["08:00", "08:30"], ["11:00", "13:00"]]),
    (
        {"shift_start": "06:00", "shift_end": "12:00", "interval_starts": ["07:30", "08:00", "11:00", "20:00"]},
        [["06:10", "06:11"], ["07:00", "08:00"]],
    ),
    (
        {"shift_start": "00:00", "shift_end": "24:00", "interval_starts": ["08:00", "24:00"], "lead_minutes": 200},
        [["05:00", "05:30"], ["23:00", "24:00"]],
    ),
    ({"interval_starts": ["13:00"], "lead_minutes": 120}, [["11:00", "11:15"], ["11:20", "12:00"]]),
    (
        {"shift_start": "22:00", "shift_end": "06:00", "interval_starts": ["23:45", "03:00", "08:00"]},
        [["23:50", "00:10"], ["02:00", "02:30"]],
    ),
    ({"shift_start": "14:00", "shift_end": "14:00", "interval_starts": ["18:00", "14:00"]}, [["11:00", "12:00"]]),
)
ZONES = st.fixed_dictionaries(
    {
        "aisles": of(1, 3, 8, 70),
        "aisle_length": of(4, 10, 33.3),
        "aisle_spacing": of(0, 2, 3.5),
        "batch_capacity": of(1, 3, 6),
        "pickers": of(1, 1, 3),
        "cost_per_picker_day": of(0, 900),
    }
)
PRICES = {"cost_per_trip": of(0, 0, 2500), "cost_per_km": of(0, 0, 70)}
TRUCKS = st.fixed_dictionaries(
    {"capacity": of(2, 9, 40), "cost_per_minute": of(0, 60, 100), "cost_per_day": of(0, 5000), **PRICES}
)
RENTALS = st.fixed_dictionaries(
    {"capacity": of(30, 3), "lead_minutes": of(15, 0, 100), "most": of(None, None, 0, 1, 2), **PRICES}
)
DOCKS = st.fixed_dictionaries({"x": of(0, -20, 39, 70.5), "y": of(0, 13, -52, 300)})
WAREHOUSE = {"lat": -17.0, "lon": 179.9}  # beside the date line
DOCKS_ON_GLOBE = st.fixed_dictionaries({"lat": of(-17.0, -16.8, -17.4), "lon": of(179.9, 179.5, -179.8, 177)})
LUCK = st.fixed_dictionaries(
    {
        **dict.fromkeys(("picking", "picker_pace", "driving", "traffic", "demand"), of(0, 0, 1e-8, 0.2, 0.2, 1, 1)),
        **dict.fromkeys(("absence", "breakdown"), of(0, 0.4)),
    }
)
PERISHABLES = st.fixed_dictionaries({"share": of(0, 0.5), "fresh_minutes": of(0, 200), "cost_per_hour": of(0, 60)})
ROSTERS = st.dictionaries(of(*WEEKDAYS), of(0, 1, 2), max_size=4)


@st.composite
def calendars(draw, days):
    """A calendar with at least one working day among the first `days`."""
    hours, breaks = draw(WORKING_DAYS)
    first = draw(st.integers(0, 6))
    stays_open = draw(st.integers(0, days - 1))
    near = [day for day in range(5) if day != stays_open]
    closed = st.lists(of(*near, *(WEEKDAYS[(first + day) % 7] for day in near)), max_size=3)
    return {
        **hours,
        "breaks": draw(st.lists(of(*breaks), max_size=3)),
        "first_weekday": WEEKDAYS[first],
        "closed": draw(st.just([]) | closed),
    }


@st.composite
def shifts(draw, calendar):
    """One to three shifts that may overlap or leave gaps, and be short, empty or for some days only."""
    opens = minute_of_day(calendar.shift_start)
    marks = [round(opens + share * calendar.shift_minutes) % 1440 for share in (0, 0.05, 0.3, 0.5, 0.9, 1)]
    drawn = {}
    for name in ("late", "early", "extra")[: draw(st.integers(1, 3))]:
        first, last = sorted(draw(st.sets(st.integers(0, len(marks) - 1), min_size=2, max_size=2)))
        start, end = (f"{marks[at] // 60:02}:{marks[at] % 60:02}" for at in (first, last))
        days = draw(st.just(WEEKDAYS) | st.lists(of(*WEEKDAYS), min_size=1, max_size=5))
        drawn[name] = {"start": start, "end": end, "pickers": draw(of(1, 2, 0) if drawn else of(1, 2)), "days": days}
        drawn[name]["pickers_today"] = draw(of(None, None, None, 0, 3))
    return drawn


def with_site_keys(draw, data):
    """The scenario `data` with sizes, packing, shifts and docks' own intervals, each or none."""
    calendar = parse_scenario(data).calendar
    data["calendar"]["interval_starts"] = calendar.interval_starts
    data["picking"] |= {"unit_minutes": draw(of(0, 0.05)), "packing_minutes": draw(of(0, 7, 45))}
    data["demand"]["item_size"] = draw(of(0, 0.4, 2.5))
    for zone in data["zones"]:
        if draw(st.booleans()):
            zone |= {"shifts": draw(shifts(calendar)), "pickers_by_weekday": {}}
    own = st.none() | st.lists(of(*calendar.interval_starts), min_size=1, max_size=2)
    docks = [{**dock, "intervals": draw(own)} for dock in data["docks"]]
    try:
        return parse_scenario({**data, "docks": docks})
    except InputError as error:
        if "can never be reached" not in str(error):
            raise
    # Docks with their own intervals must be in reach, so these get short roads.
    row = st.lists(of(0, 4, 12), min_size=len(docks) + 1, max_size=len(docks) + 1)
    data["travel_minutes"] = draw(st.lists(row, min_size=len(docks) + 1, max_size=len(docks) + 1))
    data["delivery"]["margin_minutes"] = 0
    data["rental"]["lead_minutes"] = 0
    return parse_scenario({**data, "docks": docks})


@st.composite
def scenarios(draw, most_orders=60, rough=False, site=False):
    """With `rough`, it may have luck, perishables, rosters and a margin; with `site`, the keys of a real site."""
    on_globe = draw(of(False, False, True))
    docks = draw(st.lists(DOCKS_ON_GLOBE if on_globe else DOCKS, min_size=1, max_size=7))
    days = draw(of(1, 1, 2))
    data = {
        "days": days,
        "settle": draw(of(False, False, True)),
        "calendar": draw(calendars(days)),
        "picking": {
            "routing": draw(of(*ROUTINGS)),
            "setup_minutes": draw(of(0, 4, 45)),
            "item_minutes": draw(of(0, 0.17, 9)),
        },
        "zones": draw(st.lists(ZONES, min_size=1, max_size=4)),
        "delivery": {
            "load_minutes": draw(of(10, 0)),
            "unload_minutes": draw(of(10, 0)),
            "delay_cost": draw(of(4000, 0, 90000)),
            "road_factor": draw(of(1, 1.35)),
        },
        "trucks": draw(st.lists(TRUCKS, max_size=3)),
        "rental": draw(RENTALS),
        "warehouse": WAREHOUSE if on_globe else None,
        "docks": docks,
        "demand": {
            "orders": draw(st.integers(1, most_orders)),
            "min_items": 1,
            "max_items": draw(of(1, 6)),
            "opening_part_picked": draw(of(0, 0.5)),
        },
    }
    if draw(st.booleans()):  # neither symmetric nor metric
        row = st.lists(of(0, 12, 35.5, 60, 170), min_size=len(docks) + 1, max_size=len(docks) + 1)
        data["travel_minutes"] = draw(st.lists(row, min_size=len(docks) + 1, max_size=len(docks) + 1))
        data["docks"] = draw(of(docks, [{}] * len(docks)))
    if rough:
        data |= {"uncertainty": draw(LUCK), "perishable": draw(PERISHABLES)}
        data["delivery"]["margin_minutes"] = draw(of(0, 0, 20))
        data["zones"] = [{**zone, "pickers_by_weekday": draw(st.just({}) | ROSTERS)} for zone in data["zones"]]
    return with_site_keys(draw, data) if site else parse_scenario(data)


@st.composite
def instances(draw, most_orders=25, rough=False, site=False):
    scenario = draw(scenarios(rough=rough, site=site))
    orders = []
    for _ in range(draw(st.integers(0, most_orders))):
        items = []
        for zone in draw(st.lists(st.integers(0, len(scenario.zones) - 1), min_size=1, max_size=5)):
            layout = scenario.zones[zone]
            items.append(
                [zone, draw(st.integers(0, layout.aisles - 1)), layout.aisle_length * draw(of(0, 0.2, 0.5, 0.7, 1))]
            )
            items[-1] += draw(of([], [1, 0.3], [40, 0], [3, 2.5], [200, 8])) if site else []
        arrival = draw(of(-900, -1, 0, 60, 61.5, 240, 500, 659, 700, 1440, 1700))
        due = max(0, int(scenario.calendar.first_interval_from(arrival))) + draw(st.integers(0, 4))
        picked = [zone for zone in {item[0] for item in items} if arrival <= 0 and draw(st.booleans())]
        dock = draw(st.integers(0, len(scenario.docks) - 1))
        due = int(scenario.dock_hours.next_own(dock, due))
        orders.append({"arrival": arrival, "due": due, "dock": dock, "picked_zones": picked, "items": items})
        orders[-1]["perishable"] = rough and draw(st.booleans())
    return parse_instance({"scenario": scenario.to_json(), "orders": orders})


def sources(rough=False, site=False):
    return scenarios(rough=rough, site=site) | instances(rough=rough, site=site)


def site_sources():
    return sources(site=True) | sources(rough=True, site=True)


def any_sources():
    return sources() | sources(rough=True) | site_sources()
