"""The line that says what is happening. For an audience, it stands under the same in large letters."""

from __future__ import annotations

from burst_tui.app.parts.part import Part
from burst_tui.drawing.headline import headline, main_figure
from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from engine.live.frame import Frame

WIDEST = 76  # dots in "ERRORS 0.00" and the longest state
LEAST_HEIGHT = 32  # of a screen with large letters


def _scale(width: int) -> int:
    """The columns to a dot of the large letters."""
    return 2 if width >= 2 * WIDEST else 1


def height_for_audience(width: int, height: int, look: Look) -> int:
    """It is one plain line where large letters would take the plots' room."""
    if width < WIDEST or height < LEAST_HEIGHT:
        return 1
    scale = _scale(width)
    top_margin = scale - 1
    return top_margin + lettered("0", scale, look.glyphs, "").height + 1


class Headline(Part):
    def draw(self, picture: Picture, frame: Frame) -> None:
        picture.fullest(1, picture.height - 1, headline(frame, self.look), picture.width - 1)
        if picture.height == 1 or not frame.main:
            return
        scale = _scale(picture.width)
        top_margin = scale - 1
        state = lettered(frame.main.brief_words, scale, self.look.glyphs, "")
        figure = lettered(main_figure(frame.main), scale, self.look.glyphs, self.look.order)
        picture.paste(scale, top_margin, state)
        if state.width + figure.width + 4 * scale <= picture.width:
            picture.paste(picture.width - figure.width, top_margin, figure)
