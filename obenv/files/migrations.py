"""Reading what states an older version of its format as it was meant then."""

from collections.abc import Mapping
from typing import Any

from obenv.problem.overrides import parse_scenario

VERSION = 2  # of scenarios, instances, run records and training requests


def migrate_scenario(keys: Mapping[str, Any], version: int) -> dict[str, Any]:
    """The `keys` of a scenario that was written in `version`, as the present version says the same.

    In version 1, an episode is cut unless it says otherwise, and every omitted price is the paper's.
    """
    return parse_scenario({"settle": False, **keys}).to_json() if version == 1 else dict(keys)
