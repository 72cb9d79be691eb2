"""Results drawn into the terminal's scrollback."""

from __future__ import annotations

import math
import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import plotext
from rich.console import Console
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from burst_tui.drawing.axes import enclosing, share_limits
from burst_tui.drawing.chart import MARGIN, RESOLVED, Chart, Series, Window, draw_charts
from burst_tui.drawing.glyphs import ASCII, BLOCKS, Glyphs, to_ascii
from burst_tui.drawing.heat import draw_heat
from burst_tui.drawing.look import Look, has_light_background, has_many_colours
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.text import number, with_spread
from burst_tui.figures.slices import current_range, field_label, heat_of, main_column, words_of
from engine.readers.text import plain
from engine.results.opening import outcome_in
from engine.simulation.doubts import KINDS
from engine.simulation.measures import over_last_axis
from engine.simulation.outcomes.base import Outcome
from engine.simulation.states import commonest
from engine.tuning.verdict import goal_words

if TYPE_CHECKING:
    import xarray as xr

LARGEST = 1e12  # plotext aborts on a value that is not finite, and takes gigabytes for one far out of range


def _size() -> tuple[int, int]:
    width, height = shutil.get_terminal_size()
    return max(width, 40), max(height - 2, 10)  # the command and the next prompt stay in view


def _figure(height: int) -> Any:
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(_size()[0], height)
    return figure


def _line(figure: Any, x: np.ndarray, y: np.ndarray, glyphs: Glyphs) -> None:
    """Long series are cut down to each column's minimum and maximum."""
    known = (np.abs(x) < LARGEST) & (np.abs(y) < LARGEST)
    x, y, columns = x[known], y[known], 2 * _size()[0]
    if len(x) > 2 * columns:
        starts = np.linspace(0, len(x), columns, endpoint=False).astype(int)
        x, y = (
            np.repeat(x[starts], 2),
            np.column_stack([np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]).ravel(),
        )
    if len(x):
        marker = "*" if glyphs is ASCII else "hd" if glyphs is BLOCKS else "braille"
        figure.draw(figure.signal(x.tolist(), y.tolist(), marker=marker).lines())


def _look(glyphs: Glyphs) -> Look:
    return Look(glyphs, has_light_background(), many_colours=has_many_colours() and sys.stdout.isatty())


def _print(figure: Any, glyphs: Glyphs, drawn: str) -> None:
    """What matches the pattern `drawn` is the data, and gets colour."""
    built = figure.build().string(colorless=True).rstrip()
    text = Text(to_ascii(built) if glyphs.is_ascii else built)
    text.highlight_regex(drawn, _look(glyphs).field)
    Console(width=_size()[0]).print(text, soft_wrap=True)


def _show(picture: Picture, glyphs: Glyphs) -> None:
    lines = [part for y in range(picture.height) for part in (*picture.segments(y), Segment.line())]
    Console(width=picture.width).print(
        Segments(Segment(to_ascii(s.text), s.style) if glyphs.is_ascii else s for s in lines)
    )


def _titled(name: str, variable: xr.DataArray) -> str:
    unit = plain(str(variable.attrs.get("units", "1")))
    return name if unit == "1" else f"{name} ({unit})"


def _period(values: np.ndarray) -> float:
    """The strongest rhythm's period in rows, among those that recur at least eight times."""
    values = np.where(np.abs(values) < LARGEST, values, 0)
    strengths = np.abs(np.fft.rfft(values - values.mean()))[8:] if len(values) > 32 else ()
    return len(values) / (8 + int(np.argmax(strengths))) if len(strengths) else math.inf


def draw_run(dataset: xr.Dataset, glyphs: Glyphs) -> None:
    picture, look, time, charts = Picture(*_size()), _look(glyphs), dataset["time"].values, []
    spacing = float(time[-1] - time[0]) / (len(time) - 1) if len(time) > 1 else 1.0
    spacing = spacing if 1 / LARGEST < spacing < LARGEST else 1.0
    first = round(time[0] / spacing) if len(time) and 0 <= time[0] < LARGEST else 0
    cells, period = picture.width - MARGIN - 1, _period(dataset["mean_field"].values)
    hold = period * spacing if period * cells * glyphs.across < RESOLVED * len(time) else 0.0
    columns = outcome_in(dataset).columns
    field = Series(dataset["mean_field"].values, first, spacing, look.field, hold=hold)
    main = main_column(dataset)
    order = Series(dataset[main].values, first, spacing, look.order)
    lowest, highest = current_range(dataset)
    current = Series(lowest, first, spacing, look.current, hold=2 * hold, highest=highest)
    for name, title, series in (
        ("mean_field", field_label(dataset), field),
        (main, columns[main].label, order),
        ("control", "Control current", current),
    ):
        shown = series.every_value()[np.abs(series.every_value()) < LARGEST]
        limits = share_limits(shown) if name == main or not shown.any() else enclosing(shown.min(), shown.max())
        charts.append(Chart(_titled(title, dataset[name]), [series], limits))
    cell = max(len(time), 1) * spacing / cells
    unit = plain(str(dataset["time"].attrs.get("units", "1")))
    draw_charts(
        picture, charts, Window(round(first * spacing / cell), cells, cell), 1, "time" if unit == "1" else unit, look
    )
    _show(picture, glyphs)


def draw_sweep(dataset: xr.Dataset, measure: str, glyphs: Glyphs) -> None:
    axes, outcome = dataset.attrs["axes"].split(), outcome_in(dataset)
    if len(axes) == 2:
        picture = Picture(*_size())
        draw_heat(picture, heat_of(dataset, measure, outcome), _look(glyphs))
        _show(picture, glyphs)
        return
    if measure == "state":
        for place, value in enumerate(dataset[axes[0]].values):
            print(f"{plain(axes[0])} = {plain(str(value))}: {words_of(dataset.isel({axes[0]: place}), outcome)}")
        return
    x, figure = dataset[axes[0]].values, _figure(_size()[1] - 2)
    numeric = x.dtype.kind in "fiu"
    _line(
        figure,
        x.astype(float) if numeric else np.arange(len(x), dtype=float),
        dataset[f"{measure}_mean"].values,
        glyphs,
    )
    if not numeric:
        figure.ruler("x").ticks(list(range(len(x))), [plain(str(value))[-20:] for value in x])
    print(_titled(outcome.label(measure), dataset[f"{measure}_mean"]))
    _print(figure, glyphs, "[*⠁-⣿▀-▟]+")
    print(_titled(plain(axes[0]), dataset[axes[0]]).center(_size()[0]).rstrip())


def _verdict(row: xr.Dataset, outcome: Outcome, has_patterns: bool) -> dict[str, str]:
    """A comparison from an earlier release may lack the pattern, or have only `met`."""
    cells = {"met": "yes" if row["met"].item() else "diverged" if row["energy"].isnull().any() else "no"}
    if "success" not in row:
        return cells
    cells["holds"] = f"{row['success'].item() * row.sizes['seed']:.0f}/{row.sizes['seed']}"
    warnings = " ".join(map(str, row["warnings"].values))
    if KINDS["unreliable"] in warnings:
        cells["state"] = "R unreliable"
    elif KINDS["relapse"] in warnings and not row["met"].item():
        cells["state"] = "does not last"
    else:
        cells["state"] = words_of(row.drop_vars("pattern", errors="ignore"), outcome)
    if has_patterns:
        cells["pattern"] = plain(commonest(map(str, row["pattern"].values))) or "-"
    return cells


def _ranked_tables(outcome: Outcome) -> list[tuple[str, ...]]:
    """The measures of three tables, each of which fits 80 columns."""
    first, *others = outcome.headline
    second = [name for name in (outcome.effect, "energy", *others) if name != outcome.main]
    third = [name for name in ("peak_current", "net_charge", "desync_time") if name in outcome.reported]
    return [(outcome.main, first), tuple(second), tuple(third)]


def draw_comparison(dataset: xr.Dataset, glyphs: Glyphs, fit: bool = False) -> None:
    """With `fit`, a terminal that is too short for everything gets the first table and the plot."""
    sign = "+-" if glyphs.is_ascii else "±"
    rows = [dataset.isel(controller=k) for k in range(dataset.sizes["controller"])]
    outcome, aims = outcome_in(dataset), dataset.attrs
    has_patterns = "pattern" in dataset and bool((dataset["pattern"] != "").any())
    brief = fit and sys.stdout.isatty() and 4 * len(rows) + 26 > _size()[1]
    goal = goal_words(outcome, float(aims.get("target", 0)), bool(aims.get("local")), float(aims.get("after", 0)))
    heading = f"Goal: {goal}. Mean {sign} sd over {dataset.sizes['seed']} unseen seeds."
    print(textwrap.fill(heading, _size()[0]))
    places = dataset["rank"].values.tolist() if "rank" in dataset else list(range(1, len(rows) + 1))
    labels = [f"{place}{'=' * (places.count(place) > 1)}" for place in places]
    if len(set(places)) < len(places):
        print("An = marks a tie: those controllers' energies overlap.")
    print(end="" if brief else "\n")
    for number_of_table, shown in enumerate(_ranked_tables(outcome)[: 1 if brief else None]):
        present = [name for name in shown if name in dataset]
        verdicts = [_verdict(row, outcome, has_patterns) if number_of_table == 0 else {} for row in rows]
        titles = (*verdicts[0], *map(outcome.brief, present))
        table = Table("#", "controller", *titles, box=None, pad_edge=False, padding=(0, 1, 0, 0))
        for label, row, verdict in zip(labels, rows, verdicts, strict=True):
            cells = (*verdict.values(), *(with_spread(row[each].values, sign) for each in present))
            table.add_row(label, *map(Text, (plain(str(row["controller"].item())), *cells)))
        Console(width=200, highlight=False).print(table, *[""][brief:])
    for place, row in enumerate([] if brief else rows, 1):
        name = plain(str(row["controller"].item()))
        print(place, f"{name}:", plain(str(row["settings"].item())).replace(f"control.{name}.", ""))
    with np.errstate(all="ignore"):
        x = np.log10(over_last_axis(dataset["energy"].values)[0])
        y = over_last_axis(dataset[outcome.effect].values)[0]
        is_ratio = outcome.effect != outcome.main
        if is_ratio:
            y = np.log10(y)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(known):
        figure = _figure(max(6, _size()[1] - len(rows) - 5) if brief else 14)
        for k in known:
            figure.draw(figure.signal([float(x[k])], [float(y[k])], marker=str((k + 1) % 10)))
        for axis, values in (("x", x[known]), ("y", y[known]))[: 2 if is_ratio else 1]:
            decades = list(range(int(np.floor(values.min())), int(np.floor(values.max())) + 2))
            figure.ruler(axis).lim(decades[0], decades[-1]).ticks(decades, [number(10.0**d) for d in decades])
        if not is_ratio:
            figure.ruler("y").lim(*share_limits(y[known], 0.5))
        title = f"{outcome.label(outcome.effect)} against energy, numbered"
        print(f"{title} by row" if brief else f"\n{title} as in the list above")
        _print(figure, glyphs, r"(?<=[ │┤|+])\d(?=.*[│|]\s*\n)")
    print("These are models, and no clinical advice." + " Pipe this to less for every table." * brief)
