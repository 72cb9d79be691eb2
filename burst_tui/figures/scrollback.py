"""Printing a picture or a plot into the terminal's scrollback."""

from __future__ import annotations

import shutil
import sys
from typing import Any, NamedTuple, TypeAlias

import plotext
from rich.console import Console
from rich.segment import Segment, Segments
from rich.text import Text

from burst_tui.drawing.glyphs import Glyphs, to_ascii
from burst_tui.drawing.look import Look, has_light_background, has_many_colours
from burst_tui.drawing.picture import Picture

PlotextFigure: TypeAlias = Any  # plotext has no types


class Room(NamedTuple):
    width: int
    height: int


def room() -> Room:
    """The columns and lines that a drawing may take, so that the command and the next prompt stay in view."""
    terminal = shutil.get_terminal_size()
    return Room(width=max(terminal.columns, 40), height=max(terminal.lines - 2, 10))


def look_with(glyphs: Glyphs) -> Look:
    return Look(glyphs, has_light_background(), many_colours=has_many_colours() and sys.stdout.isatty())


def print_picture(picture: Picture, glyphs: Glyphs) -> None:
    segments: list[Segment] = []
    for y in range(picture.height):
        segments += picture.segments(y)
        segments.append(Segment.line())
    if glyphs.is_ascii:
        segments = [Segment(to_ascii(each.text), each.style) for each in segments]
    Console(width=picture.width).print(Segments(segments))


def empty_plot(height: int) -> PlotextFigure:
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(room().width, height)
    return figure


def print_plot(figure: PlotextFigure, glyphs: Glyphs, data_pattern: str) -> None:
    """The characters that match the regular expression `data_pattern` get colour."""
    drawn = figure.build().string(colorless=True).rstrip()
    if glyphs.is_ascii:
        drawn = to_ascii(drawn)
    text = Text(drawn)
    text.highlight_regex(data_pattern, look_with(glyphs).field)
    Console(width=room().width).print(text, soft_wrap=True)
