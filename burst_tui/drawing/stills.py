"""The views that show the present and have no time axis."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.axes import Scales
from burst_tui.drawing.chart import MARGIN, Chart, Series, Window, draw_charts, heat_key
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Dots, Picture, fitted
from burst_tui.drawing.shading import EMBERS, resampled, shaded
from burst_tui.drawing.spacetime import glow
from burst_tui.drawing.text import fixed, number
from engine.live.frame import Frame
from engine.live.history import FREE_PERIODS
from engine.live.view import View
from engine.simulation.trace import Trace

HARMONICS = 5
REGION_WIDTH = 20


def phases(picture: Picture, view: View, look: Look) -> None:
    """Each neuron is a dot on a ring, and the line from the centre is their mean."""
    picture.text(1, 0, "Phase circle", "bold")
    angles = view.phases[np.isfinite(view.phases)]
    if not len(angles):
        picture.text(1, 2, "Waiting for each neuron's second event.", "dim")
        return
    mean = np.exp(1j * angles).mean()
    picture.text(15, 0, fitted(f"{len(angles)} neurons; the line is their mean", picture.width - 16), "dim")
    dots = Dots(picture.width, picture.height - 1, look.glyphs)
    radius = 0.96 * min(dots.height / 2, dots.width / 4)  # in rows; a cell is twice as high as wide

    def place(z: np.ndarray, style: str) -> None:
        x, y = 2 * radius * z.real * look.glyphs.across, radius * z.imag * look.glyphs.down
        dots.points(dots.across / 2 + x, dots.down / 2 - y, style)

    place(np.exp(1j * np.linspace(0, math.tau, 60)), "dim")
    place(np.exp(1j * angles) * (0.72 + 0.2 * (np.arange(len(angles)) * 0.618 % 1)), look.field)
    place(mean * np.linspace(0, 1, 200), f"bold {look.order}")
    picture.paste(0, 1, dots)


def sheet(picture: Picture, view: View, look: Look) -> None:
    """A lattice as it lies, with each neuron coloured by its phase."""
    side, plane = view.scenario["network.side"], view.scenario["network.dimensions"] > 2
    x = picture.text(1, 0, f"{'One plane' if plane else 'The sheet'}, {side} x {side}", "bold")
    heat_key(picture, x, 0, ("rests", "fires"), look)
    dots = min(picture.width - 2, 2 * picture.height - 2)  # a half block is about square
    dots = (dots // side * side if dots >= 2 * side else dots) + 1 & ~1
    if dots > 0:
        levels = EMBERS.levels(resampled(glow(view.phases / math.tau), dots, dots))
        picture.paste((picture.width - dots) // 2, 1, shaded(levels, EMBERS, look.moving, look.field))


def _amplitudes(trace: Trace) -> tuple[np.ndarray, float]:
    """The mean field's amplitude at each frequency, under a Hann window, and the frequencies' spacing."""
    field = np.nan_to_num(trace["mean_field"])
    taper = np.hanning(len(field))
    amplitudes = 2 * np.abs(np.fft.rfft((field - field.mean()) * taper, 4 * len(field))) / taper.sum()
    return amplitudes, 1 / (4 * len(field) * trace.row_spacing)


def spectrum(picture: Picture, frame: Frame, view: View, scales: Scales, look: Look) -> None:
    model, length = frame.scenario.model, FREE_PERIODS[1] * view.period
    compared = frame.other.trace.between(view.end - length, view.end) if frame.other else view.free
    series = []
    for trace, style, label in (
        (compared, look.other, "A" if frame.relation == "fork" else "no control"),
        (view.trace.between(view.end - length, view.end), look.field, "now"),
    ):
        if trace and len(trace.rows) > 8:
            amplitudes, spacing = _amplitudes(trace)
            series.append(Series(amplitudes, 0, spacing, style, label != "now", label, "A" * (label == "A")))
    if not series:
        return
    limits = scales.holding("spectrum", np.concatenate([[0], *(each.values for each in series)])) or (0, 1)
    factor, unit = model.scales.frequency_unit
    peak = f"peak {number(float(series[-1].values.argmax()) * series[-1].spacing * factor)} {unit}"
    cells = picture.width - MARGIN - 1
    window = Window(0, cells, HARMONICS / view.period / cells)
    draw_charts(picture, [Chart("Spectrum", series, limits, note=peak)], window, factor, unit, look)


def _shortened(name: str, width: int) -> str:
    """Cut in the middle: a region's name starts with its lobe and ends with its side."""
    return name if len(name) <= width else f"{name[: (width - 1) // 2]}…{name[len(name) - width // 2 :]}"


def regions(picture: Picture, frame: Frame, view: View, page: int, look: Look) -> None:
    names, rows = frame.scenario.regions, max(1, picture.height - 1)
    orders = view.trace.regional[-1] if len(view.trace.orders) else np.full(len(names), np.nan)
    columns = max(1, min(picture.width // REGION_WIDTH, math.ceil(len(names) / rows)))
    pages, width = math.ceil(len(names) / (rows * columns)), picture.width // columns
    rows = rows if pages > 1 else math.ceil(len(names) / columns)
    first = page % pages * rows * columns
    x = picture.text(1, 0, "R in each region", "bold")
    paging = f"; page {page % pages + 1} of {pages}, pgdn turns" if pages > 1 else ""
    picture.text(x + 2, 0, f"whole network {fixed(view.order)}{paging}", "dim")
    label = max(1, min(max(map(len, names)), width - 7))
    bar = max(1, width - label - 7)
    for place, name in enumerate(names[first : first + rows * columns]):
        order, x, y = float(orders[first + place]), 1 + place // rows * width, 1 + place % rows
        picture.text(x, y, _shortened(name, label))
        share, shades = np.nan_to_num(order), look.glyphs.shades
        filled = shades[-1] * round(share * bar) if bar > 3 else shades[round(share * (len(shades) - 1))] * bar
        picture.text(x + label + 1, y, fixed(order).removeprefix("0")[:3], "bold")
        picture.text(x + label + 5, y, filled, look.order)
