"""The findings as a table, in Markdown and in CSV."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from string import ascii_lowercase

from engine.reproduce.departures import LABELS, Departure
from engine.reproduce.recipes import Claim
from engine.reproduce.verdicts import VERDICTS, Finding, Trial
from engine.scenario.presets import PAPERS

HEADER = (
    *("paper", "figure", "claim", "paper_value", "low", "high", "ours", "verdict", "changes", "note"),
    *("ours_low", "ours_high", "seeds", "control", "revised", "before", "printed", "version"),
)
HEADINGS = ("Fig.", "Claim", "Paper", "Tolerance", "Ours [spread]", "Seeds", "Verdict")


def csv_row(finding: Finding) -> list[object]:
    """The columns of HEADER."""
    claim = finding.claim
    shown = finding.shown
    ours = shown.spread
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
        "changes": " ".join(departure.text for departure in shown.departures),
        "note": finding.note,
        "ours_low": ours.low,
        "ours_high": ours.high,
        "seeds": ours.seeds,
        "control": shown.control.value if shown.control else "",
        "revised": claim.revised,
        "before": claim.before,
        "printed": finding.trials[0].spread.value,
        "version": " ".join(finding.versions),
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


def _trial_text(trial: Trial, letters: dict[Departure, str]) -> str:
    text = str(trial.spread)
    if trial.departures:
        text += f" ({', '.join(sorted(letters[departure] for departure in trial.departures))})"
    if trial.control:
        text += f"; control: {trial.control}"
    return text


def _revision(claim: Claim) -> str:
    return f"{claim.revised} Before: {claim.before}"


def _markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _line(finding: Finding, letters: dict[Departure, str], revisions: list[str]) -> str:
    claim = finding.claim
    says = claim.says
    if claim.revised:
        says += f" (revised, {revisions.index(_revision(claim)) + 1})"
    ours = "; ".join(_trial_text(trial, letters) for trial in finding.trials)
    seeds = ", ".join(dict.fromkeys(str(trial.spread.seeds) for trial in finding.trials))
    verdict = finding.verdict
    if finding.note:
        verdict += f". {finding.note}"
    tolerance = _tolerance_text(*claim.within)
    return _markdown_row([str(finding.entry.number), says, claim.paper, tolerance, ours, seeds, verdict])


def _provenance(findings: Sequence[Finding]) -> str:
    """Which version computed which of a paper's figures."""
    versions: dict[int, set[str]] = {}
    for finding in findings:
        versions.setdefault(finding.entry.number, set()).update(finding.versions)
    figures: dict[str, list[str]] = {}
    for number, used in versions.items():
        figures.setdefault(" and in part by ".join(sorted(used)), []).append(str(number))
    if len(figures) == 1:
        return f"Computed by version {next(iter(figures))}."
    return " ".join(f"Figures computed by version {used}: {', '.join(numbers)}." for used, numbers in figures.items())


def _section(paper: str, findings: Sequence[Finding]) -> list[str]:
    trials = [trial for finding in findings for trial in finding.trials]
    departures = dict.fromkeys(departure for trial in trials for departure in trial.departures)
    letters = dict(zip(departures, ascii_lowercase, strict=False))
    revisions = list(dict.fromkeys(_revision(finding.claim) for finding in findings if finding.claim.revised))
    lines = [f"## {PAPERS[paper]}", "", _provenance(findings), ""]
    lines += [_markdown_row(HEADINGS), "|---" * len(HEADINGS) + "|"]
    lines += [_line(finding, letters, revisions) for finding in findings]
    if letters:
        lines += ["", "Stated changes:", ""]
        lines += [f"- ({letter}) {LABELS[each.kind]}: {each.text}" for each, letter in letters.items()]
    if revisions:
        lines += ["", "Tests that were revised after a value had been seen:", ""]
        lines += [f"{number}. {text}" for number, text in enumerate(revisions, 1)]
    return [*lines, ""]


def markdown(findings: Sequence[Finding], size: str, preface: Sequence[str] = ()) -> str:
    """The whole table, with a section for each paper. The lines of `preface` follow the title."""
    lines = [f"# Claims at the {size} size", "", *preface, f"Claims: {len(findings)} ({tally(findings)}).", ""]
    for paper in dict.fromkeys(finding.entry.paper for finding in findings):
        lines += _section(paper, [finding for finding in findings if finding.entry.paper == paper])
    return "\n".join(lines)
