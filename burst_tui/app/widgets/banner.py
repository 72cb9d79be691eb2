"""The outcome's main quantity and the state in large letters, for the presenter's layout."""

from __future__ import annotations

from burst_tui.app.widgets.measures import order_text
from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from engine.live.branch import RECENT_PERIODS
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.simulation.doubts import is_unreliable
from engine.simulation.judgement import Judgement

WIDEST = 70  # dots in "BETA 0.00?" and the longest state


def _scale(width: int) -> int:
    return 2 if width >= 2 * WIDEST else 1


def banner_height(width: int, height: int, look: Look) -> int:
    """One line of plain text where large letters do not fit."""
    if width < WIDEST or height < 20:
        return 1
    return 1 + lettered("0", _scale(width), look.glyphs, "").height + (_scale(width) > 1)


def _colour(judgement: Judgement) -> str:
    if judgement.is_cured:
        return "green"
    return {None: "", "synchronised": "red"}.get(judgement.state, "yellow")


def draw_banner(picture: Picture, frame: Frame, look: Look) -> Picture:
    if not (main := frame.main):
        return picture
    judgement = main.judgement
    order = f"{judgement.outcome.brief('order')} {order_text(main)}"
    style = _colour(judgement)
    state = judgement.words
    words = [state or "measuring"]
    if state and not frame.other and not main.doubts:  # or it would seem to contradict an R that has just moved
        words = [f"{state}, over the last {RECENT_PERIODS} periods"]
    words += ["R is unreliable here"] if is_unreliable(main.doubts) else ["! warning"] * bool(main.doubts)
    if other := frame.other:
        name = "A" if frame.relation == FORK else "the twin"
        words.append(f"{name} has {order_text(other)}, {other.judgement.words or 'measuring'}")
    small = " · ".join(words)
    if picture.height == 1:
        picture.text(1, 0, fitted(f"{order} · {small}", picture.width - 2), f"bold {style}")
        return picture
    scale = _scale(picture.width)
    word = lettered(judgement.brief_words, scale, look.glyphs, style)
    picture.paste(scale, scale - 1, lettered(order, scale, look.glyphs, "bold"))
    picture.paste(picture.width - word.width, scale - 1, word)
    picture.right(picture.width - scale, picture.height - 1, fitted(small, picture.width - 2), "bold")
    return picture
