"""Released import paths that have moved. They keep working for users' programs and inside saved models.

The project's own code never uses one.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType


def _into(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in names.split()}


# Below `obenv`: each earlier module, and those that now hold its names. A package's modules moved with it.
MOVED = {
    "problem.jit": "compiler.jit",
    **_into("problem", "compiler.fast", "arithmetic linking lowering pipelines"),
    **_into("sim", "compiler", "bits prefetch"),
    **_into("envs", "envs.core", "base episode payment rewards seeding specs supply view"),
    **_into("envs", "envs.render", "picture style text_view"),
    "envs.rendering": "envs.render.renderer",
    "envs.compiled": "envs.batched",
    "envs.crew": "envs.batched.threads",
    "envs.threads": "envs.batched.cores envs.batched.threads",
    "envs.menus": "envs.scoring",
    "envs.menu": "envs.menu_v0",
    "envs.menu_env": "envs.menu_v0.env",
    "envs.vector": "envs.menu_v0.env",
    "envs.direct_actions": "envs.direct.actions",
    "envs.direct_spaces": "envs.direct.spaces envs.core.view",
    "envs.sources": "files.sources envs.core.seeding",
    **_into("evaluation", "evaluation.loading", "built_in notation registry sb3_model user_code vec_normalize"),
    **_into("baselines", "baselines.legacy", "rollout shadow"),
    **_into("agents.training", "agents.training.legacy", "iteration raw set_policy"),
}


def homes_of(module: str) -> list[str]:
    """The modules that now hold the names of `module`; none if it has not moved."""
    name = module.removeprefix("obenv.")
    package, _, last = name.rpartition(".")
    if name == module:
        return []
    if name in MOVED:
        return [f"obenv.{home}" for home in MOVED[name].split()]
    return [f"obenv.{MOVED[package]}.{last}"] if package in MOVED else []


class _Aliases(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        homes = homes_of(fullname)
        if not homes or find_spec(homes[0]) is None:
            return None
        return ModuleSpec(fullname, self, is_package=hasattr(import_module(homes[0]), "__path__"))

    def exec_module(self, module: ModuleType) -> None:
        for home in homes_of(module.__name__):
            names = vars(import_module(home))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def install_aliases() -> None:
    """Lets `import` find the earlier paths. They come first, since a stale folder could pass for a package."""
    sys.meta_path.insert(0, _Aliases())
