"""An id keeps its spaces, and the names and order of its actions and features, so that stored policies keep playing."""

import json
from pathlib import Path

import gymnasium
from gymnasium.spaces import Box, Dict, Discrete

import obenv
from obenv.envs.menu_v1 import layout as menu
from obenv.envs.raw.v1.layout import COLUMNS

PINNED = json.loads(Path(__file__).with_name("layouts.json").read_text())


def test_rows_and_features_keep_their_names_and_places():
    names = {
        "menu global": menu.GLOBAL_FEATURES,
        "menu batch": menu.BATCH_FEATURES,
        "menu trip": menu.TRIP_FEATURES,
        "menu batch rows": [row.name for row in sorted(menu.BatchRow)],
        "menu trip rows": [row.name for row in sorted(menu.TripRow)],
    }
    names |= {f"raw {table}": columns for table, columns in COLUMNS.items()}
    assert {key: list(each) for key, each in names.items()} == PINNED


def test_the_menu_keeps_its_spaces():
    env = gymnasium.make(obenv.MENU_ENV)
    assert (env.observation_space, env.action_space) == (Box(-1, 1, (230,)), Discrete(12))


def test_the_raw_state_keeps_its_spaces():
    shapes = {
        "departures": (24, 10), "docks": (8, 42), "globals": (68,), "orders": (16, 17), "pickers": (8, 10),
        "routes": (8, 8), "travel": (8, 8), "trips": (8, 7), "trucks": (9, 17),
    }  # fmt: skip
    env = gymnasium.make(obenv.RAW_ENV, scenario="default-5")
    assert env.observation_space == Dict({name: Box(-10, 10, shape) for name, shape in shapes.items()})
    assert env.action_space == Discrete(61)
