"""Whole commands: how a map scales with cores and with points, and tuning."""

import json
import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from benchmarks.timing import header, row

TURNS = 3
FEW_GAINS = 20
MANY_GAINS = 200
DELAYS = 20
# It runs the command, and prints the processor time of the command's own process and of its workers.
MEASURED = """
import json, resource, sys
from burst_tui.commands.cli import main
try:
    status = main(sys.argv[1:])
except SystemExit as end:  # as after --help
    status = end.code
assert not status
own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
print(json.dumps([own.ru_utime + own.ru_stime, workers.ru_utime + workers.ru_stime, own.ru_maxrss, workers.ru_maxrss]))
"""


class Cost(NamedTuple):
    seconds: float
    own_processor_seconds: float
    workers_processor_seconds: float
    own_megabytes: float
    workers_megabytes: float  # of the largest


def command(*words: str, cores: int = 2) -> Cost:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-c", MEASURED, *words], cwd=folder, preexec_fn=lambda: os.sched_setaffinity(0, allowed)
        )
        seconds = time.perf_counter() - start
    own, workers, own_kilobytes, workers_kilobytes = json.loads(output.splitlines()[-1])
    return Cost(seconds, own, workers, own_kilobytes / 1024, workers_kilobytes / 1024)


def _map(gains: int, cores: int) -> Cost:
    gain = f"control.differential.gain=-0.06:0.06:{gains}"
    delay = f"control.differential.delay=20:400:{DELAYS}"
    return command("sweep", "viana-differential", "--vary", gain, "--vary", delay, "--out", "map.nc", cores=cores)


def report() -> None:
    _map(1, 2)
    sizes = [(gains, cores) for gains in (FEW_GAINS, MANY_GAINS) for cores in (1, 2)]
    turns = [{size: _map(*size) for size in sizes} for _ in range(TURNS)]
    best = {size: min(turn[size] for turn in turns) for size in sizes}
    header("Points", "One core, s", "Two cores, s", "Speed-up", "The command, MB", "A worker, MB")
    for gains in (FEW_GAINS, MANY_GAINS):
        one = best[gains, 1]
        two = best[gains, 2]
        speed_up = one.seconds / two.seconds
        row(gains * DELAYS, one.seconds, two.seconds, speed_up, two.own_megabytes, two.workers_megabytes)

    few = best[FEW_GAINS, 2]
    many = best[MANY_GAINS, 2]
    points = (MANY_GAINS - FEW_GAINS) * DELAYS
    serial = (many.own_processor_seconds - few.own_processor_seconds) / points
    parallel = (many.workers_processor_seconds - few.workers_processor_seconds) / points
    share = serial / (serial + parallel)
    print()
    header("A point in a worker, ms", "In the command's own process, ms", "Serial share", "16 cores", "64 cores")
    row(1000 * parallel, 1000 * serial, f"{share:.2%}", *(1 / (share + (1 - share) / cores) for cores in (16, 64)))

    tuning = command("tune", "ratas-fhn", "--controller", "act_and_wait")
    print(f"\n`tune ratas-fhn --controller act_and_wait` takes {tuning.seconds:.1f} s.")
