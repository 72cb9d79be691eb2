"""The last lines: the latest notice, and the keys."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from burst_tui.app import keys
from burst_tui.app.keys import Hint
from burst_tui.app.notices import Notice
from burst_tui.app.widgets.part import Part
from burst_tui.drawing.picture import Picture, fitted
from engine.live.frame import Frame
from engine.readers.text import plain

ERROR_STYLE = "bold red"
CAPTION_WIDTH = 100  # A caption's lines are no longer, unless it would not fit otherwise.


class Footer(Part):
    is_caption = False  # for the presenter's layout

    def draw(self, picture: Picture, frame: Frame) -> None:
        notice = self.steering.worker.notice
        if self.steering.cursor is not None:
            draw_footer(picture, notice, keys.CURSOR_HINTS, keys.LAST_HINTS)
        elif self.is_caption:
            _draw_caption(picture, notice)
        else:
            draw_footer(picture, notice, keys.hints_for(frame), keys.LAST_HINTS)


def _text_of(notice: Notice) -> str:
    """An error has a mark too, for terminals without colour."""
    if notice.is_error:
        return f"! {plain(notice.text)}"
    return plain(notice.text)


def _draw_caption(picture: Picture, notice: Notice) -> None:
    """The notice for an audience: bold, centred and in lines short enough to follow."""
    text = _text_of(notice)
    style = ERROR_STYLE if notice.is_error else "bold"
    rows = max(1, picture.height - 1)
    wanted_width = max(CAPTION_WIDTH, len(text) // rows + 20)
    width = max(1, min(picture.width - 4, wanted_width))
    lines = textwrap.wrap(text, width, max_lines=rows, placeholder="…", break_on_hyphens=False)
    top = (rows - len(lines) + 1) // 2
    for y, line in enumerate(lines, top):
        picture.text((picture.width - len(line)) // 2, y, line, style)
    if picture.height > 1:
        picture.right_aligned(picture.width - 1, rows, "P panel  v view  q quit", "dim")


def draw_footer(picture: Picture, notice: Notice, hints: Sequence[Hint], last_hints: Sequence[Hint]) -> None:
    """The notice, and under it the first hints and the `last_hints`. If a line between is free, more go there."""
    bottom = picture.height - 1
    lines = _wrapped(_text_of(notice), picture.width - 2, bottom)
    for y, line in enumerate(lines):
        picture.text(1, y, line, ERROR_STYLE if notice.is_error else "")

    first_hints = _that_fit(hints, picture.width - sum(map(_width_of, last_hints)))
    _draw_hints(picture, bottom, [*first_hints, *last_hints])
    if bottom > len(lines):
        _draw_hints(picture, bottom - 1, _that_fit(hints[len(first_hints) :], picture.width))


def _wrapped(text: str, width: int, most_lines: int) -> list[str]:
    """Even an empty text takes a line, so that the hints do not move when a notice comes."""
    if most_lines < 1:
        return []
    lines = textwrap.wrap(text, max(width, 1), break_on_hyphens=False) or [""]
    if len(lines) <= most_lines:
        return lines
    rest = " ".join(lines[most_lines - 1 :])
    return [*lines[: most_lines - 1], fitted(rest, width)]


def _width_of(hint: Hint) -> int:
    """With the gap after it."""
    shown, word = hint
    return len(f"{shown} {word}  ")


def _that_fit(hints: Sequence[Hint], width: int) -> list[Hint]:
    room = width + 1  # A line starts in column 1, and its last gap may lie outside.
    fitting = []
    for hint in hints:
        room -= _width_of(hint)
        if room < 0:
            break
        fitting.append(hint)
    return fitting


def _draw_hints(picture: Picture, y: int, hints: Sequence[Hint]) -> None:
    x = 1
    for shown, word in hints:
        x = picture.text(x, y, shown, "bold") + 1
        x = picture.text(x, y, word, "dim") + 2
