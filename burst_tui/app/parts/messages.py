"""The words under the plots: the latest notice, and what to try next or else a caption for an audience."""

from __future__ import annotations

import re

from burst_tui.app.notices import Notice
from burst_tui.app.parts.footer import key_name
from burst_tui.app.parts.part import Part
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, Piece, wrapped
from engine.live.frame import Frame
from engine.readers.text import plain

CAPTION_WIDTH = 100  # A caption's lines are no longer.
_NAMED = re.compile(r"(`[^`]*`)")
Line = list[Piece]


def notice_lines(notice: Notice, width: int, look: Look) -> list[Line]:
    """An error has a mark too, for terminals without colour."""
    text = f"! {plain(notice.text)}" if notice.is_error else plain(notice.text)
    return [[(line, look.alarm if notice.is_error else "")] for line in wrapped(text, width - 2)]


def advice_lines(advice: str, width: int, look: Look) -> list[Line]:
    """What stands between backticks is bold."""
    text = ""
    styles: list[str] = []
    for piece in _NAMED.split(f"`Try:` {plain(advice)}" if advice else ""):
        is_named = piece.startswith("`")
        shown = key_name(piece.strip("`"), look.glyphs.is_ascii) if is_named else piece
        text += shown
        styles += ["bold" if is_named else ""] * len(shown)
    lines = []
    start = 0
    for line in wrapped(text, width - 2):
        start = text.index(line, start)
        lines.append(list(zip(line, styles[start:], strict=False)))
        start += len(line)
    return lines


def caption_lines(caption: str, width: int) -> list[Line]:
    """Bold, centred and short enough to follow from across a room."""
    lines = wrapped(plain(caption), min(width - 2, CAPTION_WIDTH))
    return [[(line.center(width - 2), "bold")] for line in lines]


def draw_lines(picture: Picture, y: int, lines: list[Line]) -> None:
    """From line y to the picture's end. If that is too few, a mark says so."""
    room = picture.height - y
    for place, line in enumerate(lines[:room]):
        picture.pieces(1, y + place, line)
    if 0 < room < len(lines):
        picture.text(picture.width - 1, picture.height - 1, "…")


class Text(Part):
    """The screen gives it its lines, because their number decides the layout."""

    lines: list[Line] = []  # noqa: RUF012

    def draw(self, picture: Picture, frame: Frame) -> None:
        draw_lines(picture, 0, self.lines)
