"""The recipe of the present menu, and the table of all menus."""

from obenv.agents.policy import PRETRAINED
from obenv.agents.training.held_back import divide
from obenv.agents.training.legacy.first_menu import FIRST_MENU
from obenv.agents.training.recipe import MASKABLE_PPO, PLAIN_PPO, POLICY_GRADIENT, POLICY_ITERATION, Recipe
from obenv.agents.training.warehouses import training_mix
from obenv.envs.scoring.layout import V1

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
)
RECIPES = {recipe.layout: recipe for recipe in (MENU, FIRST_MENU)}
