"""The characters that a terminal can show."""

from __future__ import annotations

import locale
import os
import sys
import unicodedata
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Glyphs:
    """A cell holds `bits.shape` dots (down, across). `cells` gives the character for each sum of their bits."""

    bits: np.ndarray
    cells: str
    shades: str
    bars: str  # from the lowest to the highest
    is_ascii: bool = False

    @property
    def across(self) -> int:
        return int(self.bits.shape[1])

    @property
    def down(self) -> int:
        return int(self.bits.shape[0])


BRAILLE = Glyphs(
    np.array([[1, 8], [2, 16], [4, 32], [64, 128]]), " " + "".join(map(chr, range(0x2801, 0x2900))), " ·░▒▓█", "▁▂▃▄▅▆▇"
)
BLOCKS = Glyphs(np.array([[1], [2]]), " ▀▄█", " ·░▒▓█", "_▄█")
ASCII = Glyphs(np.array([[1], [2], [4]]), " '-!_:,|", " .:-=+*#%@", "_-=#", is_ascii=True)

_PLAIN = {"│┃▏▕▐▌": "|", "┤├┬┴┼┌┐└┘╭╮╰╯": "+", "─━╌–—": "-", "┊": ":", "·•…": ".", "▸→": ">", "←": "<", "↑": "^"}
_PLAIN |= {"↓": "v", "█▉▊▋▍▎▀▄▁▂▃▅▆▇▔■": "#", "×": "x", "±": "~"}
_TO_ASCII = {ord(character): plain for characters, plain in _PLAIN.items() for character in characters}


def to_ascii(text: str) -> str:
    """Each cell keeps its place."""
    if text.isascii():
        return text
    from rich.cells import cell_len

    def one(character: str) -> str:
        base = unicodedata.normalize("NFKD", character)[0]
        return base if base.isascii() and cell_len(character) == 1 else "?" * cell_len(character)

    return "".join(map(one, text.translate(_TO_ASCII)))


def glyphs_for(ascii_only: bool, blocks: bool) -> Glyphs:
    """Python speaks UTF-8 even in the C locale, so the variables are asked too."""
    named = next((os.environ[name] for name in ("LC_ALL", "LC_CTYPE", "LANG") if os.environ.get(name)), "")
    encodings = [sys.stdout.encoding or "", sys.stderr.encoding or "", locale.getpreferredencoding(False)]
    encodings += [named.partition(".")[2].partition("@")[0]] if "." in named else []
    if ascii_only or named in ("C", "POSIX") or any(each.lower().replace("-", "") != "utf8" for each in encodings):
        return ASCII
    return BLOCKS if blocks or os.environ.get("TERM") == "linux" else BRAILLE
