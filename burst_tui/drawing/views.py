"""The views of a live run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from burst_tui.drawing import spacetime, stills
from burst_tui.drawing.axes import Limits, Scales, share_limits
from burst_tui.drawing.chart import MARGIN, RESOLVED, Chart, Series, Window, draw_charts
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.text import fixed, number, time_scale
from engine.live.frame import Frame
from engine.live.history import ROWS
from engine.live.session import FORK
from engine.live.view import View, has_sheet
from engine.scenario.scenario import STORY_SECONDS, Event, Scenario
from engine.simulation.outcomes import outcome_of
from engine.simulation.trace import Trace

CLOSE_UP = {"raster": 5.0, "neurons": 14.0, "populations": 4.0}  # dots to a period, at least
DOTS_A_PERIOD = 5
VIEWS = {
    "traces": "the mean field, R and the control current",
    "space-time": "each neuron's phase against time",
    "sheet": "the lattice, coloured by phase",
    "region-time": "R in each region against time",
    "raster": "the events of a sample of neurons",
    "neurons": "three single neurons",
    "phases": "the phase circle",
    "spectrum": "the mean field's spectrum",
    "regions": "R in each region now, by name",
    "populations": "the excitatory and the inhibitory mean field",
}
HEAT_VIEWS = ("space-time", "sheet", "region-time")
STRIPE_CELLS, STRIPE_SECONDS = 6, 3  # space-time aims at so many columns to a period, and stays on screen so long
GESTURE_SECONDS = 1.0


@dataclass
class Viewpoint:
    """What the user has chosen to see."""

    name: str = "traces"
    zoom: int = 0
    page: int = 0
    cursor: float | None = None
    scales: Scales = field(default_factory=Scales)
    cell: float = 1.0  # the time that a column spanned when last drawn
    window: Window | None = None  # and the columns as they lay, for the mouse

    def time_at(self, x: int, sweeping: bool) -> float | None:
        """The time in a column of the picture, if that has one."""
        if not (window := self.window) or not 0 <= (column := x - MARGIN) < window.cells:
            return None
        if sweeping and self.cursor is None:
            column = (column - window.start) % window.cells
        return (window.start + column + 0.5) * window.cell


def _named_fields(scenario: Scenario, field: np.ndarray, second: np.ndarray) -> dict[str, np.ndarray]:
    return scenario.model.named_fields(field, second, scenario.section("model"), scenario.size)


def available(frame: Frame) -> list[str]:
    scenario = frame.scenario
    lacking = dict.fromkeys(("space-time", "raster", "neurons", "phases"), not outcome_of(scenario).has_neurons) | {
        "sheet": not has_sheet(scenario),
        "region-time": not scenario.regions,
        "regions": not scenario.regions,
        "populations": len(_named_fields(scenario, np.empty(0), np.empty(0))) < 2,
    }
    return [name for name in VIEWS if not lacking.get(name)]


def event_marks(scenario: Scenario) -> list[float]:
    """The events' times. Steps of one number in quick succession are one gesture, which is marked at its start."""

    def continues(event: Event, before: Event) -> bool:
        stepped = event.set.keys() == before.set.keys() and all(scenario.params[key].numeric for key in event.set)
        return stepped and event.at - before.at < GESTURE_SECONDS * scenario.pace

    events = scenario.events
    return [event.at for place, event in enumerate(events) if not (place and continues(event, events[place - 1]))]


def _titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


class _Charts:
    """The charts of one frame, over the visible times."""

    def __init__(self, frame: Frame, main: View, window: Window, point: Viewpoint, look: Look) -> None:
        self.frame, self.main, self.window, self.point, self.look = frame, main, window, point, look
        self.model = frame.scenario.model
        self.outcome = outcome_of(frame.scenario)
        start, stop = window.times
        resolved = frame.scenario.scales.period / window.cell * look.glyphs.across >= RESOLVED
        self.hold = 0.0 if resolved else main.period
        margin = 2 * (main.trace.order_spacing + self.hold + window.cell)
        self.trace = main.trace.between(start - margin, stop + margin)
        self.other = frame.other.trace.between(start - margin, stop + margin) if frame.other else None
        self.names = ("", "") if not frame.other else ("B", "A") if frame.relation == FORK else ("this run", "twin")
        self.times = (window.start + np.arange(window.cells) + 0.5) * window.cell

    def rows(self, trace: Trace, values: np.ndarray, style: str, dotted: bool = False, label: str = "") -> Series:
        return Series(values, trace.first_row, trace.row_spacing, style, dotted, label)

    def rhythm(self, trace: Trace, values: np.ndarray, style: str) -> Series:
        return replace(self.rows(trace, values, style), hold=self.hold)

    def marked(self, series: Series) -> Series:
        """The other branch from where it parted: a line in its own colour, or letters on a plain terminal."""
        shared = max(0, math.floor(self.frame.scenario.time_of(self.frame.forked_at) / series.spacing) - series.first)
        marker, label = ("A", "branch A") if self.frame.relation == FORK else ("o", "twin")
        parted = replace(series.from_sample(shared), label=label)
        if self.look.letters_branches:
            return replace(parted, marker=marker)
        return replace(parted, is_outline=series.highest is not None)

    def limits(self, name: str, series: list[Series], default: Limits, symmetric: bool = False) -> Limits:
        """The first period is left out, because a run may start with a spike that never recurs."""
        skipped = 0 if symmetric else self.model.scales.period
        later = [each.from_sample(max(0, round(skipped / each.spacing) - each.first)) for each in series]
        settled = np.concatenate([each.every_value() for each in later])
        return self.point.scales.holding(name, settled, symmetric) or default

    def at_cursor(self, series: Series) -> float:
        place = round((self.point.cursor or 0) / series.spacing) - series.first
        return float(series.values[place]) if 0 <= place < len(series.values) else math.nan

    def chart(self, title: str, series: list[Series], limits: Limits, weight: int = 3) -> Chart:
        note = number(self.at_cursor(series[-1]), 4) if self.point.cursor is not None else ""
        return Chart(title, series, limits, weight, note=note)

    def voltage(self, name: str, title: str, series: list[Series], weight: int = 3) -> list[Chart]:
        """A chart for each branch, on one scale: drawn together, the larger swing would hide the smaller."""
        scales = self.model.scales
        limits = self.limits(name, series, (scales.level - 2 * scales.amplitude, scales.level + 2 * scales.amplitude))
        title, names = _titled(title, scales.units["field"]), self.names[: len(series)][::-1]
        return [
            self.chart(
                f"{title}: {branch}" if branch else title, [each], limits, -(-weight // len(series)) + bool(branch)
            )
            for branch, each in zip(names, series, strict=True)
        ]

    def branches(self, column: str, style: str, both: bool = True) -> list[Series]:
        other = [self.rhythm(self.other, self.other[column], self.look.other)] if self.other and both else []
        return [*other, self.rhythm(self.trace, self.trace[column], style)]

    def mean_field(self, weight: int = 7, both: bool = True) -> list[Chart]:
        title = self.outcome.columns["mean_field"].label
        return self.voltage("field", title, self.branches("mean_field", self.look.field, both), weight)

    def order(self) -> Chart:
        trace, look, values = self.trace, self.look, self.frame.values
        series = []
        if np.isfinite(trace["theory"]).any():
            series.append(self.rows(trace, trace["theory"], look.other, True, "theory"))
        if other := self.other:
            series.append(self.marked(Series(other.order, other.first_order, other.order_spacing, look.other)))
        trails = self.main.order_trails
        label = self.names[0] or ("settled" if trails else "")
        settled = Series(trace.order, trace.first_order, trace.order_spacing, look.order, label=label)
        causal = self.rows(trace, trace["causal_order"], look.order, True, "causal")
        if trails:
            edge = trace.between((trace.first_order + len(trace.orders) - 1) * trace.order_spacing, math.inf)
            series.append(replace(causal, values=edge["causal_order"], first=edge.first_row))
        gated = values["protocol.kind"] in ("hysteresis", "adaptive")
        if gated and values["protocol.signal"] == "amplitude":
            series.append(
                self.rows(trace, trace["amplitude"] / values["protocol.reference"], look.field, True, "amplitude")
            )
        levels = (values["protocol.off"], values["protocol.on"]) if gated else ()
        limits = share_limits(np.concatenate([each.order for each in (trace, self.other) if each]))
        chart = Chart(self.outcome.columns["order"].label, [*series, settled], limits, 6, levels)
        if self.point.cursor is not None:
            known = self.at_cursor(settled)
            chart.note = fixed(known if math.isfinite(known) else self.at_cursor(causal), 3)
        return chart

    def current_range(self, trace: Trace, style: str) -> Series:
        """Act-and-wait is silent for every other period, so the current's envelope spans two."""
        return replace(self.rows(trace, trace["control_min"], style), highest=trace["control_max"], hold=2 * self.hold)

    def current(self) -> Chart:
        scales, own = self.model.scales, self.current_range(self.trace, self.look.current)
        series = [own]
        if self.other and self.frame.relation == FORK:
            series.insert(0, self.marked(self.current_range(self.other, self.look.other)))
        limits = self.limits("current", series, (-scales.drive, scales.drive), symmetric=True)
        chart = self.chart(_titled("Control current", scales.units["current"]), series, limits, 5)
        if chart.note:
            highest = number(self.at_cursor(replace(own, values=self.trace["control_max"])), 4)
            chart.note = chart.note if chart.note == highest else f"{chart.note} to {highest}"
        return chart

    def traces(self) -> list[Chart]:
        readouts = [name for each in self.outcome.observers_of(self.frame.scenario) for name in each.readout_names]
        return [*self.mean_field(), self.order(), *map(self.readout, readouts), self.current()]

    def readout(self, column: str) -> Chart:
        """A column that an observer adds, such as the mean weight."""
        other = [self.marked(self.rows(each, each[column], self.look.other)) for each in [self.other] if each]
        series = [*other, self.rows(self.trace, self.trace[column], self.look.field)]
        limits = share_limits(np.concatenate([each.values for each in series]), least=0.5)
        return self.chart(self.outcome.columns[column].label, series, limits, 6)

    def picture(self, title: str, count: int, weight: int = 12) -> Chart:
        """An empty chart with a row for each of so many things. It shows the branch that the keys change."""
        return Chart(f"{title} of B" if self.names[0] == "B" else title, [], (0, max(1, count - 1)), weight)

    def space_time(self) -> list[Chart]:
        """Where the columns cannot resolve a period, the rhythm is taken out and each neuron's lag remains."""
        turns = spacetime.phases_at(self.main.raster, self.times, self.main.period)
        turns[:, self.times > self.main.end] = np.nan
        chart = self.picture("Neurons", self.frame.scenario.size)
        if self.frame.scenario.scales.period / self.window.cell >= RESOLVED:
            chart.heat, chart.key = spacetime.glow(turns), ("rests", "fires")
        else:
            chart.heat, chart.key = spacetime.agreement(turns), ("out of step", "in step")
        return [chart, replace(self.order(), weight=3)]

    def region_time(self) -> list[Chart]:
        chart = self.picture("R in each region", len(self.frame.scenario.regions))
        chart.heat, chart.key = spacetime.regions_at(self.trace, self.times), ("0", "1")
        return [chart, replace(self.order(), weight=3)]

    def raster(self) -> list[Chart]:
        chart = self.picture(f"Raster: {self.model.event.name}s in a sample", self.frame.scenario.size)
        return [replace(chart, raster=self.main.raster), *self.mean_field(3, both=False)]

    def neurons(self) -> list[Chart]:
        size = self.frame.scenario.size
        columns = {size - 1: "neuron_c", size // 2: "neuron_b", 0: "neuron_a"}
        return [
            chart
            for k in sorted(columns)[: 2 if self.other else 3]
            for chart in self.voltage("neuron", f"Neuron {k}", self.branches(columns[k], self.look.field))
        ]

    def populations(self) -> list[Chart]:
        scenario, trace, charts = self.frame.scenario, self.trace, []
        fields = _named_fields(scenario, trace["mean_field"], trace["second"])
        for name, values in fields.items():
            title = name.replace("_", " ").capitalize()
            charts += self.voltage("population", title, [self.rhythm(trace, values, self.look.field)])
        return [*charts, *self.mean_field(3, both=False)]


def _span(scenario: Scenario, main: View, name: str, cells: int, look: Look) -> float:
    """The time that a view shows before any zoom."""
    story, period = STORY_SECONDS * scenario.pace, scenario.scales.period
    if name == "space-time":
        on_record = (main.raster.shape[1] - 4) * period
        return min(max(cells * period / STRIPE_CELLS, STRIPE_SECONDS * scenario.pace), on_record)
    periods = cells * look.glyphs.across * period
    span = min(max(story / 2, min(story, periods / DOTS_A_PERIOD)), ROWS * main.trace.row_spacing)
    return min(span, periods / CLOSE_UP[name]) if name in CLOSE_UP else span


def _window(frame: Frame, main: View, point: Viewpoint, cells: int, look: Look) -> Window:
    span, least = _span(frame.scenario, main, point.name, cells, look), 8 * main.trace.row_spacing
    point.zoom = min(point.zoom, max(0, math.ceil(math.log2(span / least))))
    window = Window.ending(main.end, max(span * 2.0**-point.zoom, least), cells)
    if point.cursor is not None and window.column(point.cursor) < 0:
        window = replace(
            window, start=max(0, window.start + window.column(point.cursor) // (cells // 2 + 1) * (cells // 2 + 1))
        )
    point.cell, point.window = window.cell, window
    return replace(window, marks=event_marks(frame.scenario), cursor=point.cursor)


STILLS: dict[str, Callable[[Picture, Frame, View, Viewpoint, Look], None]] = {
    "phases": lambda picture, frame, main, point, look: stills.phases(picture, main, look),
    "sheet": lambda picture, frame, main, point, look: stills.sheet(picture, main, look),
    "spectrum": lambda picture, frame, main, point, look: stills.spectrum(picture, frame, main, point.scales, look),
    "regions": lambda picture, frame, main, point, look: stills.regions(picture, frame, main, point.page, look),
}


def draw_view(picture: Picture, frame: Frame, main: View, point: Viewpoint, look: Look) -> None:
    point.window = None
    if picture.width < MARGIN + 3 or picture.height < 1:
        return
    if point.name in STILLS:
        return STILLS[point.name](picture, frame, main, point, look)
    look = replace(look, sweeping=look.sweeping and point.cursor is None)
    window = _window(frame, main, point, picture.width - MARGIN - 1, look)
    charts = getattr(_Charts(frame, main, window, point, look), point.name.replace("-", "_"))()
    model = frame.scenario.model
    draw_charts(picture, charts, window, *time_scale(model.scales.units["time"], model.scales.period), look)
