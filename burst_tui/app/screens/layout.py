"""Which parts of the live screen show, and how large they are."""

from __future__ import annotations

from dataclasses import dataclass

from burst_tui.app.widgets.banner import banner_height
from burst_tui.drawing.look import Look


@dataclass(frozen=True)
class Layout:
    """The plots get what the other parts leave. A part whose size is 0 is hidden."""

    panel_width: int
    banner_height: int
    timeline_height: int
    footer_height: int

    @classmethod
    def of(cls, width: int, height: int, view: str, is_presenting: bool, look: Look) -> Layout:
        needs_room = view == "regions"  # It has 78 names to show at 80x24.
        return cls(
            panel_width=0 if is_presenting else _panel_width(width, needs_room),
            banner_height=banner_height(width, height, look) if is_presenting else 0,
            timeline_height=_timeline_height(height, needs_room),
            footer_height=_footer_height(height, needs_room, is_presenting),
        )


def _panel_width(width: int, needs_room: bool) -> int:
    if width < 60 or (needs_room and width < 140):
        return 0
    if width < 110:
        return 28
    return 32


def _timeline_height(height: int, needs_room: bool) -> int:
    if height < 16 or (needs_room and height < 30):
        return 0
    return 1


def _footer_height(height: int, needs_room: bool, is_presenting: bool) -> int:
    if height <= 6:
        return 1
    if height < 22 or (needs_room and height < 30):
        return 2
    if is_presenting and height >= 36:
        return 4
    return 3
