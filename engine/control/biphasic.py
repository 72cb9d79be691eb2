"""A charge-balanced pulse: a phase of height 1, then one `ratio` times as long and as weak."""

import math

from engine.native.primitives import compiled
from engine.support.params import Section

MOST_LOST = 0.05  # of a pulse's energy, before a run warns


@compiled
def charge(age: float, width: float, ratio: float) -> float:
    """What a pulse has delivered `age` after its start. A step's current is the difference across the step,
    so the balance is exact wherever the edges fall."""
    return max(0.0, min(age, width - (age - width) / ratio))


def too_long(p: Section, room: float) -> str:
    widest = room / (1 + p.ratio)
    if p.width > widest:
        return f"width = {p.width:g} makes pulses overlap. The nearest valid value is {widest:.4g}."
    return ""


def blurred(p: Section, dt: float) -> str:
    """A step in which an edge falls gets the mean current, which keeps the charge but loses energy."""
    if not p.width:
        return ""
    edges = (p.width / dt, p.width * (1 + p.ratio) / dt)
    lost = 0.0
    for step in {math.floor(edge) for edge in edges}:
        first, whole = (min(max(edge - step, 0.0), 1.0) for edge in edges)  # shares of this step
        lost += first + (whole - first) / p.ratio**2 - (first - (whole - first) / p.ratio) ** 2
    lost /= edges[0] * (1 + 1 / p.ratio)
    if lost < MOST_LOST:
        return ""
    advice = "Make both phases whole numbers of steps."
    return (
        f"width = {p.width:g} is too short for the step of {dt:g}, so pulses lose {lost:.0%} of their energy. {advice}"
    )
