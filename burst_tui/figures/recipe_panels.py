"""A recipe's panels on one page."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from burst_tui.figures.paper_style import COLOURS, MARKERS, heat_map, level_line, page, plain_log_ticks
from engine.reproduce.queries import Query, Scope
from engine.reproduce.recipes import Panel, Recipe
from engine.scenario.presets import PAPERS
from engine.support.params import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes
from engine.support.params import Values

DPI = 130
CLOUDS = ("neuron", "iterate", "point", "region")  # drawn as dots, all values of these axes share a colour
Place = Values


def _axis_label(axis: xr.DataArray) -> str:
    unit = axis.attrs.get("units")
    return f"{axis.name} ({unit})" if unit else str(axis.name)


def _places(array: xr.DataArray, axes: Sequence[str]) -> Iterator[Place]:
    for values in itertools.product(*(array[axis].values.tolist() for axis in axes)):
        yield dict(zip(axes, values, strict=True))


def _named(*texts: str, place: Place) -> str:
    values = (f"{axis} {show(value).strip(chr(34))}".replace("_", " ") for axis, value in place.items())
    return ", ".join(filter(None, (*texts, *values)))


def _part(scope: Scope, panel: Panel, query: Query, place: Place) -> xr.DataArray:
    """Unless the query picks seeds, a trace or a cloud of dots is the first seed's, and anything else is their mean."""
    array = scope.value(query)
    array = array.sel({axis: value for axis, value in place.items() if axis in array.dims}, drop=True)
    if "seed" not in array.dims or any(step[:2] == ("=", "seed") for step in query.steps):
        return array
    return array.isel(seed=0, drop=True) if panel.x == "time" or panel.style == "dots" else array.mean("seed")


def _curves(axes: Axes, panel: Panel, scope: Scope, place: Place) -> None:
    count = 0
    for text, query in panel.show.items():
        array = _part(scope, panel, query, place)
        cloud = [axis for axis in CLOUDS if axis in array.dims and panel.style == "dots"]
        for curve in _places(array, [str(axis) for axis in array.dims if axis not in (panel.x, *cloud)]):
            values = array.sel(curve).transpose(..., panel.x).values
            pair = [np.broadcast_to(array[panel.x].values, values.shape).ravel(), values.ravel()]
            look: Any = {
                "line": {"linewidth": 0.6 if len(values) > 1500 else 1.0},
                "points": {"marker": MARKERS[count % len(MARKERS)]},
                "dots": {"marker": ".", "linestyle": "", "markersize": 0.5 if values.size > 20_000 else 3},
            }[panel.style]
            colour = COLOURS[count % len(COLOURS)]
            axes.plot(*pair[:: -1 if panel.flip else 1], color=colour, label=_named(text, place=curve), **look)
            count += 1
    if panel.band:
        low, high = (_part(scope, panel, query, place) for query in panel.band)
        fill = axes.fill_betweenx if panel.flip else axes.fill_between
        fill(low[panel.x], low, high, color=COLOURS[(count - 1) % len(COLOURS)], alpha=0.2, linewidth=0)
    if panel.marks:
        flags = _part(scope, panel, panel.marks, place)
        for at in flags[panel.x].values[flags.values == 1]:
            axes.axvline(at, color="0.3", linestyle=":")
    for level in panel.levels:
        axes.axhline(level, color="0.3", linestyle="--", linewidth=0.6)
    along, across = ("y", "x") if panel.flip else ("x", "y")
    axes.set(**{f"{along}label": _axis_label(array[panel.x]), f"{across}label": panel.label})
    for letter, side in (("x", along), ("v", across)):
        if letter in panel.log:
            axes.set(**{f"{side}scale": "log"})
            plain_log_ticks(getattr(axes, f"{side}axis"))
    if panel.limits:
        axes.set(**{f"{across}lim": panel.limits})
    if panel.x == "time":
        axes.set_xlim(*array["time"].values[[0, -1]])
    if 1 < count <= len(COLOURS):
        axes.legend(markerscale=2 if panel.style == "dots" else 1, fontsize=7)


def _map(axes: Axes, panel: Panel, scope: Scope, place: Place) -> None:
    array = _part(scope, panel, next(iter(panel.show.values())), place).transpose(panel.y, panel.x)
    options: dict[str, Any] = {"cmap": panel.colours, "norm": "log" if "v" in panel.log else None}
    if panel.limits:
        options |= {"vmin": panel.limits[0], "vmax": panel.limits[1]}
    heat_map(axes, array[panel.x].values, array[panel.y].values, array.values, panel.label, **options)
    axes.set(xlabel=_axis_label(array[panel.x]), ylabel=_axis_label(array[panel.y]))
    if panel.boundary:
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # the line may reach further than the map
        line = _part(scope, panel, panel.boundary, place).transpose(panel.y, panel.x)
        level_line(axes, line[panel.x].values, line[panel.y].values, line.values)


def save_recipe(recipe: Recipe, scope: Scope, path: Path) -> None:
    """Panels fill the page row by row."""
    parts = [
        (panel, place)
        for panel in recipe.panels
        for place in _places(scope.value(next(iter(panel.show.values()))), panel.each)
    ]
    columns, rows = recipe.columns, math.ceil(len(parts) / recipe.columns)
    flat = all(panel.x == "time" for panel in recipe.panels)
    width = 7.0 if columns == 1 else min(4.4 * columns, 11.5)
    height = 0.5 + rows * (1.8 if flat else 4.0 if len(parts) == 1 else 3.0)
    entry = recipe.entry
    title = f"{PAPERS[entry.paper]}, Fig. {entry.number} ({recipe.size} size): {recipe.title}"
    with page(path, width, height, title, DPI) as figure:
        for index, (panel, place) in enumerate(parts):
            axes = figure.add_subplot(rows, columns, index + 1)
            (_map if panel.y else _curves)(axes, panel, scope, place)
            letter = f"({chr(ord('a') + index)}) " if len(parts) > 1 else ""
            axes.set_title(letter + _named(panel.title, place=place), loc="left")
            if columns > 1 and axes.get_xscale() == "linear":
                axes.locator_params(axis="x", nbins=4)
            if flat and index + columns < len(parts):
                axes.set_xlabel("")
