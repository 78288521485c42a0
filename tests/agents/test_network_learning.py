"""The parts of a network's training: its optimizer, its rates, and what its critic is told."""

import numpy as np
import pytest
import torch

import obenv
from obenv.agents.training.neural.envs import NetworkEnv
from obenv.agents.training.neural.optimizer import Muon, orthogonalised
from obenv.agents.training.neural.plan import UPDATE_STEPS, Stage
from obenv.agents.training.neural.rates import FROM_SCRATCH, FROM_WEIGHTS, round_rates
from obenv.agents.training.neural.yardstick import HINTS
from obenv.problem.seeds import TRAINING


@pytest.mark.parametrize("tall", [False, True])
def test_an_orthogonalised_matrix_keeps_its_directions_and_evens_their_lengths(tall):
    random = torch.Generator().manual_seed(0)
    left, _, right = torch.linalg.svd(torch.randn(5, 9, generator=random), full_matrices=False)
    matrix = left @ torch.diag(torch.tensor([50.0, 20, 5, 2, 1])) @ right
    evened = orthogonalised(matrix.T).T if tall else orthogonalised(matrix)
    lengths = left.T @ evened @ right.T
    assert lengths.numpy() == pytest.approx(np.diag(lengths.diag()), abs=1e-3)
    assert lengths.diag().numpy() == pytest.approx(1, abs=0.35)


def test_the_optimizer_fits_matrices_and_vectors_and_leaves_unused_weights_alone():
    random = torch.Generator().manual_seed(0)
    targets = [torch.randn(shape, generator=random) for shape in ((6, 8), (1, 8), (8,))]
    weights = [torch.zeros_like(each, requires_grad=True) for each in targets]
    unused = torch.ones(6, 6, requires_grad=True)
    optimizer = Muon([*weights, unused], 0.0)
    for rate in np.linspace(0.2, 0, 200):
        optimizer.param_groups[0]["lr"] = rate
        optimizer.zero_grad()
        sum((weight - target).square().sum() for weight, target in zip(weights, targets, strict=True)).backward()
        optimizer.step()
    assert all(torch.allclose(weight, target, atol=0.02) for weight, target in zip(weights, targets, strict=True))
    assert unused.eq(1).all()


def test_a_new_network_begins_short_sighted_and_a_trained_one_slowly():
    stage = Stage("trips", 20 * UPDATE_STEPS)
    assert round_rates(stage, 0, False) == FROM_SCRATCH
    assert round_rates(stage, 10, False) == (FROM_SCRATCH.learning / 2, FROM_SCRATCH.entropy / 2, FROM_WEIGHTS.trace)
    assert round_rates(stage, 0, True).learning == pytest.approx(FROM_WEIGHTS.learning / 3)


def test_a_round_may_meet_only_some_of_many_warehouses():
    scenarios = [obenv.make_scenario("tiny", orders=orders) for orders in range(10, 20)]
    assert NetworkEnv(TRAINING[6:9], scenarios, "trips").reset()["place"][:, 1].tolist() == [0, 1, 2]


def test_the_critic_is_told_what_the_rule_pays_under_the_same_luck():
    """Absences make one episode cost many times what another does."""
    scenario = obenv.make_scenario("tiny", uncertainty={"absence": 0.3, "driving": 0.15})
    env = NetworkEnv(TRAINING[:12], [scenario], "trips")
    told = env.reset()["hints"][:, HINTS.index("value")]
    earned = np.zeros(12)
    playing = np.ones(12, bool)
    while playing.any():
        inputs, rewards, ended, _ = env.step(env.advice())
        earned += rewards * playing
        playing &= ~ended
        for episode, hints in zip(inputs["place"][ended, 0], inputs["hints"][ended], strict=True):
            assert hints[HINTS.index("value")] == told[int(episode)]
    assert earned.min() < 2 * earned.max()
    assert np.corrcoef(told, earned)[0, 1] > 0.97
