"""Charts stacked on one time axis.

They are drawn here and not by plotext: a column's minimum and maximum need no line drawing, the cost does not
grow with the data, and a NaN is only a gap.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.axes import Limits, ticks
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import BLANK, Dots, Picture, fitted
from burst_tui.drawing.series import Series, Window, dot_rows, draw_series
from burst_tui.drawing.shading import EMBERS, UNKNOWN, resampled, shaded
from burst_tui.drawing.text import number

MARGIN = 7  # the columns at the left, for the y axis and its labels
RESOLVED = 4.5  # dots to a period. With fewer, the columns would beat against the rhythm, so its envelope is drawn.
LEAST_ROWS = 2  # of a chart, with its title


@dataclass
class Chart:
    title: str
    series: list[Series]
    limits: Limits
    weight: int = 3  # The charts share the spare rows in proportion to this.
    levels: Sequence[float] = ()  # values that get a level line
    note: str = ""  # at the title's right
    raster: np.ndarray | None = None  # [neuron, event] times, drawn as points
    raster_style: str = ""
    heat: np.ndarray | None = None  # [row, column] from 0 to 1, with the first row at the bottom
    heat_words: tuple[str, str] = ("", "")  # what dark and bright mean in it


def body_columns(picture: Picture) -> int:
    """The columns that the curves get."""
    return picture.width - MARGIN - 1


def most_charts(height: int) -> int:
    """How many charts fit above the time axis."""
    return max(1, (height - 1) // LEAST_ROWS)


def draw_charts(picture: Picture, charts: list[Chart], window: Window, factor: float, unit: str, look: Look) -> None:
    """The time axis is labelled with the times multiplied by `factor`. The last charts are left out if need be."""
    charts = charts[: most_charts(picture.height)]
    y = 0
    for chart, height in zip(charts, _heights(charts, picture.height), strict=True):
        _draw_title(picture, y, chart, look)
        _draw_y_axis(picture, y + 1, height, chart.limits, look)
        picture.paste(MARGIN, y + 1, _body(chart, window, height, look))
        y += height + 1
    draw_time_axis(picture, y, window, factor, unit, look.sweeping)


def _heights(charts: list[Chart], room: int) -> list[int]:
    """The rows of each chart's body."""
    spare = max(0, room - 1 - LEAST_ROWS * len(charts))
    total_weight = sum(chart.weight for chart in charts)
    shares = [spare * chart.weight // total_weight for chart in charts]
    # What rounding leaves goes to the last two in turn, so that a fork's pair at the top stays level.
    takers = min(2, len(charts))
    for turn in range(spare - sum(shares)):
        shares[-1 - turn % takers] += 1
    return [1 + share for share in shares]


def _draw_title(picture: Picture, y: int, chart: Chart, look: Look) -> None:
    x = picture.text(1, y, chart.title, "bold")
    if chart.heat is not None:
        x = draw_heat_legend(picture, x, y, chart.heat_words, look)
    for series in reversed(chart.series):
        if series.label and x + len(series.label) + 5 + len(chart.note) < picture.width:
            x = picture.text(x + 2, y, 2 * _legend_mark(series), series.style)
            x = picture.text(x + 1, y, series.label, "dim")
    picture.right_aligned(picture.width - 1, y, fitted(chart.note, picture.width - x - 3), "bold")


def _legend_mark(series: Series) -> str:
    if series.marker:
        return series.marker
    return "·" if series.dotted else "─"


def draw_heat_legend(picture: Picture, x: int, y: int, words: tuple[str, str], look: Look) -> int:
    """The colours between the words for dark and bright, if they fit. Returns the column after them."""
    dark, bright = words
    if x + len(dark) + len(bright) + len(EMBERS) + 4 >= picture.width:
        return x
    x = picture.text(x + 2, y, dark, "dim") + 1
    halves = np.tile(np.arange(len(EMBERS)), (2, 1))
    if look.moving.has_colour_maps:
        halves[1] = UNKNOWN  # This gap parts the legend from the picture under it.
    picture.paste(x, y, shaded(halves, EMBERS, look.moving, look.field))
    return picture.text(x + len(EMBERS) + 1, y, bright, "dim")


def _line_of(value: float, limits: Limits, height: int, look: Look) -> int:
    """The line of a chart's body in which a value lies."""
    return int(dot_rows(np.array(value), limits, height * look.glyphs.down)) // look.glyphs.down


def _draw_y_axis(picture: Picture, y: int, height: int, limits: Limits, look: Look) -> None:
    low, high = limits
    labelled = {0: high, height - 1: low}
    if height > 4:
        for tick in ticks(low, high, (height + 1) // 3):
            line = _line_of(tick, limits, height, look)
            if all(abs(line - taken) > 1 for taken in labelled):
                labelled[line] = tick
    for line in range(height):
        if line not in labelled:
            picture.text(MARGIN - 1, y + line, "│", "dim")
            continue
        label = number(labelled[line])
        if len(label) >= MARGIN:
            label = number(labelled[line], 1)
        picture.right_aligned(MARGIN, y + line, f"{label}┤", "dim")


def _body(chart: Chart, window: Window, height: int, look: Look) -> Dots:
    dots = Dots(window.columns, height, look.glyphs)
    for series in sorted(chart.series, key=lambda each: each.lies_on_top):
        draw_series(dots, series, window, chart.limits)
    if chart.heat is not None:
        levels = EMBERS.levels(resampled(chart.heat, 2 * height, window.columns))
        dots.paste(0, 0, shaded(levels, EMBERS, look.moving, look.field))
    if chart.raster is not None:
        _draw_raster(dots, chart.raster, window, chart.raster_style)

    if window.cursor is not None:
        _draw_upright(dots, window.column(window.cursor), "┃", "bold", chart)
    for column in {window.column(time) for time in window.marks}:
        _draw_upright(dots, column, "┊", "dim", chart)
    for level in chart.levels:
        dots.underlay_row(_line_of(level, chart.limits, height, look), "╌", "dim")

    if look.sweeping and window.start:
        dots.chars[:, :2] = BLANK  # This gap shows where the trace is being written.
        dots.roll(window.start)
    if chart.heat is None:
        dots.join_inks()
    return dots


def _draw_raster(dots: Dots, events: np.ndarray, window: Window, style: str) -> None:
    """At most one neuron to each row of dots, with the first at the bottom."""
    neurons = np.unique(np.linspace(0, len(events) - 1, dots.down).astype(int))
    times = events[neurons]
    x = np.where(times >= 0, (times / window.column_time - window.start) * dots.glyphs.across, -1)
    rows = dots.down - 1 - (np.arange(len(neurons)) + 0.5) * (dots.down - 1) / len(neurons)
    dots.points(x, np.broadcast_to(rows[:, None] + 0.5, x.shape), style)


def _draw_upright(dots: Dots, column: int, character: str, style: str, chart: Chart) -> None:
    """A line that passes behind curves, and cuts through a heat picture."""
    if not 0 <= column < dots.width:
        return
    if chart.heat is not None:
        dots.chars[:, column] = BLANK
    dots.underlay_column(column, character, style)


def draw_time_axis(picture: Picture, y: int, window: Window, factor: float, unit: str, sweeping: bool = False) -> None:
    start, stop = (time * factor for time in window.times)
    label_room = len(f"{stop:.0f}") + 4
    if stop - start <= 10:
        label_room += 3  # for the decimals
    picture.right_aligned(MARGIN - 1, y, unit[: MARGIN - 1], "dim")
    taken: set[int] = set()  # At a sweep's seam the newest label can meet the oldest, which then gives way.
    for tick in reversed(ticks(start, stop, window.columns // label_room)):
        column = window.column(tick / factor)
        if column >= window.columns:
            continue
        if sweeping:
            column = (column + window.start) % window.columns
        label = f"{tick:.12g}"
        x = MARGIN + max(0, column - len(label) // 2)
        end = x + len(label)
        if end <= picture.width and taken.isdisjoint(range(x - 1, end + 1)):
            picture.text(x, y, label, "dim")
            taken.update(range(x, end))
