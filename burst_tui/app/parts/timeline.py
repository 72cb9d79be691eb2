"""The line of the whole run. A click on it goes to that time."""

from __future__ import annotations

from burst_tui.app.parts.part import Part
from burst_tui.app.steering import Steering
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.timeline import Strip, draw_timeline
from engine.live.frame import Frame


class Timeline(Part):
    def __init__(self, steering: Steering, look: Look) -> None:
        super().__init__(steering, look)
        self._furthest = 0.0  # This time stays on the line after a rewind, so that a click can return there.
        self._strip: Strip | None = None  # as it was last drawn
        self._last_click: tuple[object, ...] = ()

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        self._furthest = 0.0
        self._strip = None

    def draw(self, picture: Picture, frame: Frame) -> None:
        self._furthest = max(self._furthest, frame.time)
        self._strip = draw_timeline(picture, frame, self._furthest, self.steering.cursor, self.look)

    def click(self, x: int, y: int) -> None:
        """A second click on the same time of the same run confirms the first."""
        if not self._strip:
            return
        time = self._strip.time_at(x)
        if time is None:
            return
        frame = self.steering.frame
        click = (time, frame.scenario, frame.forked_at)
        is_confirmed = self.steering.worker.paused and click == self._last_click
        self._last_click = click
        self.steering.jump(time, is_confirmed)
