"""What the page about fleet size quotes is what its commands give."""

import re
import shlex

import pytest

from tests.support import ROOT


@pytest.mark.slow
def test_the_shop_gets_the_answer_on_the_page(cli):
    page = (ROOT / "docs" / "fleet.md").read_text(encoding="utf-8")
    commands = re.findall(r"^obenv ((?:init|import|sweep) .*)", page, re.MULTILINE)
    commands[-1] += " --workers 1 --minutes 60"  # so that a busy machine settles the answer too
    _, imported, swept = (cli(*shlex.split(command)).out for command in commands)
    assert re.search(r"show (\d+ orders)", page)[1] in imported
    assert re.search(r"```text\n(.*)", page)[1] in swept
    assert "differ in luck" in swept
