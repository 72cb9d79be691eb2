"""What `compare` costs, and what its early stops lose."""

import json
import statistics
from dataclasses import dataclass

from benchmarks.timing import children_seconds, header, row
from benchmarks.trees import RELEASE, Tree, both_trees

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


@dataclass(frozen=True)
class Comparison:
    """One call of `compare`."""

    seconds: float  # of the processor, with the workers'
    leaders: set[str]
    energies: dict[str, float]  # of the controllers that meet the goal


def _comparison(tree: Tree, *words: str, program: str = COMMAND_LINE) -> Comparison:
    before = children_seconds()
    ranking = json.loads(tree.python("-c", program, "compare", *words, "--json"))
    return Comparison(
        seconds=children_seconds() - before,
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


def report() -> None:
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
