"""A widget that shows a picture, and the screen that is made of one."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Generic, TypeVar

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from textual._compositor import CompositorUpdate
from textual.app import ComposeResult
from textual.color import TRANSPARENT
from textual.screen import ModalScreen, Screen
from textual.strip import Strip
from textual.widget import Widget

from burst_tui.app import wire
from burst_tui.drawing.glyphs import to_ascii
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, style_of

Answer = TypeVar("Answer")

# The bytes a second that the line to the terminal is meant to carry
SLOW_RATE = 6_500
USUAL_RATE = 30_000
HEAT_RATE = 300_000
FRAME_BYTES = 30  # that Textual adds to each update
LONGEST_DEBT = 2.0  # seconds


class _Codes(CompositorUpdate):
    def __init__(self, codes: str) -> None:
        self._codes = codes

    def render_segments(self, console: Console) -> str:
        return self._codes


class Canvas(Widget):
    """It must be as wide as the terminal. Textual draws it whenever it draws everything, and `wire` does in between."""

    ALLOW_SELECT = False

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.picture = Picture(0, 0)
        self._look = look
        self._code_of_ink: dict[int, str] = {}

    def show(self, picture: Picture, scrolls: Sequence[wire.Scroll] = ()) -> int:
        """Returns how many bytes that sends, or about how many if Textual does the sending."""
        before = self.picture
        self.picture = picture
        self._styles_cache.clear()
        app = self.app
        is_on_terminal = app.screen is self.screen and not app._batch_count and picture.width == app.size.width
        if before.chars.shape != picture.chars.shape or not is_on_terminal:
            self.refresh()
            return 2 * picture.chars.size
        codes = wire.changes(before, picture, scrolls, self.region.y, self._code_of)
        if not codes:
            return 0
        if self._look.glyphs.is_ascii:
            codes = to_ascii(codes)
        app._display(self.screen, _Codes(codes))  # type: ignore[arg-type]  # as the compositor's own updates
        return len(codes.encode("utf-8", "replace")) + FRAME_BYTES

    def _code_of(self, ink: int) -> str:
        """With as many colours as the terminal and the user allow."""
        if ink not in self._code_of_ink:
            segments = [Segment(" ", style_of(ink))]
            for line_filter in self.app.get_line_filters():
                segments = line_filter.apply(segments, TRANSPARENT)
            opening, _, _ = self.app.console._render_buffer(segments).partition(" ")
            self._code_of_ink[ink] = opening.replace("[", "[0;", 1) or wire.RESET
        return self._code_of_ink[ink]

    def render_line(self, y: int) -> Strip:
        if y >= self.picture.height:
            return Strip.blank(self.size.width, Style())
        return Strip(self.picture.segments(y), self.picture.width).adjust_cell_length(self.size.width, Style())


class DrawnScreen(Screen[Answer], Generic[Answer]):
    """A subclass draws the whole picture. Frames are dropped while more has been sent than the line should carry."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.canvas = Canvas(look)
        self.scrolls: list[wire.Scroll] = []  # `draw` may say what has moved since the picture before
        self.shows_heat = False
        self._quiet_until = 0.0

    def compose(self) -> ComposeResult:
        yield self.canvas

    def on_resize(self) -> None:
        self.call_after_refresh(self.redraw)

    def on_screen_resume(self) -> None:
        self.call_after_refresh(self.redraw)

    def draw(self, picture: Picture) -> None:
        raise NotImplementedError

    @property
    def may_redraw(self) -> bool:
        """Whether a frame that no key has asked for may be drawn now."""
        is_in_sight = self.app.screen is self or isinstance(self.app.screen, ModalScreen)
        return is_in_sight and time.monotonic() >= self._quiet_until

    def redraw(self) -> None:
        """Keys draw their frames at once, and the debt that these build up is forgiven beyond LONGEST_DEBT."""
        picture = Picture(*self.canvas.size)
        self.draw(picture)
        rate = HEAT_RATE if self.shows_heat else USUAL_RATE
        seconds = self.canvas.show(picture, self.scrolls) / (SLOW_RATE if self.look.is_slow_line else rate)
        now = time.monotonic()
        self._quiet_until = min(max(self._quiet_until, now) + seconds, now + max(LONGEST_DEBT, seconds))
