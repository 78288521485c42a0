"""Runs mypy on the source as it is installed, with baselines/ and agents/ inside the package."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTALLED_AS = {"obenv": "obenv", "baselines": "obenv/baselines", "agents": "obenv/agents", "scripts": "scripts"}

with tempfile.TemporaryDirectory() as tree:
    for source, target in INSTALLED_AS.items():
        shutil.copytree(ROOT / source, Path(tree, target), ignore=shutil.ignore_patterns("__pycache__"))
    options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
    sys.exit(subprocess.run([sys.executable, "-m", "mypy", *options, "obenv", "scripts"], cwd=tree).returncode)
