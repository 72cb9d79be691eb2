"""The table's page, and the sentences that count its verdicts in the README and on each paper's page."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from engine.reproduce import tables, verdicts
from engine.reproduce.departures import STAND_IN
from engine.reproduce.verdicts import Finding
from engine.support.errors import InputError

ROOT = Path(__file__).parents[2]
TABLE = ROOT / "docs/tables/claims.md"
VALUES = TABLE.with_suffix(".jsonl")
PREFACE = (
    "`make claims` writes this page. [Reproducing the papers](../reproduction.md#verdicts) explains the verdicts.",
    "",
)
# What is said of one claim, and of several
PREDICATES = {
    verdicts.REPRODUCES: ("reproduces as printed", "reproduce as printed"),
    verdicts.CORRECTED: ("reproduces once a misprint is corrected", "reproduce once a misprint is corrected"),
    verdicts.OTHER_VALUES: ("reproduces with other values", "reproduce with other values"),
    verdicts.UNDECIDED: ("is undecided", "are undecided"),
    verdicts.UNTESTABLE: ("cannot be tested", "cannot be tested"),
    verdicts.FAILS: ("does not reproduce", "do not reproduce"),
}


def _counts(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    parts = []
    for verdict, (of_one, of_several) in PREDICATES.items():
        if counts[verdict] == 1:
            parts.append(f"1 {of_one}")
        elif counts[verdict]:
            parts.append(f"{counts[verdict]} {of_several}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _filled(path: Path, replacements: dict[str, str]) -> str:
    """The file's text, with the one match of each pattern replaced."""
    text = path.read_text(encoding="utf-8")
    for pattern, replacement in replacements.items():
        text, count = re.subn(pattern.replace(" ", r"\s+"), replacement, text)
        if count != 1:
            raise InputError(f"{path} must have one passage like `{pattern}`, for the counts of the claims.")
    return text


def _readme(findings: Sequence[Finding]) -> str:
    with_other_values = [finding for finding in findings if finding.verdict == verdicts.OTHER_VALUES]
    on_stand_ins = [finding for finding in with_other_values if STAND_IN in finding.shown.kinds]
    revised = [finding for finding in findings if finding.claim.revised]
    replacements = {
        r"Of \d+ claims in the papers, [^.]*": f"Of {len(findings)} claims in the papers, {_counts(findings)}",
        r"\d+(?= rest on a stand-in)": str(len(on_stand_ins)),
        r"\d+(?= of the tests were revised)": str(len(revised)),
    }
    return _filled(ROOT / "README.md", replacements)


def rendered(findings: Sequence[Finding]) -> dict[Path, str]:
    """Each file as it should be, for the findings of all figures."""
    pages = {TABLE: tables.markdown(findings, "paper", PREFACE), ROOT / "README.md": _readme(findings)}
    for paper in dict.fromkeys(finding.entry.paper for finding in findings):
        own = [finding for finding in findings if finding.entry.paper == paper]
        path = ROOT / f"docs/papers/{paper}.md"
        pages[path] = _filled(path, {r"Of its \d+ claims, [^.]*": f"Of its {len(own)} claims, {_counts(own)}"})
    return pages
