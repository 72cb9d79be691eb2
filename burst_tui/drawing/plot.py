"""The body of one chart in one window, on which layers draw."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from burst_tui.drawing.axes import Limits
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Dots
from burst_tui.drawing.series import Window


@dataclass
class Plot:
    """A layer adds words for the chart's title: `cautions`, without which it would mislead, and other `remarks`."""

    dots: Dots
    window: Window
    limits: Limits
    look: Look
    cautions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def rows_of(self, values: np.ndarray) -> np.ndarray:
        """The row of dots of each value, counted from the top. A value beyond the limits gets the nearest row."""
        low, high = self.limits
        with np.errstate(all="ignore"):
            return np.rint(np.clip((high - values) / (high - low), 0, 1) * (self.dots.down - 1))

    def line_of(self, value: float) -> int:
        """The line of text in which a value lies."""
        return int(self.rows_of(np.array(value))) // self.dots.glyphs.down

    def dots_at(self, times: np.ndarray) -> np.ndarray:
        """The column of dots of each time, with its fraction."""
        return (times / self.window.column_time - self.window.start) * self.dots.glyphs.across + 1e-7


class Layer(Protocol):
    """Something that a chart shows, such as a curve or a raster."""

    def draw(self, plot: Plot) -> None: ...
