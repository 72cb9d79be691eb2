"""The survey's tables and figures, as Markdown."""

from collections import Counter

from benchmarks.survey.draws import FEATURES
from benchmarks.survey.judging import Case
from benchmarks.survey.systems import SYSTEMS
from engine import __version__

# Title: (verdict, whether the run warns)
COLUMNS = {
    "Agrees": ("agrees", False),
    "Agrees, and warns": ("agrees", True),
    "Differs, and warns": ("differs", True),
    "Differs in silence": ("differs", False),
    "Refused or diverged": ("refused", False),
}


def _table(heading: str, groups: dict[str, list[Case]]) -> str:
    lines = [f"| {heading} | {' | '.join(COLUMNS)} |", "|---" * (1 + len(COLUMNS)) + "|"]
    for name, cases in groups.items():
        counts = Counter((case.verdict, bool(case.warnings)) for case in cases)
        cells = " | ".join(str(counts[column]) for column in COLUMNS.values())
        lines.append(f"| {name} | {cells} |")
    return "\n".join(lines)


def _share(part: list[Case], whole: list[Case]) -> str:
    return f"{len(part)} ({len(part) / max(len(whole), 1):.1%})"


def _figures(cases: list[Case]) -> str:
    numbered = [case for case in cases if case.verdict != "refused"]
    honest = [case for case in numbered if not case.is_wrong]
    agreeing = [case for case in numbered if case.verdict == "agrees"]
    warning = [case for case in agreeing if case.warnings]
    kinds = Counter(kind for case in warning for kind in case.warnings)
    listed_kinds = ", ".join(f"{kind} {count}" for kind, count in kinds.most_common())
    open_state = [case for case in numbered if len(case.allowed_words["state"]) > 1]
    open_pattern = [case for case in numbered if len(case.allowed_words["pattern"]) > 1]
    by_step_alone = [case for case in numbered if case.is_wrong and not case.from_waveforms]
    lines = [
        f"Of {len(numbered)} runs that gave numbers, {_share(honest, numbered)} agree or warn.",
        f"Of the others, {len(by_step_alone)} agree with their waveforms, and differ only from the quarter step.",
        f"Of {len(agreeing)} that agree, {_share(warning, agreeing)} warn.",
        f"Their kinds of warning: {listed_kinds or 'none'}.",
        f"More than one state was acceptable in {_share(open_state, numbered)}, "
        f"and more than one pattern in {_share(open_pattern, numbered)}.",
    ]
    return "\n".join(lines)


def report(cases: list[Case]) -> str:
    by_system = {system.name: [case for case in cases if case.draw.system == system] for system in SYSTEMS}
    by_feature = {feature: [case for case in cases if feature in case.draw.features] for feature in FEATURES}
    silent_misses = [f"- {case.draw}: {case.detail}" for case in cases if case.is_wrong]
    parts = [
        "# The survey",
        f"Version {__version__} computed this, with `make survey`. "
        "[How far to trust a result](../trust.md#the-survey) gives the method.",
        _table("System", by_system | {"All": cases}),
        _table("Draws with", by_feature),
        _figures(cases),
        "These runs differ in silence:" if silent_misses else "",
        "\n".join(silent_misses),
    ]
    return "\n\n".join(parts).rstrip()
