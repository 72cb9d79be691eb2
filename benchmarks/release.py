"""This checkout's times as ratios to those of the latest release. The two run as processes that take turns."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import psutil

from benchmarks import cells
from benchmarks.app import BRAILLE
from benchmarks.terminal import Terminal
from benchmarks.timing import children_seconds, header, row
from benchmarks.trees import RELEASE, Tree, both_trees

STEP_TURNS = 15
TURN_SECONDS = 0.05
TURNS = 5  # A shared machine has slow spells of many seconds, and each side needs one turn outside them.
COLD_TURNS = 3
SWEEP = (
    *("sweep", "viana-differential", "--vary", "control.differential.gain=0.005:0.1:20"),
    *("--vary", "control.differential.delay=10:300:30", "--out", "map.csv", "--force"),
)
FIRST_RUN = ("run", "batista-feedback", "--until", "10")
Wait = tuple[float, float]  # seconds on the clock, and of the processor


@contextlib.contextmanager
def _step_timer(tree: Tree) -> Iterator[Callable[[str | int], float]]:
    """Gives the function that puts a request to step_timer.py."""
    command = [sys.executable, str(Path(__file__).with_name("step_timer.py"))]
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | tree.environment(), **streams) as process:

        def ask(request: str | int) -> float:
            print(json.dumps(request), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield ask


def report_steps() -> None:
    """Both sides run the release's presets. A slow spell hits both halves of a turn, so the median turn counts."""
    header("Scenario", f"{RELEASE}, ns a step", "Now, ns a step", "Ratio")
    with both_trees() as (release, now), _step_timer(release) as theirs, _step_timer(now) as ours:
        parkinson = cells.write_scenario(now.scratch / "parkinson-from-files.toml")
        for path in (parkinson, *sorted(release.source.glob("presets/**/*.toml"))):
            steps = max(20, round(TURN_SECONDS / max(theirs(str(path)), ours(str(path)))))
            times = 1e9 * np.array([(theirs(steps), ours(steps)) for _ in range(STEP_TURNS)])
            row(path.stem, *map(round, np.median(times, axis=0)), f"{np.median(times[:, 1] / times[:, 0]):.2f}")


def _command(tree: Tree, words: Sequence[str], cache: str = "warm") -> Wait:
    started = time.perf_counter()
    before = children_seconds()
    tree.python("-m", "burst_tui", *words, cache=cache)
    return time.perf_counter() - started, children_seconds() - before


def _until_plots_move(tree: Tree, cache: str = "warm") -> Wait:
    """The processor time includes that of the processes which compile for the app."""
    with Terminal("batista-feedback", **tree.environment(cache)) as terminal:
        moving = terminal.wait_for(lambda: BRAILLE.search(terminal.output), poll=0.01)
        app = psutil.Process(terminal.process.pid)
        seconds = sum(app.cpu_times()[:4])
        for child in app.children():
            with contextlib.suppress(psutil.NoSuchProcess):
                seconds += sum(child.cpu_times()[:2])
                child.kill()
        return moving - terminal.started, seconds


def _compare(name: str, turns: list[list[Wait]]) -> None:
    """Each turn has the release's wait and ours. The best of each counts."""
    theirs, ours = np.min(turns, axis=0).tolist()
    row(name, *(cell for their, our in zip(theirs, ours, strict=True) for cell in (their, our, f"{our / their:.2f}")))


def report_waits() -> None:
    header("Wait", f"{RELEASE}, s", "Now, s", "Ratio", f"{RELEASE}, processor s", "Now, processor s", "Ratio")
    with both_trees() as trees:
        cold = [[_until_plots_move(tree, f"app {turn}") for tree in trees] for turn in range(COLD_TURNS)]
        _compare("The plots move, empty cache", cold)
        cold = [[_command(tree, FIRST_RUN, f"run {turn}") for tree in trees] for turn in range(COLD_TURNS)]
        _compare("A short run, empty cache", cold)
        _compare("A short run, later", [[_command(tree, FIRST_RUN) for tree in trees] for _ in range(3 * TURNS)])
        _compare("The plots move, later", [[_until_plots_move(tree) for tree in trees] for _ in range(2 * TURNS)])
        for workers in ("1", "2"):
            turns = [[_command(tree, (*SWEEP, "--workers", workers)) for tree in trees] for _ in range(TURNS)]
            _compare(f"600 points, --workers {workers}", turns)
