"""Agents as users write them, faults included. Tests copy this file into their working folder."""

import os
import signal
import time
from pathlib import Path

from obenv.envs.core.episode import unrelated_seed

# An agent is not told its episode's seed.
EPISODES = {unrelated_seed(seed): seed for seed in range(10)}


class First:
    env_id = "obenv/Warehouse-v1"

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        return 1


class RaisesOnSeedOne(First):
    def reset(self, scenario, seed=None):
        if EPISODES[seed] == 1:
            raise RuntimeError("no luck")


class DiesOnce(First):
    def reset(self, scenario, seed=None):
        if EPISODES[seed] == 1 and not Path("died").exists():
            Path("died").touch()
            os.kill(os.getpid(), signal.SIGKILL)


class AlwaysDies(First):
    def reset(self, scenario, seed=None):
        if EPISODES[seed] == 1:
            os._exit(3)


class StallsOnSeedTwo(First):
    """Notes each episode that it starts, and holds up one for as long as the file `stall` exists."""

    def reset(self, scenario, seed=None):
        folder = Path(os.environ.get("NOTES_FOLDER", "."))
        with open(folder / "started", "a") as notes:
            notes.write(f"{EPISODES[seed]} {os.getpid()} {os.getppid()}\n")
        deadline = time.monotonic() + 300
        while EPISODES[seed] == 2 and (folder / "stall").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
