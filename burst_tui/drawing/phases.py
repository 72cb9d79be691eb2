"""The neurons' phases at one moment: on a circle, or as a lattice lies."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.picture import Dots, Picture
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.shading import EMBERS, resampled, shaded
from burst_tui.drawing.spikes import Spikes, evenly_spaced, glow
from burst_tui.drawing.text import fixed
from engine.live.branch_frame import BranchFrame

GOLDEN_SHARE = 0.618  # Its multiples spread evenly between 0 and 1.
NEURONS_A_ROW = 12  # of the circle's picture


def _phases_behind_order(branch: BranchFrame, most: int) -> np.ndarray:
    """Some neurons' phases at the moment of the latest R, which may lie a few periods back."""
    trace = branch.trace
    if not branch.order_trails:
        return branch.phases.ravel()[:: math.ceil(branch.phases.size / most)]
    moment = (trace.first_order + len(trace.orders) - 1) * trace.order_spacing
    spikes = Spikes.of(branch, evenly_spaced(branch.population.size, most), moment, moment)
    return math.tau * spikes.turns(np.array([moment])).ravel()


def draw_circle(picture: Picture, scene: Scene) -> None:
    """Each neuron is a dot, and the arrow is as long as R on a circle of radius 1.

    The picture turns with the neurons' mean. Frames would catch that at any angle, and show a false turning.
    """
    look = scene.look
    order = scene.shown.order
    arrow = f"arrow: R {fixed(order)}"
    picture.heading(scene.titled("Phases"), [f"each dot is a neuron · {arrow}", arrow, f"R {fixed(order)}"])
    phases = _phases_behind_order(scene.shown, NEURONS_A_ROW * picture.height)
    points = np.exp(1j * phases[np.isfinite(phases)])
    if not len(points):
        picture.paragraph(1, 2, f"Waiting for the neurons' {scene.shown.population.model.event.name}s.", "dim")
        return
    points *= np.exp(-1j * np.angle(points.mean()))

    dots = Dots(picture.width, picture.height - 1, look.glyphs)
    radius = 0.8 * min(dots.height / 2, dots.width / 4)  # in rows; a cell is twice as high as it is wide

    def plot(places: np.ndarray, style: str) -> None:
        """Complex numbers, of which those of size 1 lie on the circle."""
        x = 2 * radius * places.real * look.glyphs.across
        y = radius * places.imag * look.glyphs.down
        dots.points(dots.across / 2 + x, dots.down / 2 - y, style)

    distances = 1.03 + 0.2 * (np.arange(len(points)) * GOLDEN_SHARE % 1)  # so that the neurons do not hide each other
    plot(np.exp(1j * np.linspace(0, math.tau, round(14 * radius))), "dim")
    plot(points * distances, look.field)
    if math.isfinite(order):
        barbs = np.outer(np.linspace(0, min(0.15, order / 2), 10), [-1 + 0.7j, -1 - 0.7j]).ravel()
        plot(np.concatenate([np.linspace(0, order, 200), order + barbs]), f"bold {look.order}")
    picture.paste(0, 1, dots)


def draw_sheet(picture: Picture, scene: Scene) -> None:
    """A lattice as it lies, with each neuron coloured by its phase."""
    scenario = scene.shown.scenario
    within = scenario.links_within(scene.shown.population)
    phases = scene.shown.phases
    if not within or phases.ndim < 2:
        picture.paragraph(1, 0, "This population is no lattice. Press w for the next.", "dim")
        return
    lattice = within.pattern_settings(scenario.values)
    subject = "One plane" if lattice.dimensions > 2 else "The sheet"
    picture.heading(f"{subject}, {lattice.side} x {lattice.side}", [f"{scene.look.moving.word_for_high}: just fired"])

    size = min(picture.width - 2, 2 * picture.height - 2)  # in half blocks, which are about square
    if size >= 2 * lattice.side:
        size -= size % lattice.side  # Then all neurons are of one size.
    size += size % 2  # A line holds two half blocks.
    if size > 0:
        levels = EMBERS.levels(resampled(glow(phases / math.tau), size, size))
        picture.paste((picture.width - size) // 2, 1, shaded(levels, EMBERS, scene.look.moving, scene.look.field))
