"""Grids of levels, painted in half-block cells or, without colours, in shades."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import BLANK, PLAIN_INK, Picture, ink

UNKNOWN = -1  # the level of a cell that stays empty


@dataclass(frozen=True)
class ColourMap:
    """Colours from dark to bright. A level is a place among them."""

    colours: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.colours)

    def levels(self, shares: np.ndarray) -> np.ndarray:
        """The levels of values from 0 to 1. One that is not finite is UNKNOWN."""
        levels = np.rint(np.clip(shares, 0, 1) * (len(self) - 1))
        return np.where(np.isfinite(shares), levels, UNKNOWN).astype(int)


def _blend(stops: list[tuple[int, int, int]], count: int) -> ColourMap:
    """So many colours along straight lines between some red, green and blue values."""
    places = np.linspace(0, count - 1, len(stops))
    channels = [np.interp(range(count), places, channel) for channel in np.transpose(stops)]
    colours = (f"#{round(red):02x}{round(green):02x}{round(blue):02x}" for red, green, blue in np.transpose(channels))
    return ColourMap(tuple(colours))


VIRIDIS = _blend([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)], 24)
# For pictures that move: few levels make long runs of one style, and numbered colours have short escape codes.
EMBERS = ColourMap(tuple(f"color({each})" for each in (17, 54, 90, 161, 202, 214, 227)))


@functools.cache
def _cell(colour_map: ColourMap, upper: int, lower: int) -> tuple[int, int]:
    """The character and the ink that show two levels, one above the other."""
    colours = colour_map.colours
    if upper == lower == UNKNOWN:
        return BLANK, PLAIN_INK
    if upper == lower:
        return BLANK, ink(f"on {colours[lower]}")
    if upper == UNKNOWN:
        return ord("▄"), ink(colours[lower])
    if lower == UNKNOWN:
        return ord("▀"), ink(colours[upper])
    return ord("▀"), ink(f"{colours[upper]} on {colours[lower]}")


def shaded(levels: np.ndarray, colour_map: ColourMap, look: Look, style: str = "") -> Picture:
    """`levels` has two rows for each of the picture's. Without colours, shades in `style` show the lower one."""
    upper = levels[0::2]
    lower = levels[1::2]
    height, width = lower.shape
    picture = Picture(width, height)
    if look.has_colour_maps:
        _paint_halves(picture, upper, lower, colour_map)
    else:
        shades = np.array([ord(each) for each in look.glyphs.shades])  # The first is a blank.
        places = 1 + lower * (len(shades) - 1) // len(colour_map)
        picture.chars[:] = shades[np.where(lower == UNKNOWN, 0, places)]
        picture.inks[:] = ink(style)
    return picture


def _paint_halves(picture: Picture, upper: np.ndarray, lower: np.ndarray, colour_map: ColourMap) -> None:
    """Each pair of levels gets one number, so that only the pairs that occur are looked up."""
    base = len(colour_map) + 1
    pair_numbers = (upper - UNKNOWN) * base + (lower - UNKNOWN)
    chars = np.zeros(base**2, int)
    inks = np.zeros(base**2, int)
    for pair in np.unique(pair_numbers).tolist():
        chars[pair], inks[pair] = _cell(colour_map, pair // base + UNKNOWN, pair % base + UNKNOWN)
    picture.chars[:] = chars[pair_numbers]
    picture.inks[:] = inks[pair_numbers]


def resampled(grid: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The nearest value for each cell of another grid. The first row goes to the bottom."""
    old_rows, old_columns = grid.shape
    down = old_rows - 1 - np.arange(rows) * old_rows // rows
    across = np.arange(columns) * old_columns // columns
    return grid[down][:, across]
