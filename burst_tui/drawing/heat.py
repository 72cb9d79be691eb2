"""A heat map with its colour bar, in half-block cells or, without colours, in shades."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.captions import value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import LABELS, number
from engine.simulation.states import STATES
from engine.support.params import Value

LEVELS, MARGIN, BAR, KEY = 24, 9, 11, 19
STATE_LEVELS, INITIALS = (23, 18, 5, 14, 10, 0), "SpdCE."  # for each of STATES
_VIRIDIS = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


@dataclass
class Heat:
    """`values` is [y, x] with y rising. `failed`, `stable` and `doubted` are masks of the same shape.

    For the measure "state", the values are places in STATES.
    """

    values: np.ndarray
    x: Sequence[Value]
    y: Sequence[Value]
    x_name: str
    y_name: str
    measure: str
    failed: np.ndarray
    stable: np.ndarray | None = None
    doubted: np.ndarray | None = None


@functools.cache
def _colour(level: int) -> str:
    if level < 0:
        return "default"
    stops = np.linspace(0, LEVELS - 1, len(_VIRIDIS))
    return "#" + "".join(f"{round(np.interp(level, stops, channel)):02x}" for channel in _VIRIDIS.T)


def _levels(heat: Heat) -> tuple[np.ndarray, list[float]]:
    """Each cell's level, -1 if it is unknown, and the values at the bar's bottom, middle and top."""
    known = np.isfinite(heat.values)
    if not known.any():
        return np.full(known.shape, -1), []
    if heat.measure == "state":
        return np.where(known, np.take(STATE_LEVELS, np.where(known, heat.values, 0).astype(int)), -1), []
    logarithmic = heat.measure in ("suppression", "energy") and bool((heat.values[known] > 0).all())
    values = np.log(np.where(known, heat.values, 1)) if logarithmic else heat.values
    low, high = (
        (0.0, 1.0) if heat.measure.startswith(("order", "coherence")) else (values[known].min(), values[known].max())
    )
    share = (np.where(known, values, low) - low) / (high - low or 1)
    marks = np.linspace(low, high, 3)
    return np.where(known, np.rint(share * (LEVELS - 1)), -1).astype(int), list(np.exp(marks) if logarithmic else marks)


def _cell(picture: Picture, x: int, y: int, upper: int, lower: int, look: Look, mark: str = "") -> None:
    if not look.many_colours or look.glyphs.is_ascii:
        shades = look.glyphs.shades
        shade = " " if lower < 0 else shades[1 + lower * (len(shades) - 1) // LEVELS]
        picture.text(x, y, mark or shade, "bold" if mark else "")
    elif mark or upper == lower:
        contrast = "default" if lower < 0 else "#000000" if lower > LEVELS // 2 else "#ffffff"
        picture.text(x, y, mark or " ", f"bold {contrast} on {_colour(lower)}")
    elif upper < 0:
        picture.text(x, y, "▄", _colour(lower))
    else:
        picture.text(x, y, "▀", f"{_colour(upper)} on {_colour(lower)}")


def _label(value: Value) -> str:
    return number(value, 4) if isinstance(value, float) else value_text(value)


def draw_heat(picture: Picture, heat: Heat, look: Look, cursor: tuple[int, int] | None = None) -> None:
    width, height = picture.width - MARGIN - (KEY if heat.measure == "state" else BAR), picture.height - 3
    if width < 1 or height < 1:
        return
    levels, bar = _levels(heat)
    rows, columns = levels.shape
    across = np.arange(width) * columns // width
    halves = rows - 1 - np.arange(2 * height) * rows // (2 * height)
    marks = np.where(heat.failed[halves[1::2]][:, across], "x", "")
    lettered = not look.many_colours or look.glyphs.is_ascii
    for level, initial in zip(STATE_LEVELS, INITIALS, strict=True) if heat.measure == "state" and lettered else ():
        marks[levels[halves[1::2]][:, across] == level] = initial
    if heat.doubted is not None:
        marks[heat.doubted[halves[1::2]][:, across]] = "?"
    if heat.stable is not None:
        inside = np.pad(heat.stable[halves[1::2]][:, across], 1, mode="edge")
        surrounded = inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
        marks[inside[1:-1, 1:-1] & ~surrounded] = "o"
    if cursor:
        marks[height - 1 - int((cursor[1] + 0.5) * height / rows), int((cursor[0] + 0.5) * width / columns)] = "+"
    for y in range(height):
        for x in range(width):
            upper, lower = levels[halves[2 * y : 2 * y + 2], across[x]].tolist()
            _cell(picture, MARGIN + x, y + 1, upper, lower, look, marks[y, x])
            if marks[y, x] == "+":
                picture.text(MARGIN + x, y + 1, "+", "bold reverse")
        for x in range(2 if bar else 0):
            shown = [round((1 - (2 * y + half) / (2 * height - 1)) * (LEVELS - 1)) for half in (0, 1)]
            _cell(picture, MARGIN + width + 1 + x, y + 1, shown[0], shown[1], look)
    for value, y in zip(bar, (height, (height + 1) // 2, 1), strict=False):
        picture.text(MARGIN + width + 4, y, number(float(value), 2).ljust(7), "dim")
    for y, name in enumerate(STATES[:height] if heat.measure == "state" else ()):
        for x in range(2):
            _cell(
                picture, MARGIN + width + 1 + x, y + 1, STATE_LEVELS[y], STATE_LEVELS[y], look, INITIALS[y] * lettered
            )
        picture.text(MARGIN + width + 4, y + 1, name)
    for row in np.unique(np.linspace(0, rows - 1, 5).round().astype(int)):
        y = height - int((row + 0.5) * height / rows)
        picture.right(MARGIN - 1, y, fitted(_label(heat.y[row]), MARGIN - 1).rjust(MARGIN - 1), "dim")
    for column in np.unique(np.linspace(0, columns - 1, 5 if width > 45 else 2).round().astype(int)):
        label = fitted(_label(heat.x[column]), 12)
        picture.text(MARGIN + int((column + 0.5) * width / columns) - len(label) // 2, height + 1, label, "dim")
    picture.text(1, 0, heat.y_name, "bold")
    picture.right(picture.width - 1, 0, LABELS.get(heat.measure, heat.measure), "bold")
    picture.right(MARGIN + width, height + 2, heat.x_name, "bold")
    legend = ["o theory's stable edge"] * (heat.stable is not None) + ["x diverged"] * bool(heat.failed.any())
    legend += ["? has warnings"] * (heat.doubted is not None and bool(heat.doubted.any()))
    picture.text(1, height + 2, fitted("  ".join(legend), MARGIN + width - len(heat.x_name) - 3), "dim")
