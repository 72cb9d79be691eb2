"""The layers that show events: a raster, the pulses that a circuit should relay, and heat pictures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from burst_tui.drawing.captions import frequency_scale
from burst_tui.drawing.plot import Plot
from burst_tui.drawing.shading import EMBERS, resampled, shaded
from burst_tui.drawing.spikes import Spikes, agreement, evenly_spaced, glow
from burst_tui.drawing.text import number
from engine.live.branch_frame import BranchFrame
from engine.simulation.recording.trace import Trace

APART_DOTS = 2.2  # Events that lie closer would beat against the dots.
SMOOTHED_COLUMNS = 5  # A raster gives way to a shade only where it is too dense over so many.
HEAT_COLUMNS = 3  # A heat picture needs so many columns for a cycle.
SHADED_NEURONS = 12  # in a line of text
AGREEMENT_STEPS = (0.7, 0.87)  # at which the shade grows denser. Scattered neurons have about 0.5.


def _say_what_is_not_kept(plot: Plot, branch: BranchFrame) -> None:
    """A blank would pass for silence."""
    columns = min(plot.window.column(branch.spikes_from), plot.window.columns)
    if columns <= 0:
        return
    for line in range(plot.dots.height):
        plot.dots.text(0, line, "/" * columns, "dim")
    plot.cautions.append("/ not on record")


def _mean_by_line(values: np.ndarray, lines: int) -> np.ndarray:
    """[line, column] from [neuron, column], with the first neuron at the bottom. It is NaN where none has a value."""
    starts = np.arange(lines) * len(values) // lines
    is_known = np.isfinite(values)
    sums = np.add.reduceat(np.where(is_known, values, 0), starts)
    counts = np.add.reduceat(is_known, starts, dtype=int)
    return np.asarray(sums / np.where(counts, counts, np.nan))[::-1]


def _running_median(values: np.ndarray) -> np.ndarray:
    """Along each line. It keeps a step where it is."""
    padded = np.pad(values, ((0, 0), (SMOOTHED_COLUMNS // 2,) * 2), "edge")
    return np.sort(sliding_window_view(padded, SMOOTHED_COLUMNS, axis=1))[..., SMOOTHED_COLUMNS // 2]


@dataclass(frozen=True)
class Raster:
    """Every event of as many neurons as there are rows of dots, with the first neuron at the bottom.

    Where events come too fast for the dots, a shade takes their place. It shows how well the neurons are in step or
    else, if `fastest_rate` is given, their rate as a share of that.
    """

    branch: BranchFrame
    style: str
    sample_words: str  # for the title, if only some neurons are drawn, with a place for their number
    fastest_rate: float = 0.0

    def draw(self, plot: Plot) -> None:
        dots = plot.dots
        size = self.branch.population.size
        neurons = evenly_spaced(size, dots.down)
        spikes = Spikes.of(self.branch, neurons, *plot.window.times)
        x = np.floor(plot.dots_at(spikes.times)).astype(int)
        in_view = (x >= 0) & (x < dots.across)
        has_event = np.zeros((len(neurons), dots.across), bool)
        has_event[spikes.places[in_view], x[in_view]] = True
        dots.paint(resampled(has_event, dots.down, dots.across), self.style)
        if len(neurons) < size:
            plot.remarks.append(self.sample_words.format(len(neurons)))
        self._shade_dense_cells(plot, spikes)
        _say_what_is_not_kept(plot, self.branch)

    def _shade_dense_cells(self, plot: Plot, drawn: Spikes) -> None:
        dots = plot.dots
        window = plot.window
        events_a_column = np.nan_to_num(_mean_by_line(drawn.between(window.edges), dots.height))
        most_events = dots.glyphs.across / APART_DOTS
        is_dense = _running_median(events_a_column) > most_events
        is_dense |= events_a_column > 2 * dots.glyphs.across
        is_dense &= window.edges[:-1] < self.branch.end
        if not is_dense.any():
            return
        shades = dots.glyphs.densities
        if self.fastest_rate:
            factor, unit = frequency_scale(self.branch.scenario.scales)
            rates = _running_median(events_a_column) * factor / window.column_time
            levels = np.digitize(rates, np.array([1, 2]) * self.fastest_rate / 3)
            plot.cautions.append(f"shade: rate, {shades[-1]} over {number(2 * self.fastest_rate / 3, 2)} {unit}")
        else:
            neurons = evenly_spaced(self.branch.population.size, SHADED_NEURONS * dots.height)
            times = np.minimum(window.centres, self.branch.end)
            turns = Spikes.of(self.branch, neurons, *window.times).turns(times)
            levels = np.digitize(np.nan_to_num(_mean_by_line(agreement(turns), dots.height)), AGREEMENT_STEPS)
            plot.cautions.append(f"shade: {shades[-1]} in step, {shades[0]} scattered")
        dots.put(is_dense, np.array([ord(each) for each in shades])[levels], f"dim {self.style}")


@dataclass(frozen=True)
class EventMarks:
    """One neuron's events, along the top. A trace's rows may miss a brief spike, and these do not."""

    branch: BranchFrame
    neuron: int

    def draw(self, plot: Plot) -> None:
        spikes = Spikes.of(self.branch, np.array([self.neuron]), *plot.window.times)
        for column in np.unique(plot.dots_at(spikes.times) // plot.dots.glyphs.across).astype(int).tolist():
            plot.dots.text(column, 0, "▾", "bold")
        plot.remarks.append(f"▾ {self.branch.population.model.event.name}")
        if plot.window.column(self.branch.spikes_from) > 0:
            plot.cautions.append("earlier ▾ not on record")


@dataclass(frozen=True)
class RelayedPulses:
    """A mark for each pulse of the relayed input, and a cross for one that some neuron got wrong."""

    trace: Trace

    def draw(self, plot: Plot) -> None:
        trace = self.trace
        onsets = np.flatnonzero(np.diff(trace["relay_pulses"]) > 0)
        is_wrong = np.diff(trace["relay_errors"][onsets + 1]) > 0  # A pulse is scored when the next begins.
        columns = plot.dots_at(trace.time[onsets + 1]) / plot.dots.glyphs.across
        is_dense = len(columns) > 1 and np.median(np.diff(columns)) < APART_DOTS
        places = np.floor(columns).astype(int)
        if is_dense:
            plot.dots.text(places[0], 0, "─" * (places[-1] + 1 - places[0]))
        else:
            for place in places.tolist():
                plot.dots.text(place, 0, "▾")
        for place in places[:-1][is_wrong].tolist():
            plot.dots.text(place, 0, "×", plot.look.alarm)
        plot.cautions.append("× error")


def _paint_heat(plot: Plot, shares: np.ndarray) -> None:
    """`shares` is [row, column] from 0 to 1, with the first row at the bottom."""
    levels = EMBERS.levels(resampled(shares, 2 * plot.dots.height, plot.window.columns))
    plot.dots.paste(0, 0, shaded(levels, EMBERS, plot.look.moving, plot.look.field))


@dataclass(frozen=True)
class SpaceTime:
    """Each neuron's phase. If the columns cannot resolve a cycle, the rhythm is taken out and the lags remain."""

    branch: BranchFrame

    def draw(self, plot: Plot) -> None:
        size = self.branch.population.size
        neurons = evenly_spaced(size, 2 * plot.dots.height)
        edges = plot.window.edges
        turns = Spikes.of(self.branch, neurons, *plot.window.times).turns(np.minimum(edges, self.branch.end))
        events_a_column = _mean_by_line(np.diff(turns), 1)
        has_event = np.diff(np.floor(turns)) > 0  # Such a cell is the brightest, wherever in it the event lies.
        turns = np.where(edges[:-1] < self.branch.end, turns[:, :-1], np.nan)
        bright = plot.look.moving.word_for_high
        if np.count_nonzero(events_a_column > 1 / HEAT_COLUMNS) > plot.window.columns / 4:
            _paint_heat(plot, agreement(turns))
            plot.cautions.append(f"{bright}: in step")
        else:
            _paint_heat(plot, np.where(has_event, 1, glow(turns)))
            plot.cautions.append(f"{bright}: just fired")
        if len(neurons) < size:
            plot.remarks.append(f"{len(neurons)} of {size}")
        _say_what_is_not_kept(plot, self.branch)


@dataclass(frozen=True)
class RegionTime:
    """R within each region, where it has settled."""

    trace: Trace

    def draw(self, plot: Plot) -> None:
        trace = self.trace
        rows = np.rint(plot.window.centres / trace.order_spacing).astype(int) - trace.first_order
        known = (rows >= 0) & (rows < len(trace.orders))
        regions = trace.regional.shape[1]
        values = np.full((regions, plot.window.columns), np.nan)
        values[:, known] = trace.regional[rows[known]].T
        _paint_heat(plot, values)
        plot.cautions.append(f"{plot.look.moving.word_for_high}: 1")
        if 2 * plot.dots.height < regions:
            plot.remarks.append(f"{2 * plot.dots.height} of {regions}")
