"""Evolution strategies for the batch head: mirrored perturbations, each played for a whole episode."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from obenv.envs.menu.autoplay import Autoplayer, play_on
from obenv.envs.menu.layout import GLOBAL_FEATURES, ROW_WIDTH, split
from obenv.envs.menu.scorer import Head, Scorer, layers
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu.tables import Menu
from obenv.problem.seeds import training_seeds
from obenv.sim.state import Epoch

PAIRS, STEP, LARGEST_GAIN = 96, 0.3, 0.1
LEAST_SPREAD, EXTRA_SPREAD = 0.08, 0.15  # of the noise in a score, against 1 between the scores of a menu
CONTEXTS = [
    GLOBAL_FEATURES.index(name)
    for name in (
        "last_interval", "first_of_day", "intervals_left", "until_loading", "shift_elapsed", "due_picking", "backlog"
    )
]  # fmt: skip
CONTEXT_SPREAD, RIDGE = 0.5, 0.1
MOST_WATCHED_EPISODES, MOST_MENUS = 24, 40_000  # the menus of a long log would not fit in memory


def evolve_batch_head(
    weights: np.ndarray, player: Autoplayer, random: np.random.Generator, budget: float, pace: float
) -> int:
    """Changes `weights` in place for about `budget` environment steps, and returns the steps taken."""
    pairs, before = int(np.clip(budget // 4000, 2, PAIRS)), player.steps
    watched = training_seeds(random, min(pairs // 2, MOST_WATCHED_EPISODES)).tolist()
    menus = list(islice((menu for seed in watched for menu in _picker_menus(weights, player, seed)), MOST_MENUS))
    if not menus:
        return 0
    _rescale(weights, menus)
    by_context, by_feature = even_noise(np.array(menus))
    spread = LEAST_SPREAD + EXTRA_SPREAD * pace
    while player.steps - before < budget:
        noise = np.zeros((pairs, *weights.shape), np.float32)
        for each in noise:
            head = layers(each[Head.BATCH])
            drawn = spread * by_context @ random.standard_normal((1 + len(CONTEXTS), ROW_WIDTH)) @ by_feature
            head["linear"][:], head["context"][CONTEXTS] = drawn[0], drawn[1:]
        sources = random.integers(len(player.templates), size=pairs).tolist()
        seeds = training_seeds(random, pairs).tolist()
        costs = np.log1p(player.costs([*(weights + noise), *(weights - noise)], sources * 2, seeds * 2))
        gains = np.clip(costs[pairs:] - costs[:pairs], -LARGEST_GAIN, LARGEST_GAIN)
        step = np.tensordot(gains, noise, 1) / (np.sqrt(PAIRS * np.mean(gains**2)) + 1e-9)
        weights += (STEP * pace * step).astype(np.float32)
    return player.steps - before + len(menus)


def _picker_menus(weights: np.ndarray, player: Autoplayer, seed: int) -> Iterator[np.ndarray]:
    """The observations of one episode in which a picker is offered a batch."""
    templates, scorer = player.templates[seed % len(player.templates)], Scorer(weights)
    slots, action = np.empty_like(templates), BEGIN
    while True:
        observation = play_on(slots, templates, action, seed, weights, Epoch.PICKER.value)
        if Menu(slots[0]).clock.epoch == Epoch.END:
            return
        legal = split(observation)[1][:, 0] > 0
        if legal[1:].any():
            yield observation
        action = scorer.choose(observation, legal)


def _rescale(weights: np.ndarray, menus: list[np.ndarray]) -> None:
    """Only the order of the scores matters, so their size would drift, and with it the meaning of a step."""
    scorer, head = Scorer(weights), layers(weights[Head.BATCH])
    deviation = np.sqrt(np.mean([scorer.scores(menu)[1:][split(menu)[1][1:, 0] > 0].var() for menu in menus]))
    if deviation > 1e-3:
        for name in ("linear", "context", "output"):
            head[name] /= deviation


def even_noise(observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two matrices that shape white noise so that every direction changes a menu's scores about equally.

    The features overlap. Unshaped noise would mostly repeat what they share, and hardly try what tells them apart.
    """
    overall, rows = split(observations)
    rows, legal = rows[:, 1:], rows[:, 1:, :1]
    contrasts = (rows - rows.sum(1, keepdims=True) / legal.sum(1, keepdims=True))[legal[..., 0] > 0]
    by_feature = _whitening(contrasts) * (np.abs(contrasts).max(0) > 1e-6)
    by_feature /= np.linalg.norm(contrasts @ by_feature.T) / np.sqrt(len(contrasts)) + 1e-9
    middle = overall[:, CONTEXTS].mean(0)
    by_context = np.eye(1 + len(CONTEXTS))
    by_context[1:, 1:] = CONTEXT_SPREAD * _whitening(overall[:, CONTEXTS] - middle)
    by_context[0, 1:] = -middle @ by_context[1:, 1:]
    return by_context, by_feature


def _whitening(centred: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(centred.T.astype(float) @ centred / len(centred))
    matrix: np.ndarray = axes / np.sqrt(variances.clip(0) + max(RIDGE * variances.mean(), 1e-3)) @ axes.T
    return matrix
