"""A widget that shows a picture, and sends the terminal only what changed."""

from __future__ import annotations

import numpy as np
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from burst_tui.drawing.picture import Picture

JUMP_BYTES, STYLE_BYTES = 8, 9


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
            cost += STYLE_BYTES * (1 + int(np.count_nonzero(np.diff(picture.inks[y, :stop]))))
        if regions:
            self.refresh(*regions)
        return cost

    def render_line(self, y: int) -> Strip:
        if y >= self.picture.height:
            return Strip.blank(self.size.width, Style())
        return Strip(self.picture.segments(y), self.picture.width).adjust_cell_length(self.size.width, Style())
