"""Characters and colours. The colours are the terminal's own sixteen, so they suit its background."""

import os
from dataclasses import dataclass, replace

from burst_tui.drawing.glyphs import BRAILLE, Glyphs


@dataclass(frozen=True)
class Look:
    glyphs: Glyphs = BRAILLE
    light: bool = False  # the background is light
    is_slow_line: bool = False  # --low-bandwidth
    many_colours: bool = True  # 256 or more, for heat maps

    @property
    def has_colour_maps(self) -> bool:
        return self.many_colours and not self.glyphs.is_ascii

    @property
    def word_for_high(self) -> str:
        """How a high value looks in a heat picture."""
        return "bright" if self.has_colour_maps else "dense"

    @property
    def moving(self) -> "Look":
        """For a heat picture that changes with every frame: a slow line gets shades, which cost far fewer bytes."""
        return replace(self, many_colours=self.many_colours and not self.is_slow_line)

    # Each colour has one meaning, and a word or a mark always says the same.

    @property
    def field(self) -> str:
        """The neurons, and what is recorded from them."""
        return "blue" if self.light else "cyan"

    @property
    def order(self) -> str:
        """What the run is judged by, whether that is high or low."""
        return "green" if self.light else "yellow"

    @property
    def current(self) -> str:
        """The control."""
        return "magenta"

    @property
    def alarm(self) -> str:
        """An error or a warning."""
        return "bold red"


def has_light_background() -> bool:
    """Some terminals give their colours as "foreground;background". Colours 7 and 15 are white."""
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")


def _has_colours() -> bool:
    terminal = os.environ.get("TERM", "")
    is_monochrome = terminal.startswith(("vt1", "vt2")) or terminal.endswith(("-m", "-mono"))
    return not is_monochrome and not os.environ.get("NO_COLOR")


def has_many_colours() -> bool:
    many = "256" in os.environ.get("TERM", "") or os.environ.get("COLORTERM") in ("truecolor", "24bit")
    return many and _has_colours()
