"""One network in training: rounds of cloning the rule's advice, and rounds of MaskablePPO."""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import obs_as_tensor, set_random_seed

from obenv.agents.neural.inputs import COMMANDS
from obenv.agents.neural.stored import Weights, width_of
from obenv.agents.training.checkpoint import Arrays, network_state, restore_network
from obenv.agents.training.neural.buffer import IntervalBuffer
from obenv.agents.training.neural.envs import NetworkEnv
from obenv.agents.training.neural.plan import ENVS, HORIZON, UPDATE_STEPS
from obenv.agents.training.neural.policy import NetworkPolicy
from obenv.agents.training.neural.rates import Rates
from obenv.envs.raw.v1.layout import Command

WIDTHS = {"trips": 64, "picking": 16}
_BATCH = 1024
_EPOCHS = 2
_CLONING_BATCH = 512
_FIGURES = ("approx_kl", "entropy_loss", "explained_variance", "value_loss")
# A new picker mostly fills the cart, sparing perishables: one that mostly waits would ship nothing to learn from.
_FIRST_LOGITS = {Command.FILL: 4.0, Command.FILL_DURABLE: 6.0}


class Learner:
    """The network for `part` on environments like `env`. It begins at `weights`, or else at random from `seed`."""

    def __init__(self, part: str, env: NetworkEnv, seed: int, weights: Weights | None = None) -> None:
        self._model = MaskablePPO(
            NetworkPolicy,
            env,
            n_steps=HORIZON,
            batch_size=_BATCH,
            n_epochs=_EPOCHS,
            rollout_buffer_class=IntervalBuffer,
            policy_kwargs={"width": WIDTHS[part] if weights is None else width_of(weights)},
            seed=seed,
            device="cpu",
        )
        self._model.set_logger(Logger(None, []))
        assert isinstance(self._model.policy, NetworkPolicy)
        self._policy = self._model.policy
        if weights is not None:
            self.adopt(weights)
        elif part == "picking":
            for command, logit in _FIRST_LOGITS.items():
                self._policy.actor.weights["commands.score.bias"].data[COMMANDS.index(command)] = logit

    @property
    def weights(self) -> Weights:
        """The network as it is now."""
        return self._policy.actor.export()

    def adopt(self, weights: Weights) -> None:
        """Makes `weights` the network's. The critic stays as it is."""
        self._policy.actor.adopt(weights)

    def state(self) -> Arrays:
        """All that `restore` needs to go on from here."""
        return network_state(self._policy)

    def restore(self, state: Arrays) -> None:
        """Goes back to `state`."""
        restore_network(self._policy, state)

    def improve(self, env: NetworkEnv, updates: int, rates: Rates, seed: int) -> dict[str, float]:
        """Makes so many of PPO's `updates` on `env`, and returns the last one's figures.

        All that is random follows from `seed`.
        """
        set_random_seed(seed)
        self._model.set_env(env)
        assert isinstance(self._model.rollout_buffer, IntervalBuffer)
        self._model.rollout_buffer.meet_episodes(*env.extent)
        self._model.rollout_buffer.gae_lambda = rates.trace
        self._model.lr_schedule = lambda _: rates.learning
        self._model.ent_coef = rates.entropy
        self._model.learn(updates * UPDATE_STEPS)
        return {name: float(self._model.logger.name_to_value[f"train/{name}"]) for name in _FIGURES}

    def clone(self, env: NetworkEnv, updates: int, rates: Rates, seed: int, own_share: float) -> None:
        """DAgger: learns the rule's advice in states that it reaches by taking `own_share` of the actions itself."""
        set_random_seed(seed)
        optimizer = self._policy.optimizer
        optimizer.param_groups[0]["lr"] = rates.learning
        inputs = env.reset()
        for _ in range(updates):
            seen = []
            for _ in range(HORIZON):
                tensors: Any = obs_as_tensor(inputs, self._policy.device)
                advice = torch.from_numpy(env.advice())
                seen.append({**tensors, "advice": advice})
                with torch.no_grad():
                    own = torch.multinomial(self._log_odds(tensors).exp(), 1)[:, 0]
                inputs = env.step(torch.where(torch.rand(ENVS) < own_share, own, advice).numpy())[0]
            data = {name: torch.cat([step[name] for step in seen]) for name in seen[0]}
            for rows in torch.randperm(UPDATE_STEPS).split(_CLONING_BATCH):
                batch = {name: values[rows] for name, values in data.items()}
                optimizer.zero_grad()
                torch.nn.functional.nll_loss(self._log_odds(batch), batch["advice"]).backward()
                torch.nn.utils.clip_grad_norm_(self._policy.actor.parameters(), 1.0)
                optimizer.step()

    def _log_odds(self, inputs: dict[str, torch.Tensor]) -> torch.Tensor:
        scores: torch.Tensor = self._policy.actor.network.scores(inputs)
        return scores.masked_fill(inputs["legal"] == 0, -np.inf).log_softmax(1)
