"""The README's and the manual's examples run, their links lead somewhere, and every feature is explained."""

import re
import shlex
from pathlib import Path

import pytest

import obenv
from obenv.envs.menu_v1.layout import BATCH_FEATURES, GLOBAL_FEATURES, TRIP_FEATURES
from obenv.envs.raw.v1.layout import COLUMNS
from obenv.evaluation.loading.built_in import BUILT_IN
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_briefly(code):
    exec(re.sub(r"learn\([\d_]+", "learn(2048", code), {})


TUTORIAL = ROOT / "docs" / "comparing.md"


@pytest.mark.slow
def test_the_tutorial_ends_with_a_table_and_a_figure(cli, played):
    for _, code in examples(TUTORIAL):
        run_briefly(code)
    assert [len(file.read_text().splitlines()) for file in Path("runs").glob("*/curve.csv")] == [3] * 3
    assert {seed for _, seed in played} == set(range(10))
    assert re.search(
        r"^ppo & [\d.]+ & [\d.]+ to [\d.]+ & [\d.]+, [\d.]+, [\d.]+ &", Path("scores.tex").read_text(), re.M
    )
    assert Path("scores.pdf").read_bytes().startswith(b"%PDF")


def test_the_readmes_training_script_gives_a_model_that_its_command_scores_on_trips(cli, played):
    text = PAGES[0].read_text(encoding="utf-8")
    script, command = re.search(r"^# train.py\n(.*?)^```\s+```bash\nobenv (.*?)\n", text, re.M | re.S).groups()
    run_briefly(script)
    assert "model.zip" in cli(*shlex.split(command), "--seeds", "0-1", "--no-bound").out
    assert played.count(("model.zip", 0)) == 2
    assert obenv.make_agent("model.zip").env_kwargs == {"control": "trips"}


@pytest.mark.parametrize(
    "page", [each for each in PAGES if examples(each) and each != TUTORIAL], ids=lambda page: page.name
)
def test_examples(cli, page):
    """A block that opens with a file's name is saved as that file."""
    for language, code in examples(page):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code)
        elif language == "python":
            run_briefly(code)
        else:
            for program, *arguments in map(shlex.split, code.splitlines()):
                assert program == "obenv"
                cli(*arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


NAMES = {
    "menu": GLOBAL_FEATURES + BATCH_FEATURES + TRIP_FEATURES,
    "raw": [column for columns in COLUMNS.values() for column in columns],
    "agents": BUILT_IN,
}


@pytest.mark.parametrize("page", NAMES)
def test_every_name_is_explained(page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in NAMES[page] if f"`{name}`" not in text] == []


def test_every_python_file_that_a_page_or_a_script_names_exists():
    """A path may begin at any folder, and `a_{b,c}.py` names two files, as in a shell."""
    folders = ("obenv", "baselines", "agents", "docs", "scripts", "tests")
    files = "".join(f"{file.as_posix()}\n" for folder in folders for file in (ROOT / folder).rglob("*.py"))
    scripts = [file for file in (ROOT / "scripts").iterdir() if file.is_file()]
    text = "\n".join(file.read_text(encoding="utf-8") for file in [*PAGES, *scripts])
    paths = re.findall(r"(?<![\w/])(?!results/)([a-z]\w*/[\w/]*)(?:\{([\w,]+)\})?\.py\b", text)
    named = {f"{stem}{end}.py" for stem, ends in paths for end in ends.split(",")}
    assert "tests/envs/test_forks.py" in named
    assert [name for name in named if f"/{name}\n" not in files] == []
