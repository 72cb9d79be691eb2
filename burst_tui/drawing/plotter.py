"""The single charts of a live run, from which the views are put together."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from burst_tui.drawing.axes import Limits, limits_from_zero
from burst_tui.drawing.captions import of_population, with_unit
from burst_tui.drawing.chart import Chart
from burst_tui.drawing.curves import SPARE_COLUMNS, Curve, Dotted, Levels
from burst_tui.drawing.plot import Layer
from burst_tui.drawing.rasters import EventMarks, Raster, RelayedPulses
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Series, Window
from burst_tui.drawing.text import fixed, number
from engine.live.branch_frame import BranchFrame
from engine.live.watched import Watched, watched_by_protocol
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording.trace import Trace

RASTER_WEIGHT = 5.5  # of all bands together
FASTEST_RATE_HZ = 150  # from which a raster's shade is densest


def _on_rows(trace: Trace, values: np.ndarray, highest: np.ndarray | None = None) -> Series:
    return Series(values, trace.first_row, trace.row_spacing, highest)


class Plotter:
    """Makes the charts of one branch over one window. A `name` is a population's."""

    def __init__(self, scene: Scene, window: Window) -> None:
        self.scene = scene
        self.window = window
        self.scenario = scene.frame.scenario
        self.outcome = outcome_of(self.scenario)
        self.shown = scene.shown.population.name
        self._look = scene.look

    @cached_property
    def trace(self) -> Trace:
        """What is in view, and a little more."""
        whole = self.scene.branch.trace
        start, stop = self.window.widened(SPARE_COLUMNS).times
        spare = 2 * max(whole.of(name).order_spacing for name in self.scenario.populations)
        return whole.between(start - spare, stop + spare)

    @cached_property
    def watched(self) -> Watched | None:
        return watched_by_protocol(self.scenario, self.scene.branch.values)

    def _population(self, name: str) -> BranchFrame:
        return self.scene.branch.of_population(name)

    def _at_cursor(self, series: Series) -> str:
        """The value under the rewind cursor, or nothing if there is no cursor."""
        if self.scene.cursor is None:
            return ""
        return number(series.at(self.scene.cursor), 4)

    # The neurons

    def rasters(self, names: list[str]) -> list[Chart]:
        """A band for each population, all under one title. A relayed input's pulses stand above their target."""
        relayed = self.scenario.relayed
        bands = []
        for name in names:
            if relayed and relayed.target == name:
                bands.append(Chart("", [RelayedPulses(self.trace)], weight=0, most_rows=1, label="input"))
            bands.append(self._band(name, RASTER_WEIGHT / len(names) ** 0.6))
        events = {self.scenario.populations[name].model.event.name for name in names}
        bands[0].title = "Neurons"
        bands[0].hint = f"each dot is a {' or a '.join(sorted(events))}"
        bands[0].caution = self.words_on_missing(len(names))
        return bands

    def words_on_missing(self, shown: int) -> str:
        """For a title over only so many of the populations."""
        missing = len(self.scenario.populations) - shown
        return f"{missing} more: w" if missing else ""

    def _band(self, name: str, weight: float) -> Chart:
        population = self._population(name)
        size = population.population.size
        sample_words = "{} of each" if name else f"{{}} of {size}"
        factor, unit = self.scenario.scales.frequency_unit
        fastest_rate = FASTEST_RATE_HZ if unit == "Hz" else 8 * factor / self.scenario.scales.period
        raster = Raster(population, self._look.field, sample_words, 0 if self.outcome.rests_on_order else fastest_rate)
        most_rows = math.ceil(2 * size / self._look.glyphs.down)
        style = "bold" if name == self.shown else ""
        return Chart("", [raster], weight=weight, most_rows=most_rows, label=name, label_style=style)

    def voltage(self, title: str, axis: str, name: str, values: np.ndarray) -> Chart:
        """Charts with the same `axis` share their limits."""
        scales = self.scenario.populations[name].scales
        series = _on_rows(self.trace, values)
        # The first period is left out, because a run may start with a spike that never recurs.
        later = values[max(0, round(scales.period / series.spacing) - series.first) :]
        usual = (scales.level - 2 * scales.amplitude, scales.level + 2 * scales.amplitude)
        limits = self.scene.axis_holding(of_population(axis, name), later) or usual
        title = with_unit(of_population(title, name), scales.units["field"])
        return Chart(title, [Curve(series, self._look.field)], limits, weight=3.5, note=self._at_cursor(series))

    def mean_field(self, name: str) -> Chart:
        label = self.outcome.columns["mean_field"].label
        chart = self.voltage(label, "field", name, self.trace.of(name)["mean_field"])
        population = self.scenario.populations[name]
        if population.has_neurons:
            chart.hint = "the neurons' average" + " voltage" * (population.scales.units["field"] == "mV")
        return chart

    def neuron(self, number: int, column: str) -> Chart:
        chart = self.voltage(f"Neuron {number}", "neuron", self.shown, self.trace.of(self.shown)[column])
        chart.layers.append(EventMarks(self.scene.shown, number))
        return chart

    # The measures

    def measure(self, column: str) -> Chart:
        """A column that the run is judged or steered by, with the protocol's thresholds if those apply to it."""
        chart = self._order() if column == "order" else self._readout(column)
        if column == self.outcome.column:
            chart.hint = self.outcome.column_hint
        is_sensed = column != "order" or self.scene.shown is self.scene.branch
        watched = self.watched
        if not (watched and watched.column == column and is_sensed and chart.limits):
            return chart
        found = [self.trace[each] for each in watched.threshold_columns]
        chart.layers[:0] = [Dotted(_on_rows(self.trace, each), "", "thresholds") for each in found]
        if watched.thresholds:
            chart.layers.append(Levels(watched.thresholds, "thresholds"))
        _, highest = self._limits_from_zero(column, np.concatenate([watched.thresholds, *found]))
        chart.limits = (0, max(chart.limits[1], highest))
        return chart

    def _limits_from_zero(self, column: str, values: np.ndarray) -> Limits:
        if column == "amplitude" or self.outcome.columns[column].unit:
            return self.scene.axis_holding(column, np.append(values, 0)) or (0, 1)
        return limits_from_zero(column, values)

    def _order(self) -> Chart:
        trace = self.trace.of(self.shown)
        style = self._look.order
        settled = Series(trace.order, trace.first_order, trace.order_spacing)
        layers: list[Layer] = [Curve(settled, style)]
        if np.isfinite(trace["theory"]).any():
            layers.insert(0, Dotted(_on_rows(trace, trace["theory"]), "", "theory"))
        if self.scene.shown.order_trails:  # The causal estimate goes on where the settled one ends.
            edge = trace.between((trace.first_order + len(trace.orders) - 1) * trace.order_spacing, math.inf)
            layers.append(Dotted(_on_rows(edge, edge["causal_order"]), style))
        title = self.scene.titled(self.outcome.columns["order"].label)
        chart = Chart(title, layers, limits_from_zero("order", trace.order), weight=2.6)
        if (cursor := self.scene.cursor) is not None:
            value = settled.at(cursor)
            chart.note = fixed(value if math.isfinite(value) else _on_rows(trace, trace["causal_order"]).at(cursor), 3)
        return chart

    def _readout(self, column: str) -> Chart:
        series = _on_rows(self.trace, self.trace[column])
        if column == "amplitude":
            title = with_unit("Swing of the mean field", self.scenario.scales.units["field"])
        else:
            quantity = self.outcome.columns[column]
            title = with_unit(quantity.label, quantity.unit_in(self.scenario)) if quantity.unit else quantity.label
        style = self._look.order if column == self.outcome.column else self._look.field
        limits = self._limits_from_zero(column, series.values)
        return Chart(title, [Curve(series, style)], limits, weight=2.6, note=self._at_cursor(series))

    # The stimulus

    def currents(self) -> list[Chart]:
        """One for each population that any branch ever stimulates, or else for the recorded one."""
        scenarios = [scene.branch.scenario for scene in self.scene.of_each_branch]
        names = [each.stimulated_by(one).name for each in scenarios for one in each.ever_enabled(each.controllers)]
        return [self._current(name) for name in dict.fromkeys(names or [self.scenario.recorded.name])]

    def _current(self, name: str) -> Chart:
        """What one stimulated neuron gets. The rows of an older checkpoint have only the mean over the neurons."""
        trace = self.trace.of(name)
        lowest, highest = (
            np.where(np.isnan(trace[f"received_{end}"]), trace[f"control_{end}"], trace[f"received_{end}"])
            for end in ("min", "max")
        )
        series = _on_rows(trace, lowest, highest)
        population = self.scenario.populations[name]
        scales = population.scales
        limits = self.scene.axis_holding(of_population("current", name), np.append(series.every_value(), 0))

        unit = scales.units["current"]
        title = "Control current" if "A" in unit or not unit else "Control input"  # Some models take it as a voltage.
        if name:
            title += f" into {name}"
        curve = Curve(series, self._look.current, is_current=True)
        chart = Chart(with_unit(title, unit), [curve], limits or (-scales.drive, scales.drive))
        if not limits:
            chart.hint = "none so far"
        elif population.has_neurons:
            chart.hint = "the stimulus to a neuron"
        chart.note = " to ".join(dict.fromkeys(map(self._at_cursor, (series, _on_rows(trace, highest)))))
        return chart
