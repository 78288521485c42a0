"""Each folder here that is named after a release holds what it stored, and in expected.json what it computed."""

import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def expected(request, cli, tmp_path):
    """Puts the files of the test module's RELEASE in the working folder, and gives its figures."""
    shutil.copytree(Path(__file__).with_name(request.module.RELEASE), tmp_path, dirs_exist_ok=True)
    figures = json.loads(Path("expected.json").read_text())
    return {name: pytest.approx(figure, rel=1e-5) for name, figure in figures.items()}
