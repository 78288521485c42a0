"""Directions in which to change the batch head. Its features overlap, so its own weights are poor ones."""

import numpy as np
import torch
from torch import nn

from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.envs.menu_v1.layout import ROW_WIDTH, BatchRow, split
from obenv.envs.scoring.layout import AT_CUTOFF, Head, layers

RIDGE = 0.1
WATCHED_STEPS = 1000


def batch_rows(observations: np.ndarray) -> np.ndarray:
    """The rows of `observations`, but the one that waits."""
    return np.delete(split(observations)[1], BatchRow.WAIT, axis=-2)


def whitening(centred: np.ndarray) -> np.ndarray:
    """A matrix that leaves the columns of `centred` uncorrelated and equally wide, as far as they vary at all."""
    variances, axes = np.linalg.eigh(centred.T.astype(float) @ centred / len(centred))
    matrix: np.ndarray = axes / np.sqrt(variances.clip(0) + max(RIDGE * variances.mean(), 1e-3)) @ axes.T
    return matrix


def even_directions(observations: np.ndarray) -> np.ndarray:
    """Rows of weights that change the scores of `observations`, which offer batches, about equally."""
    rows = batch_rows(observations)
    legal = rows[..., :1]
    contrasts = (rows - rows.sum(1, keepdims=True) / legal.sum(1, keepdims=True))[legal[..., 0] > 0]
    directions: np.ndarray = whitening(contrasts) * (np.abs(contrasts).max(0) > 1e-6)
    directions /= np.linalg.norm(contrasts @ directions.T) / np.sqrt(len(contrasts)) + 1e-9
    return directions


def watch_directions(envs: WarehouseVecEnv, random: np.random.Generator) -> np.ndarray:
    """`even_directions` for the menus that `envs` show while `random` chooses; zero if none has a batch."""
    shown = [np.asarray(envs.reset())]
    for _ in range(WATCHED_STEPS):
        masks = envs.action_masks()
        shown.append(np.asarray(envs.step((random.random(masks.shape) * masks).argmax(1))[0]))
    menus = np.concatenate(shown)
    menus = menus[menus[:, AT_CUTOFF] == 0]
    return even_directions(menus) if len(menus) else np.zeros((ROW_WIDTH, ROW_WIDTH))


class AlongDirections(nn.Module):
    """A parametrisation: the row scorer `start`, with its batch head's linear weights moved along `directions`."""

    start: torch.Tensor
    moves: torch.Tensor

    def __init__(self, start: np.ndarray, directions: np.ndarray) -> None:
        super().__init__()
        moves = np.zeros((len(directions), *start.shape), np.float32)
        for move, direction in zip(moves, directions, strict=True):
            layers(move[Head.BATCH])["linear"][:] = direction
        self.register_buffer("start", torch.tensor(start))
        self.register_buffer("moves", torch.tensor(moves))

    def forward(self, distances: torch.Tensor) -> torch.Tensor:
        """The weights after going `distances` in the directions."""
        return self.start + torch.tensordot(distances, self.moves, 1)

    def right_inverse(self, weights: torch.Tensor) -> torch.Tensor:
        """The distances of the first `weights`."""
        return torch.zeros(len(self.moves))
