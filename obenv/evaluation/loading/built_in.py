"""The agents that come with obenv."""

from typing import Any

_A1 = "obenv.baselines.a1:A1"
_A2 = "obenv.baselines.a2:A2"

# Plays a stored policy, which it is given as `policy`.
POLICY_PLAYER = "obenv.agents.learned:LearnedAgent"
NETWORK_PLAYER = "obenv.agents.neural.agent:NeuralAgent"
RETIRED_PLAYER = "obenv.retired.menu.policy:PolicyAgent"

# Plays a Stable-Baselines3 model, which it is given as `policy`.
MODEL_PLAYER = "obenv.evaluation.loading.sb3_model:ModelAgent"

# Each name's class or function, and the options that it is called with.
BUILT_IN: dict[str, tuple[str, dict[str, Any]]] = {
    "a1": (_A1, {}),
    "a1-tuned": ("obenv.baselines.a1:tuned_a1", {}),
    "a1-fcfs": (_A1, {"batching": "fcfs"}),
    "a1-savings": (_A1, {"batching": "savings"}),
    "a2": (_A2, {}),
    "a2-fcfs": (_A2, {"batching": "fcfs"}),
    "a2-savings": (_A2, {"batching": "savings"}),
    "random": ("obenv.baselines.simple:RandomAgent", {}),
    "constant": ("obenv.baselines.simple:ConstantAgent", {}),
    "rule": ("obenv.baselines.rule:RuleAgent", {}),
    "rollout": ("obenv.agents.rollout:LookaheadAgent", {}),
    "learned": (POLICY_PLAYER, {}),
    "neural": (NETWORK_PLAYER, {}),
}

# The agents that are given a shipped policy as `policy`, and its folder inside obenv.agents.
SHIPPED_POLICIES = {"learned": "pretrained", "rollout": "pretrained", "neural": "pretrained-neural"}


def is_built_in(agent: object) -> bool:
    """Whether the class of `agent` is one of those above. A user's subclass is not."""
    targets = {MODEL_PLAYER, RETIRED_PLAYER, *(target for target, _ in BUILT_IN.values())}
    return f"{type(agent).__module__}:{type(agent).__qualname__}" in targets
