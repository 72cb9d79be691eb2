"""A heat map with its colour bar, in half-block cells or, without colours, in shades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.axes import share_limits
from burst_tui.drawing.captions import value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.shading import VIRIDIS, resampled, shaded
from burst_tui.drawing.text import number
from engine.simulation.outcomes import SYNCHRONY
from engine.simulation.outcomes.base import Outcome
from engine.simulation.states import PATTERNS, STATES
from engine.support.params import Value

LEVELS, MARGIN, BAR, KEY = len(VIRIDIS), 9, 11, 19
STATE_LEVELS, INITIALS = (23, 18, 5, 14, 10, 0, 14), "SpdCE.#"  # for each of STATES
PATTERN_MARKS = {"patches": ":", "wave": "~"}


@dataclass
class Heat:
    """`values` is [y, x] with y rising. `failed`, `stable` and `doubted` are masks of the same shape.

    For the measure "state", the values are places in STATES, and `patterns` holds places in PATTERNS.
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
    patterns: np.ndarray | None = None
    outcome: Outcome = SYNCHRONY


def _levels(heat: Heat) -> tuple[np.ndarray, list[float]]:
    """Each cell's level, -1 if it is unknown, and the values at the bar's bottom, middle and top."""
    known = np.isfinite(heat.values)
    if not known.any():
        return np.full(known.shape, -1), []
    if heat.measure == "state":
        return np.where(known, np.take(STATE_LEVELS, np.where(known, heat.values, 0).astype(int)), -1), []
    logarithmic = heat.measure in ("suppression", "energy") and bool((heat.values[known] > 0).all())
    values = np.log(np.where(known, heat.values, 1)) if logarithmic else heat.values
    is_share = heat.measure.startswith(("order", "coherence"))
    low, high = share_limits(values) if is_share else (values[known].min(), values[known].max())
    share = (np.where(known, values, low) - low) / (high - low or 1)
    marks = np.linspace(low, high, 3)
    return np.where(known, np.rint(share * (LEVELS - 1)), -1).astype(int), list(np.exp(marks) if logarithmic else marks)


def _mark(picture: Picture, x: int, y: int, level: int, mark: str, look: Look) -> None:
    backed = level >= 0 and look.has_colour_maps
    colours = f"{'#000000' if level > LEVELS // 2 else '#ffffff'} on {VIRIDIS.colours[level]}" if backed else ""
    picture.text(x, y, mark, f"bold {colours}")


def room_for(picture: Picture, measure: str) -> tuple[int, int]:
    """The columns and rows that the cells take. They start at column MARGIN of row 1."""
    return picture.width - MARGIN - (KEY if measure == "state" else BAR), picture.height - 3


def _label(value: Value) -> str:
    return number(value, 4) if isinstance(value, float) else value_text(value)


def _patterned(heat: Heat) -> dict[str, np.ndarray]:
    """In a map of states, the cells of each pattern that occurs."""
    if heat.measure != "state" or heat.patterns is None:
        return {}
    masks = {pattern: heat.patterns == PATTERNS.index(pattern) for pattern in PATTERN_MARKS}
    return {pattern: cells for pattern, cells in masks.items() if cells.any()}


def _state_key(picture: Picture, x: int, height: int, heat: Heat, look: Look) -> None:
    entries = []
    for state, words in heat.outcome.legend.items():
        place = STATES.index(state)
        entries.append((STATE_LEVELS[place], " " if look.has_colour_maps else INITIALS[place], words))
    entries += [(-1, PATTERN_MARKS[pattern], pattern) for pattern in _patterned(heat)]
    for y, (level, mark, words) in enumerate(entries[:height], 1):
        _mark(picture, x, y, level, 2 * mark, look)
        picture.text(x + 3, y, words)


def draw_heat(picture: Picture, heat: Heat, look: Look, cursor: tuple[int, int] | None = None) -> None:
    width, height = room_for(picture, heat.measure)
    if width < 1 or height < 1:
        return
    levels, bar = _levels(heat)
    rows, columns = levels.shape

    def on_screen(grid: np.ndarray) -> np.ndarray:
        return resampled(grid, 2 * height, width)[1::2]

    picture.paste(MARGIN, 1, shaded(resampled(levels, 2 * height, width), VIRIDIS, look))
    shown, marks = on_screen(levels), np.where(on_screen(heat.failed), "x", "")
    lettered = heat.measure == "state" and not look.has_colour_maps
    for level, initial in zip(STATE_LEVELS, INITIALS, strict=True) if lettered else ():
        marks[shown == level] = initial
    patterned = _patterned(heat)
    for pattern, cells in patterned.items():  # in the columns that the warnings leave free
        marks[on_screen(cells) & (np.arange(width) % 2 == 1)] = PATTERN_MARKS[pattern]
    doubted = on_screen(np.zeros_like(heat.failed) if heat.doubted is None else heat.doubted)
    if not doubted.all():  # in every other column, so that the value under them can still be seen
        marks[doubted & ~(np.roll(doubted, 1, axis=1) & (np.arange(width) % 2 == 1))] = "?"
    if heat.stable is not None:
        inside = np.pad(on_screen(heat.stable), 1, mode="edge")
        surrounded = inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
        marks[inside[1:-1, 1:-1] & ~surrounded] = "o"
    for y, x in np.argwhere(marks != "").tolist():
        _mark(picture, MARGIN + x, y + 1, shown[y, x], marks[y, x], look)
    if cursor:
        x, y = int((cursor[0] + 0.5) * width / columns), height - int((cursor[1] + 0.5) * height / rows)
        picture.text(MARGIN + x, y, "+", "bold reverse")
    if bar:
        ramp = VIRIDIS.levels(np.linspace(1, 0, 2 * height))
        picture.paste(MARGIN + width + 1, 1, shaded(np.column_stack([ramp, ramp]), VIRIDIS, look))
    for value, y in zip(bar, (height, (height + 1) // 2, 1), strict=False):
        picture.text(MARGIN + width + 4, y, number(float(value), 2).ljust(7), "dim")
    if heat.measure == "state":
        _state_key(picture, MARGIN + width + 1, height, heat, look)
    for row in np.unique(np.linspace(0, rows - 1, 5).round().astype(int)):
        y = height - int((row + 0.5) * height / rows)
        picture.right(MARGIN - 1, y, fitted(_label(heat.y[row]), MARGIN - 1).rjust(MARGIN - 1), "dim")
    for column in np.unique(np.linspace(0, columns - 1, 5 if width > 45 else 2).round().astype(int)):
        label = fitted(_label(heat.x[column]), 12)
        picture.text(MARGIN + int((column + 0.5) * width / columns) - len(label) // 2, height + 1, label, "dim")
    picture.text(1, 0, heat.y_name, "bold")
    picture.right(picture.width - 1, 0, heat.outcome.label(heat.measure), "bold")
    picture.right(MARGIN + width, height + 2, heat.x_name, "bold")
    legend = ["o theory's stable edge"] * (heat.stable is not None) + ["x diverged"] * bool(heat.failed.any())
    legend += ["every cell has warnings" if doubted.all() else "? has warnings"] * bool(doubted.any())
    picture.text(1, height + 2, fitted("  ".join(legend), MARGIN + width - len(heat.x_name) - 3), "dim")
