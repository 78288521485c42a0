"""Learning from search: the steps of cheaper plans become more likely."""

import numpy as np
import torch

from obenv.agents.training.optimizer import Muon
from obenv.agents.training.search import Lesson, Student, as_tensors, log_chances_of

EPOCHS = 2
MINIBATCH = 512
CLIP = 0.2
LARGEST_GRADIENT = 0.5
ADVICE_WEIGHT = 2.0  # the rule has one plan against the student's five
ENTROPY = 0.01


class Imitator:
    """Teaches `student` at the learning `rate`, in an order that `random` draws. `pace`, from 1 down, slows it."""

    def __init__(self, student: Student, rate: float, pace: float, random: np.random.Generator) -> None:
        self._student = student
        self._optimizer = Muon(student.parameters(), rate * pace)
        self._entropy = ENTROPY * pace
        self._random = random
        # Late in a run only a large saving is imitated, so that chance cannot hold a better student to the rule.
        self._least_saving = 1 - pace

    def learn(self, lesson: Lesson) -> dict[str, float]:
        """Learns `lesson`, and returns figures to log.

        The student's own plans count by what they save, under PPO's clipped objective. The rule's plan is imitated
        as far as it was cheaper than those, so a student that falls far behind the rule is always drawn back to it.
        """
        has_choice = np.flatnonzero(lesson.inputs["legal"].sum(axis=1) > 1)
        if not lesson.savings[has_choice].any():
            return {}
        inputs = as_tensors(lesson.inputs)
        chosen = torch.from_numpy(lesson.chosen)[:, None]
        is_advice = torch.from_numpy(lesson.is_advice)
        savings = torch.from_numpy(lesson.savings / np.sqrt(np.mean(lesson.savings[has_choice] ** 2)))
        drawn_with = torch.from_numpy(lesson.log_chances)
        for _ in range(EPOCHS):
            for rows in torch.from_numpy(self._random.permutation(has_choice)).chunk(len(has_choice) // MINIBATCH + 1):
                log_chances = log_chances_of(self._student, {name: values[rows] for name, values in inputs.items()})
                taken = log_chances.gather(1, chosen[rows])[:, 0]
                ratio = (taken - drawn_with[rows]).masked_fill(is_advice[rows], 0).exp()
                own = torch.min(ratio * savings[rows], ratio.clamp(1 - CLIP, 1 + CLIP) * savings[rows])
                advised = ADVICE_WEIGHT * (savings[rows] - self._least_saving).relu() * taken
                gain = torch.where(is_advice[rows], advised, own)
                entropy = -(log_chances.exp() * log_chances).sum(1).mean()
                self._optimizer.zero_grad()
                (-gain.mean() - self._entropy * entropy).backward()
                torch.nn.utils.clip_grad_norm_(self._student.parameters(), LARGEST_GRADIENT)
                self._optimizer.step()
        return {"entropy": entropy.item(), "rule_saves": float(lesson.savings[lesson.is_advice].mean())}
