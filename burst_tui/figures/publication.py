"""A saved run, sweep or comparison as a figure for print."""

from __future__ import annotations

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
    range_line,
    require_matplotlib,
)
from burst_tui.figures.slices import current_range, field_label, main_column, numbers_of
from engine.results.opening import outcome_in
from engine.simulation.measures import over_last_axis
from engine.support.errors import InputError, suggest
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

MOST_LABELLED_EVENTS = 6


def _label(name: str, variable: xr.DataArray) -> str:
    unit = variable.attrs.get("units", "1")
    return name if unit in ("", "1") else f"{name} ({unit})"


def _measure_label(dataset: xr.Dataset, measure: str) -> str:
    name = outcome_in(dataset).label(measure)
    return _label({"S": "suppression S", "R": "mean R"}.get(name, name), dataset[measure])


def _run(figure: Figure, dataset: xr.Dataset) -> None:
    field, order, control = panels = figure.subplots(3, sharex=True)
    time, outcome = dataset["time"].values, outcome_in(dataset)
    field.plot(time, dataset["mean_field"].values, linewidth=0.7)
    field.set_ylabel(_label(field_label(dataset).lower(), dataset["mean_field"]))
    main = main_column(dataset)
    order.plot(time, dataset[main].values, color=COLOURS[2], label="network")
    if "order_theory" in dataset and np.isfinite(dataset["order_theory"].values).any():
        order.plot(time, dataset["order_theory"].values, "k--", label="Ott-Antonsen")
        order.legend()
    order.set(ylabel=outcome.label(main), ylim=(0, 1.03 * share_limits(dataset[main].values)[1]))
    control.plot(*range_line(time, *current_range(dataset)), color=COLOURS[1], linewidth=0.7)
    control.set(ylabel=_label("control", dataset["control"]), xlabel=_label("time", dataset["time"]))
    for panel in panels:
        panel.margins(x=0)
    if "event_time" not in dataset or not len(time):
        return
    events = zip(dataset["event_time"].values, dataset["event_change"].values, strict=True)
    shown = [(at, str(change)) for at, change in events if time[0] <= at <= time[-1]]
    for at, _ in shown:
        for panel in panels:
            panel.axvline(at, color="0.3", linestyle=":")
    if 0 < len(shown) <= MOST_LABELLED_EVENTS:
        notes = "\n".join(f"at {at:g}: {change[:90]}" for at, change in shown)
        field.set_title(notes, loc="left", fontsize=7.5, color="0.3")


def _positions(axis: Axis, dataset: xr.Dataset, key: str) -> np.ndarray:
    """Where an axis's values are drawn: numbers at themselves, and anything else in turn under its name."""
    values = dataset[key].values
    axis.set_label_text(_label(key, dataset[key]))
    if values.dtype.kind in "iuf":
        return values.astype(float)
    axis.set_ticks(range(len(values)), [str(each)[-24:] for each in values])
    return np.arange(len(values), dtype=float)


def _sweep(figure: Figure, dataset: xr.Dataset, measure: str) -> None:
    keys = dataset.attrs["axes"].split()
    if len(keys) not in (1, 2):
        raise InputError(f"A figure shows one or two axes, and this sweep has {len(keys)}. Fix some with --at.")
    dataset = dataset.sortby([key for key in keys if dataset[key].dtype.kind in "iuf"])
    axes, order = figure.subplots(), keys[::-1]
    mean, spread = over_last_axis(dataset[measure].transpose(*order, "seed").values)
    diverged = (dataset["status"] == DIVERGED).any("seed").transpose(*order).values
    x = _positions(axes.xaxis, dataset, keys[0])
    if len(keys) == 1:
        seeds = dataset.sizes["seed"]
        axes.errorbar(
            x,
            mean,
            spread,
            fmt="o-" if dataset[keys[0]].dtype.kind in "iuf" else "o",
            capsize=2,
            label=f"mean and standard deviation of {seeds} seeds" if seeds > 1 else None,
        )
        axes.set_ylabel(_measure_label(dataset, measure))
        marks, place = (x[diverged], np.full(diverged.sum(), 0.03)), axes.get_xaxis_transform()
    else:
        y = _positions(axes.yaxis, dataset, keys[1])
        known = mean[np.isfinite(mean)]
        wide = known.size and known.min() > 0 and known.max() > 20 * known.min()
        heat_map(axes, x, y, mean, _measure_label(dataset, measure), norm="log" if wide else None)
        theory = dataset.get("theory_multiplier")
        if theory is not None:
            theory = theory.isel(seed=0, missing_dims="ignore").transpose(*order)
            if level_line(axes, x, y, theory.values):
                axes.plot([], [], "k", label="linear stability boundary")
        rows, columns = np.nonzero(diverged)
        marks, place = (x[columns], y[rows]), axes.transData
    if diverged.any():
        axes.plot(*marks, "x", color=COLOURS[1], markersize=6, transform=place, label="diverged")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2)


def _comparison(figure: Figure, dataset: xr.Dataset) -> None:
    axes = figure.subplots()
    energy, energy_spread = over_last_axis(dataset["energy"].values)
    effect = outcome_in(dataset).effect
    gain, gain_spread = over_last_axis(dataset[effect].values)
    for k, (name, met) in enumerate(zip(dataset["controller"].values, dataset["met"].values, strict=True)):
        note = "" if met else " (missed the target)" if np.isfinite(gain[k]) else " (no result)"
        axes.errorbar(
            energy[k : k + 1],
            gain[k : k + 1],
            gain_spread[k : k + 1],
            energy_spread[k : k + 1],
            fmt=MARKERS[(k + k // len(COLOURS)) % len(MARKERS)],
            markersize=6,
            fillstyle="full" if met else "none",
            capsize=2,
            label=f"{name}{note}",
        )
    known = energy[np.isfinite(energy)]
    if known.size and known.min() > 0:
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    axes.set(xlabel=_measure_label(dataset, "energy"), ylabel=_measure_label(dataset, effect))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def save(dataset: xr.Dataset, path: Path, measure: str = "") -> None:
    """Write a dataset of `open_result` as PNG, SVG or PDF. A sweep shows `measure` over its axes."""
    require_matplotlib()
    kind = dataset.attrs["kind"]
    measure = measure or outcome_in(dataset).effect
    if kind == "sweep" and measure == "state":
        raise InputError("The state is drawn only in the terminal. For a figure, use --measure coherence or order.")
    if kind == "sweep" and (measure not in numbers_of(dataset) or measure not in dataset):
        known = [name for name in numbers_of(dataset) if name in dataset]
        raise InputError(f"The sweep has no measure {measure!a}. {suggest(measure, known)}")
    with page(Path(path), 7, 5.4 if kind == "run" else 4.6, str(dataset.attrs.get("title", ""))) as figure:
        if kind == "run":
            _run(figure, dataset)
        elif kind == "sweep":
            _sweep(figure, dataset, measure)
        else:
            _comparison(figure, dataset)
