"""Learning from search: its labels, what a student takes from them, and its optimizer."""

import numpy as np
import pytest
import torch

import obenv
from obenv.agents.training import search
from obenv.agents.training.gradient import TripHead
from obenv.agents.training.imitation import Imitator
from obenv.agents.training.neural.student import NetworkStudent, new_weights
from obenv.agents.training.optimizer import Muon, orthogonalised
from obenv.agents.training.search import Search, as_tensors, log_chances_of
from obenv.envs.scoring.layout import linear_weights
from obenv.problem.seeds import TRAINING

TINY = [obenv.make_scenario("tiny")]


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


def first_lesson(student, sources=TINY, threads=1):
    return Search(student, sources, np.random.default_rng(0), threads).lesson(1)


def new_student(part, sources=TINY):
    return NetworkStudent(part, new_weights(part, np.random.default_rng(0)), sources)


def test_plans_are_paired_so_that_the_rules_own_saves_nothing_whatever_the_luck():
    """This scorer all but always books the safe plan. Where the rule does too, no luck may tell them apart."""
    rough = [obenv.make_scenario("rough-quiet", days=1)]
    lesson = first_lesson(TripHead(linear_weights({"safe": 1}, {"book": 100})), rough)
    assert not lesson.chosen[~lesson.is_advice].any()
    assert lesson.savings[~lesson.is_advice] == pytest.approx(0, abs=1e-6)
    departs = lesson.is_advice & (lesson.chosen != 0)
    books_at_once = (lesson.is_advice & (lesson.chosen == 0))[: search.EPISODES * search.PLANS]
    assert not lesson.savings[: len(books_at_once)][books_at_once].any()
    assert lesson.savings[departs].mean() > 0


def test_a_new_network_is_drawn_towards_the_rule():
    student = new_student("trips")
    lesson = first_lesson(student)
    better = np.flatnonzero(lesson.is_advice & (lesson.savings > 0))

    def log_chance():
        return log_chances_of(student, as_tensors(lesson.inputs))[better, lesson.chosen[better]].mean().item()

    before = log_chance()
    assert Imitator(student, 0.02, 1, np.random.default_rng(0)).learn(lesson)["rule_saves"] > 0
    assert -20 < before < log_chance()


def test_threads_change_no_lesson():
    np.testing.assert_equal(*(first_lesson(new_student("trips"), threads=threads) for threads in (1, 2)))


def test_search_plays_training_warehouses_only(monkeypatch):
    numbers = []
    monkeypatch.setattr(search, "training_scenario", lambda number: numbers.append(number) or TINY[0])
    first_lesson(new_student("trips"), None)
    assert len(set(numbers)) >= search.EPISODES
    assert min(numbers) >= TRAINING.start
