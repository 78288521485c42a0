"""Imports run one way through the layers, and the public names explain themselves."""

import ast
import graphlib
import inspect
import re

import pytest

import obenv
from obenv.compiler.imports import files_behind, imported_by, module_file
from tests.support import ROOT

LAYERS = [
    "errors",
    "compiler",
    "problem",
    "sim",
    "planner",
    "files",
    "importing",
    "envs",
    "workers",
    "baselines",
    "agents",
    "retired",
    "evaluation",
    "site",
    "cli",
    "__main__",
]


def module_name(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(["obenv", *parts[parts[0] == "obenv" :]]).removesuffix(".__init__")


FILES = [file for folder in ("obenv", "baselines", "agents") for file in (ROOT / folder).rglob("*.py")]
IMPORTS = {module_name(file): imported_by(file) for file in FILES if module_name(file) != "obenv"}


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_the_crawler_finds_the_imports_that_python_does():
    for file in FILES:
        names = set()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
        assert imported_by(file) == set(filter(module_file, names)), file


def test_no_entry_returns_an_array():
    """Under the fast compiler, a row or a slice does not keep its table alive."""
    functions = [node for file in FILES for node in ast.parse(file.read_bytes()).body if hasattr(node, "returns")]
    entries = [each for each in functions if "entry" in map(ast.unparse, each.decorator_list)]
    assert entries
    assert [each.name for each in entries if "ndarray" in ast.unparse(each.returns)] == []


def test_no_module_imports_from_a_higher_layer():
    assert "obenv.sim.state" in IMPORTS["obenv.sim.results"]
    pairs = [(module, imported) for module, imports in IMPORTS.items() for imported in imports]
    assert [(module, imported) for module, imported in pairs if layer(imported) > layer(module)] == []


def test_no_modules_import_each_other():
    """`from obenv.cli import options` names the package as well, which is no dependency on it."""
    graph = {
        module: [imported for imported in imports if not module.startswith(f"{imported}.") and imported != module]
        for module, imports in IMPORTS.items()
    }
    graphlib.TopologicalSorter(graph).prepare()


def test_studies_know_nothing_of_pages_or_the_paper():
    studies = [imports for module, imports in IMPORTS.items() if module.startswith("obenv.evaluation.studies")]
    assert [each for imports in studies for each in imports if re.search(r"evaluation\.(pages|paper)", each)] == []


@pytest.mark.parametrize("name", [name for name in obenv.__all__ if not name.isupper()])
def test_a_public_name_explains_its_arguments(name):
    public = getattr(obenv, name)
    assert public.__doc__
    arguments = inspect.signature(public).parameters if inspect.isfunction(public) else []
    assert [argument for argument in arguments if not re.search(rf"\b{argument}\b", public.__doc__)] == []


def test_only_the_loaders_import_what_is_retired():
    users = {module for module, imports in IMPORTS.items() if any(".retired" in each for each in imports)}
    assert "obenv.evaluation.loading.registry" in users
    assert [module for module in users if not module.startswith(("obenv.retired", "obenv.evaluation.loading"))] == []


def test_the_retired_menu_does_not_rest_on_the_planner():
    """Its stored policies must cost what they did, while the planner may get better."""
    folders = {file.parent.name for file in files_behind(["obenv.retired.menu.step"])}
    assert "sim" in folders
    assert "planner" not in folders
