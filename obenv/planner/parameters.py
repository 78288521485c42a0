"""The menu's tuned numbers, by the module that uses them. Those of the reference rule are in `weights`.

They are part of `obenv/Warehouse-v1`, and frozen with it. Sums of money are in mean trips.
"""

# Throughout.
RISK_WEIGHT = 0.3  # how likely it is that picking goes badly
MARGIN_SPREADS = 4.0  # the default margin, as a multiple of the spread of a leg's time

# arrivals
PRIOR_ORDERS = 0.3  # before anything is seen, this many orders
PRIOR_DAYS = 0.05  # are taken to have come in this many days

# features
FEW_ORDERS = 5.0  # at a dock in an interval: the feature `arrivals` is a half

# trips.survey and trips.effort
BOOKED_CAUTION = 1.15  # work promised to a truck that is already booked has no second chance
EFFORTS = 256  # how finely orders are sorted by the picking that they still need
STEPS_A_CONTAINER = 4
STEPS_AN_ORDER = 64  # where a zone is overloaded, since the sorting then decides which orders are late
IDLE_ZONE = 0.05  # what a minute counts for in a zone that has time, beside one that is overloaded

# trips.insertion
NO_TRUCK = 100.0  # what no truck is left for counts as this many times dearer than usual
TIE = 1e-7  # for each minute: among equals, short routes win and early trucks are spared
SEARCH_NOISE = 0.3  # the most by which a search blurs an option's score, as a share of its cost
NOISE_FLOOR = 0.1  # added to that cost, so that a free option is blurred too

# trips.safe_plan
LEAST_ROUNDS = 8
MOST_ROUNDS = 1000
TRIPLES_A_ROUND = 5  # the search takes one more round for so many triples of docks
PATIENCE = 3  # it goes on so many times as long,
SLIGHT_DELAY = 0.25  # unless delay in picking costs less than this
TOLERATED = 0.2  # at first, a plan so much dearer than the best is still worked on
MOST_REMOVED = 6  # docks in a round
SHORT_ROUTES_CHANCE = 0.5  # that a round limits the routes' length, where picking is late
BY_TRIP_CHANCE = 0.5  # that a round prefers docks that share a trip,
SHARED_TRIP_NEARNESS = 0.1  # whose distance then counts for this much
LEAST_NEARNESS = 0.3  # each distance is blurred by a factor from this to one more
UNCOVERED = 10.0  # what it is worth to ship one more order: whether to is not the safe plan's choice
REPACKINGS = 4

# trips.projection
LATENCY = 1.2  # batches from an order's arrival until it can be complete
AMPLE_BATCHES = 2.0  # with so many to spare for each picker, and every item counted twice, nothing is at risk
AHEAD_SHARE = 0.75  # of the pickers' spare time, what ends in complete orders on the right trucks

# trips.forecast and trips.outcomes
LUMPINESS = 0.8  # how far the next interval's leftovers are priced in whole trucks
DEVIATIONS = 0.2  # how far above the mean the demand that is planned for lies
FORECAST_STOCK = 0.7  # stock that the forecast has priced already counts for this much
FILL_MEMORY = 0.8  # of how full the trucks were, from one cutoff to the next
MOST_VISIT_SHARE = 1.5  # a stop's cost, against a trip of its own
SURELY_LATE = 0.85  # an order without room is late for certain; one that looks late in picking may yet make it
NEVER_RENTING = 0.8  # demand over the own trucks' room, at which the last container goes by own truck,
ALWAYS_RENTING = 1.4  # and by rental

# trips.changes
MOST_REROUTED = 4  # docks
SURE_ORDERS = 4  # a truck sent for fewer orders, none of them picked, might well leave empty
PRICED_SKIP_CHANCE = 0.7  # that a rerouting skips whatever is dear, and not the dock with least load
AHEAD_CHANCE = 0.7  # that a rerouting makes room for a dock's next orders

# trips.trip_search
TRIES = 3  # changes that a thorough search projects for one row
REROUTINGS = 4  # the same, for new routes
DOCKS_A_TRY = 8  # so many docks bring one more
LEVEL_DISCOUNT = 0.5  # an order left behind counts for this share of one that is due an interval sooner
CLEAR_GAIN = 0.05  # a change that gains so much spares the thorough search
SLIGHT = 0.01  # a change that saves less must not risk more
MOST_RISK = 0.75  # nor may any change risk more than this, unless it gains enough to pay for that twice

# trips.trip_rows and trips.promises
LEAST_CHANGES = 4  # that a cutoff allows
FAR_BEHIND = 0.5  # a change that leaves the draft so much worse than the safe plan
POOR_CHANGE = 4  # counts as so many, so that an exploring learner wastes few steps among hopeless drafts
LEAST_LOAD = 0.5  # containers: a trip that is expected to carry less is not booked

# picking.pace
WALK_FOR_ONE = 0.35  # the share of a full batch's walk that even the smallest batch has
SIMILARITY_GAIN = 0.18  # the share of the walk that batching saves where there are many orders to choose from
HALF_GAIN_CARTS = 3  # with so many cartloads to choose from, it saves half of that
SAMPLED_BATCHES = 3  # that are timed at a cutoff,
SAMPLED_CONTAINERS = 30  # or more, until they hold so many
PACE_MEMORY = 0.7  # of the walk, from one cutoff to the next
BAD_RUN = 0.1  # a bad run of batches takes this share longer,
LOST_BATCH = 0.7  # and wastes this share of one

# picking.deadlines
HURRY_BATCHES = 4.0  # a truck that loads this many batches from now is half as pressing as one that loads at once
QUICKEST_BATCH = 0.8  # of a usual one: a truck that loads sooner is past picking for
HARMLESS_BATCH = 1.5  # a batch that fits so many times into the spare time makes nothing late
EASY_LOAD = 0.8  # work over time for the next interval, at which none of its orders is late,
HARD_LOAD = 1.1  # and some surely are
STAKE_FLOOR = 5.0  # containers: keeps a dock's last few from looking priceless

# picking.batch_rows
FEW_SPARE = 8  # candidates beyond a cart's worth
MANY_SPARE = 26  # the same, for the rows that aim at short tours
MOST_SPARE = 120  # the same, where many orders are due
STAKE_WEIGHT = 0.15  # against nearness, in choosing the dock to pick for
WORTH_HURRYING = 0.1  # the orders that a shorter safe batch must save
MOST_HARM = 0.25  # the delay that a batch on offer may cost beyond the safe one
MOST_SLOWER = 1.05  # than the safe batch, for each order, where the zone is short of time
SHORT_WALK = 0.6  # the share of a full batch's walk that a shortened one still has
MOST_LASTING = 6  # intervals, for which time lost by a strained zone keeps making orders late

# picking.overload and picking.short_tours
HIGH_LOAD = 0.6  # for the next interval: from here on, shorter tours save orders
WAVE_RESERVE = 1.3  # a wave can wait for later ones if it has time for so many times its picking,
SPARE_BATCHES = 2  # and so many more batches a picker
MOST_RIVALS = 200  # candidates beyond a cart's worth
ELSEWHERE = 0.1  # what a container still to pick in another zone counts for, so that zones finish the same orders
SAVED_WALK = 0.3  # of an order's own walk, the share that a later batch is spared

# picking.perishables
WORTH_OF_PICKING_AHEAD = 0.5  # for one order, as a share of the cost per order
