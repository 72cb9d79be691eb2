"""Whole commands: a map on one core and on two, its memory at ten times the points, and tuning."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import header, row


def command(*words: str, cores: int = 2) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "burst_tui", *words],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def _map(gains: int, cores: int) -> tuple[float, float]:
    axes = (f"control.differential.gain=-0.06:0.06:{gains}", "control.differential.delay=20:400:20")
    return command("sweep", "viana-differential", "--vary", axes[0], "--vary", axes[1], "--out", "map.nc", cores=cores)


def report() -> None:
    _map(1, 2)
    one, two = (min(_map(20, cores) for _ in range(3)) for cores in (1, 2))
    header("Command", "Seconds", "Peak MB", "Ratio")
    row("20 x 20 map of viana-differential, one core", *one, "")
    row("the same on two cores", *two, f"{one[0] / two[0]:.2f} times the speed")
    large = _map(200, 2)
    row("200 x 20 on two cores", *large, f"{large[1] / two[1]:.2f} times the memory")
    row("`tune ratas-fhn --controller act_and_wait`", *command("tune", "ratas-fhn", "--controller", "act_and_wait"), "")
