"""Charts stacked on one time axis. Several such stacks can stand side by side, and then share titles and y axes.

They are drawn here and not by plotext: a column's minimum and maximum need no line drawing, the cost does not
grow with the data, and a NaN is only a gap.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from burst_tui.drawing.axes import Limits, ticks
from burst_tui.drawing.look import Look
from burst_tui.drawing.marks import LINE, Mark, draw_labels
from burst_tui.drawing.picture import Dots, Picture, fitted
from burst_tui.drawing.plot import Layer, Plot
from burst_tui.drawing.series import Window
from burst_tui.drawing.text import number

MARGIN = 7  # the fewest columns at the left, for the y axis and its labels
CURSOR = "┃"


@dataclass
class Chart:
    """One without a title is a band of the chart above it, and one without limits has no y axis."""

    title: str
    layers: list[Layer]
    limits: Limits | None = None
    weight: float = 3  # The charts share the spare rows in proportion to this.
    most_rows: int = 1000
    label: str = ""  # in the margin, in place of a y axis
    label_style: str = ""
    caution: str = ""  # It follows the title in any case.
    hint: str = ""  # how to read it, if the title has room
    note: str = ""  # at the title's right
    is_optional: bool = False  # It is left out where rows are short.


@dataclass(frozen=True)
class Pane:
    """A stack of charts over one window, which starts at column `left` of the picture."""

    left: int
    window: Window
    charts: list[Chart]
    marks: Sequence[Mark] = ()
    caption: str = ""  # above it, in place of the marks' labels
    cursor: float | None = None


@dataclass
class _Title:
    """What the charts under one title have to say."""

    y: int
    chart: Chart
    cautions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def _least_rows(chart: Chart) -> int:
    return 2 if chart.title else 1


def _usual_rows(chart: Chart) -> int:
    """A curve needs two rows for the two ends of its axis."""
    return _least_rows(chart) + (chart.limits is not None)


def least_rows(charts: Sequence[Chart]) -> int:
    return sum(_least_rows(chart) for chart in charts if not chart.is_optional)


def _heights(charts: list[Chart], room: int) -> list[int]:
    """The rows of each chart's body, or 0 for one that is left out. Charts of one weight get the same."""
    shown = list(range(len(charts)))
    for place in reversed(range(len(charts))):
        if charts[place].is_optional and sum(_usual_rows(charts[each]) + 1 for each in shown) > room:
            shown.remove(place)
    while len(shown) > 1 and sum(_least_rows(charts[each]) for each in shown) > room:
        shown.pop()
    heights = [int(place in shown) for place in range(len(charts))]
    spare = room - sum(_least_rows(charts[each]) for each in shown)

    def need(place: int) -> tuple[bool, float]:
        chart = charts[place]
        if heights[place] == 1 and chart.limits:
            return True, -place
        return False, chart.weight / (heights[place] + 0.5)

    growing = shown
    while growing := [each for each in growing if heights[each] < charts[each].most_rows]:
        neediest = charts[max(growing, key=need)]
        alike = [each for each in growing if charts[each] is neediest or _are_alike_bands(charts[each], neediest)]
        if len(alike) > spare:
            growing = [each for each in growing if each not in alike]
            continue
        for each in alike:
            heights[each] += 1
        spare -= len(alike)
    return heights


def _are_alike_bands(chart: Chart, other: Chart) -> bool:
    return bool(chart.label and other.label) and chart.weight == other.weight


def draw_panes(picture: Picture, panes: Sequence[Pane], factor: float, unit: str, look: Look) -> None:
    """All panes must have the same charts, whose titles are those of the last. Times are multiplied by `factor`."""
    has_labels = any(pane.marks or pane.caption for pane in panes) and picture.height > 3
    y = int(has_labels)
    margin = panes[0].left
    titles: list[_Title] = []
    for place, height in enumerate(_heights(panes[-1].charts, picture.height - y - 1)):
        if not height:
            continue
        chart = panes[-1].charts[place]
        if chart.title:
            titles.append(_Title(y, chart))
            y += 1
        limits = _enclosing([pane.charts[place].limits for pane in panes])
        for pane in panes:
            plot = _plotted(pane.charts[place], pane, limits or (0, 1), height, look)
            picture.paste(pane.left, y, plot.dots)
            for line in range(height):
                picture.text(pane.left - 1, y + line, "│", "dim")
            titles[-1].cautions += plot.cautions
            titles[-1].remarks += plot.remarks
        if limits:
            _draw_y_axis(picture, margin, y, plot, titles[-1])
        elif chart.label:
            picture.right_aligned(margin - 1, y + (height - 1) // 2, fitted(chart.label, margin - 1), chart.label_style)
        y += height
    for title in titles:
        _draw_title(picture, title)

    picture.right_aligned(margin - 1, y, unit, "dim")
    for pane in panes:
        draw_time_axis(picture, pane.left, y, pane.window, factor)
        if pane is not panes[0]:
            picture.text(pane.left - 1, y, "│", "dim")
        if has_labels:
            _draw_top_line(picture, pane, is_first=pane is panes[0])


def _enclosing(limits: list[Limits | None]) -> Limits | None:
    known = [each for each in limits if each]
    if not known:
        return None
    return min(low for low, _ in known), max(high for _, high in known)


def _plotted(chart: Chart, pane: Pane, limits: Limits, height: int, look: Look) -> Plot:
    window = pane.window
    plot = Plot(Dots(window.columns, height, look.glyphs), window, limits, look)
    for layer in chart.layers:
        layer.draw(plot)
    if pane.cursor is not None and window.has_column(column := window.column(pane.cursor)):
        for line in range(height):
            plot.dots.text(column, line, CURSOR, "bold")
    for column in {window.column(mark.time) for mark in pane.marks}:
        if window.has_column(column):
            plot.dots.underlay_column(column, LINE, "")
    return plot


def _draw_top_line(picture: Picture, pane: Pane, is_first: bool) -> None:
    right = pane.left + pane.window.columns
    if not is_first:
        picture.text(pane.left - 1, 0, "│", "dim")
    if pane.caption:
        picture.text(pane.left, 0, fitted(pane.caption, pane.window.columns), "dim")
    else:
        draw_labels(picture, pane.left, pane.marks, pane.window, range(1 if is_first else pane.left, right))


def _draw_title(picture: Picture, title: _Title) -> None:
    """The cautions always show, and the remarks and the hint as far as they fit whole."""
    chart = title.chart
    right = picture.width - 1
    if chart.note:
        picture.right_aligned(right, title.y, chart.note, "bold")
        right -= len(chart.note) + 2
    cautions = list(filter(None, dict.fromkeys([chart.caution, *title.cautions])))
    room_for_title = right - 1 - len("  " + " · ".join(cautions) if cautions else "")
    x = picture.text(1, title.y, fitted(chart.title, max(room_for_title, right // 2)), "bold") + 2
    phrases = cautions
    for phrase in filter(None, dict.fromkeys([*title.remarks, chart.hint])):
        if x + len(" · ".join([*phrases, phrase])) <= right:
            phrases.append(phrase)
    picture.text(x, title.y, fitted(" · ".join(phrases), right - x), "dim")


def _draw_y_axis(picture: Picture, margin: int, y: int, plot: Plot, title: _Title) -> None:
    low, high = plot.limits
    height = plot.dots.height
    if height == 1:
        title.remarks.insert(0, f"{number(low)} to {number(high)}")
        return
    labelled = {0: high, height - 1: low}
    if height > 4:
        for tick in ticks(low, high, (height + 1) // 3):
            line = plot.line_of(tick)
            if all(abs(line - taken) > 1 for taken in labelled):
                labelled[line] = tick
    for line, value in labelled.items():
        label = number(value, 4)
        if len(label) >= margin:
            label = number(value, 1)
        picture.right_aligned(margin, y + line, f"{label}┤", "dim")


def draw_time_axis(picture: Picture, left: int, y: int, window: Window, factor: float) -> None:
    """Each label is centred on its time. There are as many as leave clear gaps."""
    start, stop = (time * factor for time in window.times)
    labels: dict[float, str] = {}
    for most in range(max(2, window.columns // 6), 0, -1):
        labels = {tick: f"{tick:.12g}" for tick in ticks(start, stop, most)}
        if sum(len(label) + 3 for label in labels.values()) <= window.columns + 3:
            break
    for tick, label in labels.items():
        x = window.column(tick / factor) - len(label) // 2
        if tick == 0:
            x = 0
        if x >= 0 and x + len(label) <= window.columns:
            picture.text(left + x, y, label, "dim")
