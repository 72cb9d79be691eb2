"""A charge-balanced pulse: a phase of height 1, then an opposite one that is `ratio` times longer and weaker."""

import math

from engine.native.primitives import compiled
from engine.support.params import Section

MOST_LOST = 0.05  # A run warns if its pulses lose this share of their energy.


@compiled
def charge(age: float, width: float, ratio: float) -> float:
    """The charge that a pulse has delivered `age` after its start.

    A step's current comes from the change in this charge across the step, so the balance is exact wherever the pulse's
    edges fall.
    """
    return max(0.0, min(age, width - (age - width) / ratio))


def too_long(p: Section, room: float, ratio: float) -> str:
    """Why pulses do not fit, or "". Here and below, a `ratio` of 0 stands for no second phase."""
    widest = room / (1 + ratio)
    if p.width > widest:
        return f"width = {p.width:g} makes pulses overlap. The nearest valid value is {widest:.4g}."
    return ""


def blurred(p: Section, dt: float, ratio: float) -> str:
    """A warning if the step blurs the pulses too much, or "".

    A step in which a pulse's edge falls gets the mean current, which keeps the charge but loses energy.
    """
    if not p.width:
        return ""
    edges = (p.width / dt, p.width * (1 + ratio) / dt)
    depth = 1 / ratio if ratio else 0.0  # of the second phase
    lost = 0.0
    for step in {math.floor(edge) for edge in edges}:
        first, whole = (min(max(edge - step, 0.0), 1.0) for edge in edges)  # shares of this step
        lost += first + (whole - first) * depth**2 - (first - (whole - first) * depth) ** 2
    lost /= edges[0] * (1 + depth)
    if lost < MOST_LOST:
        return ""
    advice = "Make both phases whole numbers of steps."
    return (
        f"width = {p.width:g} is too short for the step of {dt:g}, so pulses lose {lost:.0%} of their energy. {advice}"
    )
