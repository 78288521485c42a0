"""The parts of a scenario, other than its calendar. The defaults are the paper's, except where marked as fitted."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from obenv.problem import limits
from obenv.problem.calendar import DAY, WEEKDAYS, ClockTime, listed
from obenv.problem.settings import NonNegative, Positive, Settings, Share
from obenv.problem.staff import Roster, Shift, Staff

RoutingName = Literal["s-shape", "return", "midpoint", "largest-gap", "optimal"]
Coordinate = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Capacity = Annotated[int, Field(ge=1, le=1_000_000)]
Name = Annotated[str, Field(max_length=200)]
Spread = Annotated[float, Field(ge=0, le=limits.SPREAD)]


class Picking(Settings):
    """How long a batch takes, and what a container holds.

    Attributes:
        metres_per_minute: A picker's walking speed.
        item_minutes: The time to pick one item.
        setup_minutes: The time that every batch takes besides walking and picking.
        routing: The rule by which a picker walks the aisles.
        unit_minutes: The time for each unit of an item beyond its first.
        packing_minutes: From an order's last pick until it can be loaded.
        container_units: How many units fill a container. An import takes items' sizes from this and the next two.
        container_kg: How many kilograms fill one.
        container_litres: How many litres fill one.
    """

    written_if_changed = ("unit_minutes", "packing_minutes")

    metres_per_minute: Positive = 48
    item_minutes: NonNegative = 0.17
    setup_minutes: NonNegative = 4
    routing: RoutingName = "s-shape"
    unit_minutes: NonNegative = 0
    packing_minutes: float = Field(default=0, ge=0, le=7 * DAY)
    container_units: Positive | None = None
    container_kg: Positive | None = None
    container_litres: Positive | None = None


class Zone(Settings):
    """A block of parallel aisles with its own pickers.

    Attributes:
        name: What pages and messages call it.
        aisles: How many aisles it has.
        aisle_length: An aisle's length in metres.
        aisle_spacing: Metres from one aisle to the next.
        batch_capacity: The most containers on a picker's cart.
        pickers: How many pickers work in it.
        pickers_by_weekday: The weekdays on which that number differs.
        pickers_today: How many work on day 0, if that differs.
        shifts: Pickers by the time of day, each shift under its name. They replace `pickers`.
        cost_per_picker_day: The standing cost of one picker for one working day. It is no part of the reward.
    """

    written_if_changed = ("cost_per_picker_day", "pickers_by_weekday", "shifts")

    name: Name | None = None
    aisles: int = Field(default=8, ge=1, le=limits.AISLES)
    aisle_length: Positive = 10
    aisle_spacing: NonNegative = 2
    batch_capacity: int = Field(default=6, ge=1, le=limits.BATCH_CAPACITY)
    pickers: int = Field(default=1, ge=1, le=limits.PICKERS_PER_ZONE)
    pickers_by_weekday: Roster = Roster()
    pickers_today: Staff | None = None
    shifts: dict[Name, Shift] = Field(default={}, max_length=limits.SHIFTS)
    cost_per_picker_day: NonNegative = 0

    def __hash__(self) -> int:
        return hash(self.model_dump_json())  # a dict of shifts has no hash of its own

    @model_validator(mode="after")
    def _shifts_agree(self) -> Self:
        if self.shifts and self.pickers_by_weekday != Roster():
            raise ValueError("pickers_by_weekday does not go with shifts; give each shift its days instead")
        if self.shifts and self.pickers_today is not None:
            raise ValueError("pickers_today does not go with shifts; give it to a shift instead")
        if not 1 <= self.most_pickers <= limits.PICKERS_PER_ZONE:
            raise ValueError(f"shifts need 1 to {limits.PICKERS_PER_ZONE} pickers in all, not {self.most_pickers}")
        return self

    def pickers_on(self, weekday: str) -> int:
        """How many pickers are due to work on `weekday`, such as "mon"."""
        if self.shifts:
            return sum(shift.pickers_on(weekday) for shift in self.shifts.values())
        count = getattr(self.pickers_by_weekday, weekday)
        return self.pickers if count is None else int(count)

    @property
    def most_pickers(self) -> int:
        """How many pickers the zone has in all, whatever their days and hours."""
        if self.shifts:
            return sum(shift.most_pickers for shift in self.shifts.values())
        return max(1, self.pickers_today or 0, *map(self.pickers_on, WEEKDAYS))


class Delivery(Settings):
    """What all trips share.

    Attributes:
        km_per_minute: A truck's speed on the road.
        load_minutes: The time to load a truck.
        unload_minutes: The time to unload at each dock.
        delay_cost: The price of one order being one interval late.
        road_factor: Road distance over straight distance.
        margin_minutes: At expected times, every trip must end its last unloading this long before its interval.
    """

    written_if_changed = ("road_factor", "margin_minutes")

    km_per_minute: Positive = 1.3
    load_minutes: NonNegative = 10
    unload_minutes: NonNegative = 10
    delay_cost: NonNegative = 4000
    road_factor: float = Field(default=1, ge=1, le=100)
    margin_minutes: NonNegative = 0


class Vehicle(Settings):
    """What own and rented trucks share.

    Attributes:
        capacity: The most containers on one trip.
        cost_per_minute: The price of a minute's driving.
        cost_per_trip: The price of a trip, however short.
        cost_per_km: The price of a kilometre on the road.
    """

    capacity: Capacity = 150
    cost_per_minute: NonNegative = 100
    cost_per_trip: NonNegative = 0
    cost_per_km: NonNegative = 0

    def trip_cost(self, minutes: float, km: float) -> float:
        """The price of a trip that drives for `minutes` and covers `km`, the way back included."""
        return minutes * self.cost_per_minute + km * self.cost_per_km + self.cost_per_trip


class Truck(Vehicle):
    """An own truck: a `Vehicle` that must be back before it goes again.

    Attributes:
        cost_per_day: The standing cost of one working day, used or not. It is no part of the reward.
    """

    written_if_changed = ("cost_per_trip", "cost_per_km", "cost_per_day")

    cost_per_day: NonNegative = 0


class Rental(Vehicle):
    """A `Vehicle` that is hired for one trip.

    Attributes:
        lead_minutes: From the cutoff until it can start loading.
        most: The most rentals for one interval; no limit if None.
    """

    written_if_changed = ("cost_per_trip", "cost_per_km")

    cost_per_minute: NonNegative = 400
    lead_minutes: NonNegative = 15
    most: int | None = Field(default=None, ge=0, le=limits.ORDERS)


class Warehouse(Settings):
    """Where the warehouse is, for docks that are given by latitude and longitude.

    Attributes:
        lat: Degrees north.
        lon: Degrees east.
    """

    lat: Latitude
    lon: Longitude


class Dock(Settings):
    """A cross-dock, placed by `x` and `y` or by `lat` and `lon`.

    Attributes:
        name: What pages and messages call it.
        x: Kilometres east of the warehouse.
        y: Kilometres north of the warehouse.
        lat: Degrees north.
        lon: Degrees east.
        intervals: The starts of its own delivery intervals; all of the calendar's if None.
    """

    name: Name | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    intervals: Annotated[tuple[ClockTime, ...] | None, BeforeValidator(listed)] = Field(
        default=None, min_length=1, max_length=limits.INTERVALS_PER_DAY
    )

    @model_validator(mode="after")
    def _placed_one_way(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together; give both")
        if self.lat is not None and (self.x is not None or self.y is not None):
            raise ValueError("give x and y, or lat and lon, not both")
        return self


class Demand(Settings):
    """The generator's settings. Item counts, `shift_share` and `opening_picked` are fitted.

    Attributes:
        orders: The mean of the opening stock plus the first shift's arrivals.
        min_items: The fewest items in an order.
        max_items: The most items in an order.
        item_size: An item's mean size in containers. Sizes are drawn evenly from 0 to twice this.
        shift_share: The share of a day's orders that are placed during the shift's hours.
        opening_picked: Of the opening stock placed in the previous shift, the share that is picked already.
        opening_part_picked: Of the same orders, the share that is picked in only some of its zones.
        interval_choices: How many intervals a customer chooses among.
        dock_weights: How likely each dock is; equally if None.
        zone_weights: How likely each zone is for an item; equally if None.
    """

    written_if_changed = ("opening_part_picked", "item_size")

    orders: int = Field(default=1000, ge=1, le=limits.ORDERS)
    min_items: int = Field(default=2, ge=1, le=10_000)
    max_items: int = Field(default=10, ge=1, le=10_000)
    item_size: float = Field(default=0, ge=0, le=limits.ITEM_SIZE)
    shift_share: Share = 0.8
    opening_picked: Share = 0.4
    opening_part_picked: Share = 0
    interval_choices: int = Field(default=4, ge=1, le=limits.INTERVALS_PER_DAY)
    dock_weights: tuple[NonNegative, ...] | None = None
    zone_weights: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.min_items > self.max_items:
            raise ValueError(f"min_items ({self.min_items}) is above max_items ({self.max_items})")
        if self.opening_picked + self.opening_part_picked > 1 + 1e-9:
            raise ValueError("opening_picked and opening_part_picked add up to more than 1; lower one")
        return self


class Uncertainty(Settings):
    """What is left to luck. A spread is the coefficient of variation of a lognormal factor with mean 1.

    Attributes:
        picking: The spread of a batch's time.
        picker_pace: The spread of one picker's time for all batches of a day.
        driving: The spread of one leg's time.
        traffic: The spread of all driving on a day.
        demand: The spread of a day's volume, where orders are generated.
        absence: The chance that a picker misses a day.
        breakdown: The chance that an own truck is out for a day.
    """

    picking: Spread = 0
    picker_pace: Spread = 0
    driving: Spread = 0
    traffic: Spread = 0
    demand: Spread = 0
    absence: Share = 0
    breakdown: Share = 0

    @property
    def in_picking(self) -> bool:
        """Whether a batch can take another time than expected."""
        return self.picking > 0 or self.picker_pace > 0

    @property
    def on_roads(self) -> bool:
        """Whether a trip can take another time than expected."""
        return self.driving > 0 or self.traffic > 0

    @property
    def varies_times(self) -> bool:
        """Whether either a batch or a trip can take another time than expected."""
        return self.in_picking or self.on_roads

    @property
    def in_operations(self) -> bool:
        """Whether the same orders and decisions can come to different ends."""
        return self.varies_times or self.absence > 0 or self.breakdown > 0


class Perishable(Settings):
    """Orders that lose value from the end of their first batch until their customer gets them.

    Attributes:
        share: The share of generated orders that are perishable.
        fresh_minutes: How long one keeps at no cost.
        cost_per_hour: The price of each hour beyond that, for one order.
    """

    share: Share = 0
    fresh_minutes: NonNegative = 0
    cost_per_hour: NonNegative = 0

    @property
    def applies(self) -> bool:
        """Whether the scenario has perishable orders, or a price for those of an instance."""
        return self.share > 0 or self.cost_per_hour > 0
