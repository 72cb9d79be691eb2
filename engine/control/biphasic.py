"""A charge-balanced pulse: a phase of height 1, then an opposite one that is `ratio` times longer and weaker."""

import math

from engine.loop.pulse_train import first_step
from engine.loop.site import Site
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


@compiled
def age_after_step(site: Site, onset: float) -> float:
    """How old a pulse is at the end of this step. Its `onset` is in steps since the controller's switch-on.

    A pulse starts at the start of a step, so that a short one keeps its shape.
    """
    step = round(site.elapsed / site.dt)
    return (step + 1 - first_step(onset)) * site.dt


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
    first_end = p.width / dt  # in steps
    second_end = p.width * (1 + ratio) / dt
    depth = 1 / ratio if ratio else 0.0  # of the second phase
    lost = 0.0
    for step in {math.floor(first_end), math.floor(second_end)}:
        first = min(max(first_end - step, 0.0), 1.0)  # the share of this step that the first phase takes
        second = min(max(second_end - step, 0.0), 1.0) - first
        mean_square = first + second * depth**2
        mean_current = first - second * depth
        lost += mean_square - mean_current**2
    lost /= first_end * (1 + depth)  # the energy of a sharp pulse
    if lost < MOST_LOST:
        return ""
    return (
        f"width = {p.width:g} is too short for the step of {dt:g}, so pulses lose {lost:.0%} of their energy. "
        "Make both phases whole numbers of steps."
    )
