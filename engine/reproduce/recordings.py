"""What is recorded from one scenario, beyond a sweep's measures.

The arrays have the same shapes at every point of a grid, so the points can be stacked.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.graphs import build, graph_statistics
from engine.models.base import equations_of
from engine.results.tables import trace_columns
from engine.scenario.scenario import Event, Scenario
from engine.simulation.recording import measures
from engine.simulation.recording.measures import over_last_axis
from engine.simulation.runs.run import Branch, last_step
from engine.simulation.simulation import Simulation
from engine.stepping.terms import evaluate
from engine.support.params import Value

WATCHED = 3  # neurons whose state is recorded


class Variable(NamedTuple):
    """An axis is itself a variable, whose one axis has its own name."""

    axes: tuple[str, ...]
    values: ArrayLike


Recording = dict[str, Variable]
Tick = Callable[[], None]


def _axes(**values: ArrayLike) -> Recording:
    return {name: Variable((name,), along) for name, along in values.items()}


def _padded(values: np.ndarray, rows: int) -> np.ndarray:
    """A run that diverged has too few rows."""
    return np.concatenate([values, np.full(rows, np.nan)])[:rows]


def _finished(scenario: Scenario, tick: Tick) -> Branch:
    branch = Branch(Simulation(scenario, threads=1))
    branch.run_to(last_step(scenario), tick)
    return branch


def runs(scenario: Scenario, tick: Tick, twin: bool = False) -> Recording:
    """The traces, each neuron's frequency and each region's mean R. With `twin`, also the windowed S."""
    free = _finished(scenario.uncontrolled(), tick).record() if twin else None
    result = _finished(scenario, tick).result(free)
    trace = result.trace
    rows = last_step(scenario) // scenario.sample_steps
    columns = trace_columns(scenario, trace, result.free)
    columns["flowing"] = trace["flowing"]
    columns["middle_neuron"] = trace["neuron_b"]
    found = {name: Variable(("time",), _padded(values, rows)) for name, values in columns.items()}
    found |= _axes(time=np.round(np.arange(rows) * trace.row_spacing, 9))
    found["rate"] = Variable(("neuron",), result.frequencies)
    if scenario.recorded.regions:
        end = scenario["duration"]
        stretch = trace.between(measures.measured_from(scenario, end), end)
        mean_order = over_last_axis(stretch.regional.T)[0]
        found["region_order"] = Variable(("region",), mean_order)
    return found


def _phase(time: np.ndarray, events: np.ndarray) -> np.ndarray:
    """In cycles. It is known only from the first event to the last."""
    if len(events) < 2:
        return np.full(len(time), np.nan)
    return np.interp(time, events, np.arange(len(events)), left=np.nan, right=np.nan)


def _onset_flags(time: np.ndarray, events: np.ndarray) -> np.ndarray:
    """1 on the sample at each event."""
    seen = events[(events >= time[0]) & (events <= time[-1])]
    flags = np.zeros(len(time))
    flags[np.searchsorted(time, seen)] = 1
    return flags


def states(scenario: Scenario, tick: Tick) -> Recording:
    """From `measure_from` on: the first neurons' variables, phases and events, and the first region's field."""
    simulation = Simulation(scenario, threads=1, theory=False)
    first_step = scenario.step_of(scenario["measure_from"])
    Branch(simulation).run_to(first_step, tick)
    time = np.arange(first_step, last_step(scenario), scenario.sample_steps) * scenario["dt"]
    watched = min(WATCHED, scenario.recorded.size)
    region_size = scenario.recorded.size // max(1, len(scenario.recorded.regions))
    names = scenario.recorded.model.variables
    variables = np.full((len(names), len(time), watched), np.nan)
    latest_events = np.full((len(time), watched), np.nan)
    field = np.full(len(time), np.nan)
    for row in range(len(time)):
        if simulation.failure:
            break
        values = list(simulation.read.variables().values())
        counts, latest = simulation.read.event_counts()
        variables[:, row] = [each[:watched] for each in values]
        latest_events[row] = np.where(counts[:watched] > 0, latest[:watched], np.nan)
        field[row] = values[0][:region_size].mean()
        simulation.advance(scenario.sample_steps)
        tick()
    events = [np.unique(times[~np.isnan(times)]) for times in latest_events.T]
    return {
        **{name: Variable(("time", "neuron"), rows) for name, rows in zip(names, variables, strict=True)},
        **_axes(time=time, neuron=np.arange(watched) + 1),
        "field": Variable(("time",), field),
        "phase": Variable(("neuron", "time"), np.array([_phase(time, each) for each in events])),
        "onset": Variable(("neuron", "time"), np.array([_onset_flags(time, each) for each in events])),
    }


def graph(scenario: Scenario, tick: Tick) -> Recording:
    """Clustering and path length or, with regions, their matrix and the degrees inside each."""
    connectome = next((each.links for each in scenario.projections.values() if each.links), None)
    if not scenario.recorded.regions or connectome is None:
        return {name: Variable((), value) for name, value in graph_statistics(scenario).items()}
    weight = np.zeros((connectome.size, connectome.size))
    weight[connectome.target, connectome.source] = connectome.weight
    network = build(scenario)
    size = scenario["network.region_size"]
    is_inside = network.source // size == network.target // size
    degrees = np.bincount(np.concatenate([network.source[is_inside], network.target[is_inside]]))
    counts = [np.bincount(region, minlength=2 * size)[1:] for region in degrees.reshape(connectome.size, size)]
    numbers = np.arange(connectome.size) + 1
    return {
        **_axes(region=numbers, source=numbers, degree=np.arange(1, 2 * size)),
        "weight": Variable(("region", "source"), weight),
        "share": Variable(("region", "degree"), np.array(counts) / size),
    }


def bifurcation(scenario: Scenario, tick: Tick, low: float, high: float, count: int, kept: int) -> Recording:
    """The Rulkov map with y frozen at psi: Viana et al. (2012), Eq. 35."""
    psi = np.linspace(low, high, count)
    p = scenario.section("model")
    fast = equations_of(scenario.recorded.model, p).rates[:1]
    orbit = [np.zeros(count)]  # from the critical point, which bounds the chaotic attractor
    for _ in range(10 * kept):
        known = {"x": orbit[-1], "y": psi, "alpha": p.alpha}
        orbit += evaluate(fast, defaultdict(float, known).__getitem__)
    roots = np.array([np.sort(np.roots([1, -y, 1, -y - p.alpha])) for y in psi])
    return {
        **_axes(psi=psi),
        "orbit": Variable(("iterate", "psi"), np.array(orbit[-kept:])),
        "fixed": Variable(("psi", "point"), np.where(np.abs(roots.imag) < 1e-9, roots.real, np.nan)),
    }


RECORDERS: dict[str, Callable[..., Recording]] = {each.__name__: each for each in (runs, states, graph, bifurcation)}


def record(
    kind: str, given: dict[str, Value], events: tuple[Event, ...], options: dict[str, Value], tick: Tick
) -> Recording:
    """The arguments are plain data, so that they can travel to a Dask worker."""
    return RECORDERS[kind](Scenario(given, events), tick, **options)
