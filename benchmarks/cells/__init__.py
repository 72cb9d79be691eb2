"""The ill circuit of `dbs-parkinson` as a user would write it: three kinds of cell from files, and every link listed.

Version 0.3.0 lacks those kinds and the preset's patterns, and can run this form.
"""

from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from engine.scenario.reading import load
from engine.simulation.simulation import Simulation

FOLDER = Path(__file__).parent
# The settings that each kind's file has.
FROM_FILES = {"cortical": ("recovery", "jump"), "striatal": ("g_m",), "subthalamic-otsuka": ()}


def ill_circuit(cells: int = 10) -> Simulation:
    """The preset without its story, with so many cells in each nucleus."""
    preset = load("dbs-parkinson").with_events([])
    sizes = {f"populations.{name}.size": cells for name in preset.populations}
    return Simulation(preset.with_values(sizes | {"circuit.disease": 1}), 1)


def listed_links(simulation: Simulation) -> dict[str, np.ndarray]:
    """Rows of (source, target, weight) for each projection that has single links. Its strength is not included."""
    listed = {}
    for name, (source, target, weight) in simulation.read.links().items():
        is_mean = simulation.values[f"projections.{name}.normalise"]
        listed[name] = np.column_stack([source, target, weight / np.bincount(target)[target] if is_mean else weight])
    return listed


def _populations(simulation: Simulation) -> dict[str, Any]:
    tables = {}
    for name, population in simulation.scenario.populations.items():
        kind = population.model.kind
        p = population.settings(simulation.values)
        table: dict[str, Any] = {"kind": kind, "current": p.current, "spread": p.spread}
        if kind in FROM_FILES:
            table = {"file": str(FOLDER / f"{kind}.ode"), **{key: getattr(p, key) for key in FROM_FILES[kind]}}
        if kind == "striatal":
            table["gate"] = "s"
        tables[name] = table | {"size": population.size}
    return tables


def _projections(simulation: Simulation) -> dict[str, Any]:
    scenario = simulation.scenario
    listed = listed_links(simulation)
    tables = {}
    for name, projection in scenario.projections.items():
        keys = ["source", "target", "carries", "strength", "reversal", "delay"]
        if projection.carries_spikes:
            keys += ["rise", "decay"]
        if projection.carries_spikes and scenario.populations[projection.source].model.kind != "cortical":
            keys.append("threshold")  # The others' spikes are their resets.
        sources, targets = projection.sizes
        from_all = [(source, target, 1 / sources) for source, target in np.ndindex(sources, targets)]
        links = [[int(source), int(target), float(weight)] for source, target, weight in listed.get(name, from_all)]
        tables[name] = {key: simulation.values[f"{projection.table}.{key}"] for key in keys} | {"links": links}
    return tables


def write_scenario(path: Path) -> Path:
    simulation = ill_circuit()
    document = {key: simulation.values[key] for key in ("method", "dt", "sample", "duration")}
    document["circuit"] = {"time_unit": "ms"}
    document["electrode"] = {"population": "gpi"}
    document["populations"] = _populations(simulation)
    document["projections"] = _projections(simulation)
    path.write_text(tomlkit.dumps(document))
    return path
