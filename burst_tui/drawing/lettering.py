"""Large letters, for a screen that is read from across a room."""

from __future__ import annotations

import numpy as np

from burst_tui.drawing.glyphs import BLOCKS, Glyphs
from burst_tui.drawing.picture import Dots, Picture

_SHEETS = {
    "0123456789.?- ": """
        ### .#. ### ### #.# ### ### ### ### ### . ### ... .
        #.# ##. ..# ..# #.# #.. #.. ..# #.# #.# . ..# ... .
        #.# .#. ### .## ### ### ### ..# ### ### . .## ### .
        #.# .#. #.. ..# ..# ..# #.# ..# #.# ..# . ... ... .
        ### ### ### ### ..# ### ### ..# ### ### # .#. ... .""",
    "FGHMOWZ": """
        ### .## #.# #...# .#. #...# ###
        #.. #.. #.# ##.## #.# #...# ..#
        ##. #.# ### #.#.# #.# #.#.# .#.
        #.. #.# #.# #...# #.# ##.## #..
        #.. .## #.# #...# .#. #...# ###""",
    "ACDEILNPRSTUVYB": """
        .#. .## ##. ### ### #.. #..# ##. ##. .## ### #.# #.# #.# ##.
        #.# #.. #.# #.. .#. #.. ##.# #.# #.# #.. .#. #.# #.# #.# #.#
        ### #.. #.# ##. .#. #.. #.## ##. ##. .#. .#. #.# #.# .#. ##.
        #.# #.. #.# #.. .#. #.. #..# #.. #.# ..# .#. #.# #.# .#. #.#
        #.# .## ##. ### ### ### #..# #.. #.# ##. .#. ### .#. .#. ##.""",
}
_LETTERS = {
    letter: np.array([[dot == "#" for dot in f"{line.split()[place]}."] for line in sheet.strip().split("\n")])
    for letters, sheet in _SHEETS.items()
    for place, letter in enumerate(letters)
}
_HASHES = Glyphs(np.array([[1]]), " #", shades="", bars="")


def lettered(text: str, scale: int, glyphs: Glyphs, style: str) -> Picture:
    """Each dot is `scale` columns wide. A letter that the font lacks becomes a question mark."""
    dots = np.hstack([_LETTERS.get(letter, _LETTERS["?"]) for letter in text.upper() or " "])
    mask = dots.repeat(scale, axis=1).repeat(1 if glyphs.is_ascii else scale, axis=0)
    glyphs = _HASHES if glyphs.is_ascii else BLOCKS
    mask = np.pad(mask, ((len(mask) % glyphs.down, 0), (0, 0)))
    picture = Dots(mask.shape[1], len(mask) // glyphs.down, glyphs)
    picture.paint(mask, f"reverse {style}" if glyphs is _HASHES else style)  # bare hashes are too faint to read
    return picture
