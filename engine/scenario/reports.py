"""What was read, measured and assumed about the neurons and the networks that a scenario takes from files."""

from __future__ import annotations

from engine.readers.adjusting import report
from engine.readers.links import Links
from engine.scenario.system import System


def model_reports(system: System) -> list[list[str]]:
    """The sentences on each file of equations. They start with the population's name, if it has one."""
    reports = []
    for name, population in system.populations.items():
        sentences = list(population.model.report)
        if not sentences:
            continue
        if name:
            sentences[0] = f"{name}: {sentences[0]}"
        reports.append(sentences)
    return reports


def _own_networks(system: System) -> list[tuple[Links, Links]]:
    """Each of the user's networks as it was read, and as it is used."""
    used = ((read, system.projections[name].links) for name, read in system.own_graphs.items())
    return [(read, links) for read, links in used if links]


def network_reports(system: System) -> list[list[str]]:
    """The sentences on what was read from each of the user's networks, and on what became of it."""
    return [list(report(read, links)) for read, links in _own_networks(system)]


def network_warnings(system: System) -> list[str]:
    """Whole sentences on what is doubtful about the user's networks."""
    return [sentence for _, links in _own_networks(system) for sentence in links.warnings]
