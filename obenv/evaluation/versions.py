"""The stated versions of what makes a result. A saved or shipped result is reused only while they are unchanged."""

from obenv.envs.registration import DIRECT_ENV
from obenv.evaluation.loading.registry import AgentSpec

# Raise one whenever its part gives other results, and then run scripts/references.py for each suite.
WORLD_VERSION = 1  # the rules, generated demand, luck, costs, A1 and A2
PLANNER_VERSION = 3  # what a menu's rows hold, the advice, and how the built-in agents use them
BOUNDS_VERSION = 1  # the paper's estimate and the hindsight bound


def world_version() -> str:
    """What decides the orders of an episode, and what a plan for them costs."""
    return f"world {WORLD_VERSION}"


def agent_version(agent: AgentSpec) -> str:
    """What decides the results of `agent` beside its options, such as "world 1, planner 2, weights 5c1e07aa"."""
    parts = [world_version()]
    if agent.build().env_id != DIRECT_ENV:
        parts.append(f"planner {PLANNER_VERSION}")
    if agent.weights_digest:
        parts.append(f"weights {agent.weights_digest[:8]}")
    if not agent.sealed:
        parts.append(f"own agent {agent.fingerprint[:8]}")
    return ", ".join(parts)


def bounds_version() -> str:
    """What decides the bounds of a demand."""
    return f"{world_version()}, bounds {BOUNDS_VERSION}"
