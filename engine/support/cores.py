"""How many cores this process may use."""

import contextlib
import functools
import math
import os
from pathlib import Path

# Slurm, Grid Engine, PBS and LSF state a job's cores in these, but need not bind the job to them.
GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC")


def _mount(root: Path, controllers: str) -> Path:
    """The folder of a hierarchy. Its name may list the controllers in another order, or be "cpu" alone."""
    if (root / controllers).is_dir():
        return root / controllers
    mounts = (folder for folder in sorted(root.glob("*cpu*")) if "cpu" in folder.name.split(","))
    return next(mounts, root / controllers)


def _cgroups(listing: Path) -> list[list[str]]:
    """The controllers and the path of each group that holds this process. Version 2 lists no controllers."""
    try:
        lines = listing.read_text().splitlines()
    except OSError:
        return []
    return [line.split(":", 2)[1:] for line in lines if line.count(":") > 1]


def _limit_in(folder: Path, file_names: tuple[str, ...]) -> float:
    """The cores that one group allows. Its files give a time and a period, or "max" or -1 for no limit."""
    with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
        allowed, period = " ".join((folder / name).read_text() for name in file_names).split()
        if int(allowed) > 0:
            return int(allowed) / int(period)
    return math.inf


@functools.cache
def quota(groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """The cores' worth of time that a container or a batch system allows, from either version of Linux's cgroups."""
    least = math.inf
    for controllers, place in _cgroups(groups):
        if controllers and "cpu" not in controllers.split(","):
            continue
        file_names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        mount = _mount(root, controllers)
        own = Path(place.lstrip("/"))
        for folder in (own, *own.parents):  # A limit on a group above binds too.
            least = min(least, _limit_in(mount / folder, file_names))
    return least


def _count_in(variable: str) -> int:
    """The whole number in an environment variable, or else 0."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def allowed_cores() -> int:
    """The CPU affinity, cut down to any quota and to what a scheduler has granted. BURST_TUI_THREADS overrides all."""
    if wanted := _count_in("BURST_TUI_THREADS"):
        return wanted
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    granted = filter(None, map(_count_in, GRANTS))
    return max(1, int(min(cores, quota(), *granted)))
