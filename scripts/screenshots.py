"""Draws docs/replay.png and docs/render.png. Needs the extra `dev`, and Chromium on PATH."""

import tempfile
from pathlib import Path

import chromium
import gymnasium
from matplotlib.image import imsave
from playwright.sync_api import sync_playwright

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.pages.replay import replay_page
from obenv.files.text import write_json, write_whole

DOCS = Path(__file__).resolve().parent.parent / "docs"


def draw_replay(agents: dict[str, str], scenario: str | None, minute: int, picture: str) -> None:
    """Two `agents`, by their labels, side by side at `minute` of seed 0 of `scenario`, as the manual's `picture`."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        runs = {label: Path(folder, f"{label}.json") for label in agents}
        for label, file in runs.items():
            write_json(file, play(obenv.make_agent(agents[label]), obenv.make_scenario(scenario), 0).record(label))
        write_whole(Path(folder, "replay.html"), replay_page(list(runs.values())))
        browser = playwright.chromium.launch(executable_path=chromium.PATH, args=chromium.QUIET)
        page = browser.new_page(viewport={"width": 1340, "height": 700}, offline=True)
        page.goto(Path(folder, "replay.html").as_uri())
        page.locator("#time").fill(str(minute))
        page.locator("#time").blur()
        page.screenshot(path=DOCS / picture, full_page=True)


def draw_render() -> None:
    """One frame of a default day."""
    agent = obenv.make_agent("rule")
    env = gymnasium.make(agent.env_id, render_mode="rgb_array")
    observation, info = env.reset(seed=0)
    for _ in range(325):
        observation, _, _, _, info = env.step(agent.act(observation, info))
    imsave(DOCS / "render.png", env.render())  # type: ignore[arg-type]


if __name__ == "__main__":
    draw_replay({"a2": "a2", "learned": "learned"}, None, 444, "replay.png")
    draw_render()
