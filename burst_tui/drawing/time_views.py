"""The views that have a time axis. Each function lists the charts of one, for a picture with so many rows for them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from burst_tui.drawing.chart import Chart, least_rows
from burst_tui.drawing.plotter import Plotter
from burst_tui.drawing.rasters import RegionTime, SpaceTime
from engine.scenario.scenario import Scenario
from engine.simulation.recording.spike_log import probed_neurons
from engine.simulation.recording.trace import Trace

PROBE_COLUMNS = ("neuron_a", "neuron_b", "neuron_c")


def home(plotter: Plotter, rows: int) -> list[Chart]:
    curves = [plotter.mean_field(plotter.shown), *_measures(plotter), *plotter.currents()]
    return _under_rasters(plotter, curves, rows)


def _measures(plotter: Plotter) -> list[Chart]:
    """What the run is judged by, what its protocol watches and what it learns, and any band's power if that fits."""
    columns = [plotter.outcome.column]
    for scene in plotter.scene.of_each_branch:
        if watched := Plotter(scene, plotter.window).watched:
            columns.append(watched.column)
    if "mean_weight" in plotter.trace.columns:
        columns.append("mean_weight")
    charts = [plotter.measure(column) for column in dict.fromkeys(columns)]
    if has_band_of_its_own(plotter.scenario) and "band_power" not in columns:
        charts.append(replace(plotter.measure("band_power"), is_optional=True))
    return charts


def has_band_of_its_own(scenario: Scenario) -> bool:
    """A model of rates has its band's power in the place of R."""
    return scenario.has_band and scenario.recorded.has_neurons


def _under_rasters(plotter: Plotter, curves: list[Chart], rows: int) -> list[Chart]:
    if not plotter.outcome.has_neurons:
        return curves
    room = rows - least_rows(curves) - 1 - bool(plotter.scenario.relayed)
    return [*plotter.rasters(_populations_that_fit(plotter, max(1, room))), *curves]


def _populations_that_fit(plotter: Plotter, room: int) -> list[str]:
    """The shown one is among them."""
    names = list(plotter.scenario.populations)
    first = max(0, names.index(plotter.shown) + 1 - room)
    return names[first : first + room]


def raster(plotter: Plotter, rows: int) -> list[Chart]:
    return _under_rasters(plotter, [replace(plotter.mean_field(plotter.shown), weight=1.2)], rows)


def space_time(plotter: Plotter, rows: int) -> list[Chart]:
    neurons = Chart(plotter.scene.titled("Neurons"), [SpaceTime(plotter.scene.shown)], weight=15)
    return [neurons, plotter.mean_field(plotter.shown)]


def region_time(plotter: Plotter, rows: int) -> list[Chart]:
    regions = Chart("R in each region", [RegionTime(plotter.trace)], weight=12, hint="a row for each")
    return [regions, plotter.measure(plotter.outcome.column)]


def neurons(plotter: Plotter, rows: int) -> list[Chart]:
    probed = probed_neurons(plotter.scene.shown.population.size).tolist()
    column_of = dict(zip(probed, PROBE_COLUMNS, strict=True))  # A tiny population has fewer.
    return [plotter.neuron(number, column) for number, column in column_of.items()]


def band(plotter: Plotter, rows: int) -> list[Chart]:
    recorded = plotter.scenario.recorded.name
    return [plotter.mean_field(recorded), plotter.measure("band_power"), *plotter.currents()]


def populations(plotter: Plotter, rows: int) -> list[Chart]:
    """Each population's mean field, or the fields that a model tells apart."""
    fields = named_fields(plotter.scenario, plotter.trace)
    if len(fields) < 2:
        charts = [plotter.mean_field(name) for name in _populations_that_fit(plotter, max(1, rows // 2))]
        charts[0].caution = plotter.words_on_missing(len(charts))
        return charts
    name = plotter.scenario.recorded.name
    titles = {column.replace("_", " ").capitalize(): values for column, values in fields.items()}
    return [
        *(plotter.voltage(title, "part", name, values) for title, values in titles.items()),
        plotter.mean_field(name),
    ]


def named_fields(scenario: Scenario, trace: Trace | None = None) -> dict[str, np.ndarray]:
    """The fields that a model tells apart, such as the excitatory and the inhibitory. With no trace they are empty."""
    field = second = np.empty(0)
    if trace:
        field = trace["mean_field"]
        second = trace["second"]
    recorded = scenario.recorded
    return recorded.model.named_fields(field, second, recorded.settings(scenario.values), recorded.size)
