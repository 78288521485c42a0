"""On a real two-node Ray cluster that loses a node, studies and training give the same results as locally."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

import obenv
from obenv.agents.policy import PRETRAINED
from obenv.files.instances import save_instance
from obenv.sim.results import seeded_instance
from tests.evaluation.studies import add_user_agents, episodes, started
from tests.support import ROOT, python


def loopback_only():
    """A command prefix that gives a process its own network, with nothing but loopback."""
    user = [] if os.geteuid() == 0 else ["--user", "--map-root-user"]
    prefix = ["unshare", *user, "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("Ray is tested only inside a network namespace, and none can be made here")
    return prefix


@pytest.mark.slow
def test_a_cluster_that_loses_a_node(cli, tmp_path):
    pytest.importorskip("ray")
    add_user_agents(tmp_path)
    shutil.copytree(PRETRAINED, tmp_path / "mine")
    for seed in range(2):
        save_instance(tmp_path / f"day{seed}.json", seeded_instance(obenv.make_scenario(orders=40), seed))
    # The nodes work in another folder, where none of these names exists.
    study = [
        "--agents",
        "user_agents:StallsOnSeedTwo,mine,a2",
        "--instance",
        "day0.json",
        "--instance",
        "day1.json",
        "--seeds",
        "0-2",
    ]
    cli("benchmark", *study, "--out", "local")
    (tmp_path / "started").unlink()
    command = [*loopback_only(), sys.executable, "-m", "tests.evaluation.ray_cluster", *study]
    done = subprocess.run(
        command, env={**os.environ, "PYTHONPATH": str(ROOT)}, capture_output=True, text=True, timeout=1200
    )
    assert done.returncode == 0, done.stderr
    assert episodes("on-ray") == episodes("local")
    assert len(started(tmp_path)) > 6  # the dead node's episode was run again

    cli("train", "--algo", "policy-gradient", "--orders", "60", "--steps", "3000", "--seed", "1", "--out", "here")
    weights = [(tmp_path / folder / "weights.safetensors").read_bytes() for folder in ("here", "trained/seed-1")]
    assert weights[0] == weights[1]


def test_an_address_where_nothing_listens_is_refused(cli):
    pytest.importorskip("ray")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        assert "no Ray cluster answers" in cli("benchmark", "--agents", "rule", "--ray", address, status=2).err


@pytest.mark.parametrize("first", ["pass", "import ray"])
def test_under_uv_run_the_working_folder_is_not_uploaded(tmp_path, first):
    """Asks the function with which `ray.init` decides what to upload, so no cluster is needed."""
    pytest.importorskip("ray")
    script = f"""
{first}
from obenv.workers.cluster import import_ray
import_ray()
from ray._private import ray_constants, worker
from ray._private.runtime_env import uv_runtime_env_hook
uv_runtime_env_hook._get_uv_run_cmdline = lambda: ["uv", "run", "--no-project", "obenv"]
print(worker._maybe_modify_runtime_env(None, False))
ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = True
print("working_dir" in worker._maybe_modify_runtime_env(None, False))
"""
    done = python("-c", script, cwd=tmp_path)
    assert done.stdout.split() == ["None", "True"], done.stderr


def test_the_client_form_of_an_address_needs_the_client(cli, monkeypatch):
    pytest.importorskip("ray")
    monkeypatch.setitem(sys.modules, "grpc", None)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"ray://127.0.0.1:{unused.getsockname()[1]}"
        assert "needs ray[client]" in cli("benchmark", "--agents", "a2", "--ray", address, status=2).err
