"""The escape codes that turn one picture on a terminal into the next.

Textual would send each changed line from its start. This sends only the cells that differ, and lets the terminal itself
move what has scrolled, which makes a running raster several times cheaper.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from burst_tui.drawing.picture import BLANK, PLAIN_INK, SECOND_HALF, Picture, style_of

RESET = "\x1b[m"
SHIFT_CELLS = 5  # Shifting a line costs about as many bytes as so many cells do.
INK_BITS = 32  # A cell is one number, with its ink above so many bits of its character.


class Scroll(NamedTuple):
    """What lay between two columns may have moved left by some `distance`."""

    left: int
    right: int
    distance: int


def _cells(picture: Picture) -> np.ndarray:
    return picture.chars.astype(np.int64) | picture.visible_inks().astype(np.int64) << INK_BITS


def _shift_lines(shown: np.ndarray, wanted: np.ndarray, scroll: Scroll, lines: np.ndarray, top: int) -> list[str]:
    """Move those of some `lines` for which it pays, both on the terminal and in `shown`."""
    left, right, distance = scroll
    if not 0 < distance < right - left or right > shown.shape[1]:
        return []
    shifted = np.full((len(shown), right - left), BLANK, np.int64)
    shifted[:, :-distance] = shown[:, left + distance : right]
    goal = wanted[:, left:right]
    saved = (shown[:, left:right] != goal).sum(axis=1) - (shifted != goal).sum(axis=1)
    moved = np.flatnonzero((saved > SHIFT_CELLS) & lines)
    shown[moved, left:right] = shifted[moved]
    # Deleting characters pulls in the rest of the line, and inserting as many puts that back.
    codes = f"\x1b[{distance}P\x1b[{right - left - distance}C\x1b[{distance}@"
    return [f"\x1b[{top + y + 1};{left + 1}H{codes}" for y in moved.tolist()]


def changes(before: Picture, after: Picture, scrolls: Sequence[Scroll], top: int, code_of: Callable[[int], str]) -> str:
    """Both pictures start in the terminal's first column, under `top` lines. `code_of` switches to an ink."""
    shown = _cells(before)
    wanted = _cells(after)
    has_wide = ((before.chars == ord(SECOND_HALF)) | (after.chars == ord(SECOND_HALF))).any(axis=1)
    pieces = [piece for scroll in scrolls for piece in _shift_lines(shown, wanted, scroll, ~has_wide, top)]
    differs = shown != wanted
    differs[has_wide & differs.any(axis=1)] = True  # Such a line is written whole, so that no character is split.

    at_x = at_y = -1
    present_ink = PLAIN_INK
    shows_in_blanks = False
    for (y, x), cell in zip(np.argwhere(differs).tolist(), wanted[differs].tolist(), strict=True):
        ink, character = divmod(cell, 2**INK_BITS)
        if y != at_y:
            pieces.append(f"\x1b[{top + y + 1};{x + 1}H")
        elif x != at_x:
            pieces.append(f"\x1b[{x - at_x}C")
        if ink != present_ink and (cell != BLANK or shows_in_blanks):
            pieces.append(code_of(ink))
            present_ink = ink
            style = style_of(ink)
            shows_in_blanks = bool(style.bgcolor or style.reverse or style.underline)
        if character != ord(SECOND_HALF):
            pieces.append(chr(character))
        at_x = x + 1
        at_y = y
    if present_ink != PLAIN_INK:
        pieces.append(RESET)
    return "".join(pieces)
