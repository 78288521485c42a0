"""Released import paths and entry points lead to the same objects as today's."""

import importlib
import pickle

import pytest
from gymnasium.envs.registration import load_env_creator

from obenv.aliases import MOVED, homes_of
from obenv.compiler.choice import COMPILER, FAST


@pytest.mark.parametrize("name", [*MOVED, "envs.menu.layout", "envs.compiled.vector", "envs.menus.scorer"])
def test_an_earlier_module_has_the_names_of_its_new_home(name):
    if "training" in name:
        pytest.importorskip("sb3_contrib")
    if "compiler.fast" in MOVED.get(name, "") and COMPILER != FAST:
        pytest.skip("the stock compiler is in use")
    earlier = importlib.import_module(f"obenv.{name}")
    home = importlib.import_module(homes_of(earlier.__name__)[-1])
    names = {key: value for key, value in vars(home).items() if not key.startswith("__")}
    assert hasattr(earlier, "__path__") if hasattr(home, "__path__") else names.items() <= vars(earlier).items()


def test_entry_points_and_pickled_classes_load():
    from obenv.retired.menu.env import WarehouseEnv, WarehouseVectorEnv

    assert load_env_creator("obenv.envs.vector:WarehouseVectorEnv") is WarehouseVectorEnv
    assert pickle.loads(b"cobenv.envs.menu_env\nWarehouseEnv\n.") is WarehouseEnv


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"obenv\.envs\.menu\.nothing"):
        importlib.import_module("obenv.envs.menu.nothing")
