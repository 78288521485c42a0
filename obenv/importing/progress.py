"""How far a log's lines had come at some moment: picked, or shipped."""

import numpy as np

from obenv.importing.cells import number
from obenv.importing.dates import is_placeholder
from obenv.importing.kinds import is_yes
from obenv.importing.lines import Column, Lines
from obenv.importing.statuses import PICKED, SHIPPED, WAITING, stage_of
from obenv.importing.timestamps import Timestamps
from obenv.problem.calendar import DAY


def done_at(lines: Lines, times: Timestamps, stage: str) -> np.ndarray:
    """The minute since the year 1 that the column of `stage` gives for each line, or NaN. A date means its start."""
    day, minute = times.read_other(_stated(lines, stage))
    return np.asarray(day * DAY + np.nan_to_num(minute))


def reached(lines: Lines, times: Timestamps, stage: str, now: float) -> np.ndarray:
    """Which lines had reached `stage`, `PICKED` or `SHIPPED`, by the minute `now`.

    A time counts first, since a status tells only how things stood when the log was written.
    """
    column = _stated(lines, stage)
    day, minute = times.read_other(column)
    time = np.where(np.isnan(day) & ~np.isnan(minute), now // DAY * DAY + minute, done_at(lines, times, stage))
    said = column.map(lambda text: is_yes(text) or stage_of(text) == stage, bool)
    said |= lines[f"{stage}_quantity"].map(number) >= np.nan_to_num(lines["quantity"].map(number), nan=1)
    status = lines["stage"]
    # A status is the latest news, so where it says that a line has not come so far, its time is only a plan.
    behind = status.map((WAITING, PICKED).__contains__, bool) & (stage == SHIPPED)
    return np.where(np.isnan(time), said | status.map(stage.__eq__, bool), (time <= now) & ~behind)


def _stated(lines: Lines, stage: str) -> Column:
    return lines[stage].rewritten(lambda text: "" if is_placeholder(text) else text)
