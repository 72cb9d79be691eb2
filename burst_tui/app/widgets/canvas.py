"""A widget that shows a picture, and sends the terminal only what changed."""

from __future__ import annotations

import time

import numpy as np
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, style_bytes

JUMP_BYTES = 8  # to move the terminal's cursor to a line
LONGEST_DEBT = 2.0  # seconds


def line_rate(look: Look, shows_heat: bool) -> int:
    """The bytes a second that the line to the terminal is meant to carry."""
    if look.sweeping:
        return 7_000
    if shows_heat:
        return 600_000
    return 40_000


class ByteBudget:
    """Frames are dropped while more has been sent than the line is meant to carry."""

    def __init__(self, slack: float) -> None:
        """So many seconds in which nothing was sent count as credit."""
        self._slack = slack
        self._quiet_until = 0.0

    @property
    def is_spent(self) -> bool:
        return time.monotonic() < self._quiet_until

    def spend(self, sent_bytes: int, rate: float) -> None:
        """Keys draw their frames at once, and the debt that these build up is forgiven beyond LONGEST_DEBT."""
        now = time.monotonic()
        seconds = sent_bytes / rate
        line_is_free_at = max(self._quiet_until, now - self._slack) + seconds
        self._quiet_until = min(line_is_free_at, now + max(LONGEST_DEBT, seconds))


def _line_bytes(picture: Picture, y: int, stop: int) -> int:
    """About what the start of a line takes. A character beyond ASCII takes three bytes."""
    beyond_ascii = int(np.count_nonzero(picture.chars[y, :stop] > 127))
    return JUMP_BYTES + stop + 2 * beyond_ascii + style_bytes(picture.inks[y, :stop])


class Canvas(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.picture = Picture(0, 0)

    def blank(self) -> Picture:
        return Picture(self.size.width, self.size.height)

    def show(self, picture: Picture) -> int:
        """Returns roughly how many bytes that sends."""
        before = self.picture
        self.picture = picture
        if before.chars.shape != picture.chars.shape:
            self.refresh()
            return 2 * picture.chars.size
        changed = picture.differs(before)
        regions = []
        sent_bytes = 0
        for y in np.flatnonzero(changed.any(axis=1)).tolist():
            # Textual sends a line from the widget's left edge, once for each span. So one span is cheapest.
            stop = int(np.flatnonzero(changed[y])[-1]) + 1
            regions.append(Region(0, y, stop, 1))
            sent_bytes += _line_bytes(picture, y, stop)
        if regions:
            self.refresh(*regions)
        return sent_bytes

    def render_line(self, y: int) -> Strip:
        if y >= self.picture.height:
            return Strip.blank(self.size.width, Style())
        return Strip(self.picture.segments(y), self.picture.width).adjust_cell_length(self.size.width, Style())
