"""Runs a cross-section of the tests on the lowest versions that pyproject.toml declares. Arguments go to pytest.

The versions go into a folder of their own that comes first on the path, so the environment itself is not changed.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv" / "lowest"
EXTRAS = ("train", "ray", "parquet", "pettingzoo")
COMPANIONS = ("pydantic-core==2.27.0",)  # what the lowest pydantic needs
TESTS = (
    "tests/envs/test_api.py",
    "tests/envs/test_extensions.py",
    "tests/evaluation/test_saved_models.py",
    "tests/cli/test_commands.py",
    "tests/importing/test_logs.py",
    "tests/released/test_trajectories.py",
    "tests/importing/test_log_formats.py",
)


def lowest(requirements: list[str]) -> dict[str, str]:
    """The lowest version of each of `requirements`, by name."""
    return {Requirement(line).name: re.findall(r">=([\d.]+)", line)[0] for line in requirements}


def install(pins: list[str]) -> None:
    """Puts exactly `pins` into FOLDER. No resolver runs, so nothing else can come with them, least of all a torch."""
    note = FOLDER / "versions.txt"
    if not note.exists() or note.read_text().split() != pins:
        shutil.rmtree(FOLDER, ignore_errors=True)
        options = ["--quiet", "--no-deps", "--no-compile", "--only-binary=:all:", "--target", str(FOLDER)]
        subprocess.run([sys.executable, "-m", "pip", "install", *options, *pins], check=True)
        note.write_text("\n".join(pins))


def is_installed(name: str, version: str) -> bool:
    """Whether the environment itself has `version` of the package `name`."""
    return Version(Version(metadata.version(name)).public) == Version(version)


def main() -> int:
    """Installs the versions, and returns pytest's exit status."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    versions = lowest([*project["dependencies"], *extras])
    del versions["torch"]  # another build is gigabytes
    install([*(f"{name}=={each}" for name, each in versions.items() if not is_installed(name, each)), *COMPANIONS])
    print("Lowest versions:", ", ".join(f"{name} {version}" for name, version in versions.items()), flush=True)
    variables = {"PYTHONPATH": os.pathsep.join([str(FOLDER), str(ROOT)])}
    arguments = sys.argv[1:] or ["--numprocesses", "auto", "--maxprocesses", "4", *TESTS]
    return subprocess.run([sys.executable, "-m", "pytest", *arguments], cwd=ROOT, env=os.environ | variables).returncode


if __name__ == "__main__":
    sys.exit(main())
