"""The words that the import knows. They are data, in the TOML files beside this one."""

import re
import tomllib
from pathlib import Path
from typing import Any

from obenv.importing.cells import folded


def load(name: str) -> dict[str, Any]:
    """The content of the file `name`.toml."""
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


def words_of(text: str) -> list[str]:
    """The words of `text`, without case or accents. A capital within a word starts another, as in `requiredDate`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W_]+", folded(parted))


VALUES = load("values")
