"""The live measures, as the panel and the banner word them."""

from __future__ import annotations

from burst_tui.drawing.captions import order_name
from burst_tui.drawing.text import fixed, number, percent
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.live.view import View
from engine.simulation.doubts import is_unreliable

SHORT_STATES = {"synchronised": "in sync", "desynchronised": "desync", "clustered": "clusters", "entrained": "driven"}
Row = list[tuple[str, str]]  # pieces of text with their styles


def order_text(view: View) -> str:
    return fixed(view.order) + "?" * is_unreliable(view.doubts)


def measure_rows(frame: Frame) -> list[Row]:
    main, other = frame.main, frame.other
    if not main:
        return []

    def pairs(*items: tuple[str, str]) -> Row:
        return [
            piece
            for name, value in items
            for piece in ((f"{name} ", "dim"), (f"{value:<{max(5, 8 - len(name))}} ", "bold"))
        ]

    if not other:
        return [
            [(main.state or "measuring", "bold"), (" ! warning" * bool(main.doubts), "bold red")],
            pairs((order_name(frame.scenario), order_text(main)), ("chi", fixed(main.found["coherence"]))),
            pairs(("S", number(main.suppression())), ("energy", number(main.energy, 2))),
            pairs(("active", percent(main.active)), ("on", percent(main.time_on))),
        ]
    forked = frame.relation == FORK
    ratios = (other.suppression(), main.suppression()) if forked else (1.0, main.suppression(other))
    table = {
        "": ("A", "B") if forked else ("twin", "this"),
        "state": tuple(SHORT_STATES.get(each.state or "", each.state or "-") for each in (other, main)),
        order_name(frame.scenario): (order_text(other), order_text(main)),
        "chi": (fixed(other.found["coherence"]), fixed(main.found["coherence"])),
        "S": tuple(map(number, ratios)),
        "energy": (number(other.energy, 2), number(main.energy, 2)),
        "active": (percent(other.active), percent(main.active)),
    }
    return [[(f"{name:<7}", "dim"), (f"{a:<9}", ""), (b, "bold")] for name, (a, b) in table.items()]
