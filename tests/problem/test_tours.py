"""Every routing rule gives hand-worked, brute-force and published lengths."""

import json
import math
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

import obenv
from obenv.compiler.jit import entry
from obenv.evaluation.checker.tours import walk
from obenv.problem.parts import Zone
from obenv.problem.tours import PICK, ROUTINGS, longest_tour, tour_metres
from tests.support import SHARED, needs_shared

PICKS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 10).map(float)), min_size=1, max_size=6)


@pytest.mark.parametrize(
    ("routing", "metres"),
    [
        ("s-shape", 20 + 20 + 8),
        ("return", 20 + 6 + 16 + 8),
        ("midpoint", 20 + 20 + 8 + 8),
        ("largest-gap", 20 + 20 + 12),
    ],
)
def test_hand_worked_lengths(routing, metres):
    assert obenv.tour_length([(0, 3), (2, 4), (2, 6), (2, 8), (5, 4)], 10, 2, routing) == metres


@given(PICKS)
def test_optimal_is_the_best_order_of_visits(picks):
    def distance(a, b):
        return abs(a[1] - b[1]) if a[0] == b[0] else 3 * abs(a[0] - b[0]) + min(a[1] + b[1], 20 - a[1] - b[1])

    best = min(sum(distance(*leg) for leg in pairwise([(0, 0), *visits, (0, 0)])) for visits in permutations(picks))
    assert obenv.tour_length(picks, 10, 3, "optimal") == pytest.approx(best)


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 10).map(float)), min_size=1, max_size=20),
    st.sampled_from([*ROUTINGS]),
)
def test_the_checker_agrees_and_no_tour_exceeds_the_longest(picks, routing):
    assert obenv.tour_length(picks, 10, 2, routing) == pytest.approx(walk(picks, 10, 2, routing))
    zone = Zone(aisles=1 + max(picks)[0], aisle_length=10, aisle_spacing=2)
    assert obenv.tour_length(picks, 10, 2, routing) <= longest_tour(zone)


@pytest.mark.parametrize(
    "picks", [[(-1, 2)], [(0.5, 2)], [(0, 11)], [(0, math.nan)], [(math.nan, 1)], [(1, 2, 3)], [("a", 1)]]
)
def test_bad_picks_are_refused(picks):
    with pytest.raises(obenv.InputError, match="pick"):
        obenv.tour_length(picks)


def published(name):
    return [json.loads(line) for line in (SHARED / "data" / name / "instances.jsonl").read_text().splitlines()]


@needs_shared
def test_published_tour_optima():
    for case in published("tour-optima"):
        arguments = (list(map(tuple, case["picks"])), case["aisle_length"], case["aisle_spacing"], "optimal")
        assert obenv.tour_length(*arguments) == walk(*arguments) == case["optimum"]


@entry
def compiled_tour(picks, routing, length, spacing):
    return tour_metres(picks, routing, length, spacing)


@cache
def all_batches(name):
    case = next(case for case in published("batching-optima") if case["name"] == name)
    batches = [((), [])]
    for number, picks in enumerate(case["orders"]):
        batches += [
            ((*members, number), held + picks)
            for members, held in batches
            if len(held) + len(picks) <= case["capacity_items"]
        ]
    return [
        (members, np.array([(depth, aisle, 0) for aisle, depth in sorted(held)], PICK)) for members, held in batches[1:]
    ]


@needs_shared
@pytest.mark.parametrize("routing", ROUTINGS)
def test_published_batching_optima(routing):
    cases = [case for case in published("batching-optima") if len(case["orders"]) == 20]
    assert len(cases) == 10
    for case in cases:
        batches, layout = all_batches(case["name"]), (float(case["aisle_length"]), float(case["aisle_spacing"]))
        lengths = [compiled_tour(picks, int(ROUTINGS[routing]), *layout) for _, picks in batches]
        rows, columns = zip(*((order, at) for at, (members, _) in enumerate(batches) for order in members), strict=True)
        each_once = LinearConstraint(csc_array((np.ones(len(rows)), (rows, columns))), 1, 1)
        best = milp(lengths, constraints=each_once, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
        assert best.fun == pytest.approx(case["optimum"][routing]), case["name"]
