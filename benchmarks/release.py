"""This checkout's times as ratios to those of a released commit. Both run in processes of their own, and take turns."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.timing import header, row

RELEASE = "5d53db4"
CHECKOUT = Path(__file__).parents[1]
TURNS = 8  # A shared machine has slow spells of many seconds, and each side needs one turn outside them.
SWEEP = (
    *("sweep", "viana-differential", "--vary", "control.differential.gain=0.005:0.1:20"),
    *("--vary", "control.differential.delay=10:300:30", "--out", "map.csv", "--force"),
)
FIRST_RUN = ("run", "batista-feedback", "--until", "10")
SEARCHED = ("viana-differential", "ratas-fhn")
SEARCH_SEEDS = range(1, 6)
COMMAND_LINE = "from burst_tui.commands.cli import main; raise SystemExit(main())"
# The same, but no run is stopped, and each setting goes on to its second seed unless it has missed the goal.
FULL_SEARCH = f"""
from engine.tuning import candidates
candidates.Ceiling = lambda *limits, **more: None
candidates._open_under = lambda bar, all_candidates: [each for each in all_candidates if each.open_seeds]
{COMMAND_LINE}
"""
# It runs in both trees, so it may use only what the release has.
STEP_TIMES = """
import json
from benchmarks import timing
scenarios = {name: timing.system(name) for name in timing.SYSTEMS}
scenarios["viana-differential"] = timing.load("viana-differential").with_events([])
scenarios["viana-kuramoto on a ring"] = timing.load("viana-kuramoto").with_values({"network.kind": "ring"})
scenarios["dbs-lasting"] = timing.load("dbs-lasting").with_events([]).with_values({"plasticity.rate": 0.02})
scenarios["dbs-beta"] = timing.load("dbs-beta").with_events([]).with_values({"model.disease": 1, "sample": 10})
times = {}
for name, scenario in scenarios.items():
    simulation = timing.warmed(scenario)
    steps = min(timing.steps_for(scenario), 100_000)
    timer = timing.timer(lambda: simulation.advance(steps), steps * scenario.recorded.size)
    times[name] = min(timer() for _ in range(7))
print(json.dumps(times))
"""


@dataclass(frozen=True)
class Tree:
    """A copy of the source, with a folder of its own for compiled kernels and results."""

    source: Path
    scratch: Path

    def python(self, *words: str, cache: str = "warm") -> str:
        environment = os.environ | {"PYTHONPATH": str(self.source), "BURST_TUI_CACHE": str(self.scratch / cache)}
        done = subprocess.run(
            [sys.executable, *words], cwd=self.scratch, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def seconds(self, command: Sequence[str], cache: str = "warm") -> float:
        started = time.perf_counter()
        self.python("-m", "burst_tui", *command, cache=cache)
        return time.perf_counter() - started


@contextlib.contextmanager
def both_trees() -> Iterator[tuple[Tree, Tree]]:
    """The release, and this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        source, theirs, ours = (Path(folder, name) for name in ("source", "theirs", "ours"))
        for each in (source, theirs, ours):
            each.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        yield Tree(source, theirs), Tree(CHECKOUT, ours)


def _compare(name: str, turns: list[list[float]]) -> None:
    """Each turn has the release's time and ours. The best of each counts."""
    theirs, ours = map(min, zip(*turns, strict=True))
    row(name, theirs, ours, ours / theirs)


def report_steps() -> None:
    header("System", f"{RELEASE}, ns", "Now, ns", "Ratio")
    with both_trees() as trees:
        turns = [[json.loads(tree.python("-c", STEP_TIMES)) for tree in trees] for _ in range(TURNS)]
    for name in turns[0][0]:
        _compare(name, [[times[name] for times in turn] for turn in turns])


def report_waits() -> None:
    header("Wait", f"{RELEASE}, s", "Now, s", "Ratio")
    with both_trees() as trees:
        _compare("First start", [[tree.seconds(FIRST_RUN, f"empty {turn}") for tree in trees] for turn in range(2)])
        commands = {
            "Later starts": FIRST_RUN,
            "600 points, one core": (*SWEEP, "--workers", "1"),
            "600 points, two cores": (*SWEEP, "--workers", "2"),
        }
        for name, command in commands.items():
            _compare(name, [[tree.seconds(command) for tree in trees] for _ in range(TURNS)])


@dataclass(frozen=True)
class Comparison:
    """One call of `compare`."""

    seconds: float
    leaders: set[str]
    energies: dict[str, float]  # of the controllers that meet the goal


def _comparison(tree: Tree, *words: str, program: str = COMMAND_LINE) -> Comparison:
    started = time.perf_counter()
    ranking = json.loads(tree.python("-c", program, "compare", *words, "--json"))
    return Comparison(
        seconds=time.perf_counter() - started,
        leaders={each["controller"] for each in ranking if each["rank"] == 1},
        energies={each["controller"]: statistics.mean(filter(None, each["energy"])) for each in ranking if each["met"]},
    )


def _differences(theirs: Comparison, ours: Comparison) -> str:
    """Our energies over theirs, and what else differs."""
    ratios = [energy / theirs.energies[name] for name, energy in ours.energies.items() if name in theirs.energies]
    remarks = [f"{statistics.geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"]
    remarks += [f"also {name}" for name in ours.energies if name not in theirs.energies]
    remarks += [f"not {name}" for name in theirs.energies if name not in ours.energies]
    if ours.leaders != theirs.leaders:
        remarks.append(f"led by {'/'.join(sorted(ours.leaders))}, not {'/'.join(sorted(theirs.leaders))}")
    return "; ".join(remarks)


def report_search() -> None:
    """`compare` beside the release's, and beside a search that stops no run."""
    time_titles = (f"{RELEASE}, s", "Now, s", "Ratio")
    header("compare", "Seed", *time_titles, "Energies over the full search's", "Over the release's")
    with both_trees() as (release, now):
        for preset in SEARCHED:
            for tree in (release, now):  # This compiles the kernels.
                _comparison(tree, preset, "--budget", "10", "--seeds", "1")
            for seed in SEARCH_SEEDS:
                words = (preset, "--seed", str(seed))
                theirs = _comparison(release, *words)
                ours = _comparison(now, *words)
                full = _comparison(now, *words, program=FULL_SEARCH)
                times = (theirs.seconds, ours.seconds, ours.seconds / theirs.seconds)
                row(preset, seed, *times, _differences(full, ours), _differences(theirs, ours))
