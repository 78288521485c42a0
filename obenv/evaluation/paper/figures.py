"""The figures in the text of Hossein Nia Shavaki and Jolai (2021), doi:10.3233/JIFS-201690."""

DOCKS = (3, 5)
SIZES = (900, 950, 1000, 1100)  # the paper names the last two; the others are fitted
CASES = tuple((docks, size) for docks in DOCKS for size in SIZES)
SMALL_TRUCK_PRICE = 50  # fitted: what an own truck of 100 containers costs a minute

RATIO_TO_BOUND = {"a1": {3: 1.99, 5: 2.48}, "a2": {3: 1.47, 5: 2.12}}
A2_COST_AGAINST_A1 = {3: -0.262, 5: -0.141}
A1_PICKED_AGAINST_A2 = {3: 0.036, 5: 0.045}

# Changes in cost per delivered order.
THREE_TO_FIVE_DOCKS = {"a1": 0.23, "a2": 0.43}
THREE_TO_FIVE_DOCKS_BOUND = -0.012
# From one step to another. Step 0 is the usual setting; a step is a truck, 25 containers, or an order in a batch.
SENSITIVITY = {
    "trucks": {(0, 1): {"a1": -0.26, "a2": -0.26}, (1, 2): {"a1": 0.0, "a2": 0.0}},
    "truck capacity": {(0, -1): {"a1": -0.11, "a2": -0.08}, (0, -2): {"a1": -0.10, "a2": -0.21}},
    "batch capacity": {(0, 1): {"a1": -0.08, "a2": -0.16}, (0, 2): {"a1": -0.19, "a2": -0.19}},
}

# The calibration sees the four ratios, A2 against A1, and A2's change at these steps. It aims to come this close.
FITTED_STEPS = {"trucks": 1, "truck capacity": -2, "batch capacity": 2}
RATIO_TOLERANCE = 0.1
LEAD_TOLERANCE = 0.06
EFFECT_TOLERANCE = 0.08
