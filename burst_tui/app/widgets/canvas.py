"""A widget that shows a picture, and sends the terminal only what changed."""

from __future__ import annotations

import time

import numpy as np
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from burst_tui.drawing.picture import Picture, style_bytes

JUMP_BYTES = 8
SLOW_RATE, USUAL_RATE, HEAT_RATE = 7_000, 40_000, 600_000  # bytes a second


class Budget:
    """Frames are dropped while more has been sent than the line is meant to carry."""

    def __init__(self, slack: float) -> None:
        self.slack, self._quiet_until = slack, 0.0

    @property
    def is_spent(self) -> bool:
        return time.monotonic() < self._quiet_until

    def spend(self, sent: int, rate: float) -> None:
        """Keys draw their frames at once, and the debt that these build up is forgiven beyond two seconds."""
        now, needed = time.monotonic(), sent / rate
        self._quiet_until = min(max(self._quiet_until, now - self.slack) + needed, now + max(2, needed))


class Canvas(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.picture = Picture(0, 0)

    def blank(self) -> Picture:
        return Picture(self.size.width, self.size.height)

    def show(self, picture: Picture) -> int:
        """Returns roughly how many bytes that sends."""
        before, self.picture = self.picture, picture
        if before.chars.shape != picture.chars.shape:
            self.refresh()
            return 2 * picture.chars.size
        changed = picture.differs(before)
        regions, cost = [], 0
        for y in np.flatnonzero(changed.any(axis=1)).tolist():
            # Textual sends a line from the widget's left edge, once for each span. So one span is cheapest.
            stop = int(np.flatnonzero(changed[y])[-1]) + 1
            regions.append(Region(0, y, stop, 1))
            cost += JUMP_BYTES + stop + 2 * int((picture.chars[y, :stop] > 127).sum())
            cost += style_bytes(picture.inks[y, :stop])
        if regions:
            self.refresh(*regions)
        return cost

    def render_line(self, y: int) -> Strip:
        if y >= self.picture.height:
            return Strip.blank(self.size.width, Style())
        return Strip(self.picture.segments(y), self.picture.width).adjust_cell_length(self.size.width, Style())
