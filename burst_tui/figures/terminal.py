"""A saved run or sweep, drawn into the terminal's scrollback."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from burst_tui.drawing.axes import Limits, enclosing, share_limits
from burst_tui.drawing.chart import MARGIN, Chart, Pane, draw_panes
from burst_tui.drawing.curves import Curve
from burst_tui.drawing.glyphs import ASCII, BLOCKS, Glyphs
from burst_tui.drawing.heat import draw_heat
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.series import Series, Window
from burst_tui.figures.scrollback import empty_plot, look_with, print_picture, print_plot, room
from burst_tui.figures.slices import heat_of, is_numeric, words_of
from engine.readers.text import plain
from engine.results.contents import axes_of, current_range, field_label, main_column, outcome_in, unit_of, with_unit

if TYPE_CHECKING:
    import xarray as xr

LARGEST = 1e12  # plotext aborts on a value that is not finite, and takes gigabytes for one far out of range.
CURVE_CHARACTERS = "[*⠁-⣿▀-▟]+"


def _is_drawable(values: np.ndarray) -> np.ndarray:
    return np.abs(values) < LARGEST


def _row_spacing(time: np.ndarray) -> float:
    """The time between two rows, or 1 if the file gives none that can be drawn."""
    if len(time) > 1:
        spacing = float(time[-1] - time[0]) / (len(time) - 1)
        if 1 / LARGEST < spacing < LARGEST:
            return spacing
    return 1.0


def _first_row(time: np.ndarray, spacing: float) -> int:
    if len(time) and 0 <= time[0] < LARGEST:
        return round(float(time[0]) / spacing)
    return 0


def _drawn_values(series: Series) -> np.ndarray:
    values = series.every_value()
    return values[_is_drawable(values)]


def _limits_around(series: Series) -> Limits:
    values = _drawn_values(series)
    if not values.any():
        return share_limits(values)
    return enclosing(values.min(), values.max())


def draw_run(run: xr.Dataset, glyphs: Glyphs) -> None:
    """The mean field, what the run is judged by, and the current, against time."""
    picture = Picture(*room())
    look = look_with(glyphs)
    time = run["time"].values
    spacing = _row_spacing(time)
    first = _first_row(time, spacing)
    cells = picture.width - MARGIN - 1

    main = main_column(run)
    lowest, highest = current_range(run)
    field = Series(run["mean_field"].values, first, spacing)
    judged = Series(run[main].values, first, spacing)
    current = Series(lowest, first, spacing, highest)
    main_title = with_unit(outcome_in(run).columns[main].label, run[main])
    current_curve = Curve(current, look.current, is_current=True)
    charts = [
        Chart(with_unit(field_label(run), run["mean_field"]), [Curve(field, look.field)], _limits_around(field)),
        Chart(main_title, [Curve(judged, look.order)], share_limits(_drawn_values(judged))),
        Chart(with_unit("Control current", run["control"]), [current_curve], _limits_around(current)),
    ]
    time_in_a_cell = max(len(time), 1) * spacing / cells
    window = Window(round(first * spacing / time_in_a_cell), cells, time_in_a_cell)
    draw_panes(picture, [Pane(MARGIN, window, charts)], 1, unit_of(run["time"]) or "time", look)
    print_picture(picture, glyphs)


def draw_sweep(sweep: xr.Dataset, measure: str, glyphs: Glyphs) -> None:
    """A map over two axes. Over one, it is a curve or a list of the states."""
    if len(axes_of(sweep)) == 2:
        picture = Picture(*room())
        draw_heat(picture, heat_of(sweep, measure, outcome_in(sweep)), look_with(glyphs))
        print_picture(picture, glyphs)
    elif measure == "state":
        _list_states(sweep)
    else:
        _draw_curve(sweep, measure, glyphs)


def _list_states(sweep: xr.Dataset) -> None:
    (key,) = axes_of(sweep)
    outcome = outcome_in(sweep)
    for place, value in enumerate(sweep[key].values):
        print(f"{plain(key)} = {plain(str(value))}: {words_of(sweep.isel({key: place}), outcome)}")


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that can be drawn. A long series is cut down to the least and the most in each column of dots."""
    drawable = _is_drawable(x) & _is_drawable(y)
    x = x[drawable]
    y = y[drawable]
    columns = 2 * room().width
    if len(x) <= 2 * columns:
        return x, y
    starts = np.linspace(0, len(x), columns, endpoint=False).astype(int)
    extremes = np.column_stack([np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()


def _marker(glyphs: Glyphs) -> str:
    """plotext's name for these glyphs."""
    if glyphs is ASCII:
        return "*"
    if glyphs is BLOCKS:
        return "hd"
    return "braille"


def _draw_curve(sweep: xr.Dataset, measure: str, glyphs: Glyphs) -> None:
    (key,) = axes_of(sweep)
    axis = sweep[key]
    means = sweep[f"{measure}_mean"]
    figure = empty_plot(room().height - 2)
    places = axis.values if is_numeric(axis) else np.arange(len(axis))
    x, y = _thinned(places.astype(float), means.values)
    if len(x):
        figure.draw(figure.signal(x.tolist(), y.tolist(), marker=_marker(glyphs)).lines())
    if not is_numeric(axis):
        figure.ruler("x").ticks(places.tolist(), [plain(str(value))[-20:] for value in axis.values])
    print(with_unit(outcome_in(sweep).label(measure), means))
    print_plot(figure, glyphs, CURVE_CHARACTERS)
    print(with_unit(plain(key), axis).center(room().width).rstrip())
