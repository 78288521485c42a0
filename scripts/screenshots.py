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
REPLAY_MINUTE = 444


def draw_replay() -> None:
    """A2 and `learned` side by side, at one moment of a default day."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        runs = {name: Path(folder, f"{name}.json") for name in ("a2", "learned")}
        for name, file in runs.items():
            write_json(file, play(obenv.make_agent(name), obenv.make_scenario(), 0).record(name))
        write_whole(Path(folder, "replay.html"), replay_page(list(runs.values())))
        browser = playwright.chromium.launch(executable_path=chromium.PATH, args=chromium.QUIET)
        page = browser.new_page(viewport={"width": 1340, "height": 700}, offline=True)
        page.goto(Path(folder, "replay.html").as_uri())
        page.locator("#time").fill(str(REPLAY_MINUTE))
        page.locator("#time").blur()
        page.screenshot(path=DOCS / "replay.png", full_page=True)


def draw_render() -> None:
    """One frame of a default day."""
    agent = obenv.make_agent("rule")
    env = gymnasium.make(agent.env_id, render_mode="rgb_array")
    observation, info = env.reset(seed=0)
    for _ in range(325):
        observation, _, _, _, info = env.step(agent.act(observation, info))
    imsave(DOCS / "render.png", env.render())  # type: ignore[arg-type]


if __name__ == "__main__":
    draw_replay()
    draw_render()
