"""The recipe of the present menu, and the table of all menus."""

import numpy as np

from obenv.agents.policy import PRETRAINED
from obenv.agents.training.held_back import divide
from obenv.agents.training.legacy.first_menu import FIRST_MENU
from obenv.agents.training.recipe import MASKABLE_PPO, PLAIN_PPO, POLICY_GRADIENT, POLICY_ITERATION, Recipe
from obenv.agents.training.warehouses import training_mix
from obenv.envs.menu_v1.layout import COST_FEATURES, TRIP_FEATURES, split
from obenv.envs.scoring.layout import V1

_WORTH_OF_DELAY = 1.5  # delay is certain, and what it saves is partly a forecast


def late_for_nothing(observations: np.ndarray) -> np.ndarray:
    """The rows of each of `observations` that make orders late without a clear saving, by the menu's own figures."""
    features = dict(zip(TRIP_FEATURES, np.moveaxis(split(observations)[1], -1, 0), strict=True))
    costs = sum(features[name] for name in COST_FEATURES) + (_WORTH_OF_DELAY - 1) * features["delay"]
    return np.asarray((features["delay"] > 0) & (costs >= 0))


MENU = Recipe(
    name="menu",
    layout=V1,
    stored_id=V1.env_id,
    usual_steps={
        MASKABLE_PPO: 6_000_000,
        PLAIN_PPO: 3_000_000,
        POLICY_GRADIENT: 20_000_000,
        POLICY_ITERATION: 20_000_000,
    },
    best_algo=POLICY_GRADIENT,
    preset_steps={"quick": 20_000_000, "full": 150_000_000},
    preset_mix=training_mix,
    divide=divide,
    shipped=PRETRAINED,
    trip_sharpness=4,  # the rule scores a change in trips saved
    contexts=("cut_short", "until_loading", "next_picking", "all_picking", "delay_price", "truck_fill"),
    ppo_by_parts=True,
    needless=late_for_nothing,
)
RECIPES = {recipe.layout: recipe for recipe in (MENU, FIRST_MENU)}
