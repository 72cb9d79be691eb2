"""A 4000 x 4000 CSV as a connectome, against numpy.loadtxt. Each load is a process of its own."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import header, row

# A child starts with its parent's peak memory, so not even the file is written in this process.
WRITE = """
import numpy as np
random = np.random.default_rng(1)
matrix = random.random((4000, 4000)) * 1000 * (random.random((4000, 4000)) < {filled})
np.savetxt("matrix.csv", matrix, "{style}", ",")
"""
LOADS = {
    "loadtxt": "import numpy; numpy.loadtxt('matrix.csv', delimiter=',')",
    "reading": "from pathlib import Path; from engine.readers.network import read_network; "
    "read_network(Path('matrix.csv'))",
    "connectome": "import burst_tui; burst_tui.load('reis-switch').with_values("
    "{'network.connectome': 'matrix.csv', 'network.region_size': 4})",
}


def cost(code: str, folder: str) -> tuple[float, float]:
    """Seconds on the processor, and peak megabytes."""
    process = subprocess.Popen(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, code
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def report() -> None:
    header("Cells", "loadtxt, s", "MB", "Reading: time", "memory", "Whole scenario: time", "memory")
    for cells, style, filled in (("19 digits", "%.18e", 1), ("6 digits", "%.6g", 1), ("whole, 90% zeros", "%d", 0.1)):
        with tempfile.TemporaryDirectory() as folder:
            cost(WRITE.format(style=style, filled=filled), folder)
            peer, *ours = (min(cost(code, folder) for _ in range(2)) for code in LOADS.values())
        row(cells, *peer, *(f"{own / its:.2f}x" for each in ours for own, its in zip(each, peer, strict=True)))
