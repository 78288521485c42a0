"""Moving times that state their offset from UTC to the site's own clock."""

import datetime
import math
import re
import zoneinfo

import numpy as np

from obenv.errors import InputError
from obenv.problem.calendar import DAY

_STEP = 15  # minutes: clocks change only on a quarter of an hour
_DAY_ONE = datetime.datetime(1, 1, 1, tzinfo=datetime.UTC)
_LAST_DAY = datetime.date(9000, 1, 1).toordinal()


def site_zone(name: str) -> zoneinfo.ZoneInfo:
    """The time zone with this `name`."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"unknown --timezone {name!r}; write it like Europe/Berlin, and on Windows install the package tzdata"
        ) from None


def utc_offset(zone: str) -> float:
    """The minutes by which a `zone` such as Z, UTC or +05:30 is ahead of UTC; NaN for none, or a name such as CST."""
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return (int(match[2]) * 60 + int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return 0 if zone.lower() in ("z", "utc", "gmt") else math.nan


def at_site(utc: np.ndarray, site: zoneinfo.ZoneInfo) -> np.ndarray:
    """What the clocks of the `site` show at the times `utc`. Both count minutes as `day * 1440 + minute`."""
    known = (utc > 3 * DAY) & (utc < _LAST_DAY * DAY)
    steps, step_of = np.unique(utc[known] // _STEP, return_inverse=True)
    moments = (_DAY_ONE + datetime.timedelta(minutes=step * _STEP - DAY) for step in steps.tolist())
    offsets = [(moment.astimezone(site).utcoffset() or datetime.timedelta()).total_seconds() / 60 for moment in moments]
    local = np.full(len(utc), np.nan)
    local[known] = utc[known] + np.array(offsets)[step_of]
    return local
