"""Evolution strategies for the batch head: mirrored perturbations, each played for a whole episode."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from obenv.agents.training.whitening import batch_rows, even_directions, whitening
from obenv.envs.batched.slots import BEGIN
from obenv.envs.menu_v1.layout import GLOBAL_FEATURES, ROW_WIDTH, BatchRow, split
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import Head, layers
from obenv.envs.scoring.scorer import Scorer
from obenv.problem.seeds import training_seeds
from obenv.sim.state import Epoch, State

PAIRS = 96
STEP = 0.3
LARGEST_GAIN = 0.06
# Of the noise in a score, against 1 between the scores of a menu.
LEAST_SPREAD = 0.08
EXTRA_SPREAD = 0.15
CONTEXT_SPREAD = 0.5
MOST_WATCHED_EPISODES = 24
MOST_MENUS = 40_000  # the menus of a long log would not fit in memory
# The global features on which the weights of a batch's features may depend.
CONTEXTS = [
    GLOBAL_FEATURES.index(name)
    for name in ("cut_short", "until_loading", "next_picking", "all_picking", "delay_price", "truck_fill")
]


def evolve_batch_head(
    weights: np.ndarray, player: Autoplayer, random: np.random.Generator, budget: float, pace: float
) -> int:
    """Changes `weights` in place for about `budget` of `player`'s steps, and returns the steps taken.

    `pace`, from 1 down, scales the steps and the noise, which `random` draws.
    """
    pairs = int(np.clip(budget // 4000, 2, PAIRS))
    before = player.steps
    watched = training_seeds(random, min(pairs // 2, MOST_WATCHED_EPISODES)).tolist()
    most = max(MOST_MENUS // len(watched), 1)
    menus = [menu for seed in watched for menu in islice(_picker_menus(weights, player, seed), most)]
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
            head["linear"][:] = drawn[0]
            head["context"][CONTEXTS] = drawn[1:]
        sources = random.integers(len(player.templates), size=pairs).tolist()
        seeds = training_seeds(random, pairs).tolist()
        costs = np.log1p(player.costs([*(weights + noise), *(weights - noise)], sources * 2, seeds * 2))
        gains = np.clip(costs[pairs:] - costs[:pairs], -LARGEST_GAIN, LARGEST_GAIN)
        step = np.tensordot(gains, noise, 1) / (np.sqrt(PAIRS * np.mean(gains**2)) + 1e-9)
        weights += (STEP * pace * step).astype(np.float32)
    return player.steps - before + len(menus)


def _picker_menus(weights: np.ndarray, player: Autoplayer, seed: int) -> Iterator[np.ndarray]:
    """The observations of one episode in which a picker is offered a batch."""
    template = player.templates[seed % len(player.templates)]
    scorer = Scorer(weights)
    slots = np.empty_like(template)
    state = State(slots[0])
    action = BEGIN
    while True:
        observation = player.play_on(slots, template, action, seed, weights, Epoch.PICKER)
        if state.clock.epoch == Epoch.END:
            return
        if batch_rows(observation)[:, 0].any():
            yield observation
        action = scorer.choose(observation, split(observation)[1][:, 0] > 0)


def _rescale(weights: np.ndarray, menus: list[np.ndarray]) -> None:
    """Only the order of the scores matters, so their size would drift, and with it the meaning of a step."""
    scorer = Scorer(weights)
    variances = [
        np.delete(scorer.scores(menu), BatchRow.WAIT)[batch_rows(menu)[:, 0] > 0].var()
        for menu in menus[:: 1 + len(menus) // 4000]
    ]
    deviation = np.sqrt(np.mean([variance for variance in variances if variance > 0] or [0]))
    if deviation > 1e-3:
        head = layers(weights[Head.BATCH])
        for name in ("linear", "context", "output"):
            head[name] /= deviation


def even_noise(observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two matrices that shape white noise so that every direction changes the scores of `observations` about equally.

    The features overlap. Unshaped noise would mostly repeat what they share, and hardly try what tells them apart.
    """
    overall = split(observations)[0][:, CONTEXTS]
    middle = overall.mean(0)
    by_context = np.eye(1 + len(middle))
    by_context[1:, 1:] = CONTEXT_SPREAD * whitening(overall - middle)
    by_context[0, 1:] = -middle @ by_context[1:, 1:]
    return by_context, even_directions(observations)
