"""What the app tells the user in its last lines."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Notice:
    """Two notices with the same text still differ, so a screen sees that one has been said again."""

    text: str
    is_error: bool = False
