"""The live measures, as the panel and the banner word them."""

from __future__ import annotations

from burst_tui.drawing.text import fixed, number, percent
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.live.view import View
from engine.simulation.doubts import is_unreliable
from engine.simulation.observers.local_order import has_neighbours

Row = list[tuple[str, str]]  # pieces of text with their styles
PAIR_WIDTH = 8  # of a name with its value, where two stand in a row


def order_text(view: View) -> str:
    return fixed(view.order) + "?" * is_unreliable(view.doubts)


def _headline_text(view: View, measure: str) -> str:
    if measure == "active":
        return percent(view.active)
    has_unit = view.judgement.outcome.measures[measure].unit
    return fixed(view.found[measure], 1 if has_unit else 2)


def _readings(view: View, suppression: float) -> list[tuple[str, str]]:
    """The measures' short names and their values, the most telling first."""
    outcome = view.judgement.outcome
    shown = [name for name in outcome.headline if name != "order_local" or has_neighbours(view.scenario)]
    first, *others = ((outcome.brief(name), _headline_text(view, name)) for name in shown)
    order = (outcome.brief("order"), order_text(view))
    return [order, first, ("S", number(suppression)), ("energy", number(view.energy, 2)), *others]


def _single_rows(view: View) -> list[Row]:
    readings = [*_readings(view, view.suppression()), ("on", percent(view.time_on))]
    rows: list[Row] = [[(view.judgement.words or "measuring", "bold")]]
    for place, (name, value) in enumerate(readings):
        if place % 2 == 0:
            rows.append([])
        rows[-1] += [(f"{name} ", "dim"), (f"{value:<{max(5, PAIR_WIDTH - len(name))}} ", "bold")]
    return rows


def _paired_rows(frame: Frame, main: View, other: View) -> list[Row]:
    """A table with a column for each branch."""
    if frame.relation == FORK:
        table = [("", "A", "B")]
        ratios = (other.suppression(), main.suppression())
    else:
        table = [("", "twin", "this")]
        ratios = (1.0, main.suppression(other))
    table.append(("state", other.judgement.brief_words or "-", main.judgement.brief_words or "-"))
    for (name, theirs), (_, ours) in zip(*map(_readings, (other, main), ratios), strict=True):
        table.append((name, theirs, ours))
    return [[(f"{name:<7}", "dim"), (f"{theirs:<9} ", ""), (ours, "bold")] for name, theirs, ours in table]


def measure_rows(frame: Frame) -> list[Row]:
    if not frame.main:
        return []
    return _paired_rows(frame, frame.main, frame.other) if frame.other else _single_rows(frame.main)
