"""The views that have a time axis. Each function lists the charts of one, for a picture of some height."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from burst_tui.drawing import spacetime
from burst_tui.drawing.chart import RESOLVED, Chart, most_charts
from burst_tui.drawing.plotter import Plotter
from engine.scenario.scenario import Scenario
from engine.simulation.recording.trace import Trace

TALL = 28  # From this height on, R is plotted even where the system is judged by something else.
BAND_ROWS = 5  # A circuit's raster makes room for a mean field if each band can keep so many rows.


def traces(plotter: Plotter, height: int) -> list[Chart]:
    outcome = plotter.outcome
    recorded = plotter.recorded
    charts = [*plotter.mean_fields(weight=7), plotter.main_quantity()]
    if outcome.column != "order" and height >= TALL:
        charts.append(replace(plotter.order(), weight=4))
    if "mean_weight" in recorded.trace.columns:
        charts.append(recorded.readout("mean_weight", plotter.scene.look.field))
    return [*charts, recorded.current()]


def space_time(plotter: Plotter, height: int) -> list[Chart]:
    """Where the columns cannot resolve a period, the rhythm is taken out and each neuron's lag remains."""
    shown = plotter.scene.shown
    times = plotter.window.centres
    turns = spacetime.phases_at(shown.raster, times, shown.period)
    turns[:, times > shown.end] = np.nan
    chart = plotter.empty_chart(plotter.scene.titled("Neurons"), plotter.scene.shown.population.size)
    if plotter.columns_a_period >= RESOLVED:
        chart = replace(chart, heat=spacetime.glow(turns), heat_words=("rests", "fires"))
    else:
        chart = replace(chart, heat=spacetime.agreement(turns), heat_words=("out of step", "in step"))
    return [chart, replace(plotter.main_quantity(), weight=3)]


def region_time(plotter: Plotter, height: int) -> list[Chart]:
    chart = plotter.empty_chart("R in each region", len(plotter.scene.shown.population.regions))
    chart = replace(chart, heat=spacetime.regions_at(plotter.trace, plotter.window.centres), heat_words=("0", "1"))
    return [chart, replace(plotter.main_quantity(), weight=3)]


def raster(plotter: Plotter, height: int) -> list[Chart]:
    """A circuit has a band for each population. The one whose traces are shown stands out by its colour."""
    look = plotter.scene.look
    if len(plotter.scenario.populations) == 1:
        title = f"Raster: {plotter.scene.shown.population.model.event.name}s in a sample"
        return [_band(plotter, title, look.order), plotter.own_mean_field()]
    bands = []
    for each in _populations_that_fit(plotter, height):
        title = each.scene.titled(f"{each.scene.shown.population.model.event.name.capitalize()}s")
        bands.append(_band(each, title, look.order if each is plotter else look.field))
    if height > BAND_ROWS * (len(bands) + 1):
        return [*bands, replace(plotter.own_mean_field(), weight=8)]
    return bands


def _band(plotter: Plotter, title: str, style: str) -> Chart:
    chart = plotter.empty_chart(title, plotter.scene.shown.population.size)
    return replace(chart, raster=plotter.scene.shown.raster, raster_style=style)


def _populations_that_fit(plotter: Plotter, height: int) -> list[Plotter]:
    """As many as can have a chart each. The shown one is among them."""
    names = list(plotter.scene.frame.scenario.populations)
    room = most_charts(height)
    first = max(0, names.index(plotter.scene.population) + 1 - room)
    return [plotter.of(name) for name in names[first : first + room]]


def neurons(plotter: Plotter, height: int) -> list[Chart]:
    size = plotter.scene.shown.population.size
    column_of = {size - 1: "neuron_c", size // 2: "neuron_b", 0: "neuron_a"}  # A tiny population has fewer.
    count = 2 if plotter.other_trace else 3
    charts = []
    for neuron in sorted(column_of)[:count]:
        charts += plotter.voltages("neuron", f"Neuron {neuron}", column_of[neuron], weight=3)
    return charts


def populations(plotter: Plotter, height: int) -> list[Chart]:
    if len(plotter.scene.frame.scenario.populations) > 1:
        return [each.own_mean_field() for each in _populations_that_fit(plotter, height)]
    fields = named_fields(plotter.scenario, plotter.trace)
    charts = [plotter.field(name.replace("_", " ").capitalize(), values) for name, values in fields.items()]
    return [*charts, plotter.own_mean_field()]


def named_fields(scenario: Scenario, trace: Trace | None = None) -> dict[str, np.ndarray]:
    """The fields that a model tells apart, such as the excitatory and the inhibitory. With no trace they are empty."""
    field = second = np.empty(0)
    if trace:
        field = trace["mean_field"]
        second = trace["second"]
    recorded = scenario.recorded
    return recorded.model.named_fields(field, second, recorded.settings(scenario.values), recorded.size)
