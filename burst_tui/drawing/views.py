"""The views of a live run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from burst_tui.drawing import stills
from burst_tui.drawing.axes import Limits, Scales
from burst_tui.drawing.chart import MARGIN, Chart, Series, Window, draw_charts
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.text import fixed, number, time_scale
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.live.view import View
from engine.scenario.scenario import STORY_SECONDS
from engine.simulation.trace import Trace

CLOSE_UP = {"raster": 5.0, "neurons": 14.0, "populations": 4.0}  # dots to a period, at least
DOTS_A_PERIOD = 5


@dataclass
class Viewpoint:
    """What the user has chosen to see."""

    name: str = "traces"
    zoom: int = 0
    page: int = 0
    cursor: float | None = None
    scales: Scales = field(default_factory=Scales)
    cell: float = 1.0  # the time that a column spanned when last drawn


def available(frame: Frame) -> list[str]:
    scenario = frame.scenario
    names = ["traces", "raster", "neurons", "phases", "spectrum"]
    return (
        names + ["regions"] * bool(scenario.regions) + ["populations"] * bool(scenario.values.get("model.inhibitory"))
    )


def _titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


class _Charts:
    """The charts of one frame, over the visible times."""

    def __init__(self, frame: Frame, main: View, window: Window, point: Viewpoint, look: Look) -> None:
        self.frame, self.main, self.window, self.point, self.look = frame, main, window, point, look
        self.model = frame.scenario.model
        start, stop = window.times
        margin = 2 * main.trace.order_spacing
        self.trace = main.trace.between(start - margin, stop + margin)
        self.other = frame.other.trace.between(start - margin, stop + margin) if frame.other else None
        self.labels = ("", "") if not frame.other else ("B", "A") if frame.relation == FORK else ("", "no control")

    def rows(self, trace: Trace, values: np.ndarray, style: str, dotted: bool = False, label: str = "") -> Series:
        return Series(values, trace.first_row, trace.row_spacing, style, dotted, label)

    def pair(self, column: str, style: str) -> list[Series]:
        behind = (
            [self.rows(self.other, self.other[column], self.look.other, True, self.labels[1])] if self.other else []
        )
        return [*behind, self.rows(self.trace, self.trace[column], style, label=self.labels[0])]

    def limits(self, name: str, series: list[Series], default: Limits, symmetric: bool = False) -> Limits:
        """The first period is left out, because a run may start with a spike that never recurs."""
        skipped = 0 if symmetric else self.model.scales.period
        settled = np.concatenate([each.values[max(0, round(skipped / each.spacing) - each.first) :] for each in series])
        return self.point.scales.holding(name, settled, symmetric) or default

    def at_cursor(self, series: Series) -> float:
        place = round((self.point.cursor or 0) / series.spacing) - series.first
        return float(series.values[place]) if 0 <= place < len(series.values) else math.nan

    def chart(self, title: str, series: list[Series], limits: Limits, weight: int = 3) -> Chart:
        note = number(self.at_cursor(series[-1]), 4) if self.point.cursor is not None else ""
        return Chart(title, series, limits, weight, note=note)

    def voltage(self, name: str, title: str, series: list[Series], weight: int = 3) -> Chart:
        usual = (
            self.model.scales.level - 2 * self.model.scales.amplitude,
            self.model.scales.level + 2 * self.model.scales.amplitude,
        )
        return self.chart(
            _titled(title, self.model.scales.units["field"]), series, self.limits(name, series, usual), weight
        )

    def mean_field(self, weight: int = 7) -> Chart:
        return self.voltage("field", "Mean field", self.pair("mean_field", self.look.field), weight)

    def order(self) -> Chart:
        trace, look, values = self.trace, self.look, self.frame.values
        series = []
        if np.isfinite(trace["theory"]).any():
            series.append(self.rows(trace, trace["theory"], look.other, True, "theory"))
        if other := self.other:
            series.append(Series(other.order, other.first_order, other.order_spacing, look.other, True, self.labels[1]))
        settled = Series(
            trace.order, trace.first_order, trace.order_spacing, look.order, label=self.labels[0] or "settled"
        )
        causal = self.rows(trace, trace["causal_order"], look.order, True, "causal")
        if not self.model.is_rotor:
            edge = trace.between((trace.first_order + len(trace.orders) - 1) * trace.order_spacing, math.inf)
            series.append(replace(causal, values=edge["causal_order"], first=edge.first_row))
        gated = values["protocol.kind"] in ("hysteresis", "adaptive")
        if gated and values["protocol.signal"] == "amplitude":
            series.append(
                self.rows(trace, trace["amplitude"] / values["protocol.reference"], look.field, True, "amplitude")
            )
        chart = Chart(
            "R(t)", [*series, settled], (0, 1), 6, (values["protocol.off"], values["protocol.on"]) if gated else ()
        )
        if self.point.cursor is not None:
            known = self.at_cursor(settled)
            chart.note = fixed(known if math.isfinite(known) else self.at_cursor(causal), 3)
        return chart

    def current(self) -> Chart:
        series = self.pair("control", self.look.current)[0 if self.frame.relation == FORK else -1 :]
        limits = self.limits("current", series, (-self.model.scales.drive, self.model.scales.drive), symmetric=True)
        return self.chart(_titled("Control current", self.model.scales.units["current"]), series, limits, 5)

    def traces(self) -> list[Chart]:
        return [self.mean_field(), self.order(), self.current()]

    def raster(self) -> list[Chart]:
        title = f"Raster: {self.model.event.name}s of a sample of neurons"
        return [
            Chart(title, [], (0, max(1, self.frame.scenario.size - 1)), 12, raster=self.main.raster),
            self.mean_field(3),
        ]

    def neurons(self) -> list[Chart]:
        size = self.frame.scenario.size
        columns = {size - 1: "neuron_c", size // 2: "neuron_b", 0: "neuron_a"}
        return [self.voltage("neuron", f"Neuron {k}", self.pair(columns[k], self.look.field)) for k in sorted(columns)]

    def populations(self) -> list[Chart]:
        scenario, trace = self.frame.scenario, self.trace
        fields = self.model.named_fields(trace["mean_field"], trace["second"], scenario.section("model"), scenario.size)
        series = {
            name.replace("_", " ").capitalize(): [self.rows(trace, values, self.look.field)]
            for name, values in fields.items()
        }
        return [*(self.voltage("population", *item) for item in series.items()), self.mean_field(3)]


def _window(frame: Frame, main: View, point: Viewpoint, cells: int, look: Look) -> Window:
    scenario = frame.scenario
    story, periods = STORY_SECONDS * scenario.pace, cells * look.glyphs.across * scenario.scales.period
    span = max(story / 2, min(story, periods / DOTS_A_PERIOD))
    span = min(span, periods / CLOSE_UP[point.name]) if point.name in CLOSE_UP else span
    span = max(span * 2.0**-point.zoom, 8 * main.trace.row_spacing)
    window = Window.ending(main.end, span, cells)
    if point.cursor is not None and window.column(point.cursor) < 0:
        window = replace(
            window, start=max(0, window.start + window.column(point.cursor) // (cells // 2 + 1) * (cells // 2 + 1))
        )
    point.cell = window.cell
    return replace(window, marks=[event.at for event in scenario.events], cursor=point.cursor)


STILLS: dict[str, Callable[[Picture, Frame, View, Viewpoint, Look], None]] = {
    "phases": lambda picture, frame, main, point, look: stills.phases(picture, main, look),
    "spectrum": lambda picture, frame, main, point, look: stills.spectrum(picture, frame, main, point.scales, look),
    "regions": lambda picture, frame, main, point, look: stills.regions(picture, frame, main, point.page, look),
}


def draw_view(picture: Picture, frame: Frame, main: View, point: Viewpoint, look: Look) -> None:
    if picture.width < MARGIN + 3 or picture.height < 1:
        return
    if point.name in STILLS:
        return STILLS[point.name](picture, frame, main, point, look)
    look = replace(look, sweeping=look.sweeping and point.cursor is None)
    window = _window(frame, main, point, picture.width - MARGIN - 1, look)
    charts = getattr(_Charts(frame, main, window, point, look), point.name)()
    model = frame.scenario.model
    draw_charts(picture, charts, window, *time_scale(model.scales.units["time"], model.scales.period), look)
