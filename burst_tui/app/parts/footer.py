"""The last line: the keys that matter here and now."""

from __future__ import annotations

from collections.abc import Sequence

from burst_tui.app import keys
from burst_tui.app.keys import Hint
from burst_tui.app.parts.part import Part
from burst_tui.drawing.picture import Picture, Piece, width_of
from engine.live.frame import Frame

# An ASCII terminal's ^v and <> would pass for keys.
_IN_ASCII = {"↑↓": "up/down", "←→": "left/right", "←↑↓→": "arrows", "←": "left", "→": "right"}


def key_name(shown: str, is_ascii: bool) -> str:
    return _IN_ASCII.get(shown, shown) if is_ascii else shown


def hint_pieces(hints: Sequence[Hint], is_ascii: bool) -> list[Piece]:
    """With a gap after each."""
    return [piece for shown, word in hints for piece in ((key_name(shown, is_ascii), "bold"), (f" {word}  ", "dim"))]


def draw_hints(picture: Picture, hints: Sequence[Hint], last_hints: Sequence[Hint], is_ascii: bool) -> None:
    """In the picture's last line: as many of the `hints` as fit, and then the `last_hints`."""
    for count in range(len(hints), -1, -1):
        pieces = hint_pieces([*hints[:count], *last_hints], is_ascii)
        if width_of(pieces) <= picture.width + 1:  # It starts in column 1, and its last gap may lie outside.
            break
    picture.pieces(1, picture.height - 1, pieces)


class Footer(Part):
    is_in_talk = False

    def draw(self, picture: Picture, frame: Frame) -> None:
        hints = keys.hints_for(frame)
        if self.steering.cursor is not None:
            hints = keys.CURSOR_HINTS
        elif self.is_in_talk:
            hints = keys.TALK_HINTS
        draw_hints(picture, hints, keys.LAST_HINTS[self.is_in_talk :], self.look.glyphs.is_ascii)
