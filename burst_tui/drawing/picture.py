"""A grid of characters and styles. Whatever is drawn outside it is dropped."""

from __future__ import annotations

import functools
import itertools

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

from burst_tui.drawing.glyphs import Glyphs
from engine.readers.text import plain

BLANK, SECOND_HALF = ord(" "), 0  # a wide character's second cell holds nothing
_styles: list[Style] = [Style()]
_backed = [False]  # for each style, whether it shows in a blank cell
_bytes = [9]  # and about how long its escape codes are


@functools.cache
def ink(definition: str) -> int:
    """The number of a style, given as Rich writes it."""
    if not definition:
        return 0
    _styles.append(style := Style.parse(definition))
    _backed.append(bool(style.bgcolor or style.reverse))
    _bytes.append(max(_bytes[0], len(style.copy().render(" ")) - 1))
    return len(_styles) - 1


def _shows_when_blank(inks: np.ndarray) -> np.ndarray:
    return np.array(_backed)[inks]


def style_bytes(inks: np.ndarray) -> int:
    """About how many bytes of escape codes a row of inks needs."""
    return sum(_bytes[each] for each in inks[np.flatnonzero(np.diff(inks, prepend=-1))].tolist())


def fitted(text: str, width: int) -> str:
    """Cut at the end, with a mark."""
    if cell_len(text) <= width:
        return text
    while text and cell_len(text) >= width:
        text = text[: min(len(text) - 1, max(width, 0))]
    return f"{text}…" if width > 0 else ""


class Picture:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 0), max(height, 0)
        self.chars = np.full((self.height, self.width), BLANK, np.uint32)
        self.inks = np.zeros((self.height, self.width), np.int32)

    def text(self, x: int, y: int, text: str, style: str = "") -> int:
        """Returns the column after it. Text is only ever text: control characters are dropped."""
        if not (text.isascii() and text.isprintable()):
            shown = "".join(plain(character) or " " for character in text)
            text = "".join((character + "\0")[: cell_len(character)] for character in shown)
        start, stop = max(x, 0), min(x + len(text), self.width)
        if 0 <= y < self.height and start < stop:
            piece = text[start - x : stop - x]
            piece = piece[:-1] + " " if cell_len(piece[-1]) == 2 else piece
            self.chars[y, start:stop] = np.frombuffer(piece.encode("utf-32-le", "replace"), np.uint32)
            self.inks[y, start:stop] = ink(style)
        return x + len(text)

    def right(self, x: int, y: int, text: str, style: str = "") -> None:
        """Text that ends before column x."""
        self.text(x - cell_len(text), y, text, style)

    def underlay(self, rows: slice | int, columns: slice | int, character: str, style: str) -> None:
        """A mark in the cells that are still empty."""
        empty = np.zeros(self.chars.shape, bool)
        empty[tuple(slice(part, part + 1) if isinstance(part, int) else part for part in (rows, columns))] = True
        empty &= self.chars == BLANK
        self.chars[empty], self.inks[empty] = ord(character), ink(style)

    def paste(self, x: int, y: int, other: Picture) -> None:
        width, height = min(other.width, self.width - x), min(other.height, self.height - y)
        if width > 0 and height > 0 and x >= 0 and y >= 0:
            self.chars[y : y + height, x : x + width] = other.chars[:height, :width]
            self.inks[y : y + height, x : x + width] = other.inks[:height, :width]

    def roll(self, columns: int) -> None:
        self.chars, self.inks = np.roll(self.chars, columns, axis=1), np.roll(self.inks, columns, axis=1)

    def differs(self, other: Picture) -> np.ndarray:
        """The cells that look different."""
        visible = (self.chars != BLANK) | _shows_when_blank(self.inks) | _shows_when_blank(other.inks)
        return (self.chars != other.chars) | ((self.inks != other.inks) & visible)

    def segments(self, y: int) -> list[Segment]:
        text, inks = self.chars[y].tobytes().decode("utf-32-le", "replace"), self.inks[y]
        cuts = [0, *(np.flatnonzero(np.diff(inks)) + 1).tolist(), self.width] if self.width else []
        return [Segment(text[a:b].replace("\0", ""), _styles[inks[a]]) for a, b in itertools.pairwise(cuts)]

    def __str__(self) -> str:
        return "\n".join("".join(segment.text for segment in self.segments(y)) for y in range(self.height))


class Dots(Picture):
    """A picture that is drawn in dots, several to a cell. Dot row 0 is the top."""

    def __init__(self, width: int, height: int, glyphs: Glyphs) -> None:
        super().__init__(width, height)
        self.glyphs, self.across, self.down = glyphs, self.width * glyphs.across, self.height * glyphs.down
        self._bits = np.zeros((self.height, self.width), np.int64)
        self._cells = np.frombuffer(glyphs.cells.encode("utf-32-le"), np.uint32)

    def paint(self, mask: np.ndarray, style: str) -> None:
        """Add dots. A cell has one colour, the latest."""
        cells = mask.reshape(self.height, self.glyphs.down, self.width, self.glyphs.across)
        bits = np.einsum("ydxa,da->yx", cells, self.glyphs.bits)
        self._bits |= bits
        touched = bits > 0
        self.chars[touched], self.inks[touched] = self._cells[self._bits[touched]], ink(style)

    def clear_cells(self, mask: np.ndarray) -> None:
        """Forget the dots of each cell that the mask touches, so that the next colour is not given to them."""
        cells = mask.reshape(self.height, self.glyphs.down, self.width, self.glyphs.across)
        self._bits[cells.any(axis=(1, 3))] = 0

    def points(self, x: np.ndarray, y: np.ndarray, style: str) -> None:
        inside = (x >= 0) & (x < self.across) & (y >= 0) & (y < self.down)
        mask = np.zeros((self.down, self.across), bool)
        mask[y[inside].astype(int), x[inside].astype(int)] = True
        self.paint(mask, style)

    def join_inks(self) -> None:
        """Empty cells take the colour on their left, which saves the escape codes between."""
        source = np.maximum.accumulate(np.where(self.chars != BLANK, np.arange(self.width), 0), axis=1)
        self.inks = np.take_along_axis(self.inks, source, axis=1)
