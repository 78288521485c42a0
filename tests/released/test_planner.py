"""The planner may get better in any release, but never worse, and never without a new version."""

import numpy as np
import pytest

import obenv
from obenv.evaluation.studies.shipped import Shipped, current_version
from obenv.evaluation.studies.suite import ROUGH, SUITES

# The most that an agent may cost on a suite, as a multiple of A2. Lower one when the planner gets better.
CEILINGS = {
    ("rule", "core"): 0.715,
    ("rule", "rough"): 0.715,
    ("rule", "sites"): 0.795,
    ("learned", "core"): 0.715,
    ("learned", "rough"): 0.715,
    ("learned", "sites"): 0.795,
}


def costs_of(agent, case):
    return [obenv.evaluate(agent, case.source, seed=seed)["cost_per_order"] for seed in case.seeds]


@pytest.mark.slow
@pytest.mark.parametrize(("agent", "suite"), CEILINGS)
def test_an_agent_stays_below_its_ceiling_and_beats_a2_in_every_case(agent, suite):
    a2 = Shipped.load(SUITES[suite], "a2").results
    ratios = [
        sum(costs_of(agent, case)) / sum(a2[case.name, seed]["cost_per_order"] for seed in case.seeds)
        for case in SUITES[suite].select()
    ]
    assert np.exp(np.log(ratios).mean()) < CEILINGS[agent, suite]
    assert max(ratios) < 1


def test_the_rule_plays_as_its_stated_version_does():
    """Stored results are reused while the version stands. The rule's shipped ones show whether that is right."""
    shipped = Shipped.load(ROUGH, "rule")
    advice = "if this is meant, raise PLANNER_VERSION and run scripts/references.py --suite rough"
    assert shipped.made_by == current_version("rule"), advice
    for case in ROUGH.select(seeds=[0]):
        assert costs_of("rule", case) == [pytest.approx(shipped.results[case.name, 0]["cost_per_order"])], advice
