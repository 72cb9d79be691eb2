"""The views that show the present and have no time axis."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.chart import Chart, body_columns, draw_charts, draw_heat_legend
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Dots, Picture, fitted
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Series, Window
from burst_tui.drawing.shading import EMBERS, resampled, shaded
from burst_tui.drawing.spacetime import glow
from burst_tui.drawing.text import fixed, number
from engine.live.history import MOST_FREE_PERIODS
from engine.live.session import FORK
from engine.simulation.recording.trace import Trace

GOLDEN_SHARE = 0.618  # Its multiples spread evenly between 0 and 1.
HARMONICS = 5  # The spectrum shows so many.
PADDING = 4  # The spectrum has so many times more frequencies than the samples resolve.
FEWEST_ROWS = 9  # for a spectrum
REGION_WIDTH = 20
REGION_FIGURES = 7  # the columns that a region's number and the gaps around it take


def draw_phases(picture: Picture, scene: Scene) -> None:
    """Each neuron is a dot on a ring, and the line from the centre is their mean."""
    look = scene.look
    title_end = picture.text(1, 0, scene.titled("Phase circle"), "bold")
    phases = scene.shown.phases
    points = np.exp(1j * phases[np.isfinite(phases)])
    if not len(points):
        picture.text(1, 2, "Waiting for each neuron's second event.", "dim")
        return
    caption = f"{len(points)} neurons; the line is their mean"
    picture.text(title_end + 2, 0, fitted(caption, picture.width - title_end - 3), "dim")
    dots = Dots(picture.width, picture.height - 1, look.glyphs)
    radius = 0.96 * min(dots.height / 2, dots.width / 4)  # in rows; a cell is twice as high as it is wide

    def plot(places: np.ndarray, style: str) -> None:
        """Complex numbers, of which those of size 1 lie on the circle."""
        x = 2 * radius * places.real * look.glyphs.across
        y = radius * places.imag * look.glyphs.down
        dots.points(dots.across / 2 + x, dots.down / 2 - y, style)

    distances = 0.72 + 0.2 * (np.arange(len(points)) * GOLDEN_SHARE % 1)  # so that the neurons do not hide each other
    plot(np.exp(1j * np.linspace(0, math.tau, 60)), "dim")
    plot(points * distances, look.field)
    plot(points.mean() * np.linspace(0, 1, 200), f"bold {look.order}")
    picture.paste(0, 1, dots)


def draw_sheet(picture: Picture, scene: Scene) -> None:
    """A lattice as it lies, with each neuron coloured by its phase."""
    scenario = scene.shown.scenario
    side = scenario["network.side"]
    subject = "One plane" if scenario["network.dimensions"] > 2 else "The sheet"
    title_end = picture.text(1, 0, f"{subject}, {side} x {side}", "bold")
    draw_heat_legend(picture, title_end, 0, ("rests", "fires"), scene.look)

    size = min(picture.width - 2, 2 * picture.height - 2)  # in half blocks, which are about square
    if size >= 2 * side:
        size -= size % side  # Then all neurons are of one size.
    size += size % 2  # A line holds two half blocks.
    if size > 0:
        levels = EMBERS.levels(resampled(glow(scene.shown.phases / math.tau), size, size))
        picture.paste((picture.width - size) // 2, 1, shaded(levels, EMBERS, scene.look.moving, scene.look.field))


def _amplitudes(trace: Trace, style: str, label: str, dotted: bool = False, marker: str = "") -> Series:
    """The mean field's amplitude against frequency, under a Hann window."""
    field = np.nan_to_num(trace["mean_field"])
    taper = np.hanning(len(field))
    length = PADDING * len(field)
    amplitudes = 2 * np.abs(np.fft.rfft((field - field.mean()) * taper, length)) / taper.sum()
    return Series(amplitudes, 0, 1 / (length * trace.row_spacing), style, dotted, label, marker)


def _spectra(scene: Scene) -> list[Series]:
    """That of the other branch or of the latest time without control, and then the present one."""
    shown = scene.shown
    start = shown.end - MOST_FREE_PERIODS * shown.period
    compared = shown.free
    if scene.other:
        compared = scene.other.trace.between(start, shown.end)
    spectra = []
    if compared and len(compared.rows) >= FEWEST_ROWS:
        if scene.frame.relation == FORK:
            spectra.append(_amplitudes(compared, scene.look.other, "A", dotted=True, marker="A"))
        else:
            spectra.append(_amplitudes(compared, scene.look.other, "no control", dotted=True))
    present = shown.trace.between(start, shown.end)
    if len(present.rows) >= FEWEST_ROWS:
        spectra.append(_amplitudes(present, scene.look.field, "now"))
    return spectra


def draw_spectrum(picture: Picture, scene: Scene) -> None:
    spectra = _spectra(scene)
    if not spectra:
        return
    amplitudes = np.concatenate([[0], *(each.values for each in spectra)])
    limits = scene.axis_holding("spectrum", amplitudes) or (0, 1)
    factor, unit = scene.shown.scenario.scales.frequency_unit
    latest = spectra[-1]
    peak = float(latest.values.argmax()) * latest.spacing * factor
    chart = Chart(scene.titled("Spectrum"), spectra, limits, note=f"peak {number(peak)} {unit}")
    columns = body_columns(picture)
    window = Window(0, columns, HARMONICS / scene.shown.period / columns)
    draw_charts(picture, [chart], window, factor, unit, scene.look)


def draw_regions(picture: Picture, scene: Scene) -> None:
    """Each region's name, its R and a bar, in columns and on as many pages as they need."""
    names = scene.shown.scenario.recorded.regions
    trace = scene.shown.trace
    orders = np.full(len(names), np.nan)
    if len(trace.orders):
        orders = trace.regional[-1]

    rows = max(1, picture.height - 1)
    columns = max(1, min(picture.width // REGION_WIDTH, math.ceil(len(names) / rows)))
    pages = math.ceil(len(names) / (rows * columns))
    page = scene.page % pages
    caption = f"whole network {fixed(scene.shown.order)}"
    if pages > 1:
        caption += f"; page {page + 1} of {pages}, pgdn turns"
    else:
        rows = math.ceil(len(names) / columns)
    title_end = picture.text(1, 0, "R in each region", "bold")
    picture.text(title_end + 2, 0, caption, "dim")

    column_width = picture.width // columns
    name_width = max(1, min(max(map(len, names)), column_width - REGION_FIGURES))
    bar_width = max(1, column_width - name_width - REGION_FIGURES)
    first = page * rows * columns
    for place, name in enumerate(names[first : first + rows * columns]):
        order = float(orders[first + place])
        column, row = divmod(place, rows)
        x = 1 + column * column_width
        picture.text(x, 1 + row, _shortened(name, name_width))
        picture.text(x + name_width + 1, 1 + row, fixed(order).removeprefix("0")[:3], "bold")
        picture.text(x + name_width + 5, 1 + row, _bar(np.nan_to_num(order), bar_width, scene.look), scene.look.order)


def _shortened(name: str, width: int) -> str:
    """Cut in the middle: a region's name starts with its lobe and ends with its side."""
    if len(name) <= width:
        return name
    start = name[: (width - 1) // 2]
    end = name[len(name) - width // 2 :]
    return f"{start}…{end}"


def _bar(share: float, width: int, look: Look) -> str:
    """Its length shows the share or, where it is too short for that, its shade."""
    shades = look.glyphs.shades
    if width > 3:
        return shades[-1] * round(share * width)
    return shades[round(share * (len(shades) - 1))] * width
