"""The mean field's spectrum, now and before control came on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.captions import frequency_scale, with_unit
from burst_tui.drawing.chart import MARGIN, Chart, Pane, draw_panes
from burst_tui.drawing.curves import Curve
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.plot import Layer, Plot
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Series, Window
from burst_tui.drawing.text import number
from burst_tui.drawing.time_base import usual_cycle
from engine.live.history import MOST_FREE_PERIODS
from engine.simulation.recording.power_spectrum import PowerSpectrum
from engine.simulation.recording.trace import Trace

HARMONICS = 4.5  # The axis shows so many of the usual rhythm, and doubles until it holds the strongest frequency.
FEWEST_ROWS = 16
HANN_WIDTH = 1.5  # The taper spreads a tone's power over the equivalent of so many resolved frequencies.


@dataclass(frozen=True)
class _Pointer:
    frequency: float

    def draw(self, plot: Plot) -> None:
        plot.dots.text(plot.window.column(self.frequency), 0, "▾", "bold")


def _spectrum(trace: Trace | None) -> PowerSpectrum | None:
    if not trace or len(trace.rows) < FEWEST_ROWS or not np.isfinite(trace["field_mean"]).all():
        return None
    return PowerSpectrum(trace["field_mean"], trace.row_spacing)


def _amplitudes(spectrum: PowerSpectrum) -> Series:
    """A steady tone's peak is as high as its amplitude."""
    spacing = float(spectrum.frequencies[1])
    return Series(np.sqrt(2 * HANN_WIDTH * spectrum.powers / (spacing * spectrum.duration)), 0, spacing)


def draw_spectrum(picture: Picture, scene: Scene) -> None:
    shown = scene.shown
    scales = shown.population.scales
    cycle = usual_cycle(shown.scenario)
    recent = shown.trace.between(shown.end - max(shown.length, MOST_FREE_PERIODS * cycle), math.inf)
    present = _spectrum(recent)
    columns = picture.width - MARGIN - 1
    if not present or columns < 2:
        picture.heading(scene.titled("Spectrum"), ["measuring"])
        return
    now = _amplitudes(present)
    layers: list[Layer] = [Curve(now, scene.look.field, is_rhythm=False)]
    limits = scene.axis_holding(scene.titled("spectrum"), np.append(now.values, 0))
    if free := _spectrum(shown.free):
        before = _amplitudes(free)
        layers.insert(0, Curve(before, "dim", is_rhythm=False))
        limits = scene.axis_holding(scene.titled("spectrum"), before.values)

    factor, unit = frequency_scale(scales)
    peak = present.clear_peak()
    highest = HARMONICS / cycle
    if np.mean(recent["field_variance"]) > recent["field_mean"].var():
        note = "too fast to show"
    elif math.isnan(peak):
        note = "no clear peak"
    else:
        note = f"peak {number(peak * factor)} {unit}"
        if len(f" Spectrum  {note} ") > picture.width:
            note = note.removesuffix(f" {unit}")  # The axis has it too.
        layers.append(_Pointer(peak))
        while highest < 1.1 * max(peak, present.peak()):
            highest *= 2
    field_unit = scales.units["field"]
    titles = (with_unit(scene.titled("Spectrum"), field_unit), with_unit("Spectrum", field_unit))
    title = next((each for each in titles if len(each) + len(note) + 4 <= picture.width), "Spectrum")
    chart = Chart(title, layers, limits or (0, 1), hint="faint: before control" * bool(free), note=note)
    draw_panes(picture, [Pane(MARGIN, Window(0, columns, highest / columns), [chart])], factor, unit, scene.look)
