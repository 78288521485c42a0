"""Helpers for tests that run studies."""

import csv
import shutil
import time
from pathlib import Path

SMALL = ["--docks", "2", "--orders", "40", "--seeds", "0-3", "--no-bound"]


def add_user_agents(folder):
    shutil.copy(Path(__file__).with_name("user_agents.py"), folder)


def episodes(folder, name="episodes.csv"):
    """The rows of episodes.csv or another table, less the one column that is a timing."""
    with open(Path(folder, name), encoding="utf-8", newline="") as file:
        return [{key: value for key, value in row.items() if key != "seconds"} for row in csv.DictReader(file)]


def started(folder):
    """The seed, process and parent process of each episode that StallsOnSeedTwo has started."""
    file = Path(folder, "started")
    return [tuple(map(int, line.split())) for line in file.read_text().splitlines()] if file.exists() else []


def wait_until(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
