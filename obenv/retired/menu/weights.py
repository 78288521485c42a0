"""The weights of `rule-v0`, by feature."""

BATCH_WEIGHTS = {
    "fill": 1.03,  # never wait, and prefer full batches
    "minutes_per_order": -1.06,  # with short tours.
    "due_rides": 1.34,  # Due orders come first,
    "due_hurry": 3.55,  # above all for a truck that loads soon;
    "next_rides": 0.78,  # then the next interval's orders,
    "clears_hurry": 1.27,  # above all if their dock could then be skipped,
    "next_stake": 1.0,  # or much is at stake for it;
    "adds_progress": 1.28,  # then whatever soonest fills a booked truck,
    "small_progress": 0.2,  # small orders first.
}
TRIP_WEIGHTS = {
    "regret": -2.1,  # The cheapest way to cover this interval,
    "next_regret": -1.47,  # and the next one too;
    "next_saved": 0.74,  # better still if the trip spares one then,
    "picked_fill": 0.75,  # or its load is already picked.
    "early": -1.24,  # Leaving early costs picking time,
    "close": -1.76,  # and an idle truck is a chance lost.
}
