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
_HASHES = Glyphs(bits=np.array([[1]]), cells=" #", shades="", bars="")


def _letters_on(letters: str, sheet: str) -> dict[str, np.ndarray]:
    """Each letter's dots as [row, column], with an empty column after them."""
    rows = [line.split() for line in sheet.strip().split("\n")]
    dots = {}
    for place, letter in enumerate(letters):
        characters = np.array([list(f"{row[place]}.") for row in rows])
        dots[letter] = characters == "#"
    return dots


_LETTERS = {letter: dots for letters, sheet in _SHEETS.items() for letter, dots in _letters_on(letters, sheet).items()}


def lettered(text: str, scale: int, glyphs: Glyphs, style: str) -> Picture:
    """Each dot is `scale` columns wide. A letter that the font lacks becomes a question mark."""
    letters = [_LETTERS.get(letter, _LETTERS["?"]) for letter in text.upper() or " "]
    mask = np.hstack(letters).repeat(scale, axis=1)
    if glyphs.is_ascii:
        glyphs = _HASHES
        style = f"reverse {style}"  # Bare hashes are too faint to read.
    else:
        glyphs = BLOCKS
        mask = mask.repeat(scale, axis=0)
    rows_to_add = len(mask) % glyphs.down
    mask = np.pad(mask, ((rows_to_add, 0), (0, 0)))
    picture = Dots(mask.shape[1], len(mask) // glyphs.down, glyphs)
    picture.paint(mask, style)
    return picture
