"""How many cores this process may use."""

import contextlib
import functools
import os
from pathlib import Path


def _mount(root: Path, controllers: str) -> Path:
    """The folder of a hierarchy. Its name may list the controllers in another order, or be "cpu" alone."""
    if (root / controllers).is_dir():
        return root / controllers
    mounts = (folder for folder in sorted(root.glob("*cpu*")) if "cpu" in folder.name.split(","))
    return next(mounts, root / controllers)


@functools.cache
def quota(groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """The cores' worth of time that a container or a batch system allows, from either version of Linux's cgroups."""
    try:
        entries = [line.split(":", 2)[1:] for line in groups.read_text().splitlines() if line.count(":") > 1]
    except OSError:
        entries = []
    least = float("inf")
    for controllers, place in entries:
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        mount = _mount(root, controllers)
        own = Path(place.lstrip("/"))
        for folder in (own, *own.parents):  # a limit on a group above binds too
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # "max" means that there is none
                allowed, period = " ".join((mount / folder / name).read_text() for name in names).split()
                least = min(least, int(allowed) / int(period)) if int(allowed) > 0 else least
    return least


def allowed_cores() -> int:
    """The CPU affinity, cut down to any quota. BURST_TUI_THREADS overrides both."""
    wanted = os.environ.get("BURST_TUI_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(cores, quota())))
