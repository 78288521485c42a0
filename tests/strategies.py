"""Random scenarios and instances for property-based tests."""

from hypothesis import strategies as st

from obenv.files.instances import parse_instance
from obenv.problem.overrides import parse_scenario
from obenv.problem.tours import ROUTINGS


def of(*values):
    return st.sampled_from(values)


CALENDARS = of(
    {},
    {"interval_starts": ["10:00", "16:00"], "lead_minutes": 300},
    {"shift_start": "06:00", "shift_end": "12:00", "interval_starts": ["07:30", "08:00", "11:00", "20:00"]},
    {"shift_start": "00:00", "shift_end": "24:00", "interval_starts": ["08:00", "24:00"], "lead_minutes": 200},
    {"interval_starts": ["13:00"], "lead_minutes": 120},
)
ZONES = st.fixed_dictionaries(
    {
        "aisles": of(1, 3, 8, 70),
        "aisle_length": of(4, 10, 33.3),
        "aisle_spacing": of(0, 2, 3.5),
        "batch_capacity": of(1, 3, 6),
        "pickers": of(1, 1, 3),
    }
)
TRUCKS = st.fixed_dictionaries({"capacity": of(2, 9, 40), "cost_per_minute": of(0, 60, 100)})
DOCKS = st.fixed_dictionaries({"x": of(0, -20, 39, 70.5), "y": of(0, 13, -52, 300)})


@st.composite
def scenarios(draw, most_orders=60):
    docks = draw(st.lists(DOCKS, min_size=1, max_size=7))
    data = {
        "days": draw(of(1, 1, 2)),
        "calendar": draw(CALENDARS),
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
        },
        "trucks": draw(st.lists(TRUCKS, max_size=3)),
        "rental": {"capacity": draw(of(30, 3)), "lead_minutes": draw(of(15, 0, 100))},
        "docks": docks,
        "demand": {"orders": draw(st.integers(1, most_orders)), "min_items": 1, "max_items": draw(of(1, 6))},
    }
    if draw(st.booleans()):  # neither symmetric nor metric
        row = st.lists(of(0, 12, 35.5, 60, 170), min_size=len(docks) + 1, max_size=len(docks) + 1)
        data["travel_minutes"] = draw(st.lists(row, min_size=len(docks) + 1, max_size=len(docks) + 1))
    return parse_scenario(data)


@st.composite
def instances(draw, most_orders=25):
    scenario, orders = draw(scenarios()), []
    for _ in range(draw(st.integers(0, most_orders))):
        items = []
        for zone in draw(st.lists(st.integers(0, len(scenario.zones) - 1), min_size=1, max_size=5)):
            layout = scenario.zones[zone]
            items.append(
                [zone, draw(st.integers(0, layout.aisles - 1)), layout.aisle_length * draw(of(0, 0.2, 0.5, 0.7, 1))]
            )
        arrival = draw(of(-900, -1, 0, 60, 61.5, 240, 500, 659, 700, 1440, 1700))
        due = max(0, int(scenario.calendar.first_interval_from(arrival))) + draw(st.integers(0, 4))
        picked = [zone for zone in {item[0] for item in items} if arrival <= 0 and draw(st.booleans())]
        dock = draw(st.integers(0, len(scenario.docks) - 1))
        orders.append({"arrival": arrival, "due": due, "dock": dock, "picked_zones": picked, "items": items})
    return parse_instance({"scenario": scenario.to_json(), "orders": orders})


def sources():
    return scenarios() | instances()
