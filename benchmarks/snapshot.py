"""A terminal's cells as an image. Braille and blocks are drawn as shapes, because few fonts fill the cell."""

from __future__ import annotations

import functools
from pathlib import Path

import matplotlib
import pyte
from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT = 9, 18
PAPER, INK = "#14161b", "#d8dbe2"
NAMED = {"red": "#f2666b", "green": "#6fd08c", "brown": "#e8c35a", "blue": "#4f8cf0", "magenta": "#d684e8"}
NAMED |= {"cyan": "#5cc8dc", "white": INK, "black": PAPER, "brightblack": "#666a73", "brightwhite": "#ffffff"}
BLOCKS = {"█": (0, 1), "▀": (0, 0.5), "▄": (0.5, 1)}  # their top and bottom
BRAILLE = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # each bit's column and row


def _colour(name: str, default: str) -> str:
    return default if name == "default" else NAMED.get(name) or NAMED.get(name.removeprefix("bright"), f"#{name}")


@functools.cache
def _cell(character: str, ink: str, paper: str, bold: bool) -> Image.Image:
    image = Image.new("RGB", (WIDTH, HEIGHT), paper)
    pen = ImageDraw.Draw(image)
    if character in BLOCKS:
        top, bottom = BLOCKS[character]
        pen.rectangle((0, top * HEIGHT, WIDTH, bottom * HEIGHT - 1), ink)
    elif "\u2800" <= character <= "\u28ff":
        for bit, (column, row) in enumerate(BRAILLE):
            if ord(character) >> bit & 1:
                x, y = 1 + 4 * column, 1 + int(row * HEIGHT / 4)
                pen.rectangle((x, y, x + 2, y + 2), ink)
    else:
        font = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSansMono{'-Bold' * bold}.ttf")
        pen.text((0, 0), character, ink, ImageFont.truetype(font, 15))
    return image


def image_of(screen: pyte.Screen) -> Image.Image:
    image = Image.new("RGB", (screen.columns * WIDTH, screen.lines * HEIGHT))
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell = screen.buffer[y][x]
            ink, paper = _colour(cell.fg, INK), _colour(cell.bg, PAPER)
            colours = (paper, ink) if cell.reverse else (ink, paper)
            image.paste(_cell(cell.data, *colours, cell.bold), (x * WIDTH, y * HEIGHT))
    return image
