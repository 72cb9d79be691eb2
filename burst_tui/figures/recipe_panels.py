"""A recipe's panels on one page."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from burst_tui.figures.paper_style import COLOURS, MARKERS, heat_map, level_line, page, plain_log_ticks
from engine.reproduce.queries import Query, Scope
from engine.reproduce.recipes import Panel, Recipe
from engine.scenario.presets import PAPERS
from engine.support.params import Values, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DPI = 130
CLOUDS = ("neuron", "iterate", "point", "region")  # drawn as dots, all values of these axes share a colour
Place = Values  # one value for each of some axes


def _axis_label(axis: xr.DataArray) -> str:
    unit = axis.attrs.get("units")
    return f"{axis.name} ({unit})" if unit else str(axis.name)


def _places(array: xr.DataArray, axes: Sequence[str]) -> Iterator[Place]:
    for values in itertools.product(*(array[axis].values.tolist() for axis in axes)):
        yield dict(zip(axes, values, strict=True))


def _named(text: str, place: Place) -> str:
    parts = [text] if text else []
    for axis, value in place.items():
        shown = show(value).strip('"')
        parts.append(f"{axis} {shown}".replace("_", " "))
    return ", ".join(parts)


def _part(scope: Scope, panel: Panel, query: Query, place: Place) -> xr.DataArray:
    """Unless the query picks seeds, a trace or a cloud of dots is the first seed's, and anything else is their mean."""
    array = scope.value(query)
    array = array.sel({axis: value for axis, value in place.items() if axis in array.dims}, drop=True)
    if "seed" not in array.dims or any(selection.axis == "seed" for selection in query.selections):
        return array
    if panel.x == "time" or panel.style == "dots":
        return array.isel(seed=0, drop=True)
    return array.mean("seed")


def _look(style: str, values: np.ndarray, number: int) -> dict[str, Any]:
    """How the curve with this number is drawn. Many values get thinner lines or smaller dots."""
    looks: dict[str, dict[str, Any]] = {
        "line": {"linewidth": 0.6 if len(values) > 1500 else 1.0},
        "points": {"marker": MARKERS[number % len(MARKERS)]},
        "dots": {"marker": ".", "linestyle": "", "markersize": 0.5 if values.size > 20_000 else 3},
    }
    return looks[style] | {"color": COLOURS[number % len(COLOURS)]}


def _each_curve(scope: Scope, panel: Panel, place: Place) -> Iterator[tuple[str, xr.DataArray]]:
    """The label and the values of each curve, with the panel's x as their last axis."""
    within_a_curve = [panel.x]
    if panel.style == "dots":
        within_a_curve += CLOUDS
    for text, query in panel.show.items():
        array = _part(scope, panel, query, place)
        for curve in _places(array, [str(axis) for axis in array.dims if axis not in within_a_curve]):
            yield _named(text, curve), array.sel(curve).transpose(..., panel.x)


def _guides(axes: Axes, panel: Panel, scope: Scope, place: Place, colour: str) -> None:
    """The band, the marks and the levels."""
    if panel.band:
        low, high = (_part(scope, panel, query, place) for query in panel.band)
        fill = axes.fill_betweenx if panel.flip else axes.fill_between
        fill(low[panel.x], low, high, color=colour, alpha=0.2, linewidth=0)
    if panel.marks:
        flags = _part(scope, panel, panel.marks, place)
        for at in flags[panel.x].values[flags.values == 1]:
            axes.axvline(at, color="0.3", linestyle=":")
    for level in panel.levels:
        axes.axhline(level, color="0.3", linestyle="--", linewidth=0.6)


def _scales(axes: Axes, panel: Panel, x: xr.DataArray) -> None:
    x_side, value_side = "yx" if panel.flip else "xy"
    axes.set(**{f"{x_side}label": _axis_label(x), f"{value_side}label": panel.label})
    for letter, side in (("x", x_side), ("v", value_side)):
        if letter in panel.log:
            axes.set(**{f"{side}scale": "log"})
            plain_log_ticks(getattr(axes, f"{side}axis"))
    if panel.limits:
        axes.set(**{f"{value_side}lim": panel.limits})
    if panel.x == "time":
        axes.set_xlim(x.values[0], x.values[-1])


def _curves(axes: Axes, panel: Panel, scope: Scope, place: Place) -> None:
    curves = list(_each_curve(scope, panel, place))
    for number, (label, curve) in enumerate(curves):
        x = curve[panel.x]
        look = _look(panel.style, curve.values, number)
        coordinates = [np.broadcast_to(x.values, curve.shape).ravel(), curve.values.ravel()]
        if panel.flip:
            coordinates.reverse()
        axes.plot(*coordinates, label=label, **look)
    _guides(axes, panel, scope, place, look["color"])  # The band takes the last curve's colour.
    _scales(axes, panel, x)
    if 1 < len(curves) <= len(COLOURS):
        axes.legend(markerscale=2 if panel.style == "dots" else 1, fontsize=7)


def _map(axes: Axes, panel: Panel, scope: Scope, place: Place) -> None:
    array = _part(scope, panel, panel.first_query, place).transpose(panel.y, panel.x)
    options: dict[str, Any] = {"cmap": panel.colours, "norm": "log" if "v" in panel.log else None}
    if panel.limits:
        options |= {"vmin": panel.limits[0], "vmax": panel.limits[1]}
    heat_map(axes, array[panel.x].values, array[panel.y].values, array.values, panel.label, **options)
    axes.set(xlabel=_axis_label(array[panel.x]), ylabel=_axis_label(array[panel.y]))
    if panel.boundary:
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # the line may reach further than the map
        line = _part(scope, panel, panel.boundary, place).transpose(panel.y, panel.x)
        level_line(axes, line[panel.x].values, line[panel.y].values, line.values)


def _page_size(columns: int, count: int, are_traces: bool) -> tuple[float, float]:
    """The width and height in inches, for `count` panels."""
    width = 7.0 if columns == 1 else min(4.4 * columns, 11.5)
    if are_traces:
        row_height = 1.8
    elif count == 1:
        row_height = 4.0
    else:
        row_height = 3.0
    return width, 0.5 + math.ceil(count / columns) * row_height


def save_recipe(recipe: Recipe, scope: Scope, path: Path) -> None:
    """Panels fill the page row by row."""
    parts = [(panel, place) for panel in recipe.panels for place in _places(scope.value(panel.first_query), panel.each)]
    columns = recipe.columns
    rows = math.ceil(len(parts) / columns)
    are_traces = all(panel.x == "time" for panel in recipe.panels)
    width, height = _page_size(columns, len(parts), are_traces)
    entry = recipe.entry
    title = f"{PAPERS[entry.paper]}, Fig. {entry.number} ({recipe.size} size): {recipe.title}"
    with page(path, width, height, title, DPI) as figure:
        for index, (panel, place) in enumerate(parts):
            axes = figure.add_subplot(rows, columns, index + 1)
            draw = _map if panel.y else _curves
            draw(axes, panel, scope, place)
            letter = f"({ascii_lowercase[index]}) " if len(parts) > 1 else ""
            axes.set_title(letter + _named(panel.title, place), loc="left")
            if columns > 1 and axes.get_xscale() == "linear":
                axes.locator_params(axis="x", nbins=4)
            has_panel_below = index + columns < len(parts)
            if are_traces and has_panel_below:
                axes.set_xlabel("")
