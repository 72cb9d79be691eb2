"""Grids of levels, painted in half-block cells or, without colours, in shades."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import BLANK, Picture, ink


@dataclass(frozen=True)
class Palette:
    """Colours from dark to bright. Level -1 is the unknown, which stays empty."""

    colours: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.colours)

    def levels(self, shares: np.ndarray) -> np.ndarray:
        """The levels of values from 0 to 1."""
        known = np.isfinite(shares)
        return np.where(known, np.rint(np.clip(np.where(known, shares, 0), 0, 1) * (len(self) - 1)), -1).astype(int)


def _blend(stops: list[tuple[int, int, int]], count: int) -> Palette:
    channels = [np.interp(range(count), np.linspace(0, count - 1, len(stops)), each) for each in np.transpose(stops)]
    return Palette(tuple("#" + "".join(f"{round(part):02x}" for part in rgb) for rgb in zip(*channels, strict=True)))


VIRIDIS = _blend([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)], 24)
# For pictures that move: few levels make long runs of one style, and numbered colours have short escape codes.
EMBERS = Palette(tuple(f"color({each})" for each in (17, 54, 90, 161, 202, 214, 227)))


@functools.cache
def _cell(palette: Palette, upper: int, lower: int) -> tuple[int, int]:
    """The character and the ink."""
    colours = palette.colours
    if upper == lower:
        return BLANK, ink(f"on {colours[lower]}" if lower >= 0 else "")
    if min(upper, lower) < 0:
        return ord("▄" if upper < 0 else "▀"), ink(colours[max(upper, lower)])
    return ord("▀"), ink(f"{colours[upper]} on {colours[lower]}")


def shaded(levels: np.ndarray, palette: Palette, look: Look, style: str = "") -> Picture:
    """`levels` has two rows for each of the picture's. Shades show the lower one, in `style`."""
    upper, lower = levels[::2], levels[1::2]
    picture = Picture(lower.shape[1], lower.shape[0])
    if look.has_colour_maps:
        count = len(palette) + 1
        pairs, places = np.unique((upper + 1) * count + lower + 1, return_inverse=True)
        cells = np.array([_cell(palette, pair // count - 1, pair % count - 1) for pair in pairs.tolist()], int)
        picture.chars[:], picture.inks[:] = cells.reshape(-1, 2).T[:, places.reshape(lower.shape)]
    else:
        shades = np.array([ord(each) for each in look.glyphs.shades])
        picture.chars[:] = shades[np.where(lower < 0, 0, 1 + lower * (len(shades) - 1) // len(palette))]
        picture.inks[:] = ink(style)
    return picture


def resampled(grid: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The nearest value for each cell of another grid. The first row goes to the bottom."""
    down = len(grid) - 1 - np.arange(rows) * len(grid) // rows
    return grid[down][:, np.arange(columns) * grid.shape[1] // columns]
