"""What the parts of the live screen have in common."""

from __future__ import annotations

from textual.geometry import Region

from burst_tui.app.steering import Steering
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from engine.live.frame import Frame


class Part:
    """It draws itself from a frame. The mouse's `x` and `y` are counted from its own corner."""

    def __init__(self, steering: Steering, look: Look) -> None:
        self.steering = steering
        self.look = look
        self.area = Region()  # where it was last drawn
        self.picture = Picture(0, 0)

    def draw(self, picture: Picture, frame: Frame) -> None:
        raise NotImplementedError

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        """Forget what belonged to the run before. A restart or a rebuild does not count as another scenario."""

    def click(self, x: int, y: int) -> None:
        """A part that does not override this ignores the mouse."""

    def turn_wheel(self, y: int, direction: int) -> None:
        """Up is 1, and down is -1."""

    def draw_into(self, screen: Picture, area: Region, frame: Frame) -> None:
        """An empty area hides it."""
        self.area = area
        self.picture = Picture(*area.size)
        if area.width > 0 and area.height > 0:
            self.draw(self.picture, frame)
            screen.paste(area.x, area.y, self.picture)
