"""The single charts of a live run, from which the views are put together."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from burst_tui.drawing.axes import Limits, limits_from_zero
from burst_tui.drawing.chart import RESOLVED, Chart
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Series, Window
from burst_tui.drawing.text import fixed, number
from engine.live.branch_frame import BranchFrame
from engine.live.session import FORK
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording.trace import Trace


def _with_unit(title: str, unit: str) -> str:
    if not unit:
        return title
    return f"{title} ({unit})"


def _on_rows(trace: Trace, values: np.ndarray, style: str) -> Series:
    return Series(values, trace.first_row, trace.row_spacing, style)


def _dotted(trace: Trace, values: np.ndarray, style: str, label: str) -> Series:
    return replace(_on_rows(trace, values, style), dotted=True, label=label)


def _settled_order(trace: Trace, style: str) -> Series:
    return Series(trace.order, trace.first_order, trace.order_spacing, style)


class Plotter:
    """Makes the charts of the population that a scene shows, over the time in view."""

    def __init__(self, scene: Scene, window: Window) -> None:
        self.scene = scene
        self.window = window
        self.scenario = scene.shown.scenario
        self.outcome = outcome_of(scene.frame.scenario)
        self.columns_a_period = scene.shown.population.scales.period / window.column_time
        self._frame = scene.frame
        self._look = scene.look
        self._hold = 0.0  # Where the dots cannot resolve the rhythm, each shows the extremes of a whole period.
        if self.columns_a_period * scene.look.glyphs.across < RESOLVED:
            self._hold = scene.shown.period

    def _in_view(self, branch: BranchFrame) -> Trace:
        start, stop = self.window.times
        margin = 2 * (branch.trace.order_spacing + self._hold + self.window.column_time)
        return branch.trace.between(start - margin, stop + margin)

    @cached_property
    def trace(self) -> Trace:
        return self._in_view(self.scene.shown)

    @cached_property
    def other_trace(self) -> Trace | None:
        """That of a fork's A, or of the twin."""
        if not self.scene.other:
            return None
        return self._in_view(self.scene.other)

    def of(self, population: str) -> Plotter:
        """The plotter of any population of a circuit."""
        if population == self.scene.population:
            return self
        return Plotter(replace(self.scene, shown=self.scene.main.of_population(population)), self.window)

    @cached_property
    def recorded(self) -> Plotter:
        """That of the recorded population, whose trace also holds what concerns the whole system."""
        return self.of(self._frame.scenario.recorded.name)

    @property
    def _branch_names(self) -> tuple[str, str]:
        """Of the main branch and the other one."""
        if self._frame.relation == FORK:
            return "B", "A"
        return "this run", "twin"

    def _rhythm(self, trace: Trace, values: np.ndarray, style: str) -> Series:
        return replace(_on_rows(trace, values, style), hold=self._hold)

    def _since_parting(self, series: Series) -> Series:
        """The other branch from where it parted: a line in its own colour, or letters on a plain terminal."""
        parting_time = self._frame.scenario.time_of(self._frame.forked_at)
        parted = series.from_sample(math.floor(parting_time / series.spacing))
        if self._frame.relation == FORK:
            parted = replace(parted, label="branch A", marker="A")
        else:
            parted = replace(parted, label="twin", marker="o")
        if self._look.letters_branches:
            return parted
        return replace(parted, marker="", is_outline=series.highest is not None)

    def _voltage_limits(self, axis: str, series: list[Series]) -> Limits:
        """The first period is left out, because a run may start with a spike that never recurs."""
        scales = self.scenario.scales
        later = [each.from_sample(round(scales.period / each.spacing)).values for each in series]
        usual = (scales.level - 2 * scales.amplitude, scales.level + 2 * scales.amplitude)
        return self.scene.axis_holding(axis, np.concatenate(later)) or usual

    def _at_cursor(self, series: Series) -> str:
        """The value under the rewind cursor, or nothing if there is no cursor."""
        if self.window.cursor is None:
            return ""
        return number(series.at(self.window.cursor), 4)

    def _voltage(self, title: str, series: Series, limits: Limits, weight: int) -> Chart:
        title = _with_unit(self.scene.titled(title), self.scenario.scales.units["field"])
        return Chart(title, [series], limits, weight, note=self._at_cursor(series))

    def voltages(self, axis: str, title: str, column: str, weight: int) -> list[Chart]:
        """A chart for each branch, on one scale. Drawn together, the larger swing would hide the smaller."""
        own = self._rhythm(self.trace, self.trace[column], self._look.field)
        if not self.other_trace:
            return [self._voltage(title, own, self._voltage_limits(axis, [own]), weight)]
        other = self._rhythm(self.other_trace, self.other_trace[column], self._look.other)
        limits = self._voltage_limits(axis, [other, own])
        own_name, other_name = self._branch_names
        charts = []
        for series, branch in ((other, other_name), (own, own_name)):
            chart = self._voltage(title, series, limits, math.ceil(weight / 2) + 1)
            charts.append(replace(chart, title=f"{chart.title}: {branch}"))
        return charts

    def _of_main_branch(self, axis: str, title: str, values: np.ndarray) -> Chart:
        """A small chart that leaves any other branch out."""
        series = self._rhythm(self.trace, values, self._look.field)
        chart = self._voltage(title, series, self._voltage_limits(axis, [series]), weight=3)
        if not self.other_trace:
            return chart
        own_name, _ = self._branch_names
        return replace(chart, title=f"{chart.title}: {own_name}", weight=4)

    def field(self, title: str, values: np.ndarray) -> Chart:
        """One of the fields that a model tells apart. They all share an axis."""
        return self._of_main_branch("population", title, values)

    def own_mean_field(self) -> Chart:
        return self._of_main_branch("field", self.outcome.columns["mean_field"].label, self.trace["mean_field"])

    def mean_fields(self, weight: int) -> list[Chart]:
        return self.voltages("field", self.outcome.columns["mean_field"].label, "mean_field", weight)

    def main_quantity(self) -> Chart:
        """What the system is judged by, with the protocol's thresholds if those apply to it."""
        if self.outcome.column != "order":
            return self.recorded._with_protocol(self.recorded.readout(self.outcome.column, self._look.order))
        if self.recorded is self:
            return self._with_protocol(self.order())
        return self.order()

    def _with_protocol(self, chart: Chart) -> Chart:
        values = self._frame.values
        if values["protocol.kind"] not in ("hysteresis", "adaptive"):
            return chart
        *others, own = chart.series
        if values["protocol.signal"] == "amplitude":
            amplitude = self.trace["amplitude"] / values["protocol.reference"]
            others.append(_dotted(self.trace, amplitude, self._look.field, "amplitude"))
        return replace(chart, series=[*others, own], levels=(values["protocol.off"], values["protocol.on"]))

    def order(self) -> Chart:
        trace = self.trace
        look = self._look
        settled = _settled_order(trace, look.order)
        causal = _dotted(trace, trace["causal_order"], look.order, "causal")
        series = []
        orders = [trace.order]
        if np.isfinite(trace["theory"]).any():
            series.append(_dotted(trace, trace["theory"], look.other, "theory"))
        if self.other_trace:
            series.append(self._since_parting(_settled_order(self.other_trace, look.other)))
            orders.append(self.other_trace.order)
            settled = replace(settled, label=self._branch_names[0])
        if self.scene.shown.order_trails:  # The causal estimate goes on where the settled one ends.
            last_settled = (trace.first_order + len(trace.orders) - 1) * trace.order_spacing
            edge = trace.between(last_settled, math.inf)
            series.append(_dotted(edge, edge["causal_order"], look.order, "causal"))
            settled = replace(settled, label=settled.label or "settled")

        title = self.scene.titled(self.outcome.columns["order"].label)
        chart = Chart(title, [*series, settled], limits_from_zero("order", np.concatenate(orders)), weight=6)
        if self.window.cursor is not None:
            value = settled.at(self.window.cursor)
            if not math.isfinite(value):
                value = causal.at(self.window.cursor)
            chart.note = fixed(value, 3)
        return chart

    def readout(self, column: str, style: str) -> Chart:
        """A column that an observer adds, such as the mean weight or the error index."""
        own = _on_rows(self.trace, self.trace[column], style)
        series = [own]
        if other := self.other_trace:
            series.insert(0, self._since_parting(_on_rows(other, other[column], self._look.other)))
        limits = limits_from_zero(column, np.concatenate([each.values for each in series]))
        return Chart(self.outcome.columns[column].label, series, limits, weight=6, note=self._at_cursor(own))

    def _current_range(self, trace: Trace, style: str) -> Series:
        """Act-and-wait is silent for every other period, so the current's envelope spans two."""
        lowest = _on_rows(trace, trace["control_min"], style)
        return replace(lowest, highest=trace["control_max"], hold=2 * self._hold)

    def current(self) -> Chart:
        own = self._current_range(self.trace, self._look.current)
        series = [own]
        if self.other_trace and self._frame.relation == FORK:
            series.insert(0, self._since_parting(self._current_range(self.other_trace, self._look.other)))
        scales = self.scenario.scales
        currents = np.concatenate([each.every_value() for each in series])
        limits = self.scene.axis_holding("current", currents, symmetric=True) or (-scales.drive, scales.drive)
        note = self._at_cursor(own)
        highest = self._at_cursor(replace(own, values=self.trace["control_max"]))
        if highest != note:
            note = f"{note} to {highest}"
        return Chart(_with_unit("Control current", scales.units["current"]), series, limits, weight=5, note=note)

    def empty_chart(self, title: str, rows: int) -> Chart:
        """For a heat picture or a raster of so many things. Those show only the branch that the keys change."""
        if self._frame.relation == FORK:
            title = f"{title} of B"
        return Chart(title, [], (0, max(1, rows - 1)), weight=12)
