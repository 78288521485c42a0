"""Starts a two-node Ray cluster on loopback, runs studies on it while killing a node, and stops it.

test_ray.py runs this inside a network namespace that has only loopback, in a folder that it has prepared.
"""

import contextlib
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.evaluation.studies import started, wait_until

# Ray takes 127.0.0.1 as a request to look up the machine's outside address, but any other loopback address as given.
HEAD, WORKER = "127.0.0.2", "127.0.0.3"
ADDRESS = f"{HEAD}:6379"
# This stops the look-up outright. A joining node refuses it, but only asks for its route to the head.
NO_LOOKUP = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
HERE = Path.cwd()


def start_node(home, address, *options):
    ray = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", "--disable-usage-stats"]
    small = [f"--node-ip-address={address}", "--num-gpus=0", "--object-store-memory=100000000"]
    variables = os.environ | (NO_LOOKUP if address == HEAD else {})
    return subprocess.Popen(
        [*ray, *small, *options], cwd=home, env=variables, start_new_session=True, stdout=subprocess.DEVNULL
    )


def alive(*processes):
    assert all(process.poll() is None for process in processes), "a process ended early"
    return True


def head_listens():
    with socket.socket() as probe:
        return probe.connect_ex((HEAD, 6379)) == 0


def obenv(*arguments):
    return subprocess.Popen([sys.executable, "-m", "obenv", *arguments, "--ray", ADDRESS], env=os.environ | NO_LOOKUP)


def kill(process, group=True):
    with contextlib.suppress(ProcessLookupError):
        (os.killpg if group else os.kill)(process.pid, signal.SIGKILL)
    process.wait()


def main(arguments):
    assert [name for _, name in socket.if_nameindex() if name == "lo" or _is_up(name)] == ["lo"]
    with tempfile.TemporaryDirectory(prefix="ray", dir="/tmp") as home, contextlib.ExitStack() as cleanup:
        # Without this file Ray asks cloud metadata services where it runs, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        os.environ.update(HOME=home, RAY_TMPDIR=home, NOTES_FOLDER=str(HERE), RAY_USAGE_STATS_ENABLED="0")
        os.environ.update(RAY_health_check_period_ms="500", RAY_health_check_failure_threshold="6")
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
        head = start_node(home, HEAD, "--head", "--port=6379", "--include-dashboard=false", "--num-cpus=1")
        cleanup.callback(kill, head)
        wait_until(lambda: alive(head) and head_listens())
        nodes = [head, start_node(home, WORKER, f"--address={ADDRESS}", "--num-cpus=1")]
        cleanup.callback(kill, nodes[1])

        # Every seed 2 stalls, so both nodes are soon in the middle of an episode.
        (HERE / "stall").touch()
        study = obenv("benchmark", *arguments, "--out", "on-ray")
        cleanup.callback(kill, study, group=False)
        wait_until(
            lambda: (
                alive(study, *nodes)
                and any(seed == 2 and os.getpgid(raylet) == nodes[1].pid for seed, _, raylet in started(HERE))
            )
        )
        victims = [pid for _, pid, raylet in started(HERE) if os.getpgid(raylet) == nodes[1].pid]
        kill(nodes[1])
        for pid in victims:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        (HERE / "stall").unlink()
        assert study.wait(300) == 0
        training = obenv(
            "train",
            "--algo",
            "policy-gradient",
            "--orders",
            "60",
            "--steps",
            "3000",
            "--seeds",
            "0-1",
            "--out",
            "trained",
        )
        cleanup.callback(kill, training, group=False)
        assert training.wait(300) == 0


def _is_up(interface):
    return "UP" in subprocess.run(["ip", "-o", "link", "show", interface], capture_output=True, text=True).stdout


if __name__ == "__main__":
    main(sys.argv[1:])
