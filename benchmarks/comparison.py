"""The tables that compare the controllers.

    python -m benchmarks.comparison [CASE ...]

runs `burst-tui compare` for some cases, or for all, and rewrites their sections of docs/tables/comparison.md.
"""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from burst_tui.drawing.text import with_spread
from engine import __version__
from engine.simulation.judging.outcomes import OUTCOMES
from engine.simulation.judging.outcomes.base import Outcome, describe_seeds
from engine.simulation.recording.warnings import KINDS

PAGE = Path(__file__).parents[1] / "docs" / "tables" / "comparison.md"
INTRODUCTION = """# The controllers compared

[Comparison](../comparison.md) says what these tables show, and `make comparison` computes them. Figures are means over
the unseen seeds, with their standard deviation. *Holds* counts the seeds that meet the goal, out of 20. Only
controllers that meet it have a rank, and = marks a tie. With `--local`, the goal also demands that no patches or wave
remain. *Not found* means that the search found no setting that holds, though one may exist. Such a row shows the
nearest setting, and the list below its table says what was searched. In a circuit, *Into* names the population that
gets the current.
"""
SYNCHRONY = {"order": "R", "order_local": "Local order", "suppression": "S", "desync_time": "Time to desync"}
Tuning = dict[str, Any]  # one controller, as `compare --json` gives it


class Case(NamedTuple):
    title: str
    arguments: str
    note: str = ""
    measures: dict[str, str] = SYNCHRONY  # with their columns' titles
    outcome: str = "synchrony"


SMALL_WORLD = "batista-feedback --set network.size=128 --set precision=single --budget 48"
REGIONS = "reis-switch --set precision=single --budget 48"
REGIONAL = " ".join(
    f"--controller {name} --set control.{name}.field=regional" for name in ("differential", "direct", "act_and_wait")
)
CASES = {
    "small-world": Case(
        "Huber-Braun neurons on a small world (Batista et al. 2013)",
        SMALL_WORLD,
        "The network has 128 neurons, not 2000, to keep the cost down. R then scatters more between seeds.",
    ),
    "small-world-local": Case("The small world without patches", f"{SMALL_WORLD} --local"),
    "ring": Case("Rulkov maps on a ring (Viana et al. 2012)", "viana-differential"),
    "ring-local": Case("The ring without patches or a wave", "viana-differential --local"),
    "ring-noise": Case("The ring with a noisy electrode", "viana-differential --set electrode.noise=0.06"),
    "regions": Case(
        "Rulkov maps in 78 regions (Reis et al. 2021)",
        REGIONS,
        "The switch measures each region's field, and the other controllers measure the global one.",
    ),
    "regions-local": Case("The regions without patches", f"{REGIONS} --local"),
    "regions-own-field": Case("The regions with feedback of each one's field", f"{REGIONS} {REGIONAL}"),
    "fitzhugh-nagumo": Case(
        "FitzHugh-Nagumo neurons (Ratas and Pyragas 2014)",
        "ratas-fhn --set precision=single",
        "Every neuron hears all others alike, so the local order is R, and `--local` asks nothing more.",
    ),
    "beta": Case(
        "The beta rhythm of the STN-GPe loop (Nevado-Holgado et al. 2010)",
        "dbs-beta",
        "The goal is a steady rate near the healthy one. Seeds hardly differ.",
        {"order": "Beta power", "field_mean": "Mean rate", "field_sd": "Its deviation"},
        outcome="beta",
    ),
    "relay": Case(
        "Thalamic relay (So et al. 2012)",
        "dbs-relay",
        "The goal is an error index under 0.03.",
        {"error_index": "Error index", "rate_gpi": "GPi rate"},
        outcome="relay",
    ),
}


def _command(case: Case) -> str:
    return f"burst-tui compare {case.arguments}"


def _compared(case: Case) -> list[Tuning]:
    arguments = [sys.executable, "-m", "burst_tui", "compare", *shlex.split(case.arguments), "--json"]
    tunings: list[Tuning] = json.loads(subprocess.check_output(arguments))
    return tunings


def _state(tuning: Tuning, outcome: Outcome) -> str:
    """What happens on most seeds, in the outcome's words, and what speaks against it."""
    states = [word or "" for word in tuning["state"]]
    patterns = [word or "" for word in tuning["pattern"]]
    table = {name: np.array(tuning[name], float) for name in outcome.measures if name in tuning}
    words = describe_seeds(outcome, states, patterns, table) or "diverged"
    diverged = tuning["energy"].count(None)
    if diverged and not words.startswith("diverged"):
        words += f" ({diverged} diverge)"
    for kind, remark in (("unreliable", "R unreliable"), ("relapse", "does not last")):
        if any(KINDS[kind] in sentence for sentence in tuning["warnings"]):
            words += f" ({remark})"
    return words


def _rank(tuning: Tuning, tunings: list[Tuning]) -> str:
    if not tuning["met"]:
        return "not found"
    is_tied = sum(each["rank"] == tuning["rank"] for each in tunings) > 1
    return f"{tuning['rank']}=" if is_tied else str(tuning["rank"])


def _row(case: Case, tuning: Tuning, rank: str) -> dict[str, str]:
    """The cells by their columns' titles."""
    cells = {"Rank": rank, "Controller": f"`{tuning['controller']}`"}
    if tuning["population"]:
        cells["Into"] = tuning["population"]
    cells["Holds"] = str(round(tuning["success"] * len(tuning["seeds"])))
    cells["State"] = _state(tuning, OUTCOMES[case.outcome])
    for name, title in case.measures.items():
        cells[title] = with_spread(np.array(tuning[name], float), " ± ")
    cells["Energy"] = with_spread(np.array(tuning["energy"], float), " ± ", always=True)
    cells["Setting"] = tuning["settings_in_words"]
    return cells


def _section(case: Case, tunings: list[Tuning]) -> str:
    rows = [_row(case, each, _rank(each, tunings)) for each in tunings]
    lines = [f"| {' | '.join(rows[0])} |", "|---" * len(rows[0]) + "|"]
    lines += [f"| {' | '.join(cells.values())} |" for cells in rows]
    note = f"{case.note} Version {__version__} computed this table.".strip()
    parts = [f"## {case.title}", f"```sh\n{_command(case)}\n```", note, "\n".join(lines)]
    if misses := [f"- `{each['controller']}`: {each['searched']}" for each in tunings if not each["met"]]:
        parts += ["Searched without success:", "\n".join(misses)]
    return "\n\n".join(parts) + "\n"


def _publish(case: Case, section: str) -> None:
    """Put one section in its place, and keep the others as they are."""
    sections = {text.splitlines()[0]: text.rstrip() + "\n" for text in re.split(r"(?m)^(?=## )", PAGE.read_text())}
    sections[f"## {case.title}"] = section
    headings = [f"## {each.title}" for each in CASES.values()]
    PAGE.write_text("\n".join([INTRODUCTION, *(sections[heading] for heading in headings if heading in sections)]))


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        sys.exit(f"There is no case {min(unknown)}. Choose from: {', '.join(CASES)}.")
    for name in names or CASES:
        print(_command(CASES[name]), file=sys.stderr)
        _publish(CASES[name], _section(CASES[name], _compared(CASES[name])))


if __name__ == "__main__":
    main(sys.argv[1:])
