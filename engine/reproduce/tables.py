"""The findings as a table, in Markdown and in CSV."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from string import ascii_lowercase

from engine.reproduce.spreads import Spread
from engine.reproduce.verdicts import VERDICTS, Finding, Reading
from engine.scenario.presets import PAPERS

HEADER = (
    *("paper", "figure", "claim", "paper_value", "low", "high", "ours", "verdict", "changes", "note"),
    *("ours_low", "ours_high", "seeds", "control", "revised"),
)
HEADINGS = ("Fig.", "Claim", "Paper", "Tolerance", "Ours [spread]", "Seeds", "Verdict")


def csv_row(finding: Finding) -> list[object]:
    """The columns of HEADER."""
    claim = finding.claim
    ours = finding.shown.spread
    low, high = claim.within
    cells = {
        "paper": finding.entry.paper,
        "figure": finding.entry.number,
        "claim": claim.says,
        "paper_value": claim.paper,
        "low": float(low),
        "high": float(high),
        "ours": ours.value,
        "verdict": finding.verdict,
        "changes": " ".join(finding.shown.changes),
        "note": finding.note,
        "ours_low": ours.low,
        "ours_high": ours.high,
        "seeds": ours.seeds,
        "control": finding.control.value if finding.control else "",
        "revised": claim.revised,
    }
    return [cells[name] for name in HEADER]


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict]) or "no claims"


def _tolerance_text(low: float, high: float) -> str:
    if math.isinf(low):
        return f"{high:g} or less"
    if math.isinf(high):
        return f"{low:g} or more"
    if low == high:
        return f"{low:g}"
    return f"{low:g} to {high:g}"


def _three_digits(value: float) -> str:
    if math.isnan(value):
        return "none"
    rounded = float(f"{value:.3g}")
    return f"{rounded:g}"  # Formatting twice writes 1190, not 1.19e+03.


def _spread_text(spread: Spread) -> str:
    value, low, high = map(_three_digits, (spread.value, spread.low, spread.high))
    remarks = []
    if not low == high == value:
        remarks.append(f"{low} to {high}")
    if spread.gaps and not math.isnan(spread.low):
        remarks.append("at times none")
    if not remarks:
        return value
    return f"{value} [{', '.join(remarks)}]"


def _reading_text(reading: Reading, letters: dict[str, str]) -> str:
    text = _spread_text(reading.spread)
    if reading.changes:
        text += f" ({', '.join(letters[change] for change in reading.changes)})"
    return text


def _markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _line(finding: Finding, letters: dict[str, str], revisions: list[str]) -> str:
    claim = finding.claim
    says = claim.says
    if claim.revised:
        says += f" (revised, {revisions.index(claim.revised) + 1})"
    ours = [_reading_text(reading, letters) for reading in finding.readings]
    if finding.control:
        ours.append(f"control: {_spread_text(finding.control)}")
    seeds = ", ".join(dict.fromkeys(str(reading.spread.seeds) for reading in finding.readings))
    verdict = finding.verdict
    if finding.note:
        verdict += f". {finding.note}"
    tolerance = _tolerance_text(*claim.within)
    return _markdown_row([str(finding.entry.number), says, claim.paper, tolerance, "; ".join(ours), seeds, verdict])


def _section(paper: str, findings: Sequence[Finding]) -> list[str]:
    readings = [reading for finding in findings for reading in finding.readings]
    changes = dict.fromkeys(change for reading in readings for change in reading.changes)
    letters = dict(zip(changes, ascii_lowercase, strict=False))
    revisions = list(dict.fromkeys(finding.claim.revised for finding in findings if finding.claim.revised))
    lines = [f"## {PAPERS[paper]}", "", _markdown_row(HEADINGS), "|---" * len(HEADINGS) + "|"]
    lines += [_line(finding, letters, revisions) for finding in findings]
    if letters:
        lines += ["", "Stated changes:", ""]
        lines += [f"- ({letter}) {text}" for text, letter in letters.items()]
    if revisions:
        lines += ["", "Tests that were revised after a value had been seen at the quick size:", ""]
        lines += [f"{number}. {text}" for number, text in enumerate(revisions, 1)]
    return [*lines, ""]


def markdown(findings: Sequence[Finding], size: str) -> str:
    lines = [f"# Claims at the {size} size", "", f"Claims: {len(findings)} ({tally(findings)}).", ""]
    for paper in dict.fromkeys(finding.entry.paper for finding in findings):
        lines += _section(paper, [finding for finding in findings if finding.entry.paper == paper])
    return "\n".join(lines)
