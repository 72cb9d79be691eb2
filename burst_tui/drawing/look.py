"""Characters and colours. The colours are the terminal's own sixteen, so they suit its background."""

import os
from dataclasses import dataclass, replace

from burst_tui.drawing.glyphs import BRAILLE, Glyphs


@dataclass(frozen=True)
class Look:
    glyphs: Glyphs = BRAILLE
    light: bool = False  # the background is light
    sweeping: bool = False  # the trace wraps round and does not scroll
    many_colours: bool = True  # 256 or more, for heat maps
    has_colours: bool = True  # any at all

    @property
    def letters_branches(self) -> bool:
        """Whether a second run needs letters, because no colour or no fine line would tell it from the first."""
        return self.glyphs.is_ascii or not self.has_colours

    @property
    def has_colour_maps(self) -> bool:
        return self.many_colours and not self.glyphs.is_ascii

    @property
    def moving(self) -> "Look":
        """For a heat picture that changes with every frame: a slow line gets shades, which cost far fewer bytes."""
        return replace(self, many_colours=self.many_colours and not self.sweeping)

    @property
    def field(self) -> str:
        return "blue" if self.light else "cyan"

    @property
    def order(self) -> str:
        return "green"

    @property
    def current(self) -> str:
        return "magenta"

    @property
    def other(self) -> str:
        """A fork's A, a twin, or theory."""
        return "red" if self.light else "yellow"


def has_light_background() -> bool:
    """Some terminals give their colours as "foreground;background". Colours 7 and 15 are white."""
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")


def has_colours() -> bool:
    terminal = os.environ.get("TERM", "")
    is_monochrome = terminal.startswith(("vt1", "vt2")) or terminal.endswith(("-m", "-mono"))
    return not is_monochrome and not os.environ.get("NO_COLOR")


def has_many_colours() -> bool:
    many = "256" in os.environ.get("TERM", "") or os.environ.get("COLORTERM") in ("truecolor", "24bit")
    return many and has_colours()
