"""The characters that a terminal can show."""

from __future__ import annotations

import locale
import os
import re
import sys
import unicodedata
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Glyphs:
    """A cell holds `bits.shape` dots (down, across). `cells` gives the character for each sum of their bits."""

    bits: np.ndarray
    cells: str
    shades: str  # from a blank to the densest
    bars: str  # from the lowest to the highest
    is_ascii: bool = False

    @property
    def across(self) -> int:
        return int(self.bits.shape[1])

    @property
    def down(self) -> int:
        return int(self.bits.shape[0])

    @property
    def densities(self) -> str:
        """Three shades, of which even the densest is no solid block."""
        return "=*#" if self.is_ascii else self.shades[2:5]


BRAILLE = Glyphs(
    bits=np.array([[1, 8], [2, 16], [4, 32], [64, 128]]),
    cells=" " + "".join(map(chr, range(0x2801, 0x2900))),
    shades=" ·░▒▓█",
    bars="▁▂▃▄▅▆▇",
)
BLOCKS = Glyphs(bits=np.array([[1], [2]]), cells=" ▀▄█", shades=" ·░▒▓█", bars="_▄█")
ASCII = Glyphs(bits=np.array([[1], [2], [4]]), cells=" '-!_:,|", shades=" .:-=+*#%@", bars="_-=#", is_ascii=True)

_STANDS_FOR = {
    "|": "│┃▏▕▐▌",
    "+": "┤├┬┴┼┌┐└┘╭╮╰╯",
    "-": "─━╌–—−",
    ":": "┊",
    ".": "·•…",
    ">": "▸→",
    "<": "←",
    "^": "↑",
    "v": "↓▾",
    "#": "█▉▊▋▍▎▀▄▁▂▃▅▆▇▔■",
    "x": "×",
    "~": "±",
    "u": "µ",
    "*": "●⊕⊖",
    "o": "◦○",
    "@": "◉",
    "!": "↯",
}
_TO_ASCII = {ord(character): plain for plain, characters in _STANDS_FOR.items() for character in characters}


def to_ascii(text: str) -> str:
    """The nearest ASCII text, in which each cell keeps its place."""
    if text.isascii():
        return text
    return "".join(map(_without_accent, text.translate(_TO_ASCII)))


def _without_accent(character: str) -> str:
    """A character with no such form becomes a question mark for each of its cells."""
    from rich.cells import cell_len

    if character.isascii():
        return character
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii() and cell_len(character) == 1:
        return base
    return "?" * cell_len(character)


def _terminal_speaks_utf8() -> bool:
    """Python speaks UTF-8 even in the C locale, so the environment is asked too."""
    locale_name = os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or os.environ.get("LANG") or ""
    if locale_name in ("C", "POSIX"):
        return False
    encodings = [sys.stdout.encoding or "", sys.stderr.encoding or "", locale.getpreferredencoding(False)]
    if named := re.search(r"\.([^@]*)", locale_name):  # as in de_DE.ISO-8859-15@euro
        encodings.append(named[1])
    return all(each.lower().replace("-", "") == "utf8" for each in encodings)


def glyphs_for(ascii_only: bool, blocks: bool) -> Glyphs:
    """The finest characters that the user's flags and the terminal allow."""
    if ascii_only or not _terminal_speaks_utf8():
        return ASCII
    if blocks or os.environ.get("TERM") == "linux":  # The Linux console has no braille.
        return BLOCKS
    return BRAILLE
