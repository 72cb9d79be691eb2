"""Whether a claim holds, and the table of all of them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Claim, Entry, Recipe
from engine.reproduce.spreads import Spread, spread_of
from engine.scenario.presets import PAPERS

VERDICTS = ("reproduces", "reproduces with a stated change", "undecided", "does not reproduce")
REPRODUCES, CHANGED, UNDECIDED, FAILS = VERDICTS
HEADER = (
    *("paper", "figure", "claim", "paper_value", "low", "high", "ours", "verdict", "changes", "note"),
    *("ours_low", "ours_high", "seeds", "control", "revised"),
)
TOO_SMALL = "Only the paper size can refute it."
NO_CONTRAST = "The control does not fail."


@dataclass(frozen=True)
class Reading:
    spread: Spread
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Finding:
    """`readings` holds those that were tried. They stop at the first whose spread lies within the tolerance."""

    entry: Entry
    claim: Claim
    readings: list[Reading]
    control: Spread | None
    verdict: str
    note: str

    def row(self) -> list[str | int | float]:
        """The columns of HEADER, for the last reading that does not fail, or else for the last of all."""
        entry, claim = self.entry, self.claim
        last = ([each for each in self.readings if not each.spread.is_outside(claim.within)] or self.readings)[-1]
        ours = last.spread
        row: list[str | int | float] = [entry.paper, entry.number, claim.says, claim.paper, *map(float, claim.within)]
        row += [ours.value, self.verdict, " ".join(last.changes), self.note, ours.low, ours.high, ours.seeds]
        return [*row, self.control.value if self.control else "", claim.revised]


def judge(recipe: Recipe, claim: Claim, scope: Scope) -> Finding:
    readings, verdict, note = [], UNDECIDED, ""
    control = spread_of(recipe, claim, claim.control, scope) if claim.control else None
    for query in claim.ours:
        changes = dict.fromkeys(change for setup in recipe.setups(query) for change in setup.changes)
        readings.append(reading := Reading(spread_of(recipe, claim, query, scope), tuple(changes)))
        if reading.spread.is_inside(claim.within):
            if control and not control.is_outside(claim.within):
                note = NO_CONTRAST
            else:
                verdict = CHANGED if reading.changes else REPRODUCES
            break
    if all(each.spread.is_outside(claim.within) for each in readings):
        is_reduced = any(setup.identity in recipe.reduced for query in claim.ours for setup in recipe.setups(query))
        verdict, note = (UNDECIDED, TOO_SMALL) if is_reduced else (FAILS, "")
    return Finding(recipe.entry, claim, readings, control, verdict, note)


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(each.verdict for each in findings)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict]) or "no claims"


def _tolerance(low: float, high: float) -> str:
    if math.isinf(low) or math.isinf(high):
        return f"{high:g} or less" if math.isinf(low) else f"{low:g} or more"
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _figure(value: float) -> str:
    return "none" if math.isnan(value) else f"{float(f'{value:.3g}'):g}"


def _spread(spread: Spread) -> str:
    value, low, high = map(_figure, (spread.value, spread.low, spread.high))
    parts = [f"{low} to {high}"] * (not low == high == value) + ["at times none"] * (spread.gaps and low != "none")
    return f"{value} [{', '.join(parts)}]" if parts else value


def _line(finding: Finding, letters: dict[str, str], revisions: list[str]) -> str:
    claim = finding.claim
    ours = [
        _spread(each.spread) + (f" ({', '.join(map(letters.__getitem__, each.changes))})" if each.changes else "")
        for each in finding.readings
    ]
    ours += [f"control: {_spread(finding.control)}"] if finding.control else []
    seeds = ", ".join(dict.fromkeys(str(each.spread.seeds) for each in finding.readings))
    says = f"{claim.says} (revised, {revisions.index(claim.revised) + 1})" if claim.revised else claim.says
    verdict = f"{finding.verdict}. {finding.note}" if finding.note else finding.verdict
    cells = (str(finding.entry.number), says, claim.paper, _tolerance(*claim.within), "; ".join(ours), seeds, verdict)
    return f"| {' | '.join(cells)} |"


def _section(paper: str, findings: Sequence[Finding]) -> list[str]:
    changes = dict.fromkeys(change for each in findings for one in each.readings for change in one.changes)
    letters = {change: chr(ord("a") + k) for k, change in enumerate(changes)}
    revisions = list(dict.fromkeys(each.claim.revised for each in findings if each.claim.revised))
    lines = [f"## {PAPERS[paper]}", ""]
    lines += ["| Fig. | Claim | Paper | Tolerance | Ours [spread] | Seeds | Verdict |", "|---" * 7 + "|"]
    lines += [_line(each, letters, revisions) for each in findings]
    if letters:
        lines += ["", "Stated changes:", "", *(f"- ({letter}) {text}" for text, letter in letters.items())]
    if revisions:
        lines += ["", "Tests that were revised after a value had been seen at the quick size:", ""]
        lines += [f"{number}. {text}" for number, text in enumerate(revisions, 1)]
    return [*lines, ""]


def markdown(findings: Sequence[Finding], size: str) -> str:
    lines = [f"# Claims at the {size} size", "", f"Claims: {len(findings)} ({tally(findings)}).", ""]
    for paper in dict.fromkeys(each.entry.paper for each in findings):
        lines += _section(paper, [each for each in findings if each.entry.paper == paper])
    return "\n".join(lines)
