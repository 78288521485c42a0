"""The records in the menu's tables. Loads and room are in containers, times in minutes."""

from obenv.planner.rows import COST_FEATURES, COUNT_FEATURES
from obenv.sim.block import record

SITE = record(
    truckload="f8",  # the mean own truck's capacity; the rental's if there is none
    largest="i8",
    own_room="f8",  # of all own trucks together
    trip_cost="f8",  # of the mean trip to one dock
    delay_price="f8",  # what plans take an order to cost for each interval that it is late
    rental_price="f8",  # of a container's room, as a multiple of the own trucks'
    least_room_price="f8",  # the same for the vehicle in which room is cheapest
    least_trip_price="f8",  # of the cheapest vehicle's trip, as a multiple of the mean trip
    quickest="f8",  # from departure until unloading ends at the mean dock, with the margin
    nearest="f8",  # the same, at expected times
    symmetric="?",  # whether a route is as long backwards
    mixed="?",  # whether the own trucks differ
    margin="f8",  # the share by which plans allow for longer driving
    adjusts_margin="?",  # whether booking may lengthen or shorten a trip's margin
)
# The whole episode's running totals.
TALLY = record(
    steps="i8",
    filed="i8",  # the orders that have cards
    parts_filed="i8",
    most_picks="i8",  # in any part so far
    load_seen="f8",  # of the safe plans, fading
    room_seen="f8",
)
# Renewed at each cutoff.
ESTIMATES = record(
    order_price="f8",  # the cost per delivered order, as it looks now
    order_size="f8",
    batch_minutes="f8",  # of a usual full batch
    bad_pace="f8",  # the share of the usual work that pickers do if things go badly
    order_transport="f8",  # the cost of trips per delivered order
    visit_share="f8",  # a stop's cost in the safe plan, against a trip of its own
    truck_fill="f8",  # of the safe plans so far, with what they ship ahead
    room_price="f8",  # of one more container in the long run, against its share of an own truck's trip
    fleet_use="f8",
    arrivals="f8",  # orders an interval
)
# From a cutoff's survey until its booking.
DRAFTING = record(
    surveyed="i8",  # its interval
    is_fresh="?",  # whether a raw environment has just surveyed, and nothing is booked yet
    wanted="i8",  # the due orders that new trips could take
    on_trips="i8",  # the orders that trips booked earlier will take
    changes="i8",  # a poor one counts as several
    most_changes="i8",
    safe_score="f8",  # the safe plan's, under the reference rule
    safe_leaves="f8",  # the orders that the safe plan leaves behind
)
# From one booking until the next.
LINEUP = record(waves="i8", end_promised_word="i8")
# For the picker who is asked.
TURN = record(
    minutes_left="f8",  # until the next break
    first_waiting_word="i8",
    first_wave="i8",  # that a batch can still make
    end_pressing="i8",  # the waves from this one on have time to spare
    shortfall="f8",  # the promised containers that the zone misses if things go badly
    spare_minutes="f8",
    due_picking="f8",
    next_load="f8",  # the picking that the next interval needs, over the time for it
    next_strain="f8",  # the chance, roughly, that time spent on later orders makes one of the next interval's late
    most_candidates="i8",  # for the row being gathered
    most_items="f8",  # in a part that can be picked before the next break
)
HISTORY = record(
    noted="i8",  # orders
    perishables="i8",  # among them
    containers="f8",
    since="f8",  # the time from which every order placed has been seen
    recent="f8",  # orders placed since then
    first_choice="f8",  # those of them due in the first interval that they could choose
    second_choice="f8",
    daily="f8",
    volume_now="f8",  # in days' worth of arrivals, like the next two
    next_closes="f8",
    after_next_closes="f8",
    next_share="f8",  # of all orders, the share for docks at which orders can be due in the next interval
)
SEARCH = record(
    random="u8",
    lumpiness="f8",
    longest="f8",  # the most minutes of delivering for a trip that gains a stop
    spare_room="f8",  # what later orders may take without another rental
    leaving_price="f8",  # of a container that gets no room
    new_trips="?",
    old_trips="?",
    new_stops="?",  # whether room on a trip that already stops at the dock is passed over
)
OPTION = record(
    score="f8",
    cost="f8",
    trip="i8",  # NONE for a new one
    position="i8",  # of the new stop; NONE if the trip has it, or gets it with the dock's detour
    truck="i8",
    amount="i8",
    spare_cost="f8",  # of the idle truck that would take what is left over
    spare_capacity="f8",
)
FREE_TRUCK = record(truck="i8", cost="f8")
VEHICLE = record(
    capacity="i8",
    window="f8",  # the most minutes from departure until the last unloading ends
    place="i8",  # in `by_window`
)
PLAN = record(trips="i8", rentals="i8", most_trips="i8", most_rentals="i8", widest="f8", cost="f8")
DRAFT_TRIP = record(
    truck="i8",
    stops="i8",
    load="i8",  # room set aside
    driving="f8",
    km="f8",
    delivering="f8",  # from departure until the last unloading ends, with the margin
    cost="f8",
    load_by="f8",  # infinite unless it is sent early
    loading="f8",
    room="f8",  # left in the projection
    budget="f8",  # containers that there is time to pick for it beyond the due ones
    gap="i8",  # room left beside whole due orders
    number="i8",  # once booked
)
VISIT = record(dock="i4", load="i4")
DOCK = record(
    nearest="f8",  # from departure until unloading ends here, at expected times
    quickest="f8",  # the same with the margin
    direct_cost="f8",
    orders_seen="f8",
    # The due orders that can still be on time.
    first="i8",  # their place in `wanted`
    end="i8",
    orders="i8",
    demand="i8",  # their containers
    picked="i8",
    smallest="i8",
    ready_by="f8",  # the least time by which the slowest can be complete
    # For the intervals after the next.
    visit_cost="f8",
    visit_worth="f8",
    quiet="f8",  # the chance that no order arrives in an interval
    # Under the plan last projected.
    uncovered="i8",
    ready="f8",
    last_loading="f8",
    coming="f8",  # orders yet to arrive that are left for the next interval
    coming_late="f8",  # those of them that arrive too late for any truck
    coming_after="f8",  # orders yet to arrive for the interval after
    hoped="f8",  # the next interval's containers that ship only if picked in time
    # Under the draft.
    served="i8",
    leftovers="f8",
    # Under the plan last packed, in containers.
    to_pack="i8",  # what the trips so far have set aside and not filled
    unpacked="i8",  # the due orders that found no place
    largest_unpacked="i8",
    # Under the plan last booked.
    stake="f8",
    # While docks are taken out of a plan.
    merit="f8",
    freed="i8",  # the room that it had
)
# A route to a dock by way of others. It has no stops where the direct one is best.
DETOUR = record(stops="i8", driving="f8", km="f8")
# What the booked trucks offer a dock, for the picker who is asked.
OPENING = record(
    last_pick="f8",  # when picking must end for the last of them
    visits="f8",  # the capacity of the trucks that stop here
    next_room="f8",
    room="f8",
    hurry="f8",
    order_stake="f8",
    merit="f8",
)
PROSPECT = record(
    chance="f8",  # that anything is due in the next interval
    expected="f8",  # containers, if so
    deviation="f8",
    containers="i8",  # in the case being planned
    need="i8",  # those of them without room
    delay="f8",  # a container's price if it is left, and that of its room later
    room_price="f8",
    merit="f8",
    if_nothing_due="f8",  # the cost of the visits after that
    if_skipped="f8",
    if_visited="f8",
)
STOCK = record(orders="f8", containers="f8", picked="f8", spoiling="f8", left="f8", left_picked="f8")
WORK = record(containers="f8", item_minutes="f8")
PACE = record(
    usual_walk="f8",  # in a full batch of orders as they come
    overloaded="?",  # whether the last cutoff's due orders were more than the zone could pick
    walk_share="f8",  # if so, what a batch walks for an order, against the order's own tour
    walk="f8",  # in a full batch until the next cutoff
    gain="f8",  # the share of that which choosing similar orders saves
    seen="f8",  # containers
    parts_seen="f8",
    part_size="f8",  # the containers in a mean part
    crew="f8",  # where there are shifts: the mean number of pickers at work until the interval's start
    item_minutes="f8",  # of those
    share="f8",  # of all containers
    shared="f8",  # a container's share of a full batch's set-up and walk
    per_container="f8",  # the same with its items
    busy="f8",  # picker minutes that are spoken for
    containers="f8",  # a projection's running totals
    items="f8",
)
PENDING = record(trip="i8", loading="f8", room="i8")
WAVE = record(
    loading="f8",
    # For the picker who is asked.
    usable="f8",  # her own minutes for picking
    by_others="f8",
    surely_by_others="f8",
    short_if_safe="f8",  # the containers that miss it after the safe batch, if things go badly
)
ROW = record(
    legal="?",
    # A batch.
    first_candidate="i2",
    candidates="i2",
    settled="i2",  # so many of the first candidates are taken in any case
    length="i8",
    containers="i8",  # of the candidates while they are gathered, and then of the batch
    minutes="f8",
    late="f8",
    risk="f8",
    setback="f8",
    key="i8",  # the same for the same orders
    # A change to the draft.
    target="i8",
    value="f8",
    score="f8",
)
CARD = record(aisles="u4", order="i4", part="i4", picks="i4")
RIVAL = record(
    rank="i8",
    price="f8",  # minutes that count against it, beside the longer tour; infinite once it is taken
    containers="i8",
    aisles="i8",
    reach="f8",  # its last pick as one number: twice the aisles' length for each aisle before, and the depth
)
OUTCOME = record(**dict.fromkeys((*COST_FEATURES, *COUNT_FEATURES), "f8"))
