"""What was measured and assumed about the neurons that a scenario takes from files."""

from __future__ import annotations

import re

from engine.scenario.system import System


def model_reports(system: System) -> list[list[str]]:
    """The sentences on each file of equations. In a circuit, they name the population and the keys of its table."""
    reports = []
    for name, population in system.populations.items():
        sentences = [re.sub(r"\bmodel\.(?=\w)", f"{population.model_table}.", each) for each in population.model.report]
        if not sentences:
            continue
        if name:
            sentences[0] = f"{name}: {sentences[0]}"
        reports.append(sentences)
    return reports
