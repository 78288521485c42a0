"""The set network that `obenv train` saved for it, as a policy of MaskablePPO."""

import math
from typing import Any

import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from obenv.envs.raw.v1.layout import COLUMNS, INDEX_UNIT, Sizes
from obenv.retired.raw.tables import GLOBALS, WIDTHS, Command

WIDTH = 32
CONTEXT_WIDTH = 96
_POOLED = ("orders", "docks", "trucks", "pickers", "trips")
_CHOSEN_FROM = ("orders", "trucks", "docks", "departures")
_ORDER_DOCK = COLUMNS["orders"].index("dock")
_LOADING = GLOBALS.index("loading")
_GAIN = 4.0  # one order shows as 0.1, and must stand out
_NEVER = -1e4  # a logit

Tables = dict[str, torch.Tensor]


class _Unchanged(BaseFeaturesExtractor):
    """Hands the tables on as they are, where Stable-Baselines3 would flatten them."""

    def __init__(self, observation_space: spaces.Dict) -> None:
        super().__init__(observation_space, 1)

    def forward(self, observations: Tables) -> Tables:
        return observations


class SetNetwork(nn.Module):
    """Scores every action of an environment with `sizes`. No weight depends on the sizes.

    Each row is embedded by its table's layer, and an order also gets its dock's embedding. Attention pools each table
    into a context, against which each row is scored. It books a trip as soon as it has a departure, without a manifest,
    and never turns the page.
    """

    latent_dim_vf = CONTEXT_WIDTH

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.latent_dim_pi = sizes.actions["departures"].stop
        overall = len(GLOBALS)
        self.embed = nn.ModuleDict({name: nn.Linear(WIDTHS[name], WIDTH) for name in (*_POOLED, "departures")})
        self.from_dock = nn.Linear(WIDTH, WIDTH, bias=False)
        self.queries = nn.Linear(overall, len(_POOLED) * WIDTH)
        self.context = _two_layers(overall + 2 * len(_POOLED) * WIDTH)
        self.critic = _two_layers(overall + 2 * len(_POOLED) * WIDTH)  # only to take its saved weights
        self.shifts = nn.Linear(CONTEXT_WIDTH, len(_CHOSEN_FROM) * WIDTH)
        self.keys = nn.Linear(CONTEXT_WIDTH, len(_CHOSEN_FROM) * WIDTH)
        self.finish = nn.Linear(CONTEXT_WIDTH, 1)

    def forward_actor(self, tables: Tables) -> torch.Tensor:
        """The logit of each action, for the observed `tables`."""
        rows, summary = self._encode(tables)
        return self._logits(tables, rows, self.context(summary))

    def _encode(self, tables: Tables) -> tuple[Tables, torch.Tensor]:
        """Each row's embedding, and a summary of the whole state."""
        overall = _squashed(tables["globals"])
        shown = {name: _without_padding(tables[name]) for name in _POOLED}
        rows = {name: self.embed[name](_squashed(table)) for name, table in shown.items()}
        docks = (shown["orders"][..., _ORDER_DOCK] * INDEX_UNIT).round().long().clamp(0, rows["docks"].shape[1] - 1)
        by_dock = self.from_dock(rows["docks"].relu())
        rows["orders"] = rows["orders"] + by_dock.gather(1, docks[..., None].expand(-1, -1, WIDTH))
        summary = [overall]
        for name, query in zip(_POOLED, self.queries(overall).split(WIDTH, -1), strict=True):
            present = shown[name][..., 0]
            values = rows[name].relu()
            scores = (values * query[:, None]).sum(-1) / math.sqrt(WIDTH) + _NEVER * (1 - present)
            weights = torch.stack([scores.softmax(-1) * present, present / present.sum(1, True).clamp(min=1)], 1)
            summary.append((weights @ values).flatten(1))
        departures = tables["departures"]
        lateness = torch.linspace(-2, 2, departures.shape[1], device=departures.device).expand(len(departures), -1)
        rows["departures"] = self.embed["departures"](torch.stack([lateness, _squashed(departures[..., 1])], -1))
        return rows, torch.cat(summary, -1)

    def _logits(self, tables: Tables, rows: Tables, context: torch.Tensor) -> torch.Tensor:
        logits = [self.finish(context), context.new_full((len(context), len(Command) - 1), _NEVER)]
        shifts = self.shifts(context).split(WIDTH, -1)
        keys = self.keys(context).split(WIDTH, -1)
        for name, shift, key in zip(_CHOSEN_FROM, shifts, keys, strict=True):
            scores = ((rows[name] + shift[:, None]).relu() * key[:, None]).sum(-1)
            logits.append(nn.functional.pad(scores, (0, tables[name].shape[1] - scores.shape[1]), value=_NEVER))
        joined = torch.cat(logits, -1)
        booking = torch.full_like(joined[0], _NEVER)
        booking[Command.BOOK] = 0
        return torch.where(tables["globals"][:, _LOADING, None] > 0, booking, joined)


class SetPolicy(MaskableActorCriticPolicy):
    """The class that those models name. It takes its base class's arguments."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "ortho_init": False, "features_extractor_class": _Unchanged})
        self.action_net = nn.Identity()

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = SetNetwork(Sizes.of(self.observation_space))  # type: ignore[assignment]


def _two_layers(inputs: int) -> nn.Module:
    return nn.Sequential(
        nn.Linear(inputs, CONTEXT_WIDTH), nn.Tanh(), nn.Linear(CONTEXT_WIDTH, CONTEXT_WIDTH), nn.Tanh()
    )


def _squashed(table: torch.Tensor) -> torch.Tensor:
    return (_GAIN * table.abs()).log1p() * table.sign()


def _without_padding(table: torch.Tensor) -> torch.Tensor:
    """Drops the last rows where no observation of the batch has them."""
    return table[:, : max(int(table[..., 0].sum(1).max()), 1)]
