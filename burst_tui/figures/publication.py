"""A saved run, sweep or comparison as a figure for print."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from burst_tui.drawing.axes import share_limits
from burst_tui.figures.paper_style import (
    COLOURS,
    MARKERS,
    heat_map,
    level_line,
    page,
    plain_log_ticks,
    require_matplotlib,
)
from burst_tui.figures.slices import is_numeric
from engine.results.contents import axes_of, current_range, field_label, main_column, numbers_of, outcome_in, with_unit
from engine.simulation.recording.measures import over_last_axis
from engine.support.errors import InputError, suggest
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.transforms import Transform

WIDTH = 7  # inches
HEIGHTS = {"run": 5.4, "sweep": 4.6, "comparison": 4.6}
MOST_LABELLED_EVENTS = 6
WIDE_RANGE = 20  # Colours are logarithmic if the largest value is more than so many times the smallest.
LONG_LABELS = {"S": "suppression S", "R": "mean R"}


def _measure_label(dataset: xr.Dataset, measure: str) -> str:
    label = outcome_in(dataset).label(measure)
    return with_unit(LONG_LABELS.get(label, label), dataset[measure])


def _draw_run(figure: Figure, run: xr.Dataset) -> None:
    panels = figure.subplots(3, sharex=True)
    field_panel, main_panel, current_panel = panels
    time = run["time"].values

    field_panel.plot(time, run["mean_field"].values, linewidth=0.7)
    field_panel.set_ylabel(with_unit(field_label(run).lower(), run["mean_field"]))

    main = main_column(run)
    main_panel.plot(time, run[main].values, color=COLOURS[2], label="network")
    if "order_theory" in run and np.isfinite(run["order_theory"].values).any():
        main_panel.plot(time, run["order_theory"].values, "k--", label="Ott-Antonsen")
        main_panel.legend()
    _, top = share_limits(run[main].values)
    main_panel.set(ylabel=outcome_in(run).label(main), ylim=(0, 1.03 * top))

    # One line passes through both ends of the current's range at each time.
    both_ends = np.column_stack(current_range(run)).ravel()
    current_panel.plot(np.repeat(time, 2), both_ends, color=COLOURS[1], linewidth=0.7)
    current_panel.set(ylabel=with_unit("control", run["control"]), xlabel=with_unit("time", run["time"]))

    for panel in panels:
        panel.margins(x=0)
    if "event_time" in run and len(time):
        _mark_events(panels, run)


def _mark_events(panels: Sequence[Axes], run: xr.Dataset) -> None:
    time = run["time"].values
    notes = []
    for at, change in zip(run["event_time"].values, run["event_change"].values, strict=True):
        if time[0] <= at <= time[-1]:
            notes.append(f"at {at:g}: {str(change)[:90]}")
            for panel in panels:
                panel.axvline(at, color="0.3", linestyle=":")
    if 0 < len(notes) <= MOST_LABELLED_EVENTS:
        panels[0].set_title("\n".join(notes), loc="left", fontsize=7.5, color="0.3")


def _lay_out_axis(axis: Axis, sweep: xr.Dataset, key: str) -> np.ndarray:
    """Label an axis, and give the places of its values: numbers lie at themselves, and anything else in turn."""
    values = sweep[key].values
    axis.set_label_text(with_unit(key, sweep[key]))
    if is_numeric(sweep[key]):
        return values.astype(float)
    axis.set_ticks(range(len(values)), [str(each)[-24:] for each in values])
    return np.arange(len(values), dtype=float)


def _mark_diverged(axes: Axes, x: np.ndarray, y: np.ndarray, transform: Transform) -> None:
    if len(x):
        axes.plot(x, y, "x", color=COLOURS[1], markersize=6, transform=transform, label="diverged")


def _draw_curve(axes: Axes, sweep: xr.Dataset, measure: str) -> None:
    (key,) = axes_of(sweep)
    x = _lay_out_axis(axes.xaxis, sweep, key)
    mean, spread = over_last_axis(sweep[measure].transpose(key, "seed").values)
    style = "o-" if is_numeric(sweep[key]) else "o"
    label = None
    if sweep.sizes["seed"] > 1:
        label = f"mean and standard deviation of {sweep.sizes['seed']} seeds"
    axes.errorbar(x, mean, spread, fmt=style, capsize=2, label=label)
    axes.set_ylabel(_measure_label(sweep, measure))
    diverged_at = x[(sweep["status"] == DIVERGED).any("seed").values]
    just_above_the_axis = np.full(len(diverged_at), 0.03)
    _mark_diverged(axes, diverged_at, just_above_the_axis, axes.get_xaxis_transform())


def _draw_map(axes: Axes, sweep: xr.Dataset, measure: str) -> None:
    across, up = axes_of(sweep)
    x = _lay_out_axis(axes.xaxis, sweep, across)
    y = _lay_out_axis(axes.yaxis, sweep, up)
    mean, _ = over_last_axis(sweep[measure].transpose(up, across, "seed").values)
    known = mean[np.isfinite(mean)]
    is_wide = known.size and known.min() > 0 and known.max() > WIDE_RANGE * known.min()
    heat_map(axes, x, y, mean, _measure_label(sweep, measure), norm="log" if is_wide else None)
    if "theory_multiplier" in sweep:
        multiplier = sweep["theory_multiplier"].isel(seed=0, missing_dims="ignore").transpose(up, across)
        if level_line(axes, x, y, multiplier.values):
            axes.plot([], [], "k", label="linear stability boundary")
    rows, columns = np.nonzero((sweep["status"] == DIVERGED).any("seed").transpose(up, across).values)
    _mark_diverged(axes, x[columns], y[rows], axes.transData)


def _draw_sweep(figure: Figure, sweep: xr.Dataset, measure: str) -> None:
    keys = axes_of(sweep)
    sweep = sweep.sortby([key for key in keys if is_numeric(sweep[key])])
    axes = figure.subplots()
    if len(keys) == 1:
        _draw_curve(axes, sweep, measure)
    else:
        _draw_map(axes, sweep, measure)
    handles, _ = axes.get_legend_handles_labels()
    if handles:
        figure.legend(loc="outside lower center", ncols=2)


def _check_sweep(sweep: xr.Dataset, measure: str) -> None:
    if measure == "state":
        raise InputError("The state is drawn only in the terminal. For a figure, use --measure coherence or order.")
    known = [name for name in numbers_of(sweep) if name in sweep]
    if measure not in known:
        raise InputError(f"The sweep has no measure {measure!a}. {suggest(measure, known)}")
    count = len(axes_of(sweep))
    if count not in (1, 2):
        raise InputError(f"A figure shows one or two axes, and this sweep has {count}. Fix some with --at.")


def _legend_entry(controller: str, has_met_goal: bool, effect: float) -> str:
    if has_met_goal:
        return controller
    if np.isfinite(effect):
        return f"{controller} (not found)"
    return f"{controller} (no result)"


def _draw_comparison(figure: Figure, comparison: xr.Dataset) -> None:
    axes = figure.subplots()
    measure = outcome_in(comparison).effect
    energy, energy_spread = over_last_axis(comparison["energy"].values)
    effect, effect_spread = over_last_axis(comparison[measure].values)
    for row, controller in enumerate(comparison["controller"].values):
        has_met_goal = comparison["met"].values[row]
        rounds_of_colours = row // len(COLOURS)  # A colour that comes again gets another marker.
        axes.errorbar(
            [energy[row]],
            [effect[row]],
            yerr=[effect_spread[row]],
            xerr=[energy_spread[row]],
            fmt=MARKERS[(row + rounds_of_colours) % len(MARKERS)],
            markersize=6,
            fillstyle="full" if has_met_goal else "none",
            capsize=2,
            label=_legend_entry(str(controller), has_met_goal, effect[row]),
        )
    known = energy[np.isfinite(energy)]
    if known.size and known.min() > 0:
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    axes.set(xlabel=_measure_label(comparison, "energy"), ylabel=_measure_label(comparison, measure))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def save(dataset: xr.Dataset, path: Path, measure: str = "") -> None:
    """Write a dataset of `open_result` as PNG, SVG or PDF.

    A sweep shows `measure` over its one or two axes, and by default its outcome's effect. Raises InputError if that
    cannot be drawn, or if matplotlib is missing.
    """
    require_matplotlib()
    kind = dataset.attrs["kind"]
    measure = measure or outcome_in(dataset).effect
    if kind == "sweep":
        _check_sweep(dataset, measure)
    with page(Path(path), WIDTH, HEIGHTS[kind], str(dataset.attrs.get("title", ""))) as figure:
        if kind == "run":
            _draw_run(figure, dataset)
        elif kind == "sweep":
            _draw_sweep(figure, dataset, measure)
        else:
            _draw_comparison(figure, dataset)
