"""What local workers and Ray's share: a task, its failure, and the queue that gives it another try."""

import traceback
from collections import Counter, deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obenv.errors import InputError

ATTEMPTS = 3
Task = Callable[[], Any]
Finished = Generator[tuple[int, Any], None, None]


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that raised, or whose worker died."""

    message: str


class TaskQueue(deque[int]):
    """The indices of the tasks that wait for a worker, at first all `count` of them."""

    def __init__(self, count: int) -> None:
        super().__init__(range(count))
        self._losses = Counter[int]()

    def retry(self, index: int) -> bool:
        """Puts task `index`, which lost its worker, first in line, unless it has had its attempts."""
        self._losses[index] += 1
        if again := self._losses[index] < ATTEMPTS:
            self.appendleft(index)
        return again


def attempt(task: Task) -> Any:
    """The result of `task`, or a `Failure` that says what it raised and where."""
    try:
        return task()
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = "" if isinstance(error, InputError) else f" ({Path(place.filename).name}, line {place.lineno})"
        return Failure(f"{type(error).__name__}: {error}{where}")
