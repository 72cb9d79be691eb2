"""The outcome's main quantity and the state in large letters, for the presenter's layout."""

from __future__ import annotations

from burst_tui.app.widgets.measure_rows import main_text
from burst_tui.app.widgets.part import Part
from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from engine.live.branch import RECENT_PERIODS
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.simulation.recording.warnings import is_unreliable

WIDEST = 70  # dots in "BETA 0.00?" and the longest state


def _scale(width: int) -> int:
    """The columns to a dot of the large letters."""
    return 2 if width >= 2 * WIDEST else 1


def banner_height(width: int, height: int, look: Look) -> int:
    """One line of plain text where large letters do not fit."""
    if width < WIDEST or height < 20:
        return 1
    scale = _scale(width)
    top_margin = scale - 1
    return top_margin + lettered("0", scale, look.glyphs, "").height + 1


def _colour(branch: BranchFrame) -> str:
    if not branch.words:
        return ""
    if branch.is_changing:
        return "yellow"
    if branch.judgement.is_cured:
        return "green"
    if branch.judgement.is_ill:
        return "red"
    return "yellow"


def _small_print(frame: Frame, main: BranchFrame) -> str:
    state = main.words
    if state and not frame.other and not main.warnings:
        return f"{state}, over the last {RECENT_PERIODS} periods"
    phrases = [state or "measuring"]
    if is_unreliable(main.warnings):
        phrases.append("R is unreliable here")
    elif main.warnings:
        phrases.append("! warning")
    if other := frame.other:
        name = "A" if frame.relation == FORK else "the twin"
        phrases.append(f"{name} has {main_text(other)}, {other.words or 'measuring'}")
    return " · ".join(phrases)


class Banner(Part):
    def draw(self, picture: Picture, frame: Frame) -> None:
        if not frame.main:
            return
        outcome = frame.main.judgement.outcome
        quantity = f"{outcome.brief(outcome.column)} {main_text(frame.main)}"
        colour = _colour(frame.main)
        small_print = _small_print(frame, frame.main)
        if picture.height == 1:
            picture.text(1, 0, fitted(f"{quantity} · {small_print}", picture.width - 2), f"bold {colour}")
            return
        scale = _scale(picture.width)
        top_margin = scale - 1
        state = lettered(frame.main.brief_words, scale, self.look.glyphs, colour)
        picture.paste(scale, top_margin, lettered(quantity, scale, self.look.glyphs, "bold"))
        picture.paste(picture.width - state.width, top_margin, state)
        picture.right_aligned(picture.width - scale, picture.height - 1, fitted(small_print, picture.width - 2), "bold")
