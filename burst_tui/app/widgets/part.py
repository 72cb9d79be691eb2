"""What the parts of the live screen have in common."""

from __future__ import annotations

from burst_tui.app.steering import Steering
from burst_tui.app.widgets.canvas import Canvas
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from engine.live.frame import Frame


class Part(Canvas):
    """It draws itself from a frame, and answers its own keys and clicks. Its id is its class's name in lower case."""

    def __init__(self, steering: Steering, look: Look) -> None:
        super().__init__(type(self).__name__.lower())
        self.steering = steering
        self.look = look

    def draw(self, picture: Picture, frame: Frame) -> None:
        raise NotImplementedError

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        """Forget what belonged to the run before. A restart or a rebuild does not count as another scenario."""

    def redraw(self, frame: Frame) -> int:
        """Returns roughly how many bytes that sends."""
        picture = self.blank()
        self.draw(picture, frame)
        return self.show(picture)
