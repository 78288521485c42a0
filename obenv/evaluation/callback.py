"""A Stable-Baselines3 callback that chooses a checkpoint on selection seeds. It needs the extra `train`."""

import io
import math
import time
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from stable_baselines3.common.callbacks import BaseCallback

from obenv.errors import InputError
from obenv.evaluation.loading.registry import find_agent
from obenv.evaluation.studies.planning import CaseNames, Seeds, benchmark_cases
from obenv.files.spreadsheets import csv_text
from obenv.files.text import FilePath, write_whole

OUTPUTS = ("model.zip", "model_vecnormalize.pkl", "curve.csv")
LEAST_COST = 1e-9  # a geometric mean cannot take a case that costs nothing


class SelectionCallback(BaseCallback):
    """Plays the model on selection seeds as it learns, and keeps the cheapest one and a learning curve.

    The cost is the geometric mean, over the cases, of the mean cost per order. So it ranks checkpoints as a suite's
    score would, against any baseline. Training's own random numbers are left alone.

    Args:
        out: A folder for model.zip, any `VecNormalize` statistics that belong to it, and curve.csv.
        every: The steps from one trial to the next. There is also one at the start, and one at the end.
        options: The model's options as an agent, such as a `wrapper`.
        suite, cases, scenario, instances, seeds, **settings: What to play, as for `obenv.benchmark` with `selection`.

    Attributes:
        curve: The rows of curve.csv: `steps`, `seconds` and `selection_cost`.
        best_cost: The cost of the model that is kept.
    """

    def __init__(
        self,
        out: FilePath,
        every: int = 10_000,
        options: Mapping[str, Any] | None = None,
        *,
        suite: str | None = None,
        cases: CaseNames = None,
        scenario: Any = None,
        instances: Any = None,
        seeds: Seeds = None,
        **settings: Any,
    ) -> None:
        super().__init__()
        if not every >= 1:
            raise InputError(f"every must be a number of steps from 1, not {every!r}")
        self._folder = Path(out)
        for name in OUTPUTS:
            if (self._folder / name).exists():
                raise InputError(f"{self._folder / name} is from another run; choose another folder")
        self._every = every
        self._options = dict(options or {})
        self._cases = benchmark_cases(
            suite=suite,
            cases=cases,
            scenario=scenario,
            instances=instances,
            seeds=seeds,
            selection=True,
            settings=settings,
        )
        self._started = time.perf_counter()
        self.curve: list[dict[str, float]] = []
        self.best_cost = math.inf

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        """Here the model has just learnt from all the steps so far."""
        if not self.curve or not 0 <= self.model.num_timesteps - self.curve[-1]["steps"] < self._every:
            self._try_model()

    def _on_training_end(self) -> None:
        if not self.curve or self.model.num_timesteps != self.curve[-1]["steps"]:
            self._try_model()

    def _try_model(self) -> None:
        agent = find_agent(self.model, **self._options)
        means = [
            fmean(agent.play(case.source_for(seed), seed).metrics["cost_per_order"] for seed in case.seeds)
            for case in self._cases
        ]
        cost = geometric_mean(max(mean, LEAST_COST) for mean in means)
        seconds = round(time.perf_counter() - self._started, 1)
        self.curve.append({"steps": self.model.num_timesteps, "seconds": seconds, "selection_cost": cost})
        self.logger.record("selection/cost", cost)
        if cost < self.best_cost:
            self.best_cost = cost
            self._keep_model()
        write_whole(self._folder / "curve.csv", csv_text(self.curve))

    def _keep_model(self) -> None:
        archive = io.BytesIO()
        self.model.save(archive)
        write_whole(self._folder / "model.zip", archive.getvalue())
        if (normalizer := self.model.get_vec_normalize_env()) is not None:
            normalizer.save(str(self._folder / "model_vecnormalize.pkl"))
