"""How many cores this process can keep busy. A container may see all of its host's, and be allowed only a few."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path, PurePosixPath

# The files of a control group that hold its CPU time and the period for which that is given, in each of two versions.
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def usable_cores(wanted: int | None = None) -> int:
    """The cores that this process may run on and has the quota for; at most `wanted`, if that is given."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(visible, cpu_quota(), wanted or visible))


def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that Linux grants this process, by the files under `root`; infinite without a limit."""
    least = math.inf
    for group in _control_groups(root):
        for names in _QUOTA_FILES:
            with suppress(OSError, ValueError, ZeroDivisionError):  # no such file, or "max"
                time, period = (int(word) for name in names for word in (group / name).read_text().split())
                if time > 0:
                    least = min(least, time / period)
    return least


def _control_groups(root: Path) -> Iterator[Path]:
    """The process's groups and all above them, since each may set a limit, and a container sees its own as the top."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            # The mount's name may list the controllers in another order than the kernel does, or only the one.
            mounts = {controllers, "cpu", "cpu,cpuacct", "cpuacct,cpu"} if controllers else {""}
            for mount, each in product(mounts, (group, *group.parents)):
                yield root / "sys/fs/cgroup" / mount / each
