"""A grid of characters and styles. Whatever is drawn outside it is dropped."""

from __future__ import annotations

import functools
import itertools
import textwrap
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

from burst_tui.drawing.glyphs import Glyphs
from engine.readers.text import plain

BLANK = ord(" ")
SECOND_HALF = "\0"  # stands in the second cell of a wide character
PLAIN_INK = 0
Piece = tuple[str, str]  # some text and its style

# An ink is the number of a style. These lists have one entry for each ink.
_styles: list[Style] = [Style()]
_has_background = [False]  # Such a style shows even in a blank cell.


@functools.cache
def ink(definition: str) -> int:
    """The number of a style, given as Rich writes it."""
    if not definition:
        return PLAIN_INK
    style = Style.parse(definition)
    _styles.append(style)
    _has_background.append(bool(style.bgcolor or style.reverse))
    return len(_styles) - 1


def style_of(number: int) -> Style:
    return _styles[number]


def width_of(pieces: Sequence[Piece]) -> int:
    return sum(cell_len(text) for text, _ in pieces)


def wrapped(text: str, width: int) -> list[str]:
    """Lines that take at most so many cells, even if the text has wide characters."""
    characters = width * len(text) // max(1, cell_len(text))
    return textwrap.wrap(text, max(1, characters), break_on_hyphens=False)


def fitted(text: str, width: int) -> str:
    """The text, cut at its end with a mark if it takes more cells than `width`."""
    if cell_len(text) <= width:
        return text
    if width <= 0:
        return ""
    text = text[:width]
    while cell_len(text) >= width:
        text = text[:-1]
    return f"{text}…"


def _one_to_a_cell(text: str) -> str:
    """A control character becomes a blank, and a wide character is followed by SECOND_HALF."""
    if text.isascii() and text.isprintable():
        return text
    shown = "".join(plain(character) or " " for character in text)
    return "".join((character + SECOND_HALF)[: cell_len(character)] for character in shown)


def _code_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "replace"), np.uint32)


class Picture:
    """`chars` holds each cell's code point, and `inks` its style. Both are [y, x], counted from the top left."""

    def __init__(self, width: int, height: int) -> None:
        self.width = max(width, 0)
        self.height = max(height, 0)
        self.chars = np.full((self.height, self.width), BLANK, np.uint32)
        self.inks = np.full((self.height, self.width), PLAIN_INK, np.int32)

    def text(self, x: int, y: int, text: str, style: str = "") -> int:
        """Write text from column x, and return the column after it. No text can act as markup or as an escape code."""
        text = _one_to_a_cell(text)
        start = max(x, 0)
        stop = min(x + len(text), self.width)
        if 0 <= y < self.height and start < stop:
            piece = text[start - x : stop - x]
            if cell_len(piece[-1]) == 2:  # The edge has cut a wide character in half.
                piece = piece[:-1] + " "
            self.chars[y, start:stop] = _code_points(piece)
            self.inks[y, start:stop] = ink(style)
        return x + len(text)

    def right_aligned(self, x: int, y: int, text: str, style: str = "") -> None:
        """Write text that ends before column x."""
        self.text(x - cell_len(text), y, text, style)

    def pieces(self, x: int, y: int, pieces: Sequence[Piece]) -> int:
        for text, style in pieces:
            x = self.text(x, y, text, style)
        return x

    def fullest(self, x: int, y: int, wordings: Sequence[Sequence[Piece]], width: int) -> None:
        """Write the first wording that fits into so many columns. If none does, the last is cut."""
        right = x + width
        for text, style in next((each for each in wordings if width_of(each) <= width), wordings[-1]):
            x = self.text(x, y, fitted(text, right - x), style)

    def heading(self, title: str, remarks: Sequence[str]) -> None:
        """A title in the first line, with the first of some remarks that fits."""
        wordings = [[(title, "bold"), (f"  {remark}".rstrip(), "dim")] for remark in (*remarks, "")]
        self.fullest(1, 0, wordings, self.width - 1)

    def paragraph(self, x: int, y: int, text: str, style: str = "") -> int:
        """Write text in as many lines as it needs, and return the line after them."""
        lines = wrapped(text, self.width - x - 1)
        for place, line in enumerate(lines):
            self.text(x, y + place, line, style)
        return y + len(lines)

    def put(self, cells: np.ndarray, characters: np.ndarray, style: str) -> None:
        """Give the cells of a mask their characters, which are code points in an array of the same shape."""
        self.chars[cells] = characters[cells]
        self.inks[cells] = ink(style)

    def underlay_row(self, y: int, character: str, style: str) -> None:
        """Put a character in the cells of a row that are still empty."""
        self._underlay(np.s_[y : y + 1, :], character, style)

    def underlay_column(self, x: int, character: str, style: str) -> None:
        self._underlay(np.s_[:, x : x + 1], character, style)

    def _underlay(self, area: tuple[slice, slice], character: str, style: str) -> None:
        is_empty = (self.chars[area] == BLANK) & ~np.array(_has_background)[self.inks[area]]
        self.chars[area][is_empty] = ord(character)
        self.inks[area][is_empty] = ink(style)

    def paste(self, x: int, y: int, other: Picture) -> None:
        width = min(other.width, self.width - x)
        height = min(other.height, self.height - y)
        if width > 0 and height > 0 and x >= 0 and y >= 0:
            self.chars[y : y + height, x : x + width] = other.chars[:height, :width]
            self.inks[y : y + height, x : x + width] = other.inks[:height, :width]

    def visible_inks(self) -> np.ndarray:
        """The inks, with the plain one for each blank cell whose own does not show."""
        shows = (self.chars != BLANK) | np.array(_has_background)[self.inks]
        return np.where(shows, self.inks, PLAIN_INK)

    def segments(self, y: int) -> list[Segment]:
        """A row, as Rich's runs of one style."""
        if not self.width:
            return []
        text = self.chars[y].tobytes().decode("utf-32-le", "replace")
        inks = self.inks[y]
        ink_changes = (np.flatnonzero(np.diff(inks)) + 1).tolist()
        runs = itertools.pairwise([0, *ink_changes, self.width])
        return [Segment(text[start:stop].replace(SECOND_HALF, ""), _styles[inks[start]]) for start, stop in runs]

    def __str__(self) -> str:
        return "\n".join("".join(segment.text for segment in self.segments(y)) for y in range(self.height))


class Dots(Picture):
    """A picture that is drawn in dots, several to a cell. It is `across` by `down` dots, and dot row 0 is the top."""

    def __init__(self, width: int, height: int, glyphs: Glyphs) -> None:
        super().__init__(width, height)
        self.glyphs = glyphs
        self.across = self.width * glyphs.across
        self.down = self.height * glyphs.down
        self._bits = np.zeros((self.height, self.width), np.int64)  # of the dots that each cell has
        self._character_for_bits = _code_points(glyphs.cells)

    def _by_cell(self, mask: np.ndarray) -> np.ndarray:
        """A mask of dots as [y, dot down, x, dot across]."""
        return mask.reshape(self.height, self.glyphs.down, self.width, self.glyphs.across)

    def paint(self, mask: np.ndarray, style: str) -> None:
        """Add dots. A cell has one colour, the latest."""
        bits = np.einsum("ydxa,da->yx", self._by_cell(mask), self.glyphs.bits)
        self._bits |= bits
        touched = bits > 0
        self.chars[touched] = self._character_for_bits[self._bits[touched]]
        self.inks[touched] = ink(style)

    def points(self, x: np.ndarray, y: np.ndarray, style: str) -> None:
        """Add the dots at these places, which are counted in dots."""
        inside = (x >= 0) & (x < self.across) & (y >= 0) & (y < self.down)
        mask = np.zeros((self.down, self.across), bool)
        mask[y[inside].astype(int), x[inside].astype(int)] = True
        self.paint(mask, style)
