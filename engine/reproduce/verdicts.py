"""Whether a claim holds, and the table of all of them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Claim, Entry, Recipe
from engine.scenario.presets import PAPERS
from engine.support.errors import InputError

REPRODUCES, CHANGED, FAILS = VERDICTS = ("reproduces", "reproduces with a stated change", "does not reproduce")
HEADER = ("paper", "figure", "claim", "paper_value", "low", "high", "ours", "verdict", "changes", "note")


@dataclass(frozen=True)
class Reading:
    value: float
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Finding:
    """`readings` holds those that were tried. They stop at the first that lies within the tolerance."""

    entry: Entry
    claim: Claim
    readings: list[Reading]
    verdict: str
    note: str

    def row(self) -> list[str | int | float]:
        """The columns of HEADER, for the last reading."""
        entry, claim, last = self.entry, self.claim, self.readings[-1]
        said: list[str | int | float] = [entry.paper, entry.number, claim.says, claim.paper]
        return [*said, *map(float, claim.within), last.value, self.verdict, " ".join(last.changes), self.note]


def judge(recipe: Recipe, claim: Claim, scope: Scope) -> Finding:
    """A value that cannot be measured (NaN) lies within no tolerance."""
    readings, verdict = [], FAILS
    for query in claim.ours:
        value = scope.value(query)
        if value.ndim:
            raise InputError(f"`{query.text}` is not one number: it still has the axes {value.dims}.")
        changes = dict.fromkeys(change for setup in recipe.setups(query) for change in setup.changes)
        readings.append(Reading(float(value), tuple(changes)))
        if claim.within[0] <= float(value) <= claim.within[1]:
            verdict = CHANGED if changes else REPRODUCES
            break
    return Finding(recipe.entry, claim, readings, verdict, claim.quick if recipe.size == "quick" else "")


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(each.verdict for each in findings)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict])


def _tolerance(low: float, high: float) -> str:
    if math.isinf(low) or math.isinf(high):
        return f"{high:g} or less" if math.isinf(low) else f"{low:g} or more"
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _reading(reading: Reading, letters: dict[str, str]) -> str:
    value = "none" if math.isnan(reading.value) else f"{float(f'{reading.value:.3g}'):g}"
    return f"{value} ({', '.join(letters[each] for each in reading.changes)})" if reading.changes else value


def _section(paper: str, findings: Sequence[Finding]) -> list[str]:
    changes = dict.fromkeys(change for each in findings for one in each.readings for change in one.changes)
    letters = {change: chr(ord("a") + k) for k, change in enumerate(changes)}
    lines = [f"## {PAPERS[paper]}", ""]
    lines += ["| Fig. | Claim | Paper | Tolerance | Ours | Verdict |", "|---|---|---|---|---|---|"]
    for each in findings:
        ours = "; ".join(_reading(reading, letters) for reading in each.readings)
        verdict = f"{each.verdict}. Quick size: {each.note}" if each.note else each.verdict
        cells = (each.claim.says, each.claim.paper, _tolerance(*each.claim.within), ours, verdict)
        lines.append(f"| {each.entry.number} | {' | '.join(cells)} |")
    if letters:
        lines += ["", "Stated changes:", "", *(f"- ({letter}) {text}" for text, letter in letters.items())]
    return [*lines, ""]


def markdown(findings: Sequence[Finding], size: str) -> str:
    lines = [f"# Claims at the {size} size", "", f"Claims: {len(findings)} ({tally(findings)}).", ""]
    for paper in dict.fromkeys(each.entry.paper for each in findings):
        lines += _section(paper, [each for each in findings if each.entry.paper == paper])
    return "\n".join(lines)
