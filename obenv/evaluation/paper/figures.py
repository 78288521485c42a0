"""The figures in the text of Hossein Nia Shavaki and Jolai (2021), doi:10.3233/JIFS-201690."""

DOCKS = (3, 5)
SIZES = (800, 900, 1000, 1100)  # the paper names the last two; the others are reconstructed
CASES = tuple((docks, size) for docks in DOCKS for size in SIZES)
INSTANCES_PER_SIZE = 20
SENSITIVITY_INSTANCES = 5

RATIO_TO_BOUND = {"a1": {3: 1.99, 5: 2.48}, "a2": {3: 1.47, 5: 2.12}}
A2_COST_AGAINST_A1 = {3: -0.262, 5: -0.141}
A1_PICKED_AGAINST_A2 = {3: 0.036, 5: 0.045}

# Changes in cost per delivered order.
THREE_TO_FIVE_DOCKS = {"a1": 0.23, "a2": 0.43}
THREE_TO_FIVE_DOCKS_BOUND = -0.012
ONE_MORE_TRUCK = {5: {"a1": -0.26, "a2": -0.26}, 6: {"a1": 0.0, "a2": 0.0}}
BATCH_CAPACITY_CHANGE = {7: {"a1": -0.08, "a2": -0.16}, 8: {"a1": -0.19, "a2": -0.19}}
TRUCK_CAPACITY_CHANGE = {125: {"a1": -0.11, "a2": -0.08}, 100: {"a1": -0.10, "a2": -0.21}}
