"""A terminal's cells as an image. Braille and blocks are drawn as shapes, because few fonts fill the cell."""

from __future__ import annotations

import functools
from pathlib import Path

import matplotlib
import pyte
from PIL import Image, ImageColor, ImageDraw, ImageFont

WIDTH, HEIGHT = 9, 18
DARK = {"paper": "#14161b", "ink": "#d8dbe2", "red": "#f2666b", "green": "#6fd08c", "brown": "#e8c35a"}
DARK |= {"blue": "#4f8cf0", "magenta": "#d684e8", "cyan": "#5cc8dc", "white": "#d8dbe2", "black": "#14161b"}
LIGHT = {"paper": "#fafafa", "ink": "#24262b", "red": "#c62f35", "green": "#1d7d3a", "brown": "#a87c00"}
LIGHT |= {"blue": "#2257c4", "magenta": "#a233b8", "cyan": "#0c8294", "white": "#d8dbe2", "black": "#14161b"}
FAINTNESS = 0.42  # the share of the paper's colour in faint ink
# Each block's top and bottom, and each shade's share of ink
BLOCKS = {"▀": (0, 0.5)} | {block: (1 - eighths / 8, 1) for eighths, block in enumerate("▁▂▃▄▅▆▇█", 1)}
SHADES = {"░": 0.22, "▒": 0.45, "▓": 0.7}
BRAILLE = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # each bit's column and row
Colour = tuple[int, ...]


def _colour(name: str, palette: dict[str, str]) -> Colour:
    return ImageColor.getrgb(palette.get(name.removeprefix("bright"), f"#{name}"))


def _mixed(paper: Colour, ink: Colour, share_of_ink: float) -> Colour:
    return tuple(round(under + (over - under) * share_of_ink) for under, over in zip(paper, ink, strict=True))


@functools.cache
def _cell(character: str, ink: Colour, paper: Colour, bold: bool) -> Image.Image:
    image = Image.new("RGB", (WIDTH, HEIGHT), _mixed(paper, ink, SHADES.get(character, 0)))
    pen = ImageDraw.Draw(image)
    if character in BLOCKS:
        top, bottom = BLOCKS[character]
        pen.rectangle((0, top * HEIGHT, WIDTH, bottom * HEIGHT - 1), ink)
    elif "\u2800" <= character <= "\u28ff":
        for bit, (column, row) in enumerate(BRAILLE):
            if ord(character) >> bit & 1:
                x, y = 1 + 4 * column, 1 + int(row * HEIGHT / 4)
                pen.rectangle((x, y, x + 2, y + 2), ink)
    elif character not in SHADES:
        font = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSansMono{'-Bold' * bold}.ttf")
        pen.text((0, 0), character, ink, ImageFont.truetype(font, 15))
    return image


def image_of(screen: pyte.Screen, is_light: bool = False) -> Image.Image:
    """The screen must be a `terminal.Screen`, which keeps faint text as italic."""
    palette = LIGHT if is_light else DARK
    image = Image.new("RGB", (screen.columns * WIDTH, screen.lines * HEIGHT))
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell = screen.buffer[y][x]
            ink = _colour("ink" if cell.fg == "default" else cell.fg, palette)
            paper = _colour("paper" if cell.bg == "default" else cell.bg, palette)
            if cell.italics:
                ink = _mixed(paper, ink, 1 - FAINTNESS)
            colours = (paper, ink) if cell.reverse else (ink, paper)
            image.paste(_cell(cell.data, *colours, cell.bold), (x * WIDTH, y * HEIGHT))
    return image
