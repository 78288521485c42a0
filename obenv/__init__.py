"""Joint order picking and truck dispatch as Gymnasium environments."""

import os
import sys

# `python -m obenv` puts the working folder first on the path, where any file would pass for the library of its name.
# Libraries are imported below, before `__main__` could take it off. A checkout's own root must stay.
if (
    sys.argv[:1] == ["-m"]
    and sys.orig_argv[-len(sys.argv)] in ("obenv", "-mobenv")
    and sys.path[0] == os.getcwd() != os.path.dirname(os.path.dirname(__file__))
):
    del sys.path[0]

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obenv.envs.registration import DIRECT_ENV, MENU_ENV, RAW_ENV, register_environments
from obenv.errors import IllegalActionError, InputError, ScenarioWarning

if TYPE_CHECKING:
    from obenv.agents.random_warehouses import random_scenario
    from obenv.envs.core.episode import Agent
    from obenv.evaluation.api import benchmark, evaluate
    from obenv.evaluation.comparison import Comparison
    from obenv.evaluation.loading.registry import make_agent, make_env
    from obenv.evaluation.solving import solve
    from obenv.evaluation.studies.cautions import ComparisonWarning
    from obenv.files.instances import load_instance
    from obenv.files.scenarios import make_scenario
    from obenv.problem.scenario import Scenario
    from obenv.problem.tours import tour_length
    from obenv.site.daily.planner import plan
    from obenv.site.sizing.api import sweep

__version__ = "0.2.0"
__all__ = [
    "DIRECT_ENV",
    "MENU_ENV",
    "RAW_ENV",
    "Agent",
    "Comparison",
    "ComparisonWarning",
    "IllegalActionError",
    "InputError",
    "Scenario",
    "ScenarioWarning",
    "benchmark",
    "evaluate",
    "load_instance",
    "make_agent",
    "make_env",
    "make_scenario",
    "plan",
    "random_scenario",
    "solve",
    "sweep",
    "tour_length",
]

register_environments()

# In a checkout, baselines/ and agents/ lie beside this package and not in it.
_parent = Path(__file__).parent.parent
if not (_parent / "obenv" / "baselines").is_dir():
    __path__.append(str(_parent))

# Imported on first use, so that `obenv --help` does not wait for Numba.
_HOMES = {
    "Agent": "obenv.envs.core.episode",
    "Comparison": "obenv.evaluation.comparison",
    "ComparisonWarning": "obenv.evaluation.studies.cautions",
    "Scenario": "obenv.problem.scenario",
    "benchmark": "obenv.evaluation.api",
    "evaluate": "obenv.evaluation.api",
    "load_instance": "obenv.files.instances",
    "make_agent": "obenv.evaluation.loading.registry",
    "make_env": "obenv.evaluation.loading.registry",
    "make_scenario": "obenv.files.scenarios",
    "random_scenario": "obenv.agents.random_warehouses",
    "plan": "obenv.site.daily.planner",
    "solve": "obenv.evaluation.solving",
    "sweep": "obenv.site.sizing.api",
    "tour_length": "obenv.problem.tours",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'obenv' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
