"""What is recorded from one scenario, beyond a sweep's measures.

The arrays have the same shapes at every point of a grid, so the points can be stacked.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.models.base import equations_of
from engine.results.tables import trace_columns
from engine.scenario.scenario import Event, Scenario
from engine.simulation import measures
from engine.simulation.graphs import build, graph_statistics
from engine.simulation.measures import over_last_axis
from engine.simulation.runs import Branch, last_step
from engine.simulation.simulation import Simulation
from engine.stepping.terms import evaluate
from engine.support.params import Value

Recording = dict[str, tuple[tuple[str, ...], Any]]  # name: (axes, values)
Tick = Callable[[], None]
WATCHED = 3  # neurons whose state is recorded


def runs(scenario: Scenario, tick: Tick, twin: bool = False) -> Recording:
    """The traces, each neuron's frequency and each region's mean R. With `twin`, also the windowed S."""
    scenarios = [scenario, scenario.uncontrolled()] if twin else [scenario]
    branches = [Branch(Simulation(each, threads=1)) for each in scenarios]
    for branch in branches:
        branch.run_to(last_step(scenario), tick)
    result, end = branches[0].result(branches[1].record() if twin else None), scenario["duration"]
    trace, rows = result.trace, last_step(scenario) // scenario.sample_steps
    columns = trace_columns(scenario, trace, result.free) | {
        "flowing": trace["flowing"],
        "middle_neuron": trace["neuron_b"],
    }
    found: Recording = {
        name: (("time",), np.concatenate([values, np.full(rows, np.nan)])[:rows])  # a diverged run ends early
        for name, values in columns.items()
    }
    found["time"] = (("time",), np.round(np.arange(rows) * trace.row_spacing, 9))
    found["rate"] = (("neuron",), result.frequencies)
    if scenario.regions:
        stretch = trace.between(measures.measured_from(scenario, end), end)
        found["region_order"] = (("region",), over_last_axis(stretch.regional.T)[0])
    return found


def _phases(time: np.ndarray, counts: np.ndarray, latest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One neuron's phase in cycles, and a flag on the sample at each of its events."""
    events = np.unique(latest[counts > 0])
    flags = np.zeros(len(time))
    flags[np.searchsorted(time, events[(events >= time[0]) & (events <= time[-1])])] = 1
    if len(events) < 2:
        return np.full(len(time), np.nan), flags
    return np.interp(time, events, np.arange(len(events)), left=np.nan, right=np.nan), flags


def states(scenario: Scenario, tick: Tick) -> Recording:
    """From `measure_from` on: the first neurons' variables, phases and events, and the first region's field."""
    branch, first = Branch(Simulation(scenario, threads=1, theory=False)), scenario.step_of(scenario["measure_from"])
    branch.run_to(first, tick)
    simulation, names = branch.simulation, scenario.model.variables
    steps = np.arange(first, last_step(scenario), scenario.sample_steps)
    watched, region = min(WATCHED, scenario.size), scenario.size // (len(scenario.regions) or 1)
    rows, field = np.full((len(steps), len(names) + 2, watched), np.nan), np.full(len(steps), np.nan)
    for row in range(len(steps)):
        if simulation.failure:
            break
        values = list(simulation.read.variables().values())
        rows[row] = [each[:watched] for each in (*values, *simulation.read.event_counts())]
        field[row] = values[0][:region].mean()
        simulation.advance(scenario.sample_steps)
        tick()
    time = steps * scenario["dt"]
    phases, onsets = zip(*(_phases(time, rows[:, -2, k], rows[:, -1, k]) for k in range(watched)), strict=True)
    return {name: (("time", "neuron"), rows[:, k]) for k, name in enumerate(names)} | {
        "time": (("time",), time),
        "neuron": (("neuron",), np.arange(watched) + 1),
        "field": (("time",), field),
        "phase": (("neuron", "time"), np.array(phases)),
        "onset": (("neuron", "time"), np.array(onsets)),
    }


def graph(scenario: Scenario, tick: Tick) -> Recording:
    """Clustering and path length or, with regions, their matrix and the degrees inside each."""
    if not scenario.regions or scenario.links is None:
        return {name: ((), value) for name, value in graph_statistics(scenario).items()}
    network, links, size = build(scenario), scenario.links, scenario["network.region_size"]
    inside = network.source // size == network.target // size
    degrees = np.bincount(np.concatenate([network.source[inside], network.target[inside]]))
    weight, numbers = np.zeros((links.size, links.size)), np.arange(links.size) + 1
    weight[links.target, links.source] = links.weight
    counts = [np.bincount(each, minlength=2 * size)[1:] for each in degrees.reshape(links.size, size)]
    return {
        "region": (("region",), numbers),
        "source": (("source",), numbers),
        "degree": (("degree",), np.arange(1, 2 * size)),
        "weight": (("region", "source"), weight),
        "share": (("region", "degree"), np.array(counts) / size),
    }


def bifurcation(scenario: Scenario, tick: Tick, low: float, high: float, count: int, kept: int) -> Recording:
    """The Rulkov map with y frozen at psi: Viana et al. (2012), Eq. 35."""
    psi = np.linspace(low, high, count)
    p = scenario.section("model")
    fast = equations_of(scenario.model, p).rates[:1]
    orbit = [np.zeros(count)]  # from the critical point, which bounds the chaotic attractor
    for _ in range(10 * kept):
        known = {"x": orbit[-1], "y": psi, "alpha": p.alpha}
        orbit += evaluate(fast, defaultdict(float, known).__getitem__)
    roots = np.array([np.sort(np.roots([1, -y, 1, -y - p.alpha])) for y in psi])
    return {
        "psi": (("psi",), psi),
        "orbit": (("iterate", "psi"), np.array(orbit[-kept:])),
        "fixed": (("psi", "point"), np.where(np.abs(roots.imag) < 1e-9, roots.real, np.nan)),
    }


RECORDERS: dict[str, Callable[..., Recording]] = {each.__name__: each for each in (runs, states, graph, bifurcation)}


def record(
    kind: str, given: dict[str, Value], events: tuple[Event, ...], options: dict[str, Value], tick: Tick
) -> Recording:
    """The arguments are plain data, so that they can travel to a Dask worker."""
    return RECORDERS[kind](Scenario(given, events), tick, **options)
