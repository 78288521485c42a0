"""Intervals, paired differences and the ANOVA agree with SciPy's."""

import numpy as np
import pytest
from scipy import stats

from obenv.evaluation.paper.reproduction import one_way_anova
from obenv.evaluation.studies.statistics import Sample, estimate

OURS, THEIRS = np.random.default_rng(0).normal([[90], [100]], 10, (2, 12))


def sample(costs):
    return Sample(
        "group", "agent", [{"case": "a", "seed": at, "cost_per_order": cost} for at, cost in enumerate(costs)], "seed"
    )


def test_a_paired_difference_uses_the_episodes_that_both_have():
    difference, expected = (
        sample(OURS[:10]).against(sample(THEIRS)),
        stats.ttest_rel(OURS[:10], THEIRS[:10]).confidence_interval(),
    )
    assert (
        difference.absolute.mean - difference.absolute.margin,
        difference.absolute.mean + difference.absolute.margin,
    ) == pytest.approx(expected)
    assert difference.relative.mean == pytest.approx(OURS[:10].mean() / THEIRS[:10].mean() - 1)
    assert difference.win_rate == np.mean(OURS[:10] < THEIRS[:10])


def test_a_seed_counts_once_however_many_sizes_it_is_played_at():
    assert estimate([*enumerate(OURS), *enumerate(OURS)]) == estimate(enumerate(OURS))
    assert estimate([(0, 1.0), (0, 3.0)]).margin is None


def test_the_anova():
    expected = stats.f_oneway(OURS, THEIRS)
    assert one_way_anova([list(OURS), list(THEIRS)])[0][-2:] == [f"{expected.statistic:.2f}", f"{expected.pvalue:.2g}"]
