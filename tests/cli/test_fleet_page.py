"""The figures on the page about fleet size are those that its commands give."""

import csv
import re
import shlex
from pathlib import Path

from tests.support import ROOT


def test_the_shop_needs_two_trucks(cli):
    page = (ROOT / "docs" / "fleet.md").read_text(encoding="utf-8")
    commands = re.findall(r"^obenv ((?:init|import|sweep) .*)", page, re.MULTILINE)
    _, imported, swept = (cli(*shlex.split(command)).out for command in commands)
    assert "217 orders" in imported
    assert "Cheapest for a2: trucks=2," in swept
    rows = csv.DictReader(Path("results/trucks/episodes.csv").read_text().splitlines())
    for trucks, row in enumerate(rows):
        costs = f"{float(row['cost_per_order']):.2f} | {float(row['all_in_cost_per_order']):.2f}"
        assert f"| {trucks} | {costs} | {row['rentals']} |" in page
    assert trucks == 3
